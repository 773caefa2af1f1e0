package mixed

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/littoral-go/littoral/internal/numeric/vec"
	"github.com/littoral-go/littoral/pkg/internal/joint"
)

// Func evaluates a model on rows lo to hi-1, which lie in one group whose
// random effects are b. It fills value and the derivatives by each element of
// beta and of b, all of length hi-lo. It is called from several goroutines at once.
type Func func(lo, hi int, beta, b, value []float64, dBeta, dRandom [][]float64)

type (
	// Curve is a compiled formula (Program), its columns (Inputs) and its parameters (Params).
	Curve = joint.Curve
	// Parameter has a Name, may be on the Log scale, and has an intercept and a slope for
	// each of its Covariates. Random is its position in [Problem.Random], or -1.
	Parameter = joint.Parameter
	// Term has a Name, each row's Level out of Levels, and the positions in [Problem.Random]
	// of the Effects that vary with it, which are uncorrelated if Diagonal.
	Term = joint.Term
	// Readings says that an Input of the curve was read with error: by an SD for each row, by
	// a fraction Relative to the true value, or by Repeats, a column for each reader with
	// NaN for the rows that this one did not read. Its distribution leans towards each row's
	// Expected value, if those are given.
	Readings = joint.Readings
)

// Problem is a model and its data, with the rows of each group together.
type Problem struct {
	// Model is the curve as a function. Having only first derivatives, it can be
	// fitted only by [NLME], and that cannot be checked. Prefer Curve.
	Model Func
	Y     []float64
	// Start holds the fixed effects to begin from; a least-squares fit serves well.
	Start []float64
	// Sizes is the number of rows in each group. Nil means a single group.
	Sizes []int
	// Random names the parameters with random effects, if any.
	Random []string
	// Diagonal makes the random effects uncorrelated.
	Diagonal bool
	// Variance lists the factors of the residual standard deviation.
	Variance []VarianceTerm
	// Serial correlates the errors within a group as AR(1): over row order, or
	// over Time, which must then increase within each group.
	Serial bool
	Time   []float64
	// REML gives σ and the likelihood of restricted maximum likelihood. With random
	// effects the other variance parameters stay, relative to σ, at their maximum
	// likelihood values, as in R's nlme(). ExactREML maximises the restricted
	// likelihood over them all, as R's lme() does, and implies REML. Both are those of [NLME].
	REML, ExactREML bool
	// MaxIterations limits the alternations of [NLME] from each start. The default is 150.
	MaxIterations int

	// Curve takes the place of Model.
	Curve *Curve
	// Terms are groupings, nested or crossed, of rows in any order. With none, all of Random
	// vary with the groups of Sizes, which is the only term that NLME takes.
	Terms      []Term
	Likelihood Likelihood
	Family     Family
	// Trials and Link are for counts: by default 1, and the family's usual link.
	Trials []float64
	Link   string
	// Weights divide the rows' variances.
	Weights []float64
	// Readings makes an input uncertain.
	Readings *Readings
	// AgesOf is a fit to Readings of the same kind, whose grid of true values is then used.
	AgesOf *Result
	// SamplingWeights multiply the rows' log densities. Result.Cov is then the sandwich estimate.
	SamplingWeights []float64
	// Limits truncate the distribution of each response.
	Limits *Limits
	// Also lists further blocks of rows that share some of the fixed effects.
	Also []Block
}

// MaxEffects is the most parameters that may have random effects.
const MaxEffects = 10

// check also fills in the defaults.
func (p *Problem) check() error {
	if p.Curve != nil {
		p.Model = p.Curve.Eval
	}
	p.REML = p.REML || p.ExactREML
	if p.MaxIterations <= 0 {
		p.MaxIterations = 150
	}
	n := len(p.Y)
	switch {
	case p.Model == nil || len(p.Start) == 0:
		return errors.New("a fit needs a model and a starting value for each fixed effect")
	case n <= len(p.Start):
		return fmt.Errorf("%d rows cannot determine %d fixed effects and a variance: add rows or simplify the model", n, len(p.Start))
	case p.Time != nil && len(p.Time) != n:
		return fmt.Errorf("there are %d times for %d rows", len(p.Time), n)
	}
	if row := slices.IndexFunc(p.Y, vec.NotFinite); row >= 0 {
		return fmt.Errorf("the response in row %d is %v: remove that row", row+1, p.Y[row])
	}
	for _, term := range p.Variance {
		if err := term.check(n); err != nil {
			return err
		}
	}
	return cmp.Or(p.checkGroups(), p.checkCurve(), p.checkReadings(), p.checkColumns(), p.CheckOptions())
}

func (p *Problem) checkGroups() error {
	n, lo := len(p.Y), 0
	if len(p.Sizes) == 0 {
		p.Sizes = []int{n}
	}
	for _, size := range p.Sizes {
		if size < 0 || lo+size > n {
			return fmt.Errorf("the group sizes do not add up to the %d rows", n)
		}
		for row := lo + 1; p.Time != nil && row < lo+size; row++ {
			if !(p.Time[row] > p.Time[row-1]) {
				return fmt.Errorf("the times in rows %d and %d do not increase: sort each group by time and remove ties", row, row+1)
			}
		}
		lo += size
	}
	if lo != n {
		return fmt.Errorf("the group sizes do not add up to the %d rows", n)
	}
	for _, t := range p.Terms {
		if len(t.Level) != n || !within(t.Level, t.Levels) || !within(t.Effects, len(p.Random)) {
			return fmt.Errorf("the term %q needs a level for each of the %d rows, and effects that are positions in Random", t.Name, n)
		}
	}
	return nil
}

// within reports whether there are positions, and all are below n.
func within(positions []int, n int) bool {
	return len(positions) > 0 && slices.Min(positions) >= 0 && slices.Max(positions) < n
}

func (p *Problem) checkCurve() error {
	if p.Curve == nil {
		if p.beyondNLME() != "" || p.Likelihood == Laplace || p.Likelihood == Quadrature {
			return errors.New("this model needs the curve's higher derivatives: give it as Curve, not as Model")
		}
		return nil
	}
	fixed, columns, random := 0, slices.Clone(p.Curve.Inputs), []int{}
	for _, param := range p.Curve.Params {
		fixed, columns = fixed+1+len(param.Covariates), append(columns, param.Covariates...)
		if param.Random >= 0 {
			random = append(random, param.Random)
		}
	}
	slices.Sort(random)
	if len(slices.Compact(random)) != len(p.Random) || len(random) > 0 && !within(random, len(p.Random)) || fixed != len(p.Start) ||
		slices.ContainsFunc(columns, func(c []float64) bool { return len(c) != len(p.Y) }) || !p.Curve.Matches() {
		return errors.New("the Curve must have its program's parameters and columns, a value of each column for every row, a Start for each fixed effect, and one parameter for each of Random")
	}
	return nil
}

func (p *Problem) checkColumns() error {
	n, columns := len(p.Y), [][]float64{p.Weights, p.Trials, p.SamplingWeights}
	if r := p.Readings; r != nil {
		columns = append(columns, r.SD)
	}
	for _, c := range columns {
		if c != nil && (len(c) != n || slices.ContainsFunc(c, func(v float64) bool { return !(v > 0) || vec.NotFinite(v) })) {
			return fmt.Errorf("weights, trials and SDs of readings must be above 0, with one for each of the %d rows", n)
		}
	}
	family, err := joint.FamilyNamed(string(p.Family), p.Link)
	if err != nil {
		return err
	}
	spec := joint.Spec{Trials: p.Trials}
	for row, y := range p.Y {
		if fault := family.Check(y, spec.TrialsOf(row)); fault != "" {
			return fmt.Errorf("the response in row %d is %v: %s", row+1, y, fault)
		}
	}
	return nil
}

// beyondNLME names a part of the model that the alternating algorithm cannot fit, or returns "".
func (p *Problem) beyondNLME() string {
	switch {
	case len(p.Terms) > 0:
		return "nested or crossed random terms"
	case p.Family != "" && p.Family != Normal:
		return "the " + string(p.Family) + " family"
	case p.Readings != nil && p.Readings.Histories != nil:
		return "sizes measured with error"
	case slices.ContainsFunc(p.Variance, func(t VarianceTerm) bool { return t.Kind == ConstProp }):
		return "the constprop variance"
	case p.Readings != nil:
		return "uncertain ages"
	case p.SamplingWeights != nil:
		return "sampling weights"
	case p.Limits != nil:
		return "size limits"
	case p.Also != nil:
		return "several sources"
	}
	return ""
}

// CheckOptions refuses the options that do not go together. Fit calls it too.
func (p Problem) CheckOptions() error {
	family, err := joint.FamilyNamed(string(p.Family), p.Link)
	beyond, histories := p.beyondNLME(), p.Readings != nil && p.Readings.Histories != nil
	switch {
	case err != nil:
		return err
	case !slices.Contains([]Likelihood{"", NLME, Laplace, Quadrature}, p.Likelihood):
		return fmt.Errorf("the likelihood %q is not known: use nlme, laplace or quadrature, or leave it empty for the true marginal likelihood", p.Likelihood)
	case p.Likelihood == NLME && beyond != "":
		return fmt.Errorf("the nlme likelihood cannot fit %s: leave Likelihood (--likelihood) empty", beyond)
	case (p.REML || p.ExactREML) && (beyond != "" || p.Likelihood != "" && p.Likelihood != NLME):
		return fmt.Errorf("REML is defined only for nlme's linear approximation, and so not with %s: fit by maximum likelihood", cmp.Or(beyond, "the "+string(p.Likelihood)+" likelihood"))
	case !family.Scaled && (len(p.Variance) > 0 || p.Weights != nil):
		return fmt.Errorf("a %s count's variance follows from its mean, so it takes no Variance or Weights: for overdispersion use betabinomial or negbin, or give each row a random effect", family.Name)
	case family.Support != joint.Successes && p.Trials != nil:
		return errors.New("Trials (--trials) are for the binomial family: set Family (--family) to binomial, or leave them out")
	case family.Support == joint.Successes && family.Shape != nil && len(p.Y) > 0 && slices.Max(append([]float64{1}, p.Trials...)) == 1:
		return fmt.Errorf("single trials cannot show overdispersion, so the %s family needs counts out of Trials (--trials): name that column, or use the %s family", family.Name, family.Shape.Limit)
	case len(p.Random) > MaxEffects:
		return fmt.Errorf("%d parameters have random effects and the limit is %d: let fewer vary", len(p.Random), MaxEffects)
	case p.Serial && !family.CanBeSerial():
		return fmt.Errorf("correlated errors are defined for the normal and lognormal families, not the %s: leave Correlation out, or let a random effect carry it", family.Name)
	case histories && family != joint.Normal && family != joint.Lognormal:
		return fmt.Errorf("true sizes can be summed out under the normal and lognormal families, and not the %s: use lognormal for errors that grow with size", family.Name)
	case histories && p.Serial:
		return errors.New("errors of measurement and lasting differences already correlate an animal's rows: leave Correlation (--correlation) out")
	case p.Serial && p.Readings != nil:
		return errors.New("uncertain ages are integrated row by row, which correlated errors prevent: leave one of the two out")
	}
	return cmp.Or(p.checkSampling(family), p.checkBlocks())
}
