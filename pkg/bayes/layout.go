package bayes

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/littoral-go/littoral/pkg/bayes/internal/prior"
	"github.com/littoral-go/littoral/pkg/bayes/internal/target"
)

// layout places a Problem in the flat vectors of package target.
type layout struct {
	Problem
	priors        []choice
	terms         []target.Term // in the order of Problem.Terms
	errors, fixed int
	size          int
}

func newLayout(p Problem, priors []string) (*layout, error) {
	l := &layout{Problem: p}
	var err error
	if l.priors, err = p.choosePriors(priors); err != nil {
		return nil, err
	}
	var order []int
	for k, t := range p.Terms {
		l.terms, order = append(l.terms, target.Term{Size: len(t.SDs), Levels: len(t.Levels), Diagonal: len(t.Correlations) == 0, Spread: l.errors}), append(order, k)
		l.errors += len(t.SDs) + len(t.Correlations)
	}
	l.fixed, l.size = l.errors+len(p.Errors), len(l.priors)
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(l.terms[a].Levels, l.terms[b].Levels) })
	for _, k := range order {
		l.terms[k].Effects = l.size
		l.size += l.terms[k].Size * l.terms[k].Levels
	}
	return l, nil
}

// view makes p a view of a flat vector.
func (l *layout) view(p *Point, flat []float64) {
	p.Errors, p.Fixed, p.Effects = flat[l.errors:l.fixed:l.fixed], flat[l.fixed:len(l.priors):len(l.priors)], p.Effects[:0]
	for _, t := range l.terms {
		end := t.Effects + t.Size*t.Levels
		p.Effects = append(p.Effects, flat[t.Effects:end:end])
	}
}

func (l *layout) likelihood() target.Likelihood {
	var at, by Point
	f := l.Likelihood()
	return func(values, gradient []float64) float64 {
		l.view(&at, values)
		l.view(&by, gradient)
		return f(at, by)
	}
}

// sampled lists the priors of what is sampled: for a correlation, that is a partial one.
func (l *layout) sampled() []prior.Prior {
	list := make([]prior.Prior, len(l.priors))
	for i, c := range l.priors {
		list[i] = c.Prior
	}
	for _, t := range l.terms {
		t.EachPair(func(at, _, j int) { list[at] = list[at].Partial(t.Size, j) })
	}
	return list
}

// model makes the sampler's model, and the x to start from.
func (l *layout) model() (*target.Model, []float64) {
	m := &target.Model{Errors: l.errors, Fixed: l.fixed, Terms: slices.Clone(l.terms)}
	slices.SortFunc(m.Terms, func(a, b target.Term) int { return cmp.Compare(a.Effects, b.Effects) })
	x, priors := make([]float64, l.size), l.sampled()
	for i, u := range l.unknowns() {
		t, start, scale := prior.Transform{Prior: priors[i]}, u.Start, priors[i].Spread()
		if !(start > t.Lower && start < t.Upper) {
			start = t.Quantile(0.5)
		} else if i < l.fixed { // an SD near 0 or a correlation near ±1 is a slow place to leave
			most := t.Quantile(0.98)
			if math.IsInf(t.Upper, 1) {
				most += scale
			}
			start = min(max(start, t.Quantile(0.02)), most)
		}
		if u.Scale > 0 {
			scale = min(scale, u.Scale)
		}
		if r, possible := l.relativeTo(i, priors); possible {
			r.Size = start
			m.Relatives = append(m.Relatives, r)
		} else if mayVanish := i >= l.errors && i < l.fixed && u.Scale > 0; r.Slopes != nil || r.SDs != nil || mayVanish {
			// Sums stay straight: of an effect and its slopes, or of variances of which any may be near 0.
			t.Knee = max(scale, min(start-t.Lower, t.Upper-start)/4)
		}
		x[i] = t.Unconstrain(start)
		_, slope, _ := t.Constrain(x[i])
		if scale /= slope; !math.IsInf(t.Lower, 0) {
			scale = min(scale, 1)
		}
		m.Parameters = append(m.Parameters, target.Parameter{Transform: t, Unit: scale})
	}
	for k, t := range l.Terms {
		copy(x[l.terms[k].Effects:], t.Start)
	}
	m.Straighten(x)
	return m, x
}

// relativeTo lists the slopes and SDs of an unknown, and reports whether it has any, and
// their priors let them be measured in proportion to it.
func (l *layout) relativeTo(base int, priors []prior.Prior) (r target.Relative, possible bool) {
	unknowns := l.unknowns()
	spans := func(i int, lower float64) bool { return priors[i].Lower == lower && math.IsInf(priors[i].Upper, 1) }
	r.Base, possible = base, spans(base, 0)
	for i, u := range unknowns {
		if u.Of == "" || u.Of != unknowns[base].Name {
			continue
		} else if i < l.errors {
			r.SDs, possible = append(r.SDs, i), possible && spans(i, 0)
		} else {
			r.Slopes, possible = append(r.Slopes, i), possible && spans(i, math.Inf(-1))
		}
	}
	return r, possible && (r.Slopes != nil || r.SDs != nil)
}

// correlate replaces the partial correlations in values by the correlations.
func (l *layout) correlate(values []float64) {
	for _, t := range l.terms {
		if q := t.Size; q > 2 { // the two are the same for a single pair
			factor := make([]float64, q*q)
			t.Factor(factor, values)
			t.EachPair(func(at, i, j int) {
				values[at] = floats.Dot(factor[i*q:(i+1)*q], factor[j*q:(j+1)*q]) / (values[t.Spread+i] * values[t.Spread+j])
			})
		}
	}
}
