package lindstrom

import (
	"math"

	"github.com/littoral-go/littoral/internal/numeric/dense"
)

// modes solves for the random effects with β and θ held, to the precision that
// differences of the likelihood need. Gauss-Newton converges only linearly, and
// near the solution can overshoot by more than the sum of squares can detect. So
// the last steps are corrected, group by group, with Broyden's second method.
type modes struct {
	fitter     *fitter
	correction []float64 // for each group, the q×q matrix that is added to the identity
	gap, moved []float64 // the last Gauss-Newton step, and the step taken
	rounds     int       // left to spend
}

func newModes(f *fitter, rounds int) *modes {
	n := len(f.lk.b)
	return &modes{f, make([]float64, n*f.lk.q), make([]float64, n), make([]float64, n), rounds}
}

// solve returns the deviance at the solution, or infinity if it finds none.
func (m *modes) solve(theta []float64) float64 {
	lk, learning := m.fitter.lk, false
	for round := 0; round < 60 && m.rounds > 0; round++ {
		m.rounds--
		lk.relinearise(m.fitter.beta)
		deviance := lk.Value(theta)
		if math.IsInf(deviance, 1) {
			break
		}
		switch left := m.fitter.remaining(); {
		case left < 1e-8:
			return deviance
		case left > 0.02:
			m.rounds -= 5
			m.fitter.penalisedStep(0.005)
			clear(m.correction)
			learning = false
		default:
			for g := range lk.rows.sizes {
				m.step(g, learning)
			}
			learning = true
		}
	}
	return math.Inf(1)
}

func (m *modes) step(g int, learning bool) {
	lk, q := m.fitter.lk, m.fitter.lk.q
	b, gap, moved, correction := dense.Part(lk.b, g, q), dense.Part(m.gap, g, q), dense.Part(m.moved, g, q), dense.Part(m.correction, g, q*q)
	change, weighted := lk.lin.work[0], lk.lin.work[1]
	copy(change, gap)
	dense.Times(gap, lk.lin.l, dense.Part(lk.lin.u, g, q))
	dense.AddScaled(gap, -1, b)
	dense.AddScaled(change, -1, gap)
	dense.Times(weighted, lk.rows.ofGroup(g), change)
	if size := dense.Dot(change, weighted); learning && size > 1e-20*lk.lin.penalised/lk.lin.freedom() {
		for i := range q {
			row := dense.Part(correction, i, q)
			dense.AddScaled(row, (moved[i]-change[i]-dense.Dot(row, change))/size, weighted)
		}
	}
	dense.Times(moved, correction, gap)
	dense.AddScaled(moved, 1, gap)
	dense.AddScaled(b, 1, moved)
}
