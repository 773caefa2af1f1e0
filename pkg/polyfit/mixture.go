package polyfit

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// mixture evaluates the structural likelihood. True x lives on a lattice of nodes
// finer than σx; a node's probability is interpolated between the two knots
// around it; and each point sums over the nodes within 5σx. The cost per point
// is therefore the same for any σx.
type mixture struct {
	points
	sx              float64
	fineness        int // nodes are σx/(4·fineness) apart
	origin, spacing float64
	perKnot, knots  int

	logLikelihood float64 // without its constants
	gradient      []float64
	information   []float64 // minus the Hessian, lower triangle
	complete      []float64 // the same, were true x known: the metric of EM

	exponents, residuals []float64 // by node, for one point
	row, cross, sums     []float64
	powers               []float64
}

func newMixture(d points, sx float64, fineness int) *mixture {
	const mostKnots = 50
	m := &mixture{points: d, sx: sx, fineness: fineness, spacing: sx / float64(4*fineness)}
	m.perKnot = fineness * int(max(2, math.Ceil(2/(mostKnots*sx/4))))
	width := float64(m.perKnot) * m.spacing
	m.knots = int(math.Ceil(2/width)) + 1
	m.origin = -width * float64(m.knots+1) / 2 // the outer foot of the first triangle
	size, nodes := d.p+1+m.knots, 40*fineness+2
	m.gradient, m.row = make([]float64, size), make([]float64, size+2)
	m.information, m.complete = make([]float64, size*size), make([]float64, size*size)
	m.exponents, m.residuals = make([]float64, nodes), make([]float64, nodes)
	m.cross, m.sums, m.powers = make([]float64, (m.knots+2)*(d.p+1)), make([]float64, 6*d.p), make([]float64, 2*d.p-1)
	return m
}

// initialWeights is a histogram of the observed x, spread a little.
func (m *mixture) initialWeights() []float64 {
	weights := make([]float64, m.knots)
	for _, x := range m.x {
		k := int(math.Round((x-m.origin)/(float64(m.perKnot)*m.spacing))) - 1
		for _, j := range [3]int{k - 1, k, k + 1} {
			weights[min(max(j, 0), m.knots-1)] += 1.0 / 3
		}
	}
	floats.AddConst(1, weights)
	floats.Scale(1/floats.Sum(weights), weights)
	return weights
}

// resolved reports whether, at a typical slope, the curve climbs less than
// 1.5σy between nodes; the sum then equals the integral to about four digits.
func (m *mixture) resolved(at []float64) bool {
	square := 0.0
	for k, w := range at[m.p+1:] {
		_, slope, _ := derivatives(at[:m.p], m.origin+float64((k+1)*m.perKnot)*m.spacing)
		square += w * slope * slope
	}
	return math.Sqrt(square)*m.spacing < 1.5*math.Exp(at[m.p])
}

// evaluate returns the log-likelihood plus
//
//	p·log σy + prior·Σ log w - (n + prior·knots)·Σw.
//
// The last term makes the weights sum to 1 at the maximum with no constraint.
func (m *mixture) evaluate(at []float64, prior float64, derive bool) float64 {
	p, size := m.p, len(at)
	if derive {
		clear(m.gradient)
		clear(m.information)
		clear(m.complete)
		clear(m.sums)
	}
	m.logLikelihood = -float64(len(m.x)) * at[p]
	precision := math.Exp(-2 * at[p])
	for i := range m.x {
		m.logLikelihood += m.point(i, at, precision, derive)
	}
	value, total := m.logLikelihood+float64(p)*at[p], float64(len(m.x))+prior*float64(m.knots)
	for k := p + 1; k < size; k++ {
		value += prior*math.Log(at[k]) - total*at[k]
		if derive {
			m.complete[k*size+k] = (m.gradient[k] + prior/at[k]) / at[k]
			m.gradient[k] += prior/at[k] - total
			m.information[k*size+k] += prior / (at[k] * at[k])
		}
	}
	if derive {
		m.finish(size)
	}
	return value
}

// point returns the log-likelihood of point i.
func (m *mixture) point(i int, at []float64, precision float64, derive bool) float64 {
	beta, weights := at[:m.p], at[m.p+1:]
	centre := int(math.Round((m.x[i] - m.origin) / m.spacing))
	first := max(1, centre-20*m.fineness)
	last := min((m.knots+1)*m.perKnot-1, centre+20*m.fineness)
	kernel, top := m.exponents[:last-first+1], math.Inf(-1)
	for j := range kernel {
		v := m.origin + float64(first+j)*m.spacing
		r, z := m.y[i]-horner(beta, v), (m.x[i]-v)/m.sx
		kernel[j], m.residuals[j] = -(z*z+r*r*precision)/2, r
		if kernel[j] > top {
			top = kernel[j]
		}
	}
	sum, unit := 0.0, 1/float64(m.perKnot)
	k, offset := first/m.perKnot, first%m.perKnot
	for j, e := range kernel {
		if kernel[j] = 0; e > top-30 {
			kernel[j] = math.Exp(e - top)
			sum += kernel[j] * between(weights, k, float64(offset)*unit)
		}
		if offset++; offset == m.perKnot {
			k, offset = k+1, 0
		}
	}
	if derive {
		floats.Scale(1/sum, kernel)
		m.accumulate(kernel, first, weights, precision)
	}
	return top + math.Log(sum*unit)
}

// between interpolates from weight k-1 to weight k; both ends fall to zero.
func between(weights []float64, k int, part float64) float64 {
	w := 0.0
	if k > 0 {
		w = (1 - part) * weights[k-1]
	}
	if k < len(weights) {
		w += part * weights[k]
	}
	return w
}

// accumulate adds one point's derivatives by Louis's identity: the information
// is s·sᵀ less the second derivatives of the likelihood over the likelihood.
func (m *mixture) accumulate(kernel []float64, first int, weights []float64, precision float64) {
	p, size := m.p, len(m.gradient)
	low, high := first/m.perKnot, (first+len(kernel)-1)/m.perKnot+1
	score, share := m.row[:p+1], m.row[p+1:] // share and cross have a spare knot at each end
	clear(m.row)
	clear(m.cross[low*(p+1) : (high+1)*(p+1)])
	k, offset, unit := low, first%m.perKnot, 1/float64(m.perKnot)
	for j, g := range kernel {
		if g > 0 {
			part, r := float64(offset)*unit, m.residuals[j]
			posterior, left, right := g*between(weights, k, part), g*(1-part), g*part
			u, z2 := r*precision, r*r*precision
			a, b := m.cross[k*(p+1):][:p+1], m.cross[(k+1)*(p+1):][:p+1]
			share[k] += left
			share[k+1] += right
			v, power := m.origin+float64(first+j)*m.spacing, 1.0
			for e := range 2*p - 1 {
				m.sums[e] += posterior * precision * power
				m.sums[2*p+e] += posterior * precision * (1 - z2) * power
				if e < p {
					m.sums[4*p+e] += posterior * u * (3 - z2) * power
					a[e] += left * u * power
					b[e] += right * u * power
				}
				power *= v
			}
			m.sums[5*p] += posterior * (2*z2 - (z2-1)*(z2-1))
			a[p] += left * (z2 - 1)
			b[p] += right * (z2 - 1)
		}
		if offset++; offset == m.perKnot {
			k, offset = k+1, 0
		}
	}
	low, high = max(low, 1), min(high, m.knots)
	for k := low; k <= high; k++ {
		for e := range score {
			score[e] += weights[k-1] * m.cross[k*(p+1)+e]
		}
	}
	for j, s := range score {
		m.gradient[j] += s
		for e := range j + 1 {
			m.information[j*size+e] += s * score[e]
		}
	}
	for k := low; k <= high; k++ {
		line := m.information[(p+k)*size:][:size]
		m.gradient[p+k] += share[k]
		for e, s := range score {
			line[e] += share[k]*s - m.cross[k*(p+1)+e]
		}
		floats.AddScaled(line[p+low:p+k+1], share[k], share[low:k+1])
	}
}

// finish moves the power sums into the block of the coefficients and log σy.
func (m *mixture) finish(size int) {
	p := m.p
	for j := range p {
		for k := range j + 1 {
			m.complete[j*size+k] = m.sums[j+k]
			m.information[j*size+k] += m.sums[2*p+j+k]
		}
		m.information[p*size+j] += m.sums[4*p+j]
	}
	m.gradient[p] += float64(p)
	m.complete[p*size+p] = 2 * float64(len(m.x))
	m.information[p*size+p] += m.sums[5*p]
}
