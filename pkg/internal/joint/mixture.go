package joint

import (
	"math"

	"github.com/littoral-go/littoral/internal/numeric/dense"
	"github.com/littoral-go/littoral/internal/numeric/symbolic"
	"github.com/littoral-go/littoral/internal/numeric/vec"
)

// mixture is the rowCost of rows with a latent input: −log Σₖ priorₖ·exp(−cₖ), where cₖ is
// the cost at point k of the grid. With E the mean over k given the row's data, its
// gradient in the offsets is E c′ and its Hessian E c″ − Cov c′.
type mixture struct {
	latent *Latent
	from   int // the position in ψ of its parameters
	at     *point
	known  *direct

	// spread is a run of a batch's rows, each at every value that it can have. The run lists
	// their positions there, with each row's place in the batch as its Slot.
	spread *batch
	run    []Span
	// These are for the positions of spread.
	chances, scores []float64
	expansion       [][]float64
	terms           [][]float64 // each derivative times its weight

	byLogMass, byLogSD, mean []float64
	outputs                  [][]float64
}

func newMixture(m *Model, at *point, known rowCost) *mixture {
	r := len(m.Random)
	x := &mixture{
		latent: m.Ages, from: m.AgesAt, at: at, spread: newBatch(r), outputs: chunks(Hessian.Len(r)),
		chances: make([]float64, symbolic.Chunk), scores: make([]float64, symbolic.Chunk), terms: chunks(r + len(m.kernel.predictors)),
		byLogMass: make([]float64, m.Ages.classes*len(m.Ages.Grid)), byLogSD: make([]float64, len(m.Ages.Grid)),
		mean: make([]float64, r),
	}
	x.known, _ = known.(*direct)
	x.spread.latent = make([]float64, symbolic.Chunk)
	return x
}

// eachRun spreads as many of a batch's rows as fit, with their log priors in chances, and calls work until all are done.
func (x *mixture) eachRun(b *batch, work func()) {
	for _, column := range x.outputs {
		clear(column[:len(b.rows)])
	}
	s, used := x.spread, 0
	flush := func() {
		if s.rows = s.rows[:used]; used > 0 {
			work()
		}
		x.run, used = x.run[:0], 0
	}
	for i, row := range b.rows {
		points := x.latent.summed.of(int(row))
		count := len(points)
		if count == 0 { // another row bears its cost
			continue
		}
		if used+count > symbolic.Chunk {
			flush()
		}
		lo, hi := used, used+count
		x.latent.prior(x.chances[lo:], int(row), points, x.at.logMass)
		x.latent.values(s.latent[lo:], int(row), points)
		rows := s.rows[lo:hi]
		for k := range rows {
			rows[k] = row
		}
		for a, column := range b.offsets {
			vec.Fill(s.offsets[a][lo:hi], column[i])
		}
		x.run, used = append(x.run, Span{int32(lo), int32(hi), int32(i)}), hi
	}
	flush()
}

// weigh turns the run's log priors into chances given the response, from the cost at each position. It sets the rows' costs.
func (x *mixture) weigh(atPoints, costs []float64) {
	all := x.chances[:len(x.spread.rows)]
	vec.Sub(all, all, atPoints)
	for _, s := range x.run {
		logs, top := all[s.Lo:s.Hi], math.Inf(-1)
		for k, v := range logs {
			if v > top {
				top = v
			} else if math.IsNaN(v) { // a value at which the curve is impossible
				logs[k] = math.Inf(-1)
				for _, column := range x.expansion {
					column[int(s.Lo)+k] = 0
				}
			}
		}
		for k, v := range logs {
			// The exponential is slow where it underflows, and so small a chance adds nothing to a sum.
			if logs[k] = v - top; v-top < -negligibleLog {
				logs[k] = -negligibleLog
			}
		}
		costs[s.Slot] = -top
	}
	vec.Exp(all, all)
	for _, s := range x.run {
		chances := all[s.Lo:s.Hi]
		sum := vec.Sum(chances)
		scale := 1 / sum
		for k, v := range chances {
			if chances[k] = v * scale; v < negligibleChance {
				chances[k] = 0
			}
		}
		costs[s.Slot] -= vec.LogOf(sum)
	}
}

const (
	negligibleLog    = 100
	negligibleChance = 1e-43 // just over exp(−negligibleLog)
)

// average sets the mean gradient of the row that has those positions.
func (x *mixture) average(s Span) {
	for a := range x.mean {
		x.mean[a] = dense.Dot(x.chances[s.Lo:s.Hi], x.expansion[1+a][s.Lo:])
	}
}

func (x *mixture) push(b *batch, order Order) [][]float64 {
	r := len(b.offsets)
	x.eachRun(b, func() {
		x.expansion = x.known.push(x.spread, order)
		x.weigh(x.expansion[0], x.outputs[0])
		for _, s := range x.run {
			copies := x.copiesOf(b, s)
			if x.outputs[0][s.Slot] *= copies; order == Value {
				continue
			}
			x.average(s)
			for a := range r {
				x.outputs[1+a][s.Slot] = copies * x.mean[a]
				for c := 0; order == Hessian && c <= a; c++ {
					at, entry, sum := x.expansion, 1+r+dense.Packed(a, c), 0.0
					second, slopeA, slopeC, meanA, meanC := at[entry][s.Lo:s.Hi], at[1+a][s.Lo:s.Hi], at[1+c][s.Lo:s.Hi], x.mean[a], x.mean[c]
					for k, chance := range x.chances[s.Lo:s.Hi] {
						sum += chance * (second[k] - (slopeA[k]-meanA)*(slopeC[k]-meanC))
					}
					x.outputs[entry][s.Slot] = copies * sum
				}
			}
		}
	})
	return x.outputs[:order.Len(r)]
}

func (x *mixture) pull(b *batch, order Order, gradient []float64) [][]float64 {
	r, l := len(b.offsets), x.latent
	clear(x.byLogMass)
	clear(x.byLogSD)
	x.eachRun(b, func() {
		var byOffset [][]float64
		if order.Len(r) == 1 {
			byOffset = x.pullValue(b, gradient)
		} else {
			byOffset = x.pullExpansion(b, order, gradient)
		}
		for _, s := range x.run {
			row, weights := int(b.rows[s.Slot]), x.spread.weights[0][s.Lo:s.Hi]
			byLogMass, points := l.massOf(row, x.byLogMass), l.summed.of(row)
			for j, k := range points {
				byLogMass[k] -= weights[j]
			}
			l.errors.addSlopes(x.byLogSD, row, points, weights, l.errorsOf(x.at.logMass))
			x.outputs[r][s.Slot] *= x.copiesOf(b, s)
			for a, column := range byOffset[:r] {
				x.outputs[a][s.Slot] = vec.Sum(column[s.Lo:s.Hi])
			}
		}
	})
	params := x.at.psi[x.from:]
	l.chain(x.byLogMass, x.at.logMass, params, gradient[x.from:])
	l.errors.chain(x.byLogSD, params[l.size():], gradient[x.from+l.size():])
	return x.outputs[:r+1]
}

// copiesOf is the number of rows that a row of a batch stands for.
func (x *mixture) copiesOf(b *batch, s Span) float64 {
	if x.latent.copies == nil {
		return 1
	}
	return x.latent.copies[b.rows[s.Slot]]
}

// pullValue pulls a run's costs alone. The derivatives are then linear in the chances, and one pass
// gives both. Like pullExpansion, it leaves the weight of each position's cost in spread.
func (x *mixture) pullValue(b *batch, gradient []float64) (byOffset [][]float64) {
	r, n := len(b.offsets), len(x.spread.rows)
	weights := x.spread.weights[0]
	vec.Fill(weights, 1)
	slopes := x.known.slopes(x.spread, Value)
	x.expansion = nil
	x.weigh(slopes[len(x.terms)], x.outputs[r])
	for i, term := range x.terms {
		vec.Chain(term[:n], slopes[i], x.chances)
	}
	for _, s := range x.run {
		weight := x.copiesOf(b, s) * b.weights[0][s.Slot]
		vec.Affine(weights[s.Lo:s.Hi], x.chances[s.Lo:], weight, 0)
		for i := 0; weight != 1 && i < len(x.terms); i++ {
			vec.Affine(x.terms[i][s.Lo:s.Hi], x.terms[i][s.Lo:], weight, 0)
		}
	}
	x.known.gatherGradient(x.spread.rows, x.terms[r:], gradient)
	return x.terms
}

// pullExpansion writes the weighted derivatives of a row as E Q, where Qₖ is their own weighted sum
// at point k. Its differential is E dQ − Cov(Q, dc), which sets the weights at each point.
func (x *mixture) pullExpansion(b *batch, order Order, gradient []float64) (byOffset [][]float64) {
	x.expansion = x.known.push(x.spread, order)
	x.weigh(x.expansion[0], x.outputs[len(b.offsets)])
	for _, s := range x.run {
		x.average(s)
		chances, scores, weights := x.chances[s.Lo:s.Hi], x.scores[s.Lo:s.Hi], x.spread.weights[0][s.Lo:s.Hi]
		x.weighDerivatives(b, s, order)
		base := x.copiesOf(b, s)*b.weights[0][s.Slot] + dense.Dot(scores, chances)
		for k, chance := range chances {
			weights[k] = chance * (base - scores[k])
		}
	}
	return x.known.pull(x.spread, order, gradient)
}

// weighDerivatives sets the weights of the derivatives at a row's positions, and their scores Qₖ.
func (x *mixture) weighDerivatives(b *batch, s Span, order Order) {
	r, copies, chances, scores := len(b.offsets), x.copiesOf(b, s), x.chances[s.Lo:s.Hi], x.scores[s.Lo:s.Hi]
	clear(scores)
	for a := range r {
		weight, slopeA, ofA := copies*b.weights[1+a][s.Slot], x.expansion[1+a][s.Lo:s.Hi], x.spread.weights[1+a][s.Lo:s.Hi]
		for k, chance := range chances {
			scores[k] += weight * slopeA[k]
			ofA[k] = chance * weight
		}
		for c := 0; order == Hessian && c <= a; c++ {
			entry := 1 + r + dense.Packed(a, c)
			weight, second, ofSecond := copies*b.weights[entry][s.Slot], x.expansion[entry][s.Lo:s.Hi], x.spread.weights[entry][s.Lo:s.Hi]
			slopeC, ofC := x.expansion[1+c][s.Lo:s.Hi], x.spread.weights[1+c][s.Lo:s.Hi]
			for k, chance := range chances {
				shiftA, shiftC := slopeA[k]-x.mean[a], slopeC[k]-x.mean[c]
				scores[k] += weight * (second[k] - shiftA*shiftC)
				ofSecond[k] = chance * weight
				ofA[k] -= chance * weight * shiftC
				ofC[k] -= chance * weight * shiftA
			}
		}
	}
}
