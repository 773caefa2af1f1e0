package survival

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/pkg/internal/check"
	"github.com/littoral-go/littoral/pkg/model"
)

// LOLS takes density to be as uncertain as survival, for their ranges. Where densities are exact
// it is biased towards a steep curve, and a vertical method is not.

// replicatedEnough is the mean number of records at a density from which densities look set by design.
const replicatedEnough = 3

func (s *sample) looksDesigned() bool {
	return s.Len() >= replicatedEnough*len(slice.Distinct(s.density))
}

// farFromCure is the gap between the two curves, in standard errors of the unbiased one, that
// would change a conclusion: LOLS then lies outside that curve's 90% band.
const farFromCure = 1.645

// checkMethod finds a LOLS fit, with no error SD given, that misses data for which it is not meant:
// counts of survivors, or densities that were set by design.
func (r *Result) checkMethod(ctx context.Context) []model.Finding {
	m, s := r.Model, r.sample
	counts := m.Degree <= 3 && s.holdsCounts()
	if !counts && !s.looksDesigned() {
		return nil
	}
	vertical := r.another(s, "")
	if vertical.Model = m.as(OLS); vertical.fitPolynomial() != nil {
		return nil
	}
	worst, gap := math.NaN(), 0.0
	for _, v := range slice.Distinct(r.Density) {
		if own := math.Abs(r.At(v) - vertical.At(v)); own > gap && own > farFromCure*vertical.Curve.SE(v) {
			worst, gap = v, own
		}
	}
	if gap == 0 {
		return nil
	}
	cure, why := vertical, "These densities look set by design, and LOLS takes them to have error"
	if counts {
		binomial := r.another(s, "")
		binomial.Model, _ = m.as(Binomial).checked() // the counts and the degree are sound
		if binomial.refitJointly(ctx) == nil {
			cure, why = binomial, "These are counts, and LOLS takes density to have error"
		}
	}
	var observed []float64
	for i, v := range r.Density {
		if v == worst {
			observed = append(observed, r.Survival[i])
		}
	}
	text := fmt.Sprintf("LOLS gives a survival of %.2f at density %.4g", r.At(worst), worst)
	if len(observed) > 1 {
		text += fmt.Sprintf(", where the mean observed is %.2f", stat.Mean(observed, nil))
	}
	text += fmt.Sprintf(". %s. Unless it has, use --method %s, which gives %.2f there.", why, cure.Model.Method, cure.At(worst))
	return []model.Finding{{Kind: check.Method, Text: text, Rows: []int{}}}
}

// suspectsMethod reports whether the fit is one that checkMethod is for.
func (r *Result) suspectsMethod() bool {
	return r.Converged && r.Model.Method == LOLS && !r.Model.hasDensityError() && !r.Model.hasSurvivalError()
}

// holdsCounts reports whether every row is a whole number of survivors out of a starting number.
func (s *sample) holdsCounts() bool {
	whole := func(v float64) bool { return math.Abs(v-math.Round(v)) < 1e-9*max(1, v) }
	for i, row := range s.rows {
		if s.initial == nil || !whole(s.initial[row]) || !whole(s.initial[row]*s.survival[i]) {
			return false
		}
	}
	return slices.Min(s.survival) >= 0 && slices.Max(s.survival) <= 1
}
