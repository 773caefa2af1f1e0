package population

import (
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat"

	"github.com/littoral-go/littoral/internal/numeric/vec"
	"github.com/littoral-go/littoral/internal/words"
	"github.com/littoral-go/littoral/pkg/formula"
	"github.com/littoral-go/littoral/pkg/frame"
	"github.com/littoral-go/littoral/pkg/growth"
	"github.com/littoral-go/littoral/pkg/internal/design"
	"github.com/littoral-go/littoral/pkg/model"
	"github.com/littoral-go/littoral/pkg/population/internal/census"
)

// Rates are what a projection is built from. All must be for the same interval, which is its step.
// [FitRates] makes them from a census, whose recruits are then used unless others are given.
type Rates struct {
	// Name labels the population in a comparison.
	Name string
	// Growth is a fit of the next size, or a function of it such as its logarithm, on the present
	// one. Without it all animals are alike.
	Growth *growth.Result
	// Survival is a fit of the chance of surviving: of a formula, from package growth, or
	// of density, from package survival.
	Survival model.Uncertainty
	// Recruitment is a Poisson or negative-binomial fit of the recruits that one animal leaves.
	// Instead, Recruits assumes a number a head, which has no error.
	Recruitment *growth.Result
	Recruits    float64
	// Parents shares out the recruits in proportion to an expression of size, like "length^2".
	Parents string
	// RecruitSize and RecruitSD are the mean and SD of the sizes of recruits.
	RecruitSize, RecruitSD float64
	// Open says that recruits come from elsewhere: their number is for the whole population, and
	// not for each animal. There is then no λ, but a number at which the population settles.
	Open bool
	// Size is the column of present size, or a list if the fits call it differently. By default
	// it is the first of the growth curve. Density is the column of density, if a rate depends on one.
	Size, Density string
	// At sets other columns of the fits, like "temp=18, site=Elba". The rest are at their means.
	At string
	// Group is the column whose levels are resampled whole, and together in every fit that has it.
	Group string

	census *fittedCensus
}

// population is Rates that have been checked, and made ready to read.
type population struct {
	Rates
	growth, survival, recruitment *rate // the first and the last may be nil
	// sizes are those observed, and densities too if a rate depends on them.
	sizes, densities []float64
	// weights gives the share of recruits that Parents gives to each size, on any scale.
	weights func(sizes []float64) []float64
	// logScale says that sizes vary in proportion, so that the grid and the recruits' sizes are logarithmic.
	logScale bool
}

var errOpenDensity = errors.New("the number at which an Open (--open) population settles is found only for rates that do not " +
	"depend on density: leave density out of them")

func (r Rates) check() error {
	sized := r.Growth != nil
	switch {
	case r.Survival == nil || reflect.ValueOf(r.Survival).IsZero():
		return errors.New("the rates need a fit of Survival")
	case !(r.Recruits >= 0 && r.RecruitSD >= 0) || vec.NotFinite(r.Recruits+r.RecruitSize+r.RecruitSD):
		return errors.New("give Recruits, RecruitSize and RecruitSD as numbers, none of them below 0")
	case r.Recruitment != nil && (r.Recruits > 0 || r.Parents != ""):
		return errors.New("a fit of Recruitment already says how many recruits each size leaves: leave out Recruits and Parents")
	case r.Recruitment == nil && r.Recruits == 0 && r.census == nil:
		return errors.New("there are no recruits, so the population can only dwindle: give a fit of Recruitment, " +
			"or assume a number of Recruits")
	case sized && r.RecruitSize == 0 && r.census == nil:
		return errors.New("give the size at which recruits are first counted, in RecruitSize and RecruitSD")
	case r.Open && r.Parents != "":
		return errors.New("recruits from elsewhere have no parents here: give Open (--open) or Parents (--parents), not both")
	case r.Open && r.Density != "":
		return errOpenDensity
	case !sized && r.Parents != "":
		return errors.New("without a fit of Growth all animals are alike, so Parents has no sizes to use")
	}
	return nil
}

func newPopulation(r Rates) (p *population, err error) {
	if err := r.check(); err != nil {
		return nil, err
	}
	p = &population{Rates: r}
	if p.Density = strings.Trim(p.Density, "` "); r.Growth != nil {
		if p.growth, err = p.newGrowth(); err != nil {
			return nil, fmt.Errorf("growth: %w", err)
		}
	}
	if p.survival, err = p.newSurvival(); err != nil {
		return nil, fmt.Errorf("survival: %w", err)
	}
	if r.Recruitment != nil {
		if p.recruitment, err = p.newRecruitment(); err != nil {
			return nil, fmt.Errorf("recruitment: %w", err)
		}
	}
	if err := p.checkColumns(); err != nil {
		return nil, err
	}
	p.observe()
	return p, p.readParents()
}

// fitted lists the rates that have a fit.
func (p *population) fitted() []*rate {
	return slices.DeleteFunc([]*rate{p.survival, p.growth, p.recruitment}, func(r *rate) bool { return r == nil })
}

// checkColumns refuses a Density or a setting that would change nothing.
func (p *population) checkColumns() error {
	var columns []string
	for _, r := range p.fitted() {
		columns = append(columns, r.columns...)
	}
	for _, setting := range p.settings() {
		if name := settingName(setting); !slices.Contains(columns, name) {
			return fmt.Errorf("no rate depends on %s, which At (--at) sets: put it in a formula; they use %s",
				name, words.And(columns))
		} else if p.isSize(name) {
			return fmt.Errorf("the projection runs over all sizes, so At (--at) cannot set %s", name)
		}
	}
	for _, r := range p.fitted() {
		if r.density != "" && (slices.Min(r.densities) < 0 || slices.Max(r.densities) == 0) {
			return fmt.Errorf("the density, %s, must be a number of animals or their mass: not centred, and not a logarithm",
				r.density)
		}
	}
	if p.Density != "" && !slices.ContainsFunc(p.fitted(), func(r *rate) bool { return r.density != "" }) {
		return fmt.Errorf("no rate depends on the Density (--density), %s: put it in the formula of survival", p.Density)
	}
	return nil
}

func (p *population) settings() []string {
	return slices.DeleteFunc(design.SplitTerms(p.At, ","), func(setting string) bool { return strings.TrimSpace(setting) == "" })
}

func settingName(setting string) string {
	name, _, _ := strings.Cut(setting, "=")
	return strings.Trim(name, "` ")
}

func (p *population) isSize(column string) bool {
	same := func(name string) bool { return strings.EqualFold(name, column) }
	return same(p.Size) || slices.ContainsFunc(frame.Names(p.Size), same)
}

// observe gathers the sizes and densities in the data.
func (p *population) observe() {
	for _, r := range p.fitted() {
		if r.size != "" && len(r.sizes) > len(p.sizes) {
			p.sizes = r.sizes
		}
		if len(r.densities) > len(p.densities) {
			p.densities = r.densities
		}
	}
	if p.census != nil {
		p.sizes = census.Sizes(p.census.Rows)
	}
	p.logScale = p.growth != nil && p.growth.proportional() && slices.Min(p.sizes) > 0
}

// usualDensity is the one at which λ and the like are given, or NaN if no rate depends on density.
func (p *population) usualDensity() float64 {
	for _, r := range p.fitted() {
		if r.density != "" && r.average != nil {
			return r.average.Mean(r.density)
		}
	}
	return stat.Mean(p.densities, nil)
}

func (p *population) readParents() error {
	if strings.TrimSpace(p.Parents) == "" {
		p.Parents, p.weights = "", func(sizes []float64) []float64 { return slices.Repeat([]float64{1}, len(sizes)) }
		return nil
	}
	e, err := formula.ParseExpr(p.Parents)
	if err != nil {
		return fmt.Errorf("in Parents (--parents): %w", err)
	}
	if names := e.Names(); len(names) != 1 || !p.isSize(names[0]) && names[0] != "size" {
		return fmt.Errorf("give Parents (--parents) as an expression of size alone, like %s^2", formula.Quote(p.growth.size))
	}
	compute, err := function(e)
	if err != nil {
		return fmt.Errorf("in Parents (--parents): %w", err)
	}
	// An expression such as length - 5 means that smaller animals do not breed.
	p.weights = func(sizes []float64) []float64 {
		weights := compute(sizes)
		for i, w := range weights {
			if !(w > 0) {
				weights[i] = 0
			}
		}
		return weights
	}
	if mean := stat.Mean(p.weights(p.sizes), nil); !(mean > 0) || math.IsInf(mean, 0) {
		return fmt.Errorf("under Parents (--parents) %s, no animal that was measured leaves a finite number of "+
			"recruits above 0", p.Parents)
	}
	return nil
}

// function compiles an expression of one column.
func function(e *formula.Expr) (func(x []float64) []float64, error) {
	program, err := formula.Compile(e, nil, e.Names())
	return func(x []float64) []float64 {
		values := make([]float64, len(x))
		_ = program.Eval(nil, [][]float64{x}, values, nil) // the column is the one it was compiled for
		return values
	}, err
}
