package mixed

import "math"

// modes solves for the random effects with β and θ held, to the precision that
// differences of the likelihood need. Gauss-Newton converges only linearly, and
// near the solution can overshoot by more than the sum of squares can detect. So
// the last steps are corrected, group by group, with Broyden's second method.
type modes struct {
	*fitter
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
	lk, learning := m.lk, false
	for round := 0; round < 60 && m.rounds > 0; round++ {
		m.rounds--
		lk.relinearise(m.beta)
		deviance := lk.value(theta)
		if math.IsInf(deviance, 1) {
			break
		}
		switch left := m.remaining(); {
		case left < 1e-8:
			return deviance
		case left > 0.02:
			m.rounds -= 5
			m.penalisedStep(0.005)
			clear(m.correction)
			learning = false
		default:
			for g := range lk.Sizes {
				m.step(g, learning)
			}
			learning = true
		}
	}
	return math.Inf(1)
}

func (m *modes) step(g int, learning bool) {
	lk, q := m.lk, m.lk.q
	b, gap, moved, correction := part(lk.b, g, q), part(m.gap, g, q), part(m.moved, g, q), part(m.correction, g, q*q)
	change, weighted := lk.work[0], lk.work[1]
	copy(change, gap)
	times(gap, lk.l, part(lk.u, g, q))
	addScaled(gap, -1, b)
	addScaled(change, -1, gap)
	times(weighted, lk.ofGroup(g), change)
	if size := dot(change, weighted); learning && size > 1e-20*lk.penalised/lk.freedom() {
		for i := range q {
			row := part(correction, i, q)
			addScaled(row, (moved[i]-change[i]-dot(row, change))/size, weighted)
		}
	}
	times(moved, correction, gap)
	addScaled(moved, 1, gap)
	addScaled(b, 1, moved)
}
