package growth

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/pkg/bayes"
	"github.com/littoral-go/littoral/pkg/resample"
	"github.com/littoral-go/littoral/pkg/table"
)

// Derive gives, for a Bayesian fit, the posterior of expressions such as "Linf*K",
// "age at half size = log(2)/K" or "K[Elba] - K[Genova]", each with its credible interval
// and the probability that it is above zero.
//
// A name is one in the fit's table, or a parameter of the curve. K[Elba] is K in one of
// [Result.Groups], at its own covariates; K[T=1.5, sex=F] is the typical K at those settings.
func (r *Result) Derive(expressions ...string) (bayes.Summaries, error) {
	if err := r.sampled(); err != nil {
		return bayes.Summaries{}, err
	}
	return r.Posterior.Derive(r.drawsOf, expressions...)
}

func (r *Result) drawsOf(name string) ([]float64, error) {
	draws, unlisted := r.Posterior.Values(name)
	if unlisted == nil {
		return draws, nil
	}
	parameter, where, _ := strings.Cut(strings.TrimSuffix(name, "]"), "[")
	group := slices.Index(r.Groups(), where)
	if group >= 0 {
		where = ""
	} else if where != "" && !strings.Contains(where, "=") {
		return nil, fmt.Errorf("in %s, the brackets take a setting such as T=1.5, or one of the fit's groups (%s)", name, cmp.Or(some(r.Groups()), "it has none"))
	}
	names, values, err := r.curveDraws(group, where)
	if i := slices.Index(names, parameter); i >= 0 {
		return values[i], nil
	}
	return nil, cmp.Or(err, unlisted)
}

// curveDraws gives the curve's parameters for a group, or for all rows if that is -1.
func (r *Result) curveDraws(group int, at string) (names []string, draws [][]float64, err error) {
	var rows []int
	for row := 0; group >= 0 && row < r.N; row++ {
		if r.estimate.Data.GroupOf(row) == group {
			rows = append(rows, row)
		}
	}
	one, err := r.estimate.Average(r.sample, rows, at)
	if err != nil {
		return nil, nil, err
	}
	names, draws = r.draws.Quantities(one.Data, r.draws.LevelsOfGroup(group))
	return names, draws, nil
}

// credible is the mean of some draws and their central interval, or NaN if any is.
func credible(name string, draws []float64, level float64) Interval {
	if slices.ContainsFunc(draws, math.IsNaN) {
		return Intervals{}.Of(name)
	}
	sorted := slices.Sorted(slices.Values(draws))
	return Interval{name, stat.Mean(draws, nil), resample.Quantile(sorted, (1-level)/2), resample.Quantile(sorted, (1+level)/2)}
}

// credibleIntervals is [Result.Wald] for a Bayesian fit.
func (r *Result) credibleIntervals(level float64) Intervals {
	list := slice.Map(r.quantities(), func(q quantity) Interval { return credible(q.name, r.draws.Combination(q.weights), level) })
	var components []Interval
	for _, c := range r.Components {
		components = append(components, componentInterval(c, level))
	}
	return r.newIntervals("credible", list, components, level)
}

// posteriorByGroup is [Result.GroupParameters] for a Bayesian fit.
func (r *Result) posteriorByGroup(title, heading string, labels []string, members [][]int) table.Table {
	var estimates, errs, limits []table.Column
	for g := range labels {
		names, draws, err := r.curveDraws(g, "")
		if err != nil {
			return failedTable(title, err)
		}
		for k, name := range names {
			if g == 0 {
				estimates, errs = append(estimates, table.Numbers(name)), append(errs, table.Numbers("SE "+name))
				limits = append(limits, table.Numbers("lower "+name), table.Numbers("upper "+name))
			}
			v := credible(name, draws[k], 0.95)
			estimates[k].Values, errs[k].Values = append(estimates[k].Values, v.Estimate), append(errs[k].Values, stat.StdDev(draws[k], nil))
			limits[2*k].Values, limits[2*k+1].Values = append(limits[2*k].Values, v.Lower), append(limits[2*k+1].Values, v.Upper)
		}
	}
	leading := []table.Column{table.Text(heading, labels...), table.Counts("n", slice.Map(members, func(rows []int) int { return len(rows) })...)}
	t := newTable(r.Simulated, title, slices.Concat(leading, estimates, errs, limits)...)
	t.Notes = []string{"Posterior means and SDs, with 95% credible limits."}
	return t
}

// posteriorParameters is [Result.Parameters] for a Bayesian fit.
func (r *Result) posteriorParameters(at string) (out CurveParameters, err error) {
	names, draws, err := r.curveDraws(-1, at)
	if err != nil {
		return out, err
	}
	var list []bayes.Summary
	for k, name := range names {
		list = append(list, r.Posterior.Summarise(name, draws[k]))
		out.Covariance = append(out.Covariance, slice.Map(draws, func(other []float64) float64 { return stat.Covariance(draws[k], other, nil) }))
	}
	out.List, out.Table = slice.Map(list, asCoefficient), r.Posterior.Tabulate(strings.TrimSuffix("Parameters of the typical curve at "+at, " at "), list).Table
	return out, nil
}

// posteriorContrasts is [Result.Contrasts] for a Bayesian fit, which can compare the
// levels of its Group too.
func (r *Result) posteriorContrasts(o ContrastOptions, level float64) (Contrasts, error) {
	e := r.estimate
	by, err := r.contrastColumn(o.By)
	random := err != nil && len(e.Terms) > 0 && (o.By == "" || strings.EqualFold(o.By, e.Group))
	if random {
		by = e.Group
	} else if err != nil {
		return Contrasts{}, err
	}
	labels := e.Levels[by]
	if len(labels) > mostContrasted {
		return Contrasts{}, tooManyToContrast(by, len(labels))
	}
	var names []string
	groups := make([][][]float64, len(labels))
	for g, label := range labels {
		if random {
			names, groups[g], err = r.curveDraws(g, o.At)
		} else {
			names, groups[g], err = r.curveDraws(-1, strings.TrimLeft(fmt.Sprintf("%s,`%s`=`%s`", o.At, by, label), " ,"))
		}
		if err != nil {
			return Contrasts{}, err
		}
	}
	var list []Contrast
	var positive []float64
	for k, name := range names {
		onScale := func(draws []float64) []float64 { return draws }
		if k < len(e.Params) && e.Params[k].Log {
			name, onScale = "log"+name, func(draws []float64) []float64 { return slice.Map(draws, math.Log) }
		}
		for a := range labels {
			for b := a + 1; b < len(labels); b++ {
				draws := floats.SubTo(make([]float64, r.Posterior.Len()), onScale(groups[a][k]), onScale(groups[b][k]))
				c, v := Contrasts{}.Of(name, labels[a], labels[b]), credible(name, draws, level)
				if c.Estimate, c.SE, c.Lower, c.Upper = v.Estimate, stat.StdDev(draws, nil), v.Lower, v.Upper; c.SE != 0 {
					above := floats.Count(func(v float64) bool { return v > 0 }, draws)
					list, positive = append(list, c), append(positive, float64(above)/float64(len(draws))+0*c.SE)
				}
			}
		}
	}
	if list == nil {
		return Contrasts{}, errors.New("no parameter of the curve differs by " + by)
	}
	cs := newContrasts(r.Simulated, by, list, level)
	cs.Columns, cs.Notes = append(cs.Columns[:6], table.Decimals("P(> 0)", 3, positive...)), []string{"Posterior means and SDs, with credible limits."}
	if o.At != "" {
		cs.Notes = append(cs.Notes, "The groups are compared at "+o.At+".")
	} else if random {
		cs.Notes = append(cs.Notes, "Each group is at its own covariates.")
	}
	return cs, nil
}

// Replicates are data sets simulated from a Bayesian fit, for the same rows and groups.
type Replicates struct {
	// Y holds each data set's responses, in the order of [Result.Residuals]. A response is
	// NaN where the curve allows none.
	Y [][]float64
	// Curves holds, for each, the curve of one of its groups along X, at the mean
	// covariates. Under the binomial it is a probability.
	X      []float64
	Curves [][]float64
}

// Replicate simulates 200 data sets from the posterior or, if fromPrior, from the priors alone.
func (r *Result) Replicate(fromPrior bool) (out Replicates, err error) {
	if err := r.sampled(); err != nil {
		return out, err
	}
	e, p := r.estimate, r.Posterior
	one, err := e.Average(r.sample, nil, "")
	if err != nil {
		return out, err
	}
	along := one.Data
	if len(e.Inputs) > 0 {
		out.X = grid(nil, e.Data.Inputs[0])
		along = one.Along(out.X)
	}
	order := sequence(r.N)
	slices.SortFunc(order, func(a, b int) int { return cmp.Compare(e.Data.Rows[a], e.Data.Rows[b]) })
	const sets = 200
	for i := range sets {
		rng, at := resample.Stream(p.Seed, 100+i), p.Point(i*p.Len()/sets)
		if fromPrior {
			at = p.PriorPoint(rng)
		}
		y, curve := r.draws.Replicate(at, along, rng)
		out.Y, out.Curves = append(out.Y, slice.Pick(y, order)), append(out.Curves, curve)
	}
	return out, nil
}
