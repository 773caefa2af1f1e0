package nuts

import (
	"context"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
)

// MaxDepth limits a trajectory to 2^MaxDepth − 1 steps.
const MaxDepth = 10

// Transition describes the trajectory behind one draw.
type Transition struct {
	Steps     int
	Accept    float64 // the mean Metropolis probability of its points, with 0 for a step that had to be cut
	Divergent bool
	Truncated bool // it reached MaxDepth without turning
}

// span summarises consecutive points of a trajectory.
type span struct {
	first, last, sum []float64 // momenta, in the order of building
	weight           float64   // Σ exp(starting energy − energy)
	choice           point
}

func newSpan(n int) span {
	return span{first: make([]float64, n), last: make([]float64, n), sum: make([]float64, n), choice: newPoint(n)}
}

func (s *span) begin(p *particle, weight float64) {
	copy(s.first, p.momentum)
	copy(s.last, p.momentum)
	copy(s.sum, p.momentum)
	s.choice.set(&p.point)
	s.weight = weight
}

// join appends next, whose storage it may take, and reports whether the whole has
// turned back. Either half with the nearest point of the other is tested too, which
// catches a turn that falls on the seam.
func (s *span) join(next *span, takeChoice bool) (turned bool) {
	var whole, left, right [2]float64
	n := len(s.sum)
	a, b, c, d, other := s.first[:n], s.last[:n], next.first[:n], next.last[:n], next.sum[:n]
	for i, own := range s.sum {
		all, toSeam, fromSeam := own+other[i], own+c[i], other[i]+b[i]
		whole[0], whole[1] = whole[0]+all*a[i], whole[1]+all*d[i]
		left[0], left[1] = left[0]+toSeam*a[i], left[1]+toSeam*c[i]
		right[0], right[1] = right[0]+fromSeam*b[i], right[1]+fromSeam*d[i]
	}
	floats.Add(s.sum, next.sum)
	s.last, next.last = next.last, s.last
	s.weight += next.weight
	if takeChoice {
		s.choice, next.choice = next.choice, s.choice
	}
	return min(whole[0], whole[1], left[0], left[1], right[0], right[1]) <= 0
}

// tree grows trajectories by doubling, in storage that is allocated once.
type tree struct {
	stepper
	rng   *rand.Rand
	ends  [2]particle // backwards and forwards in time
	whole span
	spare [MaxDepth + 1]span // one for each depth, made when first needed

	energy   float64
	shortest int
	Transition
}

func newTree(n int, density Density, rng *rand.Rand) *tree {
	return &tree{stepper: newStepper(n, density), rng: rng, ends: [2]particle{newParticle(n), newParticle(n)}, whole: newSpan(n)}
}

// draw replaces at by the next point of the chain. A turn within the shortest number of steps is ignored.
func (t *tree) draw(ctx context.Context, at *point, step float64, shortest int) Transition {
	t.shortest = shortest
	for i := range at.position {
		t.ends[0].momentum[i] = t.rng.NormFloat64()
	}
	copy(t.ends[1].momentum, t.ends[0].momentum)
	t.ends[0].set(at)
	t.ends[1].set(at)
	t.energy, t.Transition = t.ends[0].energy(), Transition{}
	t.whole.begin(&t.ends[0], 1)
	for depth, facing := 0, 1; ; depth++ {
		if t.Truncated = depth == MaxDepth; t.Truncated || depth > 3 && ctx.Err() != nil {
			break
		}
		if side := t.rng.IntN(2); side != facing {
			facing, t.whole.first, t.whole.last = side, t.whole.last, t.whole.first
		}
		next := t.spareSpan(MaxDepth)
		// Favouring the new half over the old moves the chain further.
		if !t.grow(next, &t.ends[facing], depth, step*float64(2*facing-1)) ||
			t.whole.join(next, t.rng.Float64()*t.whole.weight < next.weight) && 2<<depth > t.shortest {
			break
		}
	}
	at.set(&t.whole.choice)
	t.Accept /= float64(t.Steps)
	return t.Transition
}

// grow takes 2^depth steps into out, and reports whether all were reversible, and they did not turn.
func (t *tree) grow(out *span, p *particle, depth int, step float64) bool {
	if depth == 0 {
		pieces, reversible := t.step(p, step)
		gain := p.energy() - t.energy
		weight := math.Exp(min(-gain, 600)) // finite even when summed; only a chain far from the posterior loses so much
		if t.Steps++; pieces == 1 {
			t.Accept += min(weight, 1)
		}
		t.Divergent = pieces == 0
		out.begin(p, weight)
		return reversible
	}
	next := t.spareSpan(depth)
	return t.grow(out, p, depth-1, step) && t.grow(next, p, depth-1, step) &&
		!(out.join(next, t.rng.Float64()*(out.weight+next.weight) < next.weight) && 1<<depth > t.shortest)
}

func (t *tree) spareSpan(depth int) *span {
	if t.spare[depth].sum == nil {
		t.spare[depth] = newSpan(len(t.whole.sum))
	}
	return &t.spare[depth]
}
