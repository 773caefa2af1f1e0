package sampled

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/pkg/bayes"
	"github.com/littoral-go/littoral/pkg/internal/joint"
)

// scales are what the default priors are measured in. Each changes with the units of the
// data just as its parameter does, so the units change no conclusion.
type scales struct {
	*Setting
	// reach is, for each parameter of the curve, the change in it that moves the curve by
	// about the SD of the response.
	reach []float64
	// spread is the sigma at which the errors alone would give the response its SD, and
	// residual the sigma of the starting curve.
	spread, residual float64
}

func prior(family string, args ...float64) bayes.Default {
	return bayes.Default{Family: family, Args: args}
}

func rootMeanSquare(v []float64) float64 { return floats.Norm(v, 2) / math.Sqrt(float64(len(v))) }

func newScales(s *Setting) *scales {
	m, n := s.Joint, len(s.Joint.Y)
	curve, slopes := make([]float64, n), slices.Collect(slices.Chunk(make([]float64, n*m.Fixed), n))
	m.Curve.Eval(0, n, s.Beta, nil, curve, slopes, nil)
	sd, units, residuals := stat.StdDev(m.Y, nil), make([]float64, n), make([]float64, n)
	switch m.Family.Support {
	case joint.Successes: // the SD of one trial at even odds, on the scale of the link
		sd = m.Family.Spread(m.Family.Working(0.5, 1), 1)
	case joint.Counts: // that of the counts on the scale of the link, and at least that of a count of mean 1
		sd = max(stat.StdDev(slice.Map(m.Y, func(y float64) float64 { return m.Family.Working(y, 1) }), nil), 1)
	}
	for row, y := range m.Y {
		if units[row] = m.Family.Spread(curve[row], 1); m.Errors.Weights != nil {
			units[row] /= math.Sqrt(m.Errors.Weights[row])
		}
		residuals[row] = y - curve[row]
	}
	out := &scales{Setting: s, spread: sd / rootMeanSquare(units), residual: rootMeanSquare(residuals) / rootMeanSquare(units)}
	for k, p := range m.Curve.Params {
		reach := sd / rootMeanSquare(slopes[coefficientOf(m.Curve, k)])
		if size, ok := s.Sizes[p.Name]; p.Log {
			reach = min(reach, 1)
		} else if ok {
			reach = min(reach, size.Median)
		}
		out.reach = append(out.reach, reach)
	}
	return out
}

// widen makes a prior about 0 wide enough for the likelihood's estimate and its error, as
// it may not be where parameters trade off. Counts can be fitted perfectly by infinite
// coefficients, which is what a prior is there to prevent, so for them it has a limit.
func (s *scales) widen(base float64, coefficient int) float64 {
	sd := max(base, 2.5*math.Abs(s.Beta[coefficient]))
	if s.SE != nil && s.SE[coefficient] > sd/5 {
		sd = 5 * s.SE[coefficient]
	}
	if !s.Joint.Family.Scaled && s.Joint.Curve.Linear(s.parameterOf(coefficient)) {
		sd = min(sd, 10*base)
	}
	return sd
}

func (s *scales) parameterOf(coefficient int) (k int) {
	for coefficientOf(s.Joint.Curve, k+1) <= coefficient {
		k++
	}
	return k
}

func (s *scales) fixed() (list []bayes.Unknown) {
	for k, p := range s.Joint.Curve.Params {
		at := len(list)
		list = append(list, bayes.Unknown{Scale: s.reach[k]})
		// The intercept is the parameter where every covariate is 0, which may be far from the data.
		beyond := 0.0
		for _, x := range p.Covariates {
			unit := s.reach[k] / stat.StdDev(x, nil)
			sd := s.widen(2.5*unit, len(list))
			list = append(list, bayes.Unknown{Of: s.Coefficients[at], Scale: unit, Default: prior("normal", 0, sd)})
			if floats.Min(x) > 0 || floats.Max(x) < 0 {
				beyond = math.Hypot(beyond, sd*stat.Mean(x, nil))
			}
		}
		own := &list[at]
		switch size, known := s.Sizes[p.Name]; {
		case p.Log && known:
			own.Default = prior("normal", math.Log(size.Median), math.Hypot(size.LogSD, beyond))
		case p.Log:
			own.Default = prior("normal", s.Beta[at], math.Hypot(2, beyond))
		case known && beyond == 0:
			own.Default, own.Range = prior("lognormal", math.Log(size.Median), size.LogSD), bayes.Positive
		default:
			own.Default = prior("normal", 0, math.Hypot(s.widen(2.5*s.reach[k], at), beyond))
		}
	}
	for i := range list {
		if list[i].Name, list[i].Start = s.Coefficients[i], s.Beta[i]; s.SE != nil && s.SE[i] > 0 {
			list[i].Scale = s.SE[i]
		}
	}
	return list
}

func (s *scales) terms() (list []bayes.Term) {
	m, at := s.Joint, 0
	components := m.Components()
	var linked []float64
	if s.Psi != nil {
		linked = m.Linked(s.Psi)
	}
	next := func(u bayes.Unknown) bayes.Unknown {
		if u.Name = components[at].Name; linked != nil {
			u.Start = components[at].Link.Inverse(linked[at])
		}
		at++
		return u
	}
	for t, term := range m.Terms {
		own := bayes.Term{Group: term.Name, Effects: m.EffectNames(&term), Levels: s.Levels[t]}
		for _, effect := range term.Effects {
			reach := s.reach[m.Random[effect]]
			sd := next(bayes.Unknown{Of: s.Coefficients[coefficientOf(m.Curve, m.Random[effect])], Range: bayes.Positive, Default: prior("exponential", 2/reach), Start: reach / 5})
			sd.Start = max(sd.Start, reach/50)
			own.SDs = append(own.SDs, sd)
		}
		for q := len(term.Effects); !term.Diagonal && len(own.Correlations) < q*(q-1)/2; {
			own.Correlations = append(own.Correlations, next(bayes.Unknown{Range: bayes.Correlation, Default: prior("lkj", 2)}))
		}
		if s.Effects != nil {
			own.Start = s.Effects[t]
		}
		list = append(list, own)
	}
	return list
}

// errorPrior is the range and default prior of an error parameter. perUnit is the change
// in it, on its link's scale, for a change of 1 in its standardised form in ψ.
func (s *scales) errorPrior(c joint.Component, at int, start, perUnit float64) (bayes.Range, bayes.Default) {
	m := s.Joint
	for _, source := range m.Sources() { // any of which may start near 0
		if at == source.At {
			return bayes.Positive, prior("exponential", 1/source.Most)
		}
	}
	switch {
	case at >= m.AgesAt:
		return bayes.Positive, prior("exponential", 0.5/start)
	case at >= m.ShapeAt:
		return bayes.Positive, prior(m.Family.Shape.Prior, m.Family.Shape.PriorArguments[:]...)
	case at == m.ScaleAt:
		return bayes.Positive, prior("exponential", 1/s.spread)
	case c.Link == joint.Logarithm:
		return bayes.Positive, prior("lognormal", 0, 1)
	case c.Link == joint.Fisher:
		return bayes.Correlation, prior("uniform", -1, 1)
	case c.Link == joint.Decay:
		return bayes.Probability, prior("uniform", 0, 1)
	case m.Box.Lower[at] == 0:
		return bayes.Positive, prior("halfnormal", perUnit)
	}
	return bayes.Real, prior("normal", 0, perUnit)
}
