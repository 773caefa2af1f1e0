package curves

import (
	"slices"

	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/pkg/internal/design"
)

// entry is one curve. Its fields are those of [design.Curve], unless they are described here.
type entry struct {
	Name, Short, Words string
	Params             []string
	Args               []string
	Equation           string
	atZero             func(zero func(name string) bool) string
	References         []string
	quantiles          [2]float64
	special            []string
	ownMeanings        bool
	steadier           *design.Form

	// Open says that a fit stands even if it never levels off.
	Open bool
	// sigmoid marks a curve for recaptures that never has size 0.
	sigmoid bool
	// starts proposes values of Params, each worth a full fit, and then a fallback.
	starts func(s sample) [][]float64
	// limits gives the asymptote and the rate from Params and the references.
	limits func(p, at []float64) (linf, k float64)
	// season is the position in Args, from 1, of a column that gives the time of year.
	// The last two Params are then the amplitude and the phase.
	season int
}

// Library holds every growth curve.
var Library = design.Library(slice.Map(entries, entry.curve))

// dimensions holds those of the parameters, whose names mean the same in every curve.
var dimensions = map[string]design.Dimension{
	"Linf": {Response: 1}, "L0": {Response: 1}, "L1": {Response: 1}, "L2": {Response: 1}, "L3": {Response: 1},
	"K": {Time: -1}, "a": {Time: -1}, "t0": {Time: 1}, "ti": {Time: 1},
	"omega": {Response: 1, Time: -1}, "g1": {Response: 1, Time: -1}, "g2": {Response: 1, Time: -1},
}

func (e entry) curve() design.Curve {
	c := design.Curve{
		Name: e.Name, Short: e.Short, Words: e.Words, Dimensions: dimensions,
		Params: e.Params, Args: e.Args, Equation: e.Equation, AtZero: e.atZero,
		References: e.References, Quantiles: e.quantiles, Special: e.special, OwnMeanings: e.ownMeanings, Steadier: e.steadier,
		Know: func(s *design.Spec) design.Knowledge { return spec{s, &e} },
	}
	for _, name := range []string{"Linf", "K", "omega"} {
		if slices.Contains(e.Params, name) {
			c.Positive = append(c.Positive, name)
		}
	}
	for i, name := range []string{"Linf", "K"} {
		if !slices.Contains(e.Params, name) {
			c.Implied = append(c.Implied, design.Implied{Name: name, Of: func(p, at []float64) float64 {
				linf, k := e.limits(p, at)
				return [2]float64{linf, k}[i]
			}})
		}
	}
	if n := len(e.Params); e.season > 0 {
		c.Cycle = &design.Cycle{Amplitude: e.Params[n-2], Phase: e.Params[n-1]}
	}
	return c
}

// spec is a model that uses a growth curve.
type spec struct {
	*design.Spec
	entry *entry
}

// limits gives the asymptote and the rate from the free parameters.
func (s spec) limits(free []float64) (linf, k float64) {
	return s.entry.limits(s.AllParameters(free), s.Curve.At)
}

// Limits gives the asymptote and the rate of a model that uses a growth curve, from its free parameters.
func Limits(s *design.Spec, free []float64) (linf, k float64) {
	return s.Curve.Know(s).(spec).limits(free)
}
