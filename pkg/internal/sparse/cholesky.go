package sparse

import (
	"math"

	"github.com/littoral-go/littoral/internal/numeric/dense"
)

// Each routine works on columns lo to hi-1, which must meet no others.

// Factor replaces a by D on its diagonal and L below it, and returns log|a|. A pivot
// below floor is replaced by its size, or by floor if that is larger, so that the
// factor always gives a direction of descent; exact then is false.
func (p *Pattern) Factor(a []float64, lo, hi int, floor float64) (logDet float64, exact bool) {
	var sum dense.LogSum
	exact = true
	for j := lo; j < hi; j++ {
		from, to := p.start[j], p.start[j+1]
		if !(a[from] >= floor) {
			a[from], exact = max(math.Abs(a[from]), floor), false
		}
		sum.Add(a[from])
		inverse, rows, column := 1/a[from], p.rows[from+1:to], a[from+1:to]
		for x, k := range rows {
			l, at := column[x]*inverse, p.start[k]
			if p.isRun(k) {
				for y := x; y < len(rows); y++ {
					a[at+rows[y]-k] -= l * column[y]
				}
			} else {
				for y := x; y < len(rows); y++ {
					for p.rows[at] != rows[y] {
						at++
					}
					a[at] -= l * column[y]
				}
			}
			column[x] = l
		}
	}
	return sum.Total(), exact
}

// Solve replaces x by a⁻¹x, given the factor, and returns x'a⁻¹x.
func (p *Pattern) Solve(factor, x []float64, lo, hi int) (form float64) {
	for j := lo; j < hi; j++ {
		v := x[j]
		if v == 0 {
			continue
		}
		for at := p.start[j] + 1; at < p.start[j+1]; at++ {
			x[p.rows[at]] -= factor[at] * v
		}
		x[j] = v / factor[p.start[j]]
		form += v * x[j]
	}
	for j := hi - 1; j >= lo; j-- {
		v := x[j]
		for at := p.start[j] + 1; at < p.start[j+1]; at++ {
			v -= factor[at] * x[p.rows[at]]
		}
		x[j] = v
	}
	return form
}

// Form is x'a⁻¹x for an x that is zero but at the given indices. It visits only
// their ancestors in the tree of elimination.
func (p *Pattern) Form(factor []float64, indices []int32, values []float64) (form float64) {
	x := map[int32]float64{}
	for k, j := range indices {
		x[j] += values[k]
	}
	for len(x) > 0 {
		j := int32(math.MaxInt32)
		for i := range x {
			j = min(j, i)
		}
		v := x[j]
		delete(x, j)
		for at := p.start[j] + 1; at < p.start[j+1]; at++ {
			x[p.rows[at]] -= factor[at] * v
		}
		form += v * v / factor[p.start[j]]
	}
	return form
}

// Invert sets s to the elements of a⁻¹ in the pattern, given the factor, by the
// recurrence of Takahashi, Fagan and Chin (1973).
func (p *Pattern) Invert(factor, s []float64, lo, hi int) {
	for j := hi - 1; j >= lo; j-- {
		from, to := p.start[j], p.start[j+1]
		rows, l, column := p.rows[from+1:to], factor[from+1:to], s[from+1:to]
		clear(column)
		for x, k := range rows {
			at, run := p.start[k], p.isRun(k)
			sum := s[at] * l[x]
			for y := x + 1; y < len(rows); y++ {
				if run {
					at = p.start[k] + rows[y] - k
				}
				for p.rows[at] != rows[y] {
					at++
				}
				sum += s[at] * l[y]
				column[y] -= s[at] * l[x]
			}
			column[x] -= sum
		}
		s[from] = 1/factor[from] - dense.Dot(l, column)
	}
}
