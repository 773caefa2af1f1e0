package estimation

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/littoral-go/littoral/internal/numeric/vec"
	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/pkg/internal/design"
)

// Forecast gives the mean of each row's response, from the levels that the fit
// knows, and the SD of the response about that mean.
func (e *Estimate) Forecast(d *design.Data) (mean, sd []float64) {
	d, scopes := e.markUnseen(d), slices.Repeat([]Scope{Known}, len(e.Terms))
	p, fresh := e.PredictBy(d, scopes), e.newLevels(d, scopes)
	for row, curve := range p.Mean {
		step, noise := 1e-3*math.Sqrt(p.Variance[row]), math.Sqrt(max(p.Variance[row]-p.OfNew[row], 0))
		at := func(curve float64) float64 { return e.Observed(d, row, curve).Mean() }
		m, s := at(curve), math.Hypot((at(curve+step)-at(curve-step))/2e-3, e.Observed(d, row, curve).StdDev())
		if values := fresh.at(p, row, 1, noise); values != nil {
			m, s = e.moments(d, row, values)
		}
		mean, sd = append(mean, m), append(sd, s)
	}
	return mean, sd
}

// markUnseen gives the level −1 to the rows of d whose own has no rows in the fit.
func (e *Estimate) markUnseen(d *design.Data) *design.Data {
	out := *d
	out.Terms = nil
	for t, levels := range d.Terms {
		own := slices.Repeat([]int{-1}, len(e.Terms[t].Levels))
		for _, level := range e.Data.Terms[t] {
			own[level] = level
		}
		out.Terms = append(out.Terms, slice.Pick(own, levels))
	}
	return &out
}

// moments gives the mean and SD of a response whose curve is any one of some values.
func (e *Estimate) moments(d *design.Data, row int, curves []float64) (mean, sd float64) {
	var means, variances []float64
	for _, curve := range curves {
		if own := e.Observed(d, row, curve); !vec.NotFinite(own.Mean() + own.StdDev()) {
			means, variances = append(means, own.Mean()), append(variances, own.StdDev()*own.StdDev())
		}
	}
	mean, between := stat.MeanVariance(means, nil)
	return mean, math.Sqrt(between + stat.Mean(variances, nil))
}
