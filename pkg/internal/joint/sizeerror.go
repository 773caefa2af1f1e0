package joint

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"
)

// OfTrueSize takes the error of measurement out of the distribution of a recaptured animal's size,
// whose scale is that of [Model.ScaleOfNext].
func (m *Model) OfTrueSize(psi []float64, measured Distribution) Distribution {
	sd := m.Ages.history.sourcesAt(psi[m.AgesAt+m.Ages.size():]).errorSD
	// Growth may have no scatter of its own, and a scale of 0 is no distribution.
	without := func(scale float64) float64 { return max(math.Sqrt(max(scale*scale-sd*sd, 0)), 1e-6*scale) }
	switch d := measured.(type) {
	case distuv.Normal:
		d.Sigma = without(d.Sigma)
		return d
	case distuv.LogNormal:
		d.Sigma = without(d.Sigma)
		return d
	}
	return distuv.Normal{Mu: math.NaN(), Sigma: math.NaN()} // no other family has a model of that error
}
