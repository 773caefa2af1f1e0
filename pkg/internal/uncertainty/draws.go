package uncertainty

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/pkg/model"
	"github.com/littoral-go/littoral/pkg/resample"
)

// Draws is uncertainty as a sample of points: from a posterior, or the replicates of a bootstrap.
type Draws struct {
	Points []model.Point
	// Estimate is the fit that a bootstrap replicated. If it is nil, estimates are the draws' means.
	Estimate *model.Point
}

// Values gives each number of a quantity at every point.
func (d *Draws) Values(q model.Quantity) [][]float64 {
	draws, values := make([][]float64, len(q.Names)), make([]float64, len(q.Names))
	for _, at := range d.Points {
		q.At(at, values)
		for i, v := range values {
			draws[i] = append(draws[i], v)
		}
	}
	return draws
}

// Summarise gives each number the SD and central interval of its draws. One that is NaN at
// any draw has neither, since the others would describe only the cases in which it exists.
func (d *Draws) Summarise(q model.Quantity, level float64) []model.Summary {
	list := slice.Map(q.Names, Unknown)
	for i, draws := range d.Values(q) {
		if len(draws) == 0 || slices.ContainsFunc(draws, math.IsNaN) {
			continue
		}
		s := &list[i]
		s.Estimate, s.SE = stat.MeanStdDev(draws, nil)
		s.Positive = float64(floats.Count(func(v float64) bool { return v > 0 }, draws)) / float64(len(draws))
		if slices.Sort(draws); level > 0 && level < 1 {
			s.Lower, s.Upper = resample.Quantile(draws, (1-level)/2), resample.Quantile(draws, (1+level)/2)
		}
	}
	if d.Estimate != nil {
		values := make([]float64, len(list))
		q.At(*d.Estimate, values)
		for i, v := range values {
			list[i].Estimate = v
		}
	}
	return list
}

// Covariance is that of the numbers of a quantity.
func (d *Draws) Covariance(q model.Quantity) [][]float64 {
	draws := d.Values(q)
	return slice.Map(draws, func(a []float64) []float64 {
		return slice.Map(draws, func(b []float64) float64 { return stat.Covariance(a, b, nil) })
	})
}

// Draw takes one of the points.
func (d *Draws) Draw(rng *rand.Rand) model.Point { return d.Points[rng.IntN(len(d.Points))] }
