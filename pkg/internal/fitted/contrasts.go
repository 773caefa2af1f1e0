package fitted

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/pkg/internal/design"
	"github.com/littoral-go/littoral/pkg/model"
	"github.com/littoral-go/littoral/pkg/resample"
	"github.com/littoral-go/littoral/pkg/table"
)

// Contrasts compares every pair of levels of a categorical covariate, in each parameter that
// depends on it. A Bayesian fit can compare the levels of its Group too.
func (f *Fit) Contrasts(o model.ContrastOptions) (model.Contrasts, error) {
	level, err := f.checkedLevel(o.Level)
	if err != nil {
		return model.Contrasts{}, err
	}
	s := f.Spec
	by, err := f.contrastColumn(o.By)
	// Estimated random effects are shrunk together, so a t test of their difference would not hold its level.
	random := err != nil && f.Bayesian() && len(s.Terms) > 0 && (o.By == "" || strings.EqualFold(o.By, s.Group))
	if random {
		by = s.Group
	} else if err != nil {
		return model.Contrasts{}, err
	}
	labels := s.Levels[by]
	if len(labels) > mostContrasted {
		return model.Contrasts{}, tooManyToContrast(by, len(labels))
	}
	groups := make([]model.Quantity, len(labels))
	for g, label := range labels {
		group, settings := AllRows, Setting(o.At, by, label)
		if random {
			group, settings = g, o.At
		}
		place, err := f.PlaceOf(group, settings)
		if err != nil {
			return model.Contrasts{}, err
		}
		groups[g] = f.withPositiveAmplitude(onModelledScale(s, place.Parameters()))
	}
	differences := f.Summarise(f.differences(groups), level)
	cs := tabulateContrasts(f.Simulated, by, labels, differences, level, f.Bayesian())
	if cs.List == nil {
		return model.Contrasts{}, noContrast(fmt.Sprintf("no parameter of the curve differs by %s: give one a line in Fixed, as in '%s ~ %[1]s'", by, s.Params[0].Name))
	}
	if o.At != "" {
		cs.Notes = append(cs.Notes, "The groups are compared at "+o.At+".")
	} else if random {
		cs.Notes = append(cs.Notes, "Each group is at its own covariates.")
	}
	return cs, nil
}

// noContrast is a model.ErrNoContrast in words of its own.
type noContrast string

func (n noContrast) Error() string { return string(n) }

func (noContrast) Unwrap() error { return model.ErrNoContrast }

// onModelledScale takes the logarithm of those of a curve's parameters that are modelled so.
func onModelledScale(s *design.Spec, q model.Quantity) model.Quantity {
	names := slices.Clone(q.Names)
	for k, p := range s.Params {
		names[k] = p.Label()
	}
	return model.Quantity{Names: names, At: func(at model.Point, values []float64) {
		q.At(at, values)
		for k, p := range s.Params {
			if p.Log {
				values[k] = math.Log(values[k])
			}
		}
	}}
}

// withPositiveAmplitude writes an oscillation whose estimated amplitude is negative as the same
// one with a positive amplitude, half a period later.
func (f *Fit) withPositiveAmplitude(q model.Quantity) model.Quantity {
	if f.Spec.Curve == nil || f.Spec.Curve.Cycle == nil {
		return q
	}
	amplitude, phase := slices.Index(q.Names, f.Spec.Curve.Cycle.Amplitude), slices.Index(q.Names, f.Spec.Curve.Cycle.Phase)
	if amplitude < 0 || phase < 0 || f.ValuesOf(q)[amplitude] >= 0 {
		return q
	}
	return model.Quantity{Names: q.Names, At: func(at model.Point, values []float64) {
		q.At(at, values)
		values[amplitude], values[phase] = -values[amplitude], values[phase]+0.5
	}}
}

// wholePeriods is what to take from a difference in a parameter to make it the shortest way
// round: whole periods for a phase, and otherwise nothing.
func (f *Fit) wholePeriods(parameter string, difference float64) float64 {
	if c := f.Spec.Curve; c != nil && c.Cycle != nil && c.Cycle.Phase == parameter {
		return math.Round(difference)
	}
	return 0
}

// eachPair visits the pairs of n groups in the order of a table of contrasts.
func eachPair(n int, visit func(a, b int)) {
	for a := range n {
		for b := a + 1; b < n; b++ {
			visit(a, b)
		}
	}
}

// differences is the first number of the groups' quantities for every pair, then the second, and so on.
func (f *Fit) differences(groups []model.Quantity) model.Quantity {
	type difference struct {
		a, b    int // positions in all
		periods float64
	}
	all, width := Join(groups...), len(groups[0].Names)
	centre := f.ValuesOf(all)
	var names []string
	var list []difference
	for k, name := range groups[0].Names {
		eachPair(len(groups), func(a, b int) {
			a, b = a*width+k, b*width+k
			names, list = append(names, name), append(list, difference{a, b, f.wholePeriods(name, centre[a]-centre[b])})
		})
	}
	return model.Quantity{Names: names, At: func(at model.Point, values []float64) {
		own := make([]float64, len(all.Names))
		all.At(at, own)
		for i, d := range list {
			if values[i] = own[d.a] - own[d.b] - d.periods; math.IsInf(values[i], 0) {
				values[i] = math.NaN()
			}
		}
	}}
}

// tabulateContrasts takes differences in the order of [Fit.differences]. It leaves out the pairs
// that share a parameter: those whose difference has a standard error of 0.
func tabulateContrasts(simulated bool, by string, labels []string, differences []model.Summary, level float64, credible bool) model.Contrasts {
	var list []model.Contrast
	var kept []model.Summary
	for len(differences) > 0 && len(labels) > 1 {
		first := len(list)
		eachPair(len(labels), func(a, b int) {
			s := differences[0]
			if differences = differences[1:]; s.SE == 0 {
				return
			}
			kept, list = append(kept, s), append(list, model.Contrast{
				Parameter: s.Name, A: labels[a], B: labels[b], Estimate: s.Estimate, SE: s.SE,
				T: AsCoefficient(s).T, DF: s.DF, P: s.P, Lower: s.Lower, Upper: s.Upper,
			})
		})
		for i, p := range resample.Holm(slice.Map(list[first:], func(c model.Contrast) float64 { return c.P })) {
			list[first+i].Adjusted = p
		}
	}
	t := NewTable(simulated, "Differences between levels of "+by, append([]table.Column{
		table.Text("parameter", slice.Map(list, func(c model.Contrast) string { return c.Parameter })...),
		table.Text("pair", slice.Map(list, func(c model.Contrast) string { return c.A + " – " + c.B })...),
		table.Numbers("difference", slice.Map(kept, EstimateOf)...),
		table.Numbers("SE", slice.Map(kept, SEOf)...),
	}, LimitColumns(level, slice.Map(kept, LowerOf), slice.Map(kept, UpperOf))...)...)
	if credible {
		t.Columns = append(t.Columns, table.Decimals("P(> 0)", 3, slice.Map(kept, func(s model.Summary) float64 { return s.Positive })...))
		t.Notes = []string{"Posterior means and SDs, with credible limits."}
	} else {
		t.Columns = append(t.Columns,
			freedomColumn(slice.Map(list, func(c model.Contrast) float64 { return c.DF })),
			table.PValues("p", slice.Map(list, func(c model.Contrast) float64 { return c.P })...),
			table.PValues("adjusted p", slice.Map(list, func(c model.Contrast) float64 { return c.Adjusted })...))
		t.Notes = []string{"The adjustment is Holm's, over the pairs of each parameter. The limits are for one pair at a time."}
	}
	if slices.ContainsFunc(list, func(c model.Contrast) bool { return math.IsNaN(c.SE) && !math.IsNaN(c.P) }) {
		t.Notes = append(t.Notes, "A difference with no SE is not finite, because of separation. Its p and its limit are those of the likelihood ratio.")
	}
	if slices.ContainsFunc(list, func(c model.Contrast) bool { return math.IsNaN(c.Estimate) }) {
		t.Notes = append(t.Notes, "A difference is missing where one of the pair has no such parameter, as when its curve does not level off.")
	}
	return model.Contrasts{Table: t, List: list, Credible: credible}
}

const mostContrasted = 50

func tooManyToContrast(by string, levels int) error {
	return fmt.Errorf("%s has %d levels, and pairwise contrasts take at most %d: merge or filter them", by, levels, mostContrasted)
}

func (f *Fit) contrastColumn(by string) (string, error) {
	e := f.Estimate
	factors := slices.DeleteFunc(slices.Sorted(maps.Keys(e.Levels)), func(name string) bool { return !e.UsesAsFactor(name) })
	by = strings.Trim(by, "` ")
	i := slices.Index(factors, by)
	if i < 0 {
		i = slices.IndexFunc(factors, func(name string) bool { return strings.EqualFold(name, by) })
	}
	switch {
	case i >= 0:
		return factors[i], nil
	case by == "" && len(factors) == 1:
		return factors[0], nil
	case by == "" && len(factors) > 1:
		return "", fmt.Errorf("name the column whose levels to compare: %s", strings.Join(factors, " or "))
	}
	by = cmp.Or(by, e.Group, "sex")
	return "", noContrast(fmt.Sprintf("contrasts compare the levels of a categorical covariate, and %s is not one in this model: add a line to Fixed (--fixed), as in '%[2]s ~ factor(%[1]s)'", by, e.Params[0].Name))
}
