package posterior

import (
	"github.com/littoral-go/littoral/pkg/internal/design"
	"github.com/littoral-go/littoral/pkg/internal/joint"
)

// At gives the coefficients of one draw, and the distribution that it gives to a row's
// response where the curve has some value. Any error in measuring sizes is left out.
func (w *Draws) At(draw int) (beta []float64, errors func(d *design.Data, row int, curve float64) joint.Distribution) {
	psi := w.sampled.NewEvaluator().PsiAt(w.points[draw])
	return w.points[draw].Fixed, func(d *design.Data, row int, curve float64) joint.Distribution {
		if w.spec.UncertainSizes() {
			return w.sampled.Joint.OfTrueSize(psi, w.distribution(psi, d, row, curve))
		}
		return w.distribution(psi, d, row, curve)
	}
}
