package nls

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/littoral-go/littoral/internal/numeric/dense"
	"github.com/littoral-go/littoral/internal/numeric/parallel"
	"github.com/littoral-go/littoral/internal/numeric/vec"
)

const chunk = 256

// point is a parameter vector with the QR factor of [J | residuals] there.
type point struct {
	x   []float64
	r   []float64 // upper triangle, (p+1)×(p+1) by rows
	rss float64
}

func newPoint(x []float64) *point {
	m := len(x) + 1
	return &point{x: slices.Clone(x), r: make([]float64, m*m)}
}

func (pt *point) at(i, j int) float64 { return pt.r[i*(len(pt.x)+1)+j] }

// explained is the fall in RSS that a Gauss-Newton step promises.
func (pt *point) explained() float64 {
	sum := 0.0
	for i := range pt.x {
		sum += pt.at(i, len(pt.x)) * pt.at(i, len(pt.x))
	}
	return sum
}

func (pt *point) columnNorm(j int) float64 {
	norm := 0.0
	for i := 0; i <= j; i++ {
		norm = math.Hypot(norm, pt.at(i, j))
	}
	return norm
}

// svd decomposes the Jacobian's factor with column j divided by scale[j].
func (pt *point) svd(scale []float64) (u, v *mat.Dense, values []float64, ok bool) {
	p := len(pt.x)
	a := mat.NewDense(p, p, nil)
	for i := range p {
		for j := i; j < p; j++ {
			a.Set(i, j, pt.at(i, j)/scale[j])
		}
	}
	var svd mat.SVD
	if !svd.Factorize(a, mat.SVDThin) {
		return nil, nil, nil, false
	}
	u, v = &mat.Dense{}, &mat.Dense{}
	svd.UTo(u)
	svd.VTo(v)
	return u, v, svd.Values(nil), true
}

// inverse returns (J'J)⁻¹, or else the parameters in J's null space.
func (pt *point) inverse() (*mat.SymDense, []int) {
	p := len(pt.x)
	scale := make([]float64, p)
	for j := range scale {
		scale[j] = max(pt.columnNorm(j), 1e-150)
	}
	_, v, values, ok := pt.svd(scale)
	var confounded []int
	for j := range p {
		for k := range p {
			if !ok || values[k] < 1e-10 && math.Abs(v.At(j, k)) > 1e-4 {
				confounded = append(confounded, j)
				break
			}
		}
	}
	if confounded != nil {
		return nil, confounded
	}
	v.Apply(func(j, k int, x float64) float64 { return x / scale[j] / values[k] }, v)
	var inv mat.SymDense
	inv.SymOuterK(1, v)
	return &inv, nil
}

// rows factors the Jacobian a chunk at a time, so it is never held whole.
type rows struct {
	Problem
	tasks []*block
}

type block struct {
	lo, hi  int
	r       []float64
	store   []float64
	columns [][]float64
}

func newRows(p Problem) *rows {
	n, m := len(p.Y), len(p.Start)+1
	rs := &rows{Problem: p, tasks: make([]*block, parallel.Tasks(n))}
	for t := range rs.tasks {
		rs.tasks[t] = &block{
			lo: t * n / len(rs.tasks), hi: (t + 1) * n / len(rs.tasks),
			r: make([]float64, m*m), store: make([]float64, m*max(min(n, chunk), m)), columns: make([][]float64, m),
		}
	}
	return rs
}

func (b *block) resize(n int) {
	for j := range b.columns {
		b.columns[j] = b.store[j*n : (j+1)*n]
	}
}

func (rs *rows) load(b *block, x []float64, lo, hi int) {
	b.resize(hi - lo)
	residuals := b.columns[len(x)]
	rs.Model(lo, hi, x, residuals, b.columns[:len(x)])
	floats.SubTo(residuals, rs.Y[lo:hi], residuals)
}

// factor fills in pt from pt.x and reports whether all of it is finite.
func (rs *rows) factor(pt *point) bool {
	parallel.For(len(rs.tasks), func(t int) {
		b := rs.tasks[t]
		clear(b.r)
		for lo := b.lo; lo < b.hi; lo += chunk {
			rs.load(b, pt.x, lo, min(lo+chunk, b.hi))
			dense.Absorb(b.r, b.columns)
		}
	})
	m := len(pt.x) + 1
	copy(pt.r, rs.tasks[0].r)
	for _, b := range rs.tasks[1:] {
		b.resize(m)
		for k, v := range b.r {
			b.columns[k%m][k/m] = v
		}
		dense.Absorb(pt.r, b.columns)
	}
	last := pt.r[m*m-1]
	pt.rss = pt.explained() + last*last
	return !vec.NotFinite(pt.rss) && !slices.ContainsFunc(pt.r, vec.NotFinite)
}

// firstUndefined finds the first row that is not finite, or too large to square.
func (rs *rows) firstUndefined(x []float64) int {
	b := rs.tasks[0]
	for row := range rs.Y {
		rs.load(b, x, row, row+1)
		for _, c := range b.columns {
			if !(math.Abs(c[0]) < 1e150) {
				return row
			}
		}
	}
	return 0
}
