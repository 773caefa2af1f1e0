package growth

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/pkg/growth/internal/model"
	"github.com/littoral-go/littoral/pkg/mixed"
	"github.com/littoral-go/littoral/pkg/table"
)

type rng = rand.Rand

// Interval is a confidence interval. A limit is infinite if the data set none,
// and NaN if it is not known.
type Interval struct {
	Name                   string
	Estimate, Lower, Upper float64
}

// Intervals is a table of confidence intervals.
type Intervals struct {
	table.Table
	List []Interval
	// Failed counts the bootstrap samples that gave no fit.
	Failed int
	// Method is "Wald", "profile" or "bootstrap", and Level is like 0.95.
	Method string
	Level  float64
	// Samples and Seed are those of a bootstrap.
	Samples int
	Seed    uint64
}

// Of finds an interval by name. One that is not there is all NaN.
func (iv Intervals) Of(name string) Interval {
	if i := slices.IndexFunc(iv.List, func(v Interval) bool { return v.Name == name }); i >= 0 {
		return iv.List[i]
	}
	return Interval{name, math.NaN(), math.NaN(), math.NaN()}
}

// confidence gives the default for a level of 0, and refuses one such as 95.
func confidence(level float64) (float64, error) {
	if level == 0 {
		return 0.95, nil
	}
	if !(level > 0 && level < 1) {
		return 0, fmt.Errorf("the confidence level is %v: give a fraction, such as 0.95", level)
	}
	return level, nil
}

// checkedLevel starts every calculation of intervals.
func (r *Result) checkedLevel(level float64) (float64, error) {
	if err := r.Err(); err != nil {
		return 0, err
	}
	return confidence(level)
}

// manyDF is where t equals the normal to the precision of computing it.
const manyDF = 1e7

// critical is Student's t, or the normal's for infinite df.
func critical(level, df float64) float64 {
	if df > manyDF {
		return distuv.UnitNormal.Quantile((1 + level) / 2)
	}
	return distuv.StudentsT{Sigma: 1, Nu: df}.Quantile((1 + level) / 2)
}

func limitColumns(level float64, lower, upper []float64) []table.Column {
	return []table.Column{
		table.Numbers(fmt.Sprintf("lower %.4g%%", 100*level), lower...),
		table.Numbers(fmt.Sprintf("upper %.4g%%", 100*level), upper...),
	}
}

func intervalTable(simulated bool, title string, list []Interval, level float64) table.Table {
	t := newTable(simulated, title, append([]table.Column{
		table.Text("parameter", slice.Map(list, func(v Interval) string { return v.Name })...),
		table.Numbers("estimate", slice.Map(list, func(v Interval) float64 { return v.Estimate })...),
	}, limitColumns(level, slice.Map(list, func(v Interval) float64 { return v.Lower }), slice.Map(list, func(v Interval) float64 { return v.Upper }))...)...)
	var missing []string
	for _, v := range list {
		if math.IsNaN(v.Lower) && math.IsNaN(v.Upper) {
			missing = append(missing, v.Name)
		}
	}
	if missing != nil {
		t.Notes = []string{fmt.Sprintf("There is no interval for %s: the estimate is on the edge of its range, or the data do not determine it.", some(missing))}
	}
	return t
}

func componentInterval(c mixed.Component, level float64) Interval {
	lower, upper := c.Interval(level)
	return Interval{c.Name, c.Estimate, lower, upper}
}

// quantity is a linear combination of the coefficients that gets an interval.
type quantity struct {
	name    string
	weights []float64
}

// quantities lists the coefficients and then, for each parameter on the log scale
// that has covariates, its value at their means.
func (r *Result) quantities() (list []quantity) {
	e := r.estimate
	for c, name := range e.Coefficients {
		list = append(list, quantity{name, model.Unit(c, len(e.Beta))})
	}
	for _, p := range e.Params {
		if weights := e.AtMeans(r.sample, p); p.Log && p.HasNumbers() && weights != nil {
			list = append(list, quantity{p.Name + " at " + p.Means(), weights})
		}
	}
	return list
}

// newIntervals takes the intervals of the quantities and of the components. For
// each parameter on the log scale it adds the intercept, transformed back.
func (r *Result) newIntervals(method string, quantities, components []Interval, level float64) Intervals {
	e := r.estimate
	back := func(name string, v Interval) Interval {
		return Interval{name, math.Exp(v.Estimate), math.Exp(v.Lower), math.Exp(v.Upper)}
	}
	list := slices.Concat(quantities[:len(e.Beta)], components)
	shown := slices.Clone(list)
	for _, p := range e.Params {
		if p.Log {
			list = append(list, back(p.Name, quantities[p.At]))
			shown = append(shown, back(strings.TrimSuffix(p.Name+" at "+e.Origin(p), " at "), quantities[p.At]))
		}
	}
	for _, v := range quantities[len(e.Beta):] {
		list, shown = append(list, back(v.Name, v)), append(shown, back(v.Name, v))
	}
	title := strings.ToUpper(method[:1]) + method[1:] + " intervals"
	return Intervals{Table: intervalTable(r.Simulated, title, shown, level), List: list, Method: method, Level: level}
}

// Wald gives estimate ± t·SE for the fixed effects, and the like on a transformed
// scale for the variance components; for a Bayesian fit, credible intervals. A level of 0 means 0.95.
func (r *Result) Wald(level float64) (Intervals, error) {
	level, err := r.checkedLevel(level)
	if err != nil {
		return Intervals{}, err
	} else if r.Posterior != nil {
		return r.credibleIntervals(level), nil
	}
	list := slice.Map(r.quantities(), func(q quantity) Interval {
		se, df := r.estimate.Linear(q.weights)
		estimate, half := floats.Dot(q.weights, r.estimate.Beta), critical(level, df)*se
		return Interval{q.name, estimate, estimate - half, estimate + half}
	})
	return r.newIntervals("Wald", list, slice.Map(r.Components, func(c mixed.Component) Interval { return componentInterval(c, level) }), level), nil
}
