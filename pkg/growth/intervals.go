package growth

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/littoral-go/littoral/internal/vec"
	"github.com/littoral-go/littoral/pkg/mixed"
	"github.com/littoral-go/littoral/pkg/resample"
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

func critical(level, df float64) float64 {
	return distuv.StudentsT{Sigma: 1, Nu: df}.Quantile((1 + level) / 2)
}

func limitColumns(level float64, lower, upper []float64) []table.Column {
	return []table.Column{
		table.Numbers(fmt.Sprintf("lower %.4g%%", 100*level), lower...),
		table.Numbers(fmt.Sprintf("upper %.4g%%", 100*level), upper...),
	}
}

func intervalTable(simulated bool, title string, list []Interval, level float64) table.Table {
	return newTable(simulated, title, append([]table.Column{
		table.Text("parameter", collect(list, func(v Interval) string { return v.Name })...),
		table.Numbers("estimate", collect(list, func(v Interval) float64 { return v.Estimate })...),
	}, limitColumns(level, collect(list, func(v Interval) float64 { return v.Lower }), collect(list, func(v Interval) float64 { return v.Upper }))...)...)
}

func componentInterval(c mixed.Component, level float64) Interval {
	lower, upper := c.Interval(level)
	return Interval{c.Name, c.Estimate, lower, upper}
}

// newIntervals adds, for each parameter on the log scale, its intercept transformed back.
func (r *Result) newIntervals(title string, list []Interval, level float64) Intervals {
	for _, p := range r.estimate.Params {
		if v := list[p.At]; p.Log {
			list = append(list, Interval{p.Name, math.Exp(v.Estimate), math.Exp(v.Lower), math.Exp(v.Upper)})
		}
	}
	return Intervals{Table: intervalTable(r.Simulated, title, list, level), List: list}
}

// Wald gives estimate ± t·SE for the fixed effects, and the like on a transformed
// scale for the variance components. A level of 0 means 0.95.
func (r *Result) Wald(level float64) (Intervals, error) {
	level, err := r.checkedLevel(level)
	if err != nil {
		return Intervals{}, err
	}
	var list []Interval
	for _, c := range r.Coefficients {
		half := critical(level, c.DF) * c.SE
		list = append(list, Interval{c.Name, c.Estimate, c.Estimate - half, c.Estimate + half})
	}
	for _, c := range r.Components {
		list = append(list, componentInterval(c, level))
	}
	return r.newIntervals("Wald intervals", list, level), nil
}

// Profile gives profile intervals for a least-squares fit: the values of each
// coefficient that an F test would not reject, the others being refitted. They
// follow the curvature that Wald intervals ignore. A level of 0 means 0.95.
func Profile(ctx context.Context, fit *Result, level float64) (Intervals, error) {
	level, err := fit.checkedLevel(level)
	if err != nil {
		return Intervals{}, err
	}
	e := fit.estimate
	if e.Mixed != nil {
		return Intervals{}, errors.New("profile intervals are for least-squares fits: use Bootstrap or Wald for a model with random effects, a variance function or a correlation")
	}
	t := critical(level, float64(fit.N-len(e.Beta)))
	limits, err := resample.Map(ctx, 2*len(e.Beta), 0, func(i int, _ *rng) float64 {
		return e.ProfileLimit(ctx, i/2, t*float64(2*(i%2)-1))
	})
	if err != nil {
		return Intervals{}, err
	}
	var list []Interval
	for c, name := range e.Coefficients {
		list = append(list, Interval{name, e.Beta[c], limits[2*c], limits[2*c+1]})
	}
	iv := fit.newIntervals("Profile intervals", list, level)
	if slices.ContainsFunc(limits, vec.NotFinite) {
		iv.Notes = append(iv.Notes, "Where a limit is infinite or missing, the fit stays acceptable as far as the curve can be followed: the data set no limit on that side.")
	}
	return iv, nil
}
