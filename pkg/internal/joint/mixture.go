package joint

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/littoral-go/littoral/internal/dense"
	"github.com/littoral-go/littoral/internal/symbolic"
	"github.com/littoral-go/littoral/internal/vec"
)

// mixture is the rowCost of rows whose true age is uncertain: −log Σₖ priorₖ·exp(−cₖ),
// where cₖ is the cost at age k. With E the mean over k given the row's data, its
// gradient in the offsets is E c′ and its Hessian E c″ − Cov c′.
type mixture struct {
	ages   *Ages
	agesAt int
	at     *point
	known  rowCost
	one    *batch // a single row, at each age that it can have

	chances, scores, byLogMass []float64
	mean, shift                []float64
	outputs                    [][]float64
}

func newMixture(m *Model, at *point, known rowCost) *mixture {
	r := len(m.Random)
	one := newBatch(r)
	one.ages = make([]float64, symbolic.Chunk)
	return &mixture{
		ages: m.Ages, agesAt: m.AgesAt, at: at, known: known, one: one, outputs: chunks(Hessian.Len(r)),
		scores: make([]float64, maxGrid), byLogMass: make([]float64, len(m.Ages.Grid)), mean: make([]float64, r), shift: make([]float64, r),
	}
}

// weigh evaluates row i of a batch at each age. It sets the chances and the mean
// gradient, and returns the row's cost and the expansion at each age.
func (x *mixture) weigh(b *batch, i int, order Order) (cost float64, at [][]float64) {
	row := int(b.rows[i])
	x.chances = x.ages.prior(x.chances[:0], row, x.at.logMass, x.at.psi[x.agesAt:])
	n := len(x.chances)
	x.one.rows = x.one.rows[:n]
	copy(x.one.ages, x.ages.Grid[x.ages.first[row]:][:n])
	for k := range x.one.rows {
		x.one.rows[k] = int32(row)
	}
	for a, column := range b.offsets {
		vec.Fill(x.one.offsets[a][:n], column[i])
	}
	at = x.known.push(x.one, order)
	for k := range x.chances {
		if x.chances[k] -= at[0][k]; math.IsNaN(x.chances[k]) { // an age at which the curve is impossible
			x.chances[k] = math.Inf(-1)
			for _, column := range at {
				column[k] = 0
			}
		}
	}
	top := floats.Max(x.chances)
	floats.AddConst(-top, x.chances)
	vec.Exp(x.chances, x.chances)
	sum := floats.Sum(x.chances)
	floats.Scale(1/sum, x.chances)
	for a := 0; order > Value && a < len(x.mean); a++ {
		x.mean[a] = dense.Dot(x.chances, at[1+a])
	}
	return -top - math.Log(sum), at
}

func (x *mixture) push(b *batch, order Order) [][]float64 {
	r := len(b.offsets)
	for i := range b.rows {
		cost, at := x.weigh(b, i, order)
		x.outputs[0][i] = cost
		for a := 0; order > Value && a < r; a++ {
			x.outputs[1+a][i] = x.mean[a]
			for c := 0; order == Hessian && c <= a; c++ {
				entry, sum := 1+r+dense.Packed(a, c), 0.0
				for k, chance := range x.chances {
					sum += chance * (at[entry][k] - (at[1+a][k]-x.mean[a])*(at[1+c][k]-x.mean[c]))
				}
				x.outputs[entry][i] = sum
			}
		}
	}
	return x.outputs[:order.Len(r)]
}

// pull writes the weighted derivatives of a row as E Q, where Qₖ is their own weighted sum
// at age k. Its differential is E dQ − Cov(Q, dc), which sets the weights at each age.
func (x *mixture) pull(b *batch, order Order, gradient []float64) [][]float64 {
	r, params := len(b.offsets), x.at.psi[x.agesAt:]
	precision, _ := x.ages.precision(params)
	clear(x.byLogMass)
	for i, row := range b.rows {
		cost, at := x.weigh(b, i, order)
		scores := x.scores[:len(x.chances)]
		for k := range scores {
			scores[k] = x.weighAge(b, i, k, order, at)
		}
		meanScore := dense.Dot(x.chances, scores)
		for k, chance := range x.chances {
			weight := chance * (b.weights[0][i] - scores[k] + meanScore)
			x.one.weights[0][k] = weight
			x.byLogMass[int(x.ages.first[row])+k] -= weight
			if x.ages.estimated {
				gradient[len(gradient)-1] += weight * (x.ages.readers - 2*precision*x.ages.square[int(x.ages.at[row])+k])
			}
		}
		for a, column := range x.known.pull(x.one, order, gradient)[:r] {
			x.outputs[a][i] = floats.Sum(column[:len(scores)])
		}
		x.outputs[r][i] = cost
	}
	x.ages.chain(x.byLogMass, x.at.logMass, gradient[x.agesAt:])
	return x.outputs[:r+1]
}

// weighAge sets the weights of the derivatives at age k of row i, and returns Qₖ.
func (x *mixture) weighAge(b *batch, i, k int, order Order, at [][]float64) (score float64) {
	r, chance := len(b.offsets), x.chances[k]
	for a := 0; order > Value && a < r; a++ {
		x.shift[a] = at[1+a][k] - x.mean[a]
		score += b.weights[1+a][i] * at[1+a][k]
		x.one.weights[1+a][k] = chance * b.weights[1+a][i]
		for c := 0; order == Hessian && c <= a; c++ {
			entry := 1 + r + dense.Packed(a, c)
			weight := b.weights[entry][i]
			score += weight * (at[entry][k] - x.shift[a]*x.shift[c])
			x.one.weights[entry][k] = chance * weight
			x.one.weights[1+a][k] -= chance * weight * x.shift[c]
			x.one.weights[1+c][k] -= chance * weight * x.shift[a]
		}
	}
	return score
}
