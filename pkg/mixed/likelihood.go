package mixed

import (
	"math"
	"slices"
)

// likelihood is the deviance of the linearised model as a function of θ: the
// elements of S, then the variance and correlation parameters.
//
// L = scaling·S. The scaling makes an average group's information about its
// effects the identity, so S is the SD of the effects in units of their sampling
// error. S is symmetric, not triangular: a Cholesky factor loses track of the
// correlation when its first element reaches zero, and the search sticks there.
type likelihood struct {
	*linear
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

// chooseScaling reads the scaling from the current cross products.
func (lk *likelihood) chooseScaling() {
	q := lk.q
	mean := make([]float64, q*q)
	for g := range lk.Sizes {
		addScaled(mean, 1/float64(len(lk.Sizes)), lk.ofGroup(g))
	}
	for k := range mean {
		if k/q == k%q {
			mean[k] = mean[k]*(1+1e-8) + 1e-100
		} else if lk.Diagonal {
			mean[k] = 0
		}
	}
	cholesky(mean, q, 0)
	lk.scaling = make([]float64, q*q)
	for j := range q {
		column := make([]float64, q)
		column[j] = 1
		backward(mean, column)
		for i, v := range column {
			lk.scaling[i*q+j] = v
		}
	}
}

// relinearise moves the rows to new effects, and the variance function with them.
func (lk *likelihood) relinearise(beta []float64) {
	lk.linearise(beta, lk.b)
	lk.follow()
}

func (lk *likelihood) follow() {
	lk.errors.follow(lk.fitted)
	lk.current = false
}

// value returns the deviance, infinite where it cannot be computed, and leaves
// the linear model solved at theta.
func (lk *likelihood) value(theta []float64) float64 {
	if tail := theta[len(lk.cells):]; !lk.current || !slices.Equal(tail, lk.crossed) {
		lk.errors.set(theta)
		lk.crossed = append(lk.crossed[:0], tail...)
		if lk.current = lk.cross(); !lk.current {
			return math.Inf(1)
		}
	}
	q := lk.q
	clear(lk.l)
	for k, cell := range lk.cells {
		i, j := cell[0], cell[1]
		for row := range q {
			lk.l[row*q+j] += lk.scaling[row*q+i] * theta[k]
			if i != j {
				lk.l[row*q+i] += lk.scaling[row*q+j] * theta[k]
			}
		}
	}
	if !lk.solve(lk.b) {
		return math.Inf(1)
	}
	return lk.deviance()
}

// gradient differentiates the last value. With only the elements of S wanted,
// it needs no pass over the rows.
func (lk *likelihood) gradient(theta, gradient []float64) {
	forRows := len(gradient) > len(lk.cells)
	lk.differentiate(lk.b, lk.byL, forRows)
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
		lk.project(lk.combinations, lk.directions())
		lk.errors.differentiate(theta, lk.square, lk.lagged, gradient)
	}
}

func (lk *likelihood) differences(j, k int) (step float64, elements int) {
	if j < len(lk.cells) {
		return 1e-6, len(lk.cells)
	}
	return 1e-6, k
}
