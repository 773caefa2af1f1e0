package polyfit

import "math"

// Nearly every LOLS fit is of a cubic, and a permutation test makes thousands.
// This file unrolls the two inner loops that take most of the time; tests hold
// them equal to the general ones.

// nearestOnCubic is [projector.nearest] for four coefficients.
func (pr *projector) nearestOnCubic(beta []float64, x, y, ratio, t float64) float64 {
	b0, b1, b2, b3 := beta[0], beta[1], beta[2], beta[3]
	for range 12 {
		a := b3 * t
		r, slope, half := y-((a+b2)*t*t+(b1*t+b0)), (3*a+2*b2)*t+b1, 3*a+b2
		curvature := ratio + slope*slope - 2*r*half
		if !(curvature > 0) {
			break
		}
		dx := x - t
		step := (ratio*dx + r*slope) / curvature
		t += step
		if step*step*(1+slope*slope) > footTolerance*footTolerance {
			continue
		}
		// The bracket of [projector.proved] is a quartic in u. It is positive on an
		// interval if its five Bernstein coefficients there are.
		reach := math.Sqrt(dx*dx+r*r/ratio) + footTolerance
		positive := func(lo, hi float64) bool {
			k0, k4 := half+b3*lo, half+b3*hi
			h0, h1, h2 := slope+lo*k0, slope+(lo*k4+hi*k0)/2, slope+hi*k4
			e, de := 2*r*k0-0.999*ratio, r*(k4-k0)/2
			return h0*h0 > e && h0*h1 > e+de && h0*h2+2*h1*h1 > 3*(e+2*de) && h1*h2 > e+3*de && h2*h2 > e+4*de
		}
		lo, hi := dx-reach, dx+reach
		if positive(lo, hi) || positive(lo, lo/2) && positive(lo/2, 0) && positive(0, hi/2) && positive(hi/2, hi) {
			return t
		}
		break
	}
	return pr.search(beta, x, y, ratio, t)
}

// sumCubic is [model.sum] for four coefficients.
func (m *model) sumCubic(o *oblique) {
	b0, b1, b2, b3 := o.now.beta[0], o.now.beta[1], o.now.beta[2], o.now.beta[3]
	s, downhill := (*[28]float64)(m.sums), (*[4]float64)(m.downhill)
	for i, t := range o.now.feet {
		w, t2 := o.wy[i], t*t
		r, slope := o.y[i]-((b3*t+b2)*t2+(b1*t+b0)), (3*b3*t+2*b2)*t+b1
		a, b, c := footTerms(w, o.ratio[i], r, slope, 6*b3*t+2*b2)
		t3, t4, u := t2*t, t2*t2, w*r
		t5, t6 := t4*t, t3*t3
		downhill[0], downhill[1], downhill[2], downhill[3] = downhill[0]+u, downhill[1]+u*t, downhill[2]+u*t2, downhill[3]+u*t3
		s[0], s[1], s[2], s[3] = s[0]+w, s[1]+a, s[2]+b, s[3]+c
		s[4], s[5], s[6], s[7] = s[4]+w*t, s[5]+a*t, s[6]+b*t, s[7]+c*t
		s[8], s[9], s[10], s[11] = s[8]+w*t2, s[9]+a*t2, s[10]+b*t2, s[11]+c*t2
		s[12], s[13], s[14], s[15] = s[12]+w*t3, s[13]+a*t3, s[14]+b*t3, s[15]+c*t3
		s[16], s[17], s[18], s[19] = s[16]+w*t4, s[17]+a*t4, s[18]+b*t4, s[19]+c*t4
		s[20], s[21], s[22] = s[20]+w*t5, s[21]+a*t5, s[22]+b*t5
		s[24], s[25] = s[24]+w*t6, s[25]+a*t6
	}
}
