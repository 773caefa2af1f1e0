package growth

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/pkg/growth/internal/model"
	"github.com/littoral-go/littoral/pkg/resample"
	"github.com/littoral-go/littoral/pkg/table"
)

// ContrastOptions choose what [Result.Contrasts] compares.
type ContrastOptions struct {
	// By is a categorical covariate of the model. It may be left out if there is only one.
	By string
	// At sets other columns in place of their means, as in [BandOptions].
	At string
	// Level is 0.95 by default.
	Level float64
}

// Contrast is the difference in one parameter between two groups, A's less B's.
type Contrast struct {
	Parameter, A, B        string
	Estimate, SE, T, DF, P float64
	// Adjusted is P by Holm's method, over all pairs for this parameter.
	Adjusted float64
	// Lower and Upper are limits for this pair alone.
	Lower, Upper float64
}

// Contrasts is a table of pairwise differences.
type Contrasts struct {
	table.Table
	List []Contrast
}

// Of finds the difference a − b, in either order. One that is not there is all NaN.
func (cs Contrasts) Of(parameter, a, b string) Contrast {
	for _, c := range cs.List {
		if c.Parameter == parameter && c.A == a && c.B == b {
			return c
		} else if c.Parameter == parameter && c.A == b && c.B == a {
			c.A, c.B, c.Estimate, c.T, c.Lower, c.Upper = a, b, -c.Estimate, -c.T, -c.Upper, -c.Lower
			return c
		}
	}
	nan := math.NaN()
	return Contrast{parameter, a, b, nan, nan, nan, nan, nan, nan, nan, nan}
}

// Contrasts tests every pair of levels of a categorical covariate, in each parameter
// that depends on it. Other covariates are at their means over all rows, so the
// groups are compared under the same conditions. A parameter on the log scale is
// compared on that scale.
func (r *Result) Contrasts(options ContrastOptions) (Contrasts, error) {
	level, err := r.checkedLevel(options.Level)
	if err != nil {
		return Contrasts{}, err
	} else if r.Posterior != nil {
		return r.posteriorContrasts(options, level)
	}
	e := r.estimate
	by, err := r.contrastColumn(options.By)
	if err != nil {
		return Contrasts{}, err
	}
	labels := e.Levels[by]
	if len(labels) > mostContrasted {
		return Contrasts{}, tooManyToContrast(by, len(labels))
	}
	groups := make([][]model.Quantity, len(labels))
	for g, label := range labels {
		one, err := e.Average(r.sample, nil, strings.TrimLeft(fmt.Sprintf("%s,`%s`=`%s`", options.At, by, label), " ,"))
		if err != nil {
			return Contrasts{}, err
		}
		groups[g] = slice.Map(e.Quantities(one.Data, nil), onModelledScale)
	}
	var list []Contrast
	for k, q := range groups[0] {
		list = append(list, pairwise(q.Name, labels, level, func(a, b int) (estimate, se, df float64) {
			x, y := groups[a][k], groups[b][k]
			if !x.Known() || !y.Known() {
				return math.NaN(), math.NaN(), math.NaN()
			} else if x.Value == y.Value && slices.Equal(x.ByBeta, y.ByBeta) {
				return 0, 0, 0
			}
			se, df = e.Linear(floats.SubTo(make([]float64, len(e.Beta)), x.ByBeta, y.ByBeta))
			return x.Value - y.Value, se, df
		})...)
	}
	if list == nil {
		return Contrasts{}, fmt.Errorf("no parameter of the curve differs by %s: give one a line in Fixed, as in 'Linf + K ~ %[1]s'", by)
	}
	cs := newContrasts(r.Simulated, by, list, level)
	if options.At != "" {
		cs.Notes = append(cs.Notes, "The groups are compared at "+options.At+".")
	}
	return cs, nil
}

const mostContrasted = 50

func tooManyToContrast(by string, levels int) error {
	return fmt.Errorf("%s has %d levels, and pairwise contrasts take at most %d: merge or filter them", by, levels, mostContrasted)
}

func (r *Result) contrastColumn(by string) (string, error) {
	e := r.estimate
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
	return "", fmt.Errorf("contrasts compare the levels of a categorical covariate, and %s is not one in this model: add a line to Fixed (--fixed), as in 'Linf + K ~ factor(%[1]s)'", by)
}

func onModelledScale(q model.Quantity) model.Quantity {
	if q.Log {
		for c := range q.ByBeta {
			q.ByBeta[c] /= q.Value
		}
		q.Name, q.Value = "log"+q.Name, math.Log(q.Value)
	}
	return q
}

// Contrasts tests every pair of groups that were fitted, in each coefficient, by
// Welch's t: each group keeps its own residual variance. A level of 0 means 0.95.
func (each *Each) Contrasts(level float64) (Contrasts, error) {
	level, err := confidence(level)
	if err != nil {
		return Contrasts{}, err
	}
	var fits []*Result
	var labels, lost []string
	for g := 0; each != nil && g < len(each.Fits); g++ {
		if each.Fits[g].Err() == nil {
			fits, labels = append(fits, each.Fits[g]), append(labels, each.Groups[g])
		} else {
			lost = append(lost, each.Groups[g])
		}
	}
	if len(fits) < 2 {
		return Contrasts{}, errors.New("fewer than two groups were fitted, so there is nothing to compare")
	} else if len(fits) > mostContrasted {
		return Contrasts{}, tooManyToContrast(each.Group, len(fits))
	}
	var list []Contrast
	for _, c := range fits[0].Coefficients {
		list = append(list, pairwise(c.Name, labels, level, func(a, b int) (estimate, se, df float64) {
			x, y := fits[a].Coefficient(c.Name), fits[b].Coefficient(c.Name)
			u, v := x.SE*x.SE, y.SE*y.SE
			return x.Estimate - y.Estimate, math.Sqrt(u + v), (u + v) * (u + v) / (u*u/x.DF + v*v/y.DF)
		})...)
	}
	cs := newContrasts(each.Simulated, each.Group, list, level)
	if lost != nil {
		cs.Notes = append(cs.Notes, "Left out for want of a fit: "+some(lost)+".")
	}
	return cs, nil
}

// pairwise tests one parameter in every pair, but for pairs that share it: those
// whose difference has a standard error of 0.
func pairwise(parameter string, labels []string, level float64, difference func(a, b int) (estimate, se, df float64)) (list []Contrast) {
	for a := range labels {
		for b := a + 1; b < len(labels); b++ {
			c := Contrasts{}.Of(parameter, labels[a], labels[b])
			if c.Estimate, c.SE, c.DF = difference(a, b); c.SE > 0 && c.DF > 0 {
				half := critical(level, c.DF) * c.SE
				c.T, c.Lower, c.Upper = c.Estimate/c.SE, c.Estimate-half, c.Estimate+half
				c.P = twoSided(c.T, c.DF)
			}
			if c.SE != 0 {
				list = append(list, c)
			}
		}
	}
	for i, p := range resample.Holm(slice.Map(list, func(c Contrast) float64 { return c.P })) {
		list[i].Adjusted = p
	}
	return list
}

func newContrasts(simulated bool, by string, list []Contrast, level float64) Contrasts {
	numbers := func(field func(Contrast) float64) []float64 { return slice.Map(list, field) }
	t := newTable(simulated, "Differences between levels of "+by, slices.Concat([]table.Column{
		table.Text("parameter", slice.Map(list, func(c Contrast) string { return c.Parameter })...),
		table.Text("pair", slice.Map(list, func(c Contrast) string { return c.A + " – " + c.B })...),
		table.Numbers("difference", numbers(func(c Contrast) float64 { return c.Estimate })...),
		table.Numbers("SE", numbers(func(c Contrast) float64 { return c.SE })...),
	}, limitColumns(level, numbers(func(c Contrast) float64 { return c.Lower }), numbers(func(c Contrast) float64 { return c.Upper })), []table.Column{
		table.Decimals("df", 1, numbers(func(c Contrast) float64 { return c.DF })...),
		table.PValues("p", numbers(func(c Contrast) float64 { return c.P })...),
		table.PValues("adjusted p", numbers(func(c Contrast) float64 { return c.Adjusted })...),
	})...)
	t.Notes = []string{"The adjustment is Holm's, over the pairs of each parameter. The limits are for one pair at a time."}
	if slices.ContainsFunc(list, func(c Contrast) bool { return math.IsNaN(c.P) }) {
		t.Notes = append(t.Notes, "A difference is missing where one of the pair has no such parameter, as when its curve does not level off.")
	}
	return Contrasts{t, list}
}
