package mixed

import (
	"context"
	"math"
	"slices"
)

// regrid lays the grid of a latent input again until it suits the fit.
func (f *fitter) regrid(ctx context.Context, best summit) (*fitter, summit) {
	r := *f.problem.Readings
	for round := 0; !math.IsInf(best.Deviance, 1); round++ {
		m := f.model
		beta, params, scale := best.Psi[:m.Fixed], best.Psi[m.AgesAt:], 1.0
		if m.Ages.NameError(params); m.Family.Scaled {
			scale = math.Exp(best.Psi[m.ScaleAt])
		}
		if m.Ages.Suits(r, params, f.spec.Resolution(r.Input, beta, scale)) {
			break
		}
		finer := *f
		finer.spec.Ages = m.Ages.Finer(r, f.spec.Curve.Inputs[r.Input], params, f.spec.Resolution(r.Input, beta, 0.8*scale))
		if round == 3 || finer.assemble() != nil {
			if best.Converged {
				best.cautions = append(best.cautions, tooCoarse)
			}
			break
		}
		f = &finer
		best = f.climb(ctx, f.problem.Likelihood, nil)
	}
	return f, best
}

const tooCoarse = "The error in age explains nearly all the scatter in size, and the sum over true ages is then too coarse to be trusted. " +
	"Check that this error is not overstated."

// readInFull reports whether there are no readers, or they read each of n rows between them and disagree on some.
func readInFull(readers [][]float64, n int) bool {
	if slices.ContainsFunc(readers, func(reader []float64) bool { return len(reader) != n }) {
		return false
	}
	disagree := readers == nil
	for row := 0; readers != nil && row < n; row++ {
		least, most := math.Inf(1), math.Inf(-1)
		for _, reader := range readers {
			if v := reader[row]; !math.IsNaN(v) {
				least, most = min(least, v), max(most, v)
			}
		}
		if math.IsInf(least, 0) || math.IsInf(most, 0) {
			return false
		}
		disagree = disagree || least < most
	}
	return disagree
}
