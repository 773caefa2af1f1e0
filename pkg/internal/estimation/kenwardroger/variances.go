package kenwardroger

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// variances gives θ coordinates in which its information is nearly round. Each
// term's Ψ is T·A·T′, where T·T′ is the covariance of one level's own estimate of
// its effects. θ lists each A, with √2 times the elements above the diagonal, and
// then s.
type variances struct {
	sweep      *sweep
	frames     []frame
	knownScale bool
	given      []float64 // the fit's θ
	scratch    *factor
}

// frame is the coordinates of one term.
type frame struct {
	q, at int
	cells [][2]int    // of A
	basis [][]float64 // the Ψ of each cell
}

// difference is the step in θ for derivatives. Their errors are then about 1e-5.
const difference = 3e-3

func newVariances(s *sweep, m Model) *variances {
	v := &variances{sweep: s, knownScale: m.KnownScale, scratch: &factor{scale: 1}}
	var information [][]float64
	for _, term := range m.Terms {
		v.scratch.psi = append(v.scratch.psi, mat.DenseCopyOf(term.Cov).RawMatrix().Data)
		information = append(information, make([]float64, len(term.Z)*len(term.Z)))
	}
	s.run(v.scratch, information)
	for t, term := range m.Terms {
		floats.Scale(1/float64(slices.Max(term.Level)+1), information[t])
		if !v.addFrame(v.scratch.psi[t], information[t], len(term.Z), term.Diagonal) {
			return nil
		}
	}
	if !m.KnownScale {
		v.given = append(v.given, 1)
	}
	return v
}

func (v *variances) addFrame(psi, information []float64, q int, diagonal bool) bool {
	// Standardised, so that effects in different units do not look singular.
	unit, standard, total := make([]float64, q), make([]float64, q*q), make([]float64, q*q)
	for i := range q {
		unit[i] = 1 / math.Sqrt(information[i*q+i])
	}
	for k := range psi {
		if i, j := k/q, k%q; i == j || !diagonal {
			standard[k], total[k] = information[k]*unit[i]*unit[j], psi[k]/(unit[i]*unit[j])
		}
	}
	values, vectors := eigen(standard, q)
	if values == nil {
		return false
	}
	given := mat.NewDense(q, q, slices.Clone(total))
	floats.Add(total, compose(values, vectors, func(v float64) float64 { return 1 / max(v, 1e-8) }))
	root, inverse := power(total, q, 0.5), power(total, q, -0.5)
	if root == nil {
		return false
	}
	var a mat.Dense
	a.Product(inverse, given, inverse)
	f := frame{q: q, at: len(v.given)}
	for i := range q {
		for j := i; j < q && (j == i || !diagonal); j++ {
			basis, weight := make([]float64, q*q), cellWeight(i, j)
			for k := range basis {
				r, c := k/q, k%q
				basis[k] = unit[r] * unit[c] * (root.At(r, i)*root.At(c, j) + root.At(r, j)*root.At(c, i)) * weight / 2
			}
			f.cells, f.basis, v.given = append(f.cells, [2]int{i, j}), append(f.basis, basis), append(v.given, weight*a.At(i, j))
		}
	}
	v.frames = append(v.frames, f)
	return true
}

func cellWeight(i, j int) float64 {
	if i == j {
		return 1
	}
	return math.Sqrt2
}

// project moves a term's coordinates to the nearest Ψ with no negative variance.
func (f frame) project(a []float64) (changed bool) {
	if len(f.cells) == f.q {
		for k, v := range a {
			a[k], changed = max(v, 0), changed || v < 0
		}
		return changed
	}
	full := make([]float64, f.q*f.q)
	for k, cell := range f.cells {
		full[cell[0]*f.q+cell[1]] = a[k] / cellWeight(cell[0], cell[1])
	}
	values, vectors := eigen(full, f.q)
	if values == nil || values[0] >= 0 {
		return false
	}
	full = compose(values, vectors, func(v float64) float64 { return max(v, 0) })
	for k, cell := range f.cells {
		a[k] = full[cell[0]*f.q+cell[1]] * cellWeight(cell[0], cell[1])
	}
	return true
}

func (f frame) of(theta []float64) []float64 { return theta[f.at : f.at+len(f.cells)] }

// evaluate sweeps into f.
func (v *variances) evaluate(f *factor, theta []float64) *factor {
	if f.scale = 1; !v.knownScale {
		f.scale = theta[len(theta)-1]
	}
	for t, fr := range v.frames {
		if t == len(f.psi) {
			f.psi = append(f.psi, make([]float64, fr.q*fr.q))
		}
		clear(f.psi[t])
		for k, a := range fr.of(theta) {
			floats.AddScaled(f.psi[t], a/f.scale, fr.basis[k])
		}
	}
	v.sweep.run(f, nil)
	return f
}

func (v *variances) covariance(theta []float64) []float64 {
	return v.sweep.covariance(v.evaluate(v.scratch, theta))
}

// steps are the differences for each coordinate.
func (v *variances) steps(theta []float64) []float64 {
	h := slices.Repeat([]float64{difference}, len(theta))
	if !v.knownScale {
		h[len(h)-1] *= theta[len(h)-1]
	}
	return h
}

// deviance is in three parts: log|V|, log|X′V⁻¹X| and the sum of squares.
type deviance struct{ logV, logX, rss float64 }

func (v *variances) deviance(theta []float64) deviance {
	f := v.evaluate(v.scratch, theta)
	return deviance{f.logV, f.logX, f.rss}
}

// determinants leaves log|X′V⁻¹X| out of the likelihood unless it is restricted.
func (d deviance) determinants(restricted bool) float64 {
	if restricted {
		return d.logV + d.logX
	}
	return d.logV
}

func (d deviance) total(restricted bool) float64 { return d.determinants(restricted) + d.rss }

// stencil is the deviance at θ, and a step either way along each coordinate and,
// once the information is needed, along each pair.
type stencil struct {
	theta, h []float64
	centre   deviance
	axes     [][2]deviance
	pairs    [][2]deviance
}

func (v *variances) either(st *stencil, coordinates ...int) (sides [2]deviance) {
	at := slices.Clone(st.theta)
	for side, sign := range [2]float64{1, -1} {
		for _, k := range coordinates {
			at[k] = st.theta[k] + sign*st.h[k]
		}
		sides[side] = v.deviance(at)
	}
	return sides
}

func (v *variances) newStencil(theta []float64) *stencil {
	st := &stencil{theta: theta, h: v.steps(theta), centre: v.deviance(theta)}
	for k := range theta {
		st.axes = append(st.axes, v.either(st, k))
	}
	return st
}

func (st *stencil) gradient(of func(deviance) float64) []float64 {
	g := make([]float64, len(st.h))
	for k, sides := range st.axes {
		g[k] = (of(sides[0]) - of(sides[1])) / (2 * st.h[k])
	}
	return g
}

// information is the expected information in θ.
func (v *variances) information(st *stencil, restricted bool) []float64 {
	m := len(st.h)
	bend := func(sides [2]deviance) float64 {
		return sides[0].determinants(restricted) + sides[1].determinants(restricted) - 2*st.centre.determinants(restricted)
	}
	info, pair := make([]float64, m*m), 0
	for i := range m {
		info[i*m+i] = -bend(st.axes[i]) / (2 * st.h[i] * st.h[i])
		for j := range i {
			if pair == len(st.pairs) {
				st.pairs = append(st.pairs, v.either(st, i, j))
			}
			info[i*m+j] = (bend(st.axes[i]) + bend(st.axes[j]) - bend(st.pairs[pair])) / (4 * st.h[i] * st.h[j])
			info[j*m+i], pair = info[i*m+j], pair+1
		}
	}
	return info
}

// spreadOf lists the columns of a square root of the information's inverse. It
// leaves out directions with no information, which change nothing that the data show.
func spreadOf(info []float64, m int) (columns [][]float64) {
	unit, standard := make([]float64, m), make([]float64, m*m)
	for i := range m {
		if info[i*m+i] > 1e-6 {
			unit[i] = 1 / math.Sqrt(info[i*m+i])
		}
	}
	for k, v := range info {
		standard[k] = v * unit[k/m] * unit[k%m]
	}
	values, vectors := eigen(standard, m)
	for k, value := range values {
		if value > 1e-4 {
			column := make([]float64, m)
			for i := range column {
				column[i] = unit[i] * vectors[i*m+k] / math.Sqrt(value)
			}
			columns = append(columns, column)
		}
	}
	return columns
}

// propose minimises the quadratic model of the deviance, with no variance negative.
func (v *variances) propose(theta, gradient, info []float64) []float64 {
	m, next, outside := len(theta), slices.Clone(theta), false
	for _, column := range spreadOf(info, m) {
		floats.AddScaled(next, -floats.Dot(column, gradient)/2, column)
	}
	// limit keeps one term, or else s, in range.
	limit := func(t int) bool {
		if t < len(v.frames) {
			return v.frames[t].project(v.frames[t].of(next))
		}
		low := next[m-1] < theta[m-1]/4
		next[m-1] = max(next[m-1], theta[m-1]/4)
		return low
	}
	var ends []int
	for _, f := range v.frames {
		ends = append(ends, f.at+len(f.cells))
	}
	if !v.knownScale {
		ends = append(ends, m)
	}
	for t := range ends {
		outside = limit(t) || outside
	}
	// On the boundary, descend one term at a time.
	step, before := make([]float64, m), make([]float64, m)
	for round := 0; outside && round < 100; round++ {
		copy(before, next)
		lo := 0
		for t, hi := range ends {
			floats.SubTo(step, next, theta)
			steepest := 1e-6
			for i := lo; i < hi; i++ {
				steepest = max(steepest, floats.Norm(info[i*m+lo:i*m+hi], 1))
			}
			for i := lo; i < hi; i++ {
				next[i] -= (gradient[i]/2 + floats.Dot(info[i*m:(i+1)*m], step)) / steepest
			}
			limit(t)
			lo = hi
		}
		outside = floats.Distance(before, next, math.Inf(1)) > 1e-4
	}
	return next
}

// maximise climbs the likelihood by Fisher scoring, to within about a hundredth
// of a standard error.
func (v *variances) maximise(st *stencil, restricted bool) *stencil {
	total := func(d deviance) float64 { return d.total(restricted) }
	info, informed := v.information(st, restricted), st.theta
	for range 30 {
		gradient := st.gradient(total)
		step := v.propose(st.theta, gradient, info)
		floats.Sub(step, st.theta)
		promised := -floats.Dot(gradient, step)
		if !(promised > 1e-4) {
			break
		}
		// A parabola through the full step mends its length where the expected
		// information is far from the observed.
		length := 1.0
		if excess := total(v.deviance(moved(st.theta, 1, step))) - total(st.centre) + promised; !(excess < 0.6*promised) {
			if length = max(promised/(2*excess), 0.1); math.IsNaN(length) {
				length = 0.1
			}
			for length > 1e-3 && !(total(v.deviance(moved(st.theta, length, step))) < total(st.centre)) {
				length /= 4
			}
			if length <= 1e-3 {
				break
			}
		}
		if st = v.newStencil(moved(st.theta, length, step)); floats.Distance(st.theta, informed, math.Inf(1)) > 0.2 {
			info, informed = v.information(st, restricted), st.theta
		}
	}
	return st
}

// farthest is the longest single step towards REML. In a balanced design it would leave the
// groups a sixth of their degrees of freedom. A longer one is along a direction with no information.
const farthest = 5

// estimate gives θ by the fit's own method and by REML, and a square root of W.
func (v *variances) estimate(m Model) (base, reml []float64, spread [][]float64) {
	st := v.newStencil(v.given)
	info := v.information(st, true)
	if m.Restricted {
		return v.given, v.given, spreadOf(info, len(v.given))
	}
	// With many groups, one step from the fit's own variances makes the whole difference.
	near := v.propose(v.given, st.gradient(func(d deviance) float64 { return d.logX }), info)
	if moved := floats.Distance(near, v.given, math.Inf(1)); m.Rough || moved < 0.03 && slices.Min(v.sweep.levels) >= 50 {
		if moved > farthest {
			floats.AddScaled(near, 1-farthest/moved, floats.SubTo(make([]float64, len(near)), v.given, near))
		}
		if moved > difference {
			info = v.information(v.newStencil(near), true)
		}
		return v.given, near, spreadOf(info, len(near))
	}
	ml := v.maximise(st, false)
	st = v.maximise(ml, true)
	return ml.theta, st.theta, spreadOf(v.information(st, true), len(st.theta))
}
