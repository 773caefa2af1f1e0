package population

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/littoral-go/littoral/internal/words"
	"github.com/littoral-go/littoral/pkg/internal/design"
	"github.com/littoral-go/littoral/pkg/internal/estimation"
	"github.com/littoral-go/littoral/pkg/internal/fitted"
	"github.com/littoral-go/littoral/pkg/internal/joint"
	"github.com/littoral-go/littoral/pkg/model"
	"github.com/littoral-go/littoral/pkg/population/internal/census"
	"github.com/littoral-go/littoral/pkg/population/internal/kernel"
)

// rate reads a fit at any sizes and density.
type rate struct {
	name   string
	source model.Uncertainty
	record model.Record
	// sampled says that it is a posterior.
	sampled bool
	// Either fit and average are set, or byDensity is.
	fit       *fitted.Fit
	average   *design.Average
	byDensity func(at model.Point, density float64) float64
	// size and density are among the fit's columns, or are "" if it does not use them.
	columns          []string
	size, density    string
	sizes, densities []float64
	// parameters names the coefficients of a reading, and centre is the one at the estimates.
	parameters []string
	centre     reading
	// response is the left side of a growth formula, as a function of the next size.
	response func(sizes []float64) []float64
}

// reading is one value of all the parameters of a fit.
type reading struct {
	beta []float64
	// estimate has the variances of any random terms.
	estimate *estimation.Estimate
	errors   func(d *design.Data, row int, curve float64) joint.Distribution
}

func readEstimate(e *estimation.Estimate) reading {
	if e.UncertainSizes() { // animals grow by their true sizes
		at := e.Mixed.Joint()
		density, psi := at.Model, at.Psi
		return reading{e.Beta, e, func(d *design.Data, row int, curve float64) joint.Distribution {
			return density.OfTrueSize(psi, e.Distribution(d, row, curve))
		}}
	} else if e.Mixed != nil {
		return reading{e.Beta, e, e.Distribution}
	}
	// Least squares too gives the SD of maximum likelihood, as every other fit does.
	n := float64(e.Data.Len())
	sd := e.Sigma * math.Sqrt(1-float64(len(e.Beta))/n)
	return reading{e.Beta, e, func(_ *design.Data, _ int, curve float64) joint.Distribution {
		return distuv.Normal{Mu: curve, Sigma: sd}
	}}
}

// newRate prepares a fit of a formula.
func (p *population) newRate(name string, source model.Uncertainty) (r *rate, err error) {
	f := fitted.Of(source)
	if f == nil {
		return nil, errors.New("this is no fit that can be read: give one from package growth or survival, made in this cell")
	}
	if err := f.Err(); err != nil {
		return nil, err
	}
	r = &rate{name: name, source: source, record: f.Record(), sampled: f.Bayesian(), fit: f}
	r.parameters, r.centre = f.Spec.Coefficients, readEstimate(f.Estimate)
	numeric, categorical := f.Spec.Predictors()
	r.columns = slices.Concat(numeric, categorical)
	for _, column := range numeric {
		if p.isSize(column) {
			r.size, r.sizes = column, f.Sample.Column(column)
		} else if strings.EqualFold(column, p.Density) {
			r.density, r.densities = column, f.Sample.Column(column)
		}
	}
	settings := slices.DeleteFunc(p.settings(), func(s string) bool { return !slices.Contains(r.columns, settingName(s)) })
	if p.census != nil && slices.Contains(numeric, census.Interval) && !slices.Contains(p.census.Source.Names(), census.Interval) {
		settings = slices.Insert(settings, 0, fmt.Sprintf("%s=%v", census.Interval, p.census.Step()))
	}
	r.average, err = f.Spec.Average(f.Sample, nil, strings.Join(settings, ","))
	return r, err
}

// unset lists the numeric columns of a fit that stand at their means.
func (p *population) unset(r *rate) []string {
	if r.fit == nil {
		return nil
	}
	numeric, _ := r.fit.Spec.Predictors()
	return slices.DeleteFunc(numeric, func(column string) bool {
		isSet := func(setting string) bool { return settingName(setting) == column }
		return column == r.size || column == r.density || slices.ContainsFunc(p.settings(), isSet)
	})
}

func (p *population) newGrowth() (*rate, error) {
	f := fitted.Of(p.Growth)
	if err := f.Err(); err != nil {
		return nil, err
	}
	if p.Size == "" {
		if f.Spec.CheckAxis() != nil {
			return nil, errors.New("the formula does not say which column is the present size: name it in Size")
		}
		p.Size = f.Spec.Inputs[0]
	}
	r, err := p.newRate("growth", p.Growth)
	if err != nil {
		return nil, err
	}
	const advice = "fit the next size on the present one, as in length2 ~ fabens(length1, dt) or next ~ a + b*length"
	left := f.Spec.Response.Names()
	switch {
	case r.size == "":
		return nil, fmt.Errorf("the fit does not use the size, %s: %s", p.Size, advice)
	case f.Spec.Curve != nil && !f.Spec.Curve.Incremental():
		return nil, errors.New("the fit is of size against age: " + advice)
	case f.Spec.Errors.Discrete():
		return nil, errors.New("the fit is of counts: " + advice)
	case len(left) != 1 || isGain(f, r.sizes):
		return nil, fmt.Errorf("the left side, %s, seems to be a gain and not a size: %s", f.Spec.Response, advice)
	}
	if r.response, err = function(f.Spec.Response); err != nil {
		return nil, err
	}
	if ends := r.response([]float64{slices.Min(r.sizes), slices.Max(r.sizes)}); !(ends[0] < ends[1]) {
		return nil, fmt.Errorf("the left side, %s, must rise with the size: %s", f.Spec.Response, advice)
	}
	return r, nil
}

// isGain reports whether the response cannot be the next size: a population's animals do not halve.
func isGain(f *fitted.Fit, sizes []float64) bool {
	adjusted := f.Spec.Curve != nil && f.Spec.Curve.Around != nil
	_, plain := f.Spec.Response.Name()
	next := f.Sample.Column(f.Spec.Response.Names()[0])
	return adjusted && plain || slices.Min(sizes) > 0 && stat.Mean(next, nil) < stat.Mean(sizes, nil)/2
}

func (p *population) newSurvival() (*rate, error) {
	if r, isCurve, err := p.newDensityCurve(); isCurve {
		return r, err
	}
	r, err := p.newRate("survival", p.Survival)
	if err != nil {
		return nil, err
	}
	y, unset := r.fit.Sample.Y, p.unset(r)
	_, plain := r.fit.Spec.Response.Name()
	proportions := r.fit.Spec.Errors.Link == nil && slices.Min(y) >= 0 && slices.Max(y) <= 1
	switch {
	case !plain || r.fit.Spec.Errors.Support != joint.Successes && !proportions:
		return nil, fmt.Errorf("the response, %s, is no chance of surviving: fit it with the binomial Family",
			r.fit.Spec.Response)
	case r.size == "" && len(unset) > 0 && !p.ofCensus(r):
		return nil, fmt.Errorf("the fit uses %s: if that is the size or the density, list it in Size or Density; "+
			"if not, give its value in At", words.And(unset))
	case r.size != "" && p.growth == nil:
		return nil, errors.New("the fit depends on size, so the rates need a fit of Growth")
	}
	return r, nil
}

func (p *population) newRecruitment() (*rate, error) {
	r, err := p.newRate("recruitment", p.Recruitment)
	if err != nil {
		return nil, err
	}
	// A column of the formula may count the parents, and at its mean the recruits would not be those of one.
	unset := slices.DeleteFunc(p.unset(r), func(column string) bool { return !slices.Contains(r.fit.Spec.Inputs, column) })
	switch {
	case r.fit.Spec.Errors.Support != joint.Counts:
		return nil, errors.New("the fit must be of counts: use the poisson or negbin Family")
	case len(unset) > 0:
		return nil, fmt.Errorf("the fit uses %s: if that is the size, list it in Size; if it counts the parents, "+
			"set it to 1 in At; "+
			"and otherwise give its value in At", words.And(unset))
	case r.size != "" && (p.Open || p.growth == nil):
		return nil, errors.New("the fit depends on the size of parents, so the population needs a fit of Growth, " +
			"and cannot be Open")
	}
	return r, nil
}

// ofCensus reports whether a rate is one that FitRates made.
func (p *population) ofCensus(r *rate) bool {
	return p.census != nil && (r.source == model.Uncertainty(p.census.growth) || r.source == model.Uncertainty(p.census.survival))
}

// proportional reports whether growth was fitted on a scale other than that of size.
func (r *rate) proportional() bool {
	_, plain := r.fit.Spec.Response.Name()
	return !plain || r.fit.Spec.Errors.Support == joint.Positive
}

// node is a point of a rule that averages over a standard normal variable.
type node struct{ z, weight float64 }

var (
	typical = []node{{0, 1}}
	// hermite is the Gauss-Hermite rule of five points, which is exact up to the ninth moment.
	hermite = []node{
		{-2.8569700138728056, 0.011257411327720691}, {-1.3556261799742659, 0.2220759220056126}, {0, 8.0 / 15},
		{1.3556261799742659, 0.2220759220056126}, {2.8569700138728056, 0.011257411327720691},
	}
)

// curve gives the fit's curve at some sizes, and its SD between the levels of any random terms.
// A population holds all its quadrats and animals, so its rates are averages over those, by the nodes.
func (r *rate) curve(at reading, sizes []float64, density float64) (d *design.Data, curve, between []float64, nodes []node) {
	average := r.average
	if r.density != "" {
		average = average.With(r.density, density)
	}
	d, between = average.Across(r.size, sizes), make([]float64, len(sizes))
	if len(r.fit.Spec.Terms) == 0 {
		curve = make([]float64, len(sizes))
		r.fit.Spec.Func(d)(0, len(sizes), at.beta, nil, curve, nil, nil)
		return d, curve, between, typical
	}
	curve, byEffect := r.fit.Spec.Slopes(d, at.beta)
	slopes := make([]float64, len(byEffect))
	for i := range sizes {
		for k := range slopes {
			slopes[k] = byEffect[k][i]
		}
		for term := range at.estimate.Terms {
			between[i] += at.estimate.TermVariance(term, slopes)
		}
		between[i] = math.Sqrt(between[i])
	}
	return d, curve, between, hermite
}

// mean gives survival or recruits at each size, held between 0 and a most.
func (r *rate) mean(at reading, sizes []float64, density, most float64) []float64 {
	bounded := func(v float64) float64 { return min(max(v, 0), most) }
	if r.byDensity != nil {
		return slices.Repeat([]float64{bounded(r.byDensity(model.Point{Values: at.beta}, density))}, len(sizes))
	}
	_, curve, between, nodes := r.curve(at, sizes, density)
	means := make([]float64, len(sizes))
	for i := range means {
		for _, n := range nodes {
			means[i] += n.weight * bounded(r.fit.Spec.Errors.Natural(curve[i]+n.z*between[i]))
		}
	}
	return means
}

// matrix gives growth on a grid.
func (r *rate) matrix(at reading, g kernel.Grid, density float64) *kernel.Band {
	sizes, edges := g.Midpoints(), r.response(g.Edges())
	d, curve, between, nodes := r.curve(at, sizes, density)
	parts := make([]joint.Distribution, len(nodes))
	return kernel.NewGrowth(g.Cells, func(from int) func(int) float64 {
		for k, n := range nodes {
			centre := curve[from] + n.z*between[from]
			if r.fit.Spec.Errors.Support == joint.Positive { // a line may fall below 0 where there are no animals
				centre = max(centre, edges[1]/2)
			}
			parts[k] = at.errors(d, from, centre)
		}
		return func(edge int) (below float64) {
			for k, n := range nodes {
				below += n.weight * parts[k].CDF(edges[edge])
			}
			return below
		}
	})
}

// moments gives the curve of growth at some sizes, and the SD of the response about it.
func (r *rate) moments(at reading, sizes []float64, density float64) (curve, sd []float64) {
	d, curve, sd, _ := r.curve(at, sizes, density)
	for i, between := range sd {
		sd[i] = math.Hypot(at.errors(d, i, curve[i]).StdDev(), between)
	}
	return curve, sd
}
