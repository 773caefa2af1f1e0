package fitted

import (
	"cmp"
	"errors"
	"math"
	"math/rand/v2"

	"github.com/littoral-go/littoral/internal/numeric/vec"
	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/pkg/bayes"
	"github.com/littoral-go/littoral/pkg/internal/design"
	"github.com/littoral-go/littoral/pkg/internal/estimation"
	"github.com/littoral-go/littoral/pkg/internal/expression"
	"github.com/littoral-go/littoral/pkg/internal/posterior"
	"github.com/littoral-go/littoral/pkg/internal/uncertainty"
	"github.com/littoral-go/littoral/pkg/model"
)

// inference is a fit's uncertainty, with the few things beyond model.Uncertainty that its
// two versions each do in their own way.
type inference interface {
	model.Uncertainty
	Covariance(q model.Quantity) [][]float64
	// band gives the curve at each row, and limits for it or for one more observation.
	band(d *design.Data, scopes []estimation.Scope, individual bool, level float64) (fit, lower, upper []float64)
	// parameters names the values of a point.
	parameters() []string
	// tabulate summarises a quantity at the 95% level, with whatever shows that it can be trusted.
	tabulate(title string, q model.Quantity) bayes.Summaries
	// checkDefined says why a single number has no value or no error, or returns nil.
	checkDefined(q model.Quantity) error
	// intervalMethod is what its intervals are called.
	intervalMethod() string
}

func (f *Fit) newInference() inference {
	if f.Bayesian() {
		return byDraws{&uncertainty.Draws{Points: f.Draws.Points()}, f.Draws}
	}
	return byDelta{Delta: f.Estimate.Delta(), fit: f.Estimate, simulated: f.Simulated}
}

// Summarise describes each number of a quantity. All are NaN if there is no fit.
func (f *Fit) Summarise(q model.Quantity, level float64) []model.Summary {
	if f.Err() != nil || q.At == nil {
		return slice.Map(q.Names, uncertainty.Unknown)
	}
	return f.inference().Summarise(q, cmp.Or(level, 0.95))
}

// Covariance is that of the numbers of a quantity of the coefficients.
func (f *Fit) Covariance(q model.Quantity) [][]float64 { return f.inference().Covariance(q) }

// Draw takes a plausible value of the parameters. It is empty if there is no fit.
func (f *Fit) Draw(rng *rand.Rand) model.Point {
	if f.Err() != nil {
		return model.Point{}
	}
	return f.inference().Draw(rng)
}

// ValuesOf is a quantity of the curve at the central values of the parameters.
func (f *Fit) ValuesOf(q model.Quantity) []float64 {
	_, centre := f.Estimate.Point()
	values := make([]float64, len(q.Names))
	q.At(centre, values)
	return values
}

// byDelta is the inference of least squares and maximum likelihood.
type byDelta struct {
	*uncertainty.Delta
	fit       *estimation.Estimate
	simulated bool
	// separation is nil unless it was found, and is allowed for.
	separation *estimation.Separation
}

func (i byDelta) band(d *design.Data, scopes []estimation.Scope, individual bool, level float64) (fit, lower, upper []float64) {
	return i.fit.Band(d, scopes, individual, level)
}

func (i byDelta) parameters() []string {
	names, _ := i.fit.Point()
	return names
}

func (byDelta) intervalMethod() string { return "Wald" }

func (i byDelta) tabulate(title string, q model.Quantity) bayes.Summaries {
	list, nan := i.Summarise(q, 0.95), math.NaN()
	return bayes.Summaries{
		Table: SummaryTable(i.simulated, title, list, 0.95),
		List: slice.Map(list, func(s model.Summary) bayes.Summary {
			return bayes.Summary{
				Name: s.Name, Mean: s.Estimate, SD: s.SE, Median: s.Estimate, Lower: s.Lower, Upper: s.Upper,
				Positive: nan, Rhat: nan, ESS: nan, TailESS: nan,
			}
		}),
	}
}

func (i byDelta) checkDefined(q model.Quantity) error {
	switch s := i.Summarise(q, 0.95)[0]; {
	case vec.NotFinite(s.Estimate):
		return errors.New("it cannot be computed at the estimates: look for the logarithm or root of something negative, or a value that the curve never reaches")
	case math.IsNaN(s.SE) && i.separation != nil:
		return nil // it may have a limit, and the finding explains
	case math.IsNaN(s.SE):
		return errors.New("the delta method gives it no standard error. That happens at the edge of what can be computed, with a variance on its boundary, " +
			"with two parameters of the variances, and with two groups of a model with several random terms: use a Bayesian fit (--bayes)")
	}
	return nil
}

// byDraws is the inference of a Bayesian fit.
type byDraws struct {
	*uncertainty.Draws
	fit *posterior.Draws
}

func (i byDraws) band(d *design.Data, scopes []estimation.Scope, individual bool, level float64) (fit, lower, upper []float64) {
	return i.fit.Band(d, scopes, individual, level)
}

func (i byDraws) parameters() []string { return i.fit.Names() }

func (byDraws) intervalMethod() string { return "credible" }

func (i byDraws) tabulate(title string, q model.Quantity) bayes.Summaries {
	var list []bayes.Summary
	for k, draws := range i.Values(q) {
		list = append(list, i.fit.Summarise(q.Names[k], draws))
	}
	return i.fit.Tabulate(title, list)
}

func (i byDraws) checkDefined(q model.Quantity) error { return expression.CheckDraws(i.Values(q)[0]) }
