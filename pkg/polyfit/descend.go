package polyfit

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/littoral-go/littoral/internal/numeric/dense"
)

// model is the quadratic model of S/2 about the current curve, with the feet
// eliminated.
type model struct {
	p              int
	downhill       []float64
	hessian, plain []float64 // exact; and with the feet held still, as the two-step has it
	factor, step   []float64
	power, spare   []float64
	sums           []float64
}

func newModel(p int) *model {
	room := make([]float64, 5*p*p+10*p)
	take := func(n int) []float64 {
		part := room[:n:n]
		room = room[n:]
		return part
	}
	return &model{p, take(p), take(p * p), take(p * p), take(p * p), take(p), take(p * p), take(p * p), take(8 * p)}
}

// footTerms returns a, b and c of a foot's share of the Hessian. With φ = tʲ it is
//
//	w·φφᵀ - w·(f′φ - rφ′)(f′φ - rφ′)ᵀ / (ratio + f′² - r·f″) = a·φφᵀ + b·(φφ′ᵀ + φ′φᵀ) - c·φ′φ′ᵀ.
func footTerms(w, ratio, r, slope, bend float64) (a, b, c float64) {
	stiff := ratio - r*bend
	curvature := stiff + slope*slope
	if curvature < 1e-12*ratio {
		curvature = 1e-12 * ratio
	}
	w /= curvature
	return w * stiff, w * slope * r, w * r * r
}

// sum gathers the gradient, and the sums of w, a, b and c times each power of t.
func (m *model) sum(o *oblique) {
	for i, t := range o.now.feet {
		f, slope, bend := derivatives(o.now.beta, t)
		r, w, power := o.y[i]-f, o.wy[i], 1.0
		a, b, c := footTerms(w, o.ratio[i], r, slope, bend)
		for j := range 2*m.p - 1 {
			s := m.sums[4*j:][:4]
			s[0], s[1], s[2], s[3] = s[0]+w*power, s[1]+a*power, s[2]+b*power, s[3]+c*power
			if j < m.p {
				m.downhill[j] += w * r * power
			}
			power *= t
		}
	}
}

func (m *model) build(o *oblique) {
	p := m.p
	clear(m.sums)
	clear(m.downhill)
	if p == 4 {
		m.sumCubic(o)
	} else {
		m.sum(o)
	}
	for j := range p {
		for k := range j + 1 {
			h := m.sums[4*(j+k)+1]
			if j > 0 {
				h += float64(j+k) * m.sums[4*(j+k-1)+2]
			}
			if k > 0 {
				h -= float64(j*k) * m.sums[4*(j+k-2)+3]
			}
			m.plain[j*p+k], m.hessian[j*p+k] = m.sums[4*(j+k)], h
			m.hessian[k*p+j] = h
		}
	}
}

// newton sets step to the model's minimum, if it has one, and returns the fall
// in S that it promises.
func (m *model) newton() (gain float64, ok bool) {
	copy(m.factor, m.hessian)
	if !dense.Cholesky(m.factor, m.p, definite) {
		return 0, false
	}
	copy(m.step, m.downhill)
	dense.Solve(m.factor, m.step)
	return floats.Dot(m.step, m.downhill), true
}

// leap sets step to where 2^doublings rounds of the two-step would go on the
// model, and returns the fall in S that it promises. One round is
// δ = plain⁻¹·downhill, and each later one is the last times A = I - plain⁻¹·hessian,
// so δ(2k) = δ(k) + Aᵏ·δ(k).
func (m *model) leap(doublings int) (gain float64, ok bool) {
	p := m.p
	copy(m.factor, m.plain)
	if !dense.Cholesky(m.factor, p, definite) {
		return 0, false
	}
	copy(m.step, m.downhill)
	dense.Solve(m.factor, m.step)
	power, spare := m.power, m.spare // Aᵏ transposed
	for j := range p {
		row := power[j*p:][:p]
		floats.ScaleTo(row, -1, m.hessian[j*p:][:p])
		dense.Solve(m.factor, row)
		row[j]++
	}
	for range doublings {
		rowTimes(spare[:p], m.step, power)
		floats.Add(m.step, spare[:p])
		for j := range p {
			rowTimes(spare[j*p:][:p], power[j*p:][:p], power)
		}
		power, spare = spare, power
	}
	gain = 2*floats.Dot(m.step, m.downhill) - quadratic(m.hessian, m.step)
	return gain, finite(gain)
}

func rowTimes(dst, row, matrix []float64) {
	for k := range dst {
		sum := 0.0
		for j, v := range row {
			sum += v * matrix[j*len(dst)+k]
		}
		dst[k] = sum
	}
}

// negligible is the fall in S that counts as none.
func (o *oblique) negligible() float64 {
	return 1e-12*o.now.sum + 1e-24*floats.Sum(o.wy)
}

// descend follows the two-step's path in leaps of many rounds. S has many shallow
// minima, and plain Newton steps often land in another than the two-step's. A leap
// stands if S falls by about what was promised, and is shortened otherwise.
// It has converged when the exact Hessian is positive definite and a Newton
// step gains nothing.
func (o *oblique) descend() error {
	const limit, longest, trust = 500, 40, 0.07
	m, doublings := newModel(o.p), 1
	for o.iterations < limit && !o.gone() {
		m.build(o)
		gain, convex := m.newton()
		if convex && gain <= o.negligible() {
			if o.try(m); o.next.sum <= o.now.sum+o.negligible() {
				o.accept()
			}
			return nil
		}
		if convex && gain < 1e-3*o.now.sum && math.Abs(o.try(m)/gain-1) < trust {
			o.accept()
			continue
		}
		for ; ; doublings-- {
			gain, ok := m.leap(doublings)
			miss, fall := math.Inf(1), 0.0
			if ok && (gain < o.now.sum || doublings == 0) {
				fall = o.try(m)
				miss = math.Abs(fall/gain - 1)
			}
			if miss < trust || doublings == 0 && fall > 0 {
				if miss < trust/2 || doublings == 0 {
					doublings = min(doublings+1, longest)
				}
				break
			}
			if doublings == 0 {
				return o.stalled()
			}
		}
		o.accept()
	}
	return o.stalled()
}

// try places the points on the curve a step away, and returns the fall in S.
func (o *oblique) try(m *model) float64 {
	floats.AddTo(o.next.beta, o.now.beta, m.step)
	o.place()
	return o.now.sum - o.next.sum
}

func (o *oblique) stalled() error {
	if o.steep() {
		return errSteep
	}
	return fmt.Errorf("%w: LOLS found no minimum in %d steps", ErrNoConvergence, o.iterations)
}

// alternate is the paper's iteration. Its steps are tiny long before it arrives,
// so it stops on the same test as descend.
func (o *oblique) alternate() error {
	const limit = 50_000
	m := newModel(o.p)
	for o.iterations < limit {
		if err := o.q.polynomial(o.next.beta, o.now.feet, o.y, o.wy); err != nil {
			return o.stalled()
		}
		o.place()
		fall := math.Abs(o.now.sum - o.next.sum)
		o.accept()
		if o.gone() || o.iterations%100 == 0 && o.steep() {
			return errSteep
		}
		if fall <= o.negligible() {
			m.build(o)
			if gain, convex := m.newton(); convex && gain <= o.negligible() {
				return nil
			}
		}
	}
	return o.stalled()
}
