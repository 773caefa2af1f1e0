package lindstrom

import (
	"math"
	"slices"

	"github.com/littoral-go/littoral/internal/numeric/dense"
)

// likelihood is the deviance of the linearised model as a function of θ: the
// elements of S, then the variance and correlation parameters.
//
// L = scaling·S. The scaling makes an average group's information about its
// effects the identity, so S is the SD of the effects in units of their sampling
// error. S is symmetric, not triangular: a Cholesky factor loses track of the
// correlation when its first element reaches zero, and the search sticks there.
type likelihood struct {
	rows    *linearisation
	lin     *lmm
	p, q    int
	b       []float64 // the random effects at which the rows are linearised
	scaling []float64
	cells   [][2]int  // the element of S behind each leading element of θ
	crossed []float64 // the error parameters behind the cross products
	current bool      // whether the cross products belong to crossed and the rows
	byL     []float64
}

func randomCells(p *Problem) [][2]int {
	var cells [][2]int
	for i := range p.Random {
		for j := 0; j <= i; j++ {
			if i == j || !p.Diagonal {
				cells = append(cells, [2]int{i, j})
			}
		}
	}
	return cells
}

// under is the likelihood of the same rows and effects by another criterion.
func (lk *likelihood) under(c criterion) *likelihood {
	other := *lk
	other.lin, other.crossed, other.current = newLMM(lk.rows, c), nil, false
	return &other
}

// chooseScaling reads the scaling from the current cross products.
func (lk *likelihood) chooseScaling(diagonal bool) {
	q := lk.q
	mean := make([]float64, q*q)
	for g := range lk.rows.sizes {
		dense.AddScaled(mean, 1/float64(len(lk.rows.sizes)), lk.rows.ofGroup(g))
	}
	for k := range mean {
		if k/q == k%q {
			mean[k] = mean[k]*(1+1e-8) + 1e-100
		} else if diagonal {
			mean[k] = 0
		}
	}
	dense.Cholesky(mean, q, 0)
	lk.scaling = make([]float64, q*q)
	for j := range q {
		column := make([]float64, q)
		column[j] = 1
		dense.Backward(mean, column)
		for i, v := range column {
			lk.scaling[i*q+j] = v
		}
	}
}

// relinearise moves the rows to new effects, and the variance function with them.
func (lk *likelihood) relinearise(beta []float64) {
	lk.rows.linearise(beta, lk.b)
	lk.follow()
}

func (lk *likelihood) follow() {
	lk.rows.errors.follow(lk.rows.fitted)
	lk.current = false
}

// Value returns the deviance, infinite where it cannot be computed, and leaves
// the linear model solved at theta.
func (lk *likelihood) Value(theta []float64) float64 {
	if tail := theta[len(lk.cells):]; !lk.current || !slices.Equal(tail, lk.crossed) {
		lk.rows.errors.set(tail)
		lk.crossed = append(lk.crossed[:0], tail...)
		if lk.current = lk.rows.cross(); !lk.current {
			return math.Inf(1)
		}
	}
	q := lk.q
	clear(lk.lin.l)
	for k, cell := range lk.cells {
		i, j := cell[0], cell[1]
		for row := range q {
			lk.lin.l[row*q+j] += lk.scaling[row*q+i] * theta[k]
			if i != j {
				lk.lin.l[row*q+i] += lk.scaling[row*q+j] * theta[k]
			}
		}
	}
	if !lk.lin.solve(lk.b) {
		return math.Inf(1)
	}
	return lk.lin.deviance()
}

// Gradient differentiates the last value. With only the elements of S wanted,
// it needs no pass over the rows.
func (lk *likelihood) Gradient(theta, gradient []float64) {
	forRows := len(gradient) > len(lk.cells)
	lk.lin.differentiate(lk.b, lk.byL, forRows)
	q := lk.q
	for k, cell := range lk.cells {
		i, j := cell[0], cell[1]
		gradient[k] = 0
		for row := range q {
			gradient[k] += lk.scaling[row*q+i] * lk.byL[row*q+j]
			if i != j {
				gradient[k] += lk.scaling[row*q+j] * lk.byL[row*q+i]
			}
		}
	}
	if forRows {
		lk.rows.project(lk.lin.combinations, lk.lin.directions())
		lk.rows.errors.differentiate(theta[len(lk.cells):], lk.rows.square, lk.rows.lagged, gradient[len(lk.cells):])
	}
}

// Differences asks, for an element of S, only for the slopes that need no pass over the rows.
func (lk *likelihood) Differences(j, k int) (step float64, elements int) {
	if j < len(lk.cells) {
		return 1e-6, len(lk.cells)
	}
	return 1e-6, k
}
