package population

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/pkg/population/internal/census"
	"github.com/littoral-go/littoral/pkg/population/internal/kernel"
)

// state is one value of everything that a kernel is made of: the estimates, or a replicate of them.
type state struct {
	survival, growth, recruitment reading
	// scatter multiplies the SD of growth in finding its elasticity. A kernel ignores it.
	scatter float64
	// recruits is their number a head, or in all if the population is open. With a fit of
	// recruitment it is 1. meanWeight is the mean of the weights of their parents.
	recruits, meanWeight float64
	// recruitSize and recruitSD are on the scale of the grid.
	recruitSize, recruitSD float64
}

// estimates is the state that fits the data.
func (p *population) estimates() state {
	var rows []census.Row
	if p.census != nil {
		rows = p.census.Rows
	}
	return p.newState(func(r *rate) reading { return r.centre }, rows, nil)
}

// newState puts together readings of the fits and some rows of the census. Without any parent or
// recruit among those, it keeps what fallback knows of their sizes.
func (p *population) newState(read func(*rate) reading, rows []census.Row, fallback *state) state {
	s := state{survival: read(p.survival), scatter: 1, recruits: p.Recruits}
	var counted, parents float64
	var ofParents, ofRecruits []float64
	for _, r := range rows {
		if r.Counted {
			counted++
		}
		if r.Parent {
			parents++
		}
		if r.Parent && !math.IsNaN(r.Size) {
			ofParents = append(ofParents, r.Size)
		}
		if r.Recruit && !math.IsNaN(r.Size) {
			ofRecruits = append(ofRecruits, p.onScale(r.Size))
		}
	}
	switch {
	case p.recruitment != nil:
		s.recruitment, s.recruits = read(p.recruitment), 1
	case p.Recruits > 0:
	case p.Open:
		s.recruits = counted / float64(p.intervals())
	default:
		s.recruits = counted / parents
	}
	if s.meanWeight = 1; p.growth == nil {
		return s
	}
	if s.growth = read(p.growth); ofParents == nil {
		ofParents = p.sizes
	}
	s.meanWeight = stat.Mean(p.weights(ofParents), nil)
	switch {
	case p.RecruitSize != 0 && p.logScale: // the lognormal with that mean and SD
		variance := math.Log1p(math.Pow(p.RecruitSD/p.RecruitSize, 2))
		s.recruitSize, s.recruitSD = math.Log(p.RecruitSize)-variance/2, math.Sqrt(variance)
	case p.RecruitSize != 0:
		s.recruitSize, s.recruitSD = p.RecruitSize, p.RecruitSD
	case len(ofRecruits) == 0 && fallback != nil:
		s.recruitSize, s.recruitSD = fallback.recruitSize, fallback.recruitSD
	default:
		s.recruitSize = stat.Mean(ofRecruits, nil)
		s.recruitSD = math.Sqrt(stat.MomentAbout(2, ofRecruits, s.recruitSize, nil))
	}
	return s
}

// intervals counts those over which the census's recruits arrived.
func (p *population) intervals() int {
	if p.census.RecruitsAhead {
		return 1 + slices.Max(slice.Map(p.census.Rows, func(r census.Row) int {
			if r.Parent {
				return r.Census
			}
			return 0
		}))
	}
	return p.census.Rows[len(p.census.Rows)-1].Census
}

func (p *population) onScale(size float64) float64 {
	if p.logScale {
		return math.Log(size)
	}
	return size
}

// The parts of a kernel, among which doubt and differences are shared out.
const (
	survivalPart = iota
	growthPart
	recruitmentPart
)

var partNames = []string{"survival", "growth", "recruitment"}

// kernel puts a state on a grid.
func (p *population) kernel(s state, g kernel.Grid, density float64) (k kernel.Kernel) {
	for part := range partNames {
		k = p.withPart(k, part, s, g, density)
	}
	return k
}

// withPart gives k with one part made afresh.
func (p *population) withPart(k kernel.Kernel, part int, s state, g kernel.Grid, density float64) kernel.Kernel {
	switch {
	case part == survivalPart:
		k.Survival = p.survival.mean(s.survival, g.Midpoints(), density, 1)
	case part == growthPart && p.growth == nil:
		k.Growth = kernel.NewGrowth(1, func(int) func(int) float64 { return nil })
	case part == growthPart:
		k.Growth = p.growth.matrix(s.growth, g, density)
	default:
		k.Recruits, k.Fecundity = p.recruitSizes(s, g), p.weights(g.Midpoints())
		if p.recruitment != nil {
			k.Fecundity = p.recruitment.mean(s.recruitment, g.Midpoints(), density, math.MaxFloat64)
		}
		for i := range k.Fecundity {
			k.Fecundity[i] *= s.recruits / s.meanWeight
		}
		if p.Open {
			k.Arrivals, k.Fecundity = k.Fecundity[0], nil
		}
	}
	return k
}

// mixedWith gives k with one part taken from another kernel.
func mixedWith(k, other kernel.Kernel, part int) kernel.Kernel {
	switch part {
	case survivalPart:
		k.Survival = other.Survival
	case growthPart:
		k.Growth = other.Growth
	default:
		k.Recruits, k.Fecundity, k.Arrivals = other.Recruits, other.Fecundity, other.Arrivals
	}
	return k
}

// recruitSizes gives the share of recruits in each cell. They are spread over at least half a
// cell, which keeps their mean when all are of one size.
func (p *population) recruitSizes(s state, g kernel.Grid) []float64 {
	edges, shares := slice.Map(g.Edges(), p.onScale), make([]float64, g.Cells)
	sizes := distuv.Normal{Mu: s.recruitSize, Sigma: max(s.recruitSD, (edges[1]-edges[0])/2)}
	kernel.Spread(shares, func(edge int) float64 { return sizes.CDF(edges[edge]) })
	return shares
}

// atDensity gives the kernel k at any density, making afresh only what depends on it.
func (p *population) atDensity(k kernel.Kernel, s state, g kernel.Grid, density float64) kernel.Kernel {
	for part, r := range []*rate{p.survival, p.growth, p.recruitment} {
		if r != nil && r.density != "" {
			k = p.withPart(k, part, s, g, density)
		}
	}
	return k
}

// parameter is a number of a state that has an elasticity.
type parameter struct {
	name  string
	part  int
	value float64
	// scaled gives the state with that number multiplied by a factor.
	scaled func(factor float64) state
}

// parameters lists those of a state.
func (p *population) parameters(s state) (list []parameter) {
	add := func(name string, part int, value float64, scale func(s *state, factor float64)) {
		list = append(list, parameter{name, part, value, func(factor float64) state {
			changed := s
			scale(&changed, factor)
			return changed
		}})
	}
	coefficients := func(r *rate, part int, of func(*state) *reading) {
		for i := 0; r != nil && i < len(r.parameters); i++ {
			add(r.name+"."+r.parameters[i], part, of(&s).beta[i], func(s *state, factor float64) {
				of(s).beta = slices.Clone(of(s).beta)
				of(s).beta[i] *= factor
			})
		}
	}
	coefficients(p.survival, survivalPart, func(s *state) *reading { return &s.survival })
	coefficients(p.growth, growthPart, func(s *state) *reading { return &s.growth })
	if p.growth != nil {
		_, sd := p.growth.moments(s.growth, []float64{p.growth.average.Mean(p.growth.size)}, p.usualDensity())
		add("growth.SD", growthPart, sd[0], func(s *state, factor float64) { s.scatter = factor })
	}
	coefficients(p.recruitment, recruitmentPart, func(s *state) *reading { return &s.recruitment })
	if p.recruitment == nil {
		add("recruits", recruitmentPart, s.recruits, func(s *state, factor float64) { s.recruits *= factor })
	}
	if p.growth != nil && p.logScale {
		add("recruits.size", recruitmentPart, math.Exp(s.recruitSize), func(s *state, factor float64) { s.recruitSize += math.Log(factor) })
		add("recruits.logSD", recruitmentPart, s.recruitSD, func(s *state, factor float64) { s.recruitSD *= factor })
	} else if p.growth != nil {
		add("recruits.size", recruitmentPart, s.recruitSize, func(s *state, factor float64) { s.recruitSize *= factor })
		add("recruits.SD", recruitmentPart, s.recruitSD, func(s *state, factor float64) { s.recruitSD *= factor })
	}
	return list
}
