package joint

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/littoral-go/littoral/internal/numeric/dense"
	"github.com/littoral-go/littoral/internal/numeric/symbolic"
	"github.com/littoral-go/littoral/internal/numeric/vec"
)

// mixture is the rowCost of rows whose true age is uncertain: −log Σₖ priorₖ·exp(−cₖ),
// where cₖ is the cost at age k. With E the mean over k given the row's data, its
// gradient in the offsets is E c′ and its Hessian E c″ − Cov c′.
type mixture struct {
	ages   *Ages
	agesAt int
	at     *point
	known  rowCost
	spread *batch // a run of rows, each at every age that it can have

	// These are for the positions of spread, and costs for the rows of its run.
	chances, scores, costs []float64
	expansion              [][]float64

	byLogMass, mean, shift []float64
	outputs                [][]float64
}

func newMixture(m *Model, at *point, known rowCost) *mixture {
	r := len(m.Random)
	spread := newBatch(r)
	spread.ages = make([]float64, symbolic.Chunk)
	return &mixture{
		ages: m.Ages, agesAt: m.AgesAt, at: at, known: known, spread: spread, outputs: chunks(Hessian.Len(r)),
		scores: make([]float64, symbolic.Chunk), byLogMass: make([]float64, m.Ages.classes*len(m.Ages.Grid)), mean: make([]float64, r), shift: make([]float64, r),
	}
}

// weigh evaluates at each age as many rows of a batch, from the first, as fit in one. It sets
// their expansion, chances and costs, and returns the end of that run of rows.
func (x *mixture) weigh(b *batch, first int, order Order) (end int) {
	s := x.spread
	s.rows, x.chances, x.costs = s.rows[:0], x.chances[:0], x.costs[:0]
	for end = first; end < len(b.rows) && len(s.rows)+x.ages.count(b.rows[end]) <= symbolic.Chunk; end++ {
		row, lo := b.rows[end], len(s.rows)
		x.chances = x.ages.prior(x.chances, int(row), x.ages.massOf(int(row), x.at.logMass), x.at.psi[x.agesAt:])
		s.rows = s.rows[:len(x.chances)]
		copy(s.ages[lo:len(s.rows)], x.ages.Grid[x.ages.first[row]:])
		for k := lo; k < len(s.rows); k++ {
			s.rows[k] = row
		}
		for a, column := range b.offsets {
			vec.Fill(s.offsets[a][lo:len(s.rows)], column[end])
		}
	}
	x.expansion = x.known.push(s, order)
	vec.Sub(x.chances, x.chances, x.expansion[0])
	x.eachRow(b, first, end, func(_, lo, hi int) {
		top := math.Inf(-1)
		for k := lo; k < hi; k++ {
			if chance := x.chances[k]; chance > top {
				top = chance
			} else if math.IsNaN(chance) { // an age at which the curve is impossible
				x.chances[k] = math.Inf(-1)
				for _, column := range x.expansion {
					column[k] = 0
				}
			}
		}
		floats.AddConst(-top, x.chances[lo:hi])
		x.costs = append(x.costs, -top)
	})
	vec.Exp(x.chances, x.chances)
	x.eachRow(b, first, end, func(i, lo, hi int) {
		sum := floats.Sum(x.chances[lo:hi])
		floats.Scale(1/sum, x.chances[lo:hi])
		x.costs[i-first] -= vec.LogOf(sum)
	})
	return end
}

// eachRow visits the rows of a run, with their positions in the spread.
func (x *mixture) eachRow(b *batch, first, end int, visit func(i, lo, hi int)) {
	for i, lo := first, 0; i < end; i++ {
		hi := lo + x.ages.count(b.rows[i])
		visit(i, lo, hi)
		lo = hi
	}
}

// average sets the mean gradient of the row that has those positions.
func (x *mixture) average(lo, hi int, order Order) {
	for a := 0; order > Value && a < len(x.mean); a++ {
		x.mean[a] = dense.Dot(x.chances[lo:hi], x.expansion[1+a][lo:])
	}
}

func (x *mixture) push(b *batch, order Order) [][]float64 {
	r := len(b.offsets)
	for first, end := 0, 0; first < len(b.rows); first = end {
		end = x.weigh(b, first, order)
		copy(x.outputs[0][first:], x.costs)
		x.eachRow(b, first, end, func(i, lo, hi int) {
			x.average(lo, hi, order)
			for a := 0; order > Value && a < r; a++ {
				x.outputs[1+a][i] = x.mean[a]
				for c := 0; order == Hessian && c <= a; c++ {
					at, entry, sum := x.expansion, 1+r+dense.Packed(a, c), 0.0
					for k := lo; k < hi; k++ {
						sum += x.chances[k] * (at[entry][k] - (at[1+a][k]-x.mean[a])*(at[1+c][k]-x.mean[c]))
					}
					x.outputs[entry][i] = sum
				}
			}
		})
	}
	return x.outputs[:order.Len(r)]
}

// pull writes the weighted derivatives of a row as E Q, where Qₖ is their own weighted sum
// at age k. Its differential is E dQ − Cov(Q, dc), which sets the weights at each age.
func (x *mixture) pull(b *batch, order Order, gradient []float64) [][]float64 {
	r := len(b.offsets)
	precision, _ := x.ages.precision(x.at.psi[x.agesAt:])
	clear(x.byLogMass)
	for first, end := 0, 0; first < len(b.rows); first = end {
		end = x.weigh(b, first, order)
		copy(x.outputs[r][first:], x.costs)
		x.eachRow(b, first, end, func(i, lo, hi int) {
			x.average(lo, hi, order)
			row, scores := b.rows[i], x.scores[lo:hi]
			clear(scores)
			for k := lo; order > Value && k < hi; k++ {
				x.scores[k] = x.weighAge(b, i, k, order)
			}
			base, byLogMass := b.weights[0][i]+dense.Dot(scores, x.chances[lo:]), x.ages.massOf(int(row), x.byLogMass)[x.ages.first[row]:]
			weights := x.spread.weights[0][lo:hi]
			for k, chance := range x.chances[lo:hi] {
				weights[k] = chance * (base - scores[k])
				byLogMass[k] -= weights[k]
			}
			if x.ages.estimated {
				gradient[len(gradient)-1] += x.ages.readers*floats.Sum(weights) - 2*precision*dense.Dot(weights, x.ages.square[x.ages.at[row]:])
			}
		})
		for a, column := range x.known.pull(x.spread, order, gradient)[:r] {
			x.eachRow(b, first, end, func(i, lo, hi int) { x.outputs[a][i] = floats.Sum(column[lo:hi]) })
		}
	}
	x.ages.chain(x.byLogMass, x.at.logMass, gradient[x.agesAt:])
	return x.outputs[:r+1]
}

// weighAge sets the weights of the derivatives at position k, of row i, and returns Qₖ.
func (x *mixture) weighAge(b *batch, i, k int, order Order) (score float64) {
	r, chance, at, weights := len(b.offsets), x.chances[k], x.expansion, x.spread.weights
	for a := range r {
		x.shift[a] = at[1+a][k] - x.mean[a]
		score += b.weights[1+a][i] * at[1+a][k]
		weights[1+a][k] = chance * b.weights[1+a][i]
		for c := 0; order == Hessian && c <= a; c++ {
			entry := 1 + r + dense.Packed(a, c)
			weight := b.weights[entry][i]
			score += weight * (at[entry][k] - x.shift[a]*x.shift[c])
			weights[entry][k] = chance * weight
			weights[1+a][k] -= chance * weight * x.shift[c]
			weights[1+c][k] -= chance * weight * x.shift[a]
		}
	}
	return score
}
