package lindstrom

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/littoral-go/littoral/internal/numeric/dense"
	"github.com/littoral-go/littoral/internal/numeric/parallel"
	"github.com/littoral-go/littoral/internal/numeric/vec"
)

const segmentRows = 512

// linearisation holds the model linearised at the current effects, and makes every pass
// over the data. The rest of the fit sees only its cross products.
type linearisation struct {
	model Func
	// stopped, once the fit is interrupted, makes every point one that cannot be computed.
	stopped func() error
	y       []float64
	sizes   []int
	errors  *whitening
	p, q, m int // fixed effects, random effects, and q+p+1

	// columns is [Z | X | r]: derivatives by the random and the fixed effects, and
	// residuals. X is multiplied by the inverse transpose of basis, which makes it
	// nearly orthonormal, so that cross products keep their precision.
	columns [][]float64
	fitted  []float64
	basis   []float64
	tasks   []*task

	byGroup        []float64 // for each group, the m vectors Z'column, whitened
	shared         []float64 // the lower triangle of [X r]'[X r], whitened, over all groups
	square, lagged []float64
}

// segment is a run of rows within one group.
type segment struct {
	group, lo, hi int
	cross         []float64
}

type task struct {
	segments []segment
	views    [][]float64
	scratch  []float64
	shared   []float64
}

func newLinearisation(ctx context.Context, p *Problem) *linearisation {
	n := len(p.Y)
	r := &linearisation{model: p.Model, stopped: ctx.Err, y: p.Y, sizes: p.Sizes, errors: newWhitening(p.Errors, n), p: len(p.Start), q: p.Random, fitted: make([]float64, n)}
	r.m = r.p + r.q + 1
	r.columns = slices.Collect(slices.Chunk(make([]float64, r.m*n), n))
	r.byGroup, r.shared = make([]float64, len(p.Sizes)*r.m*r.q), make([]float64, (r.p+1)*(r.p+1))
	r.tasks = make([]*task, parallel.Tasks(n))
	for t := range r.tasks {
		r.tasks[t] = &task{
			views: make([][]float64, r.m), shared: make([]float64, len(r.shared)),
			scratch: make([]float64, r.m*(min(slices.Max(p.Sizes), segmentRows)+1)),
		}
	}
	start := 0
	for g, size := range p.Sizes {
		for lo := start; lo < start+size; lo += segmentRows {
			t := r.tasks[lo*len(r.tasks)/n]
			t.segments = append(t.segments, segment{g, lo, min(lo+segmentRows, start+size), make([]float64, r.m*r.q)})
		}
		start += size
	}
	if len(p.Errors.Box.Start) > 0 {
		r.square = make([]float64, n)
	}
	if p.Errors.Gap != nil {
		r.lagged = make([]float64, n)
	}
	return r
}

func (r *linearisation) eachSegment(work func(t *task, s *segment)) {
	parallel.For(len(r.tasks), func(i int) {
		t := r.tasks[i]
		for s := range t.segments {
			work(t, &t.segments[s])
		}
	})
}

// linearise evaluates the model at the fixed effects beta and random effects b.
func (r *linearisation) linearise(beta, b []float64) {
	r.eachSegment(func(t *task, s *segment) {
		for k, c := range r.columns {
			t.views[k] = c[s.lo:s.hi]
		}
		x, fitted := t.views[r.q:r.m-1], r.fitted[s.lo:s.hi]
		r.model(s.lo, s.hi, beta, dense.Part(b, s.group, r.q), fitted, x, t.views[:r.q])
		floats.SubTo(t.views[r.m-1], r.y[s.lo:s.hi], fitted)
		for i := 0; r.basis != nil && i < r.p; i++ {
			for j := range i {
				floats.AddScaled(x[i], -r.basis[i*r.p+j], x[j])
			}
			floats.Scale(1/r.basis[i*r.p+i], x[i])
		}
	})
}

// cross forms the whitened cross products, and reports whether they are finite.
func (r *linearisation) cross() bool {
	if r.stopped() != nil {
		return false
	}
	for _, t := range r.tasks {
		clear(t.shared)
	}
	r.eachSegment(func(t *task, s *segment) {
		for k, c := range r.columns {
			t.views[k] = dense.Part(t.scratch, k, s.hi-s.lo)
			r.errors.whiten(t.views[k], c, s.lo)
			for j := range min(k+1, r.q) {
				s.cross[k*r.q+j] = floats.Dot(t.views[k], t.views[j])
				if k < r.q {
					s.cross[j*r.q+k] = s.cross[k*r.q+j]
				}
			}
			for j := r.q; j <= k; j++ {
				t.shared[(k-r.q)*(r.p+1)+j-r.q] += floats.Dot(t.views[k], t.views[j])
			}
		}
	})
	clear(r.byGroup)
	clear(r.shared)
	for _, t := range r.tasks {
		dense.AddScaled(r.shared, 1, t.shared)
		for _, s := range t.segments {
			dense.AddScaled(r.ofGroup(s.group), 1, s.cross)
		}
	}
	return !vec.NotFinite(floats.Sum(r.shared) + floats.Sum(r.byGroup))
}

func (r *linearisation) ofGroup(g int) []float64 { return dense.Part(r.byGroup, g, r.m*r.q) }

// rss is the whitened residual sum of squares.
func (r *linearisation) rss() float64 { return r.shared[len(r.shared)-1] }

// chooseBasis takes the Cholesky factor of the current X'X, slightly inflated so
// that it exists even for dependent columns.
func (r *linearisation) chooseBasis() {
	r.basis = make([]float64, r.p*r.p)
	for i := range r.p {
		copy(r.basis[i*r.p:i*r.p+i+1], r.shared[i*(r.p+1):])
		r.basis[i*r.p+i] = r.basis[i*r.p+i]*(1+1e-12) + 1e-100
	}
	if !dense.Cholesky(r.basis, r.p, 0) {
		r.basis = make([]float64, r.p*r.p)
		for i := range r.p {
			r.basis[i*r.p+i] = 1
		}
	}
}

// logDetBasis is what the change of basis takes from log|X'V⁻¹X|.
func (r *linearisation) logDetBasis() float64 { return dense.LogDet(r.basis, r.p) }

// project fills square and lagged for whitening.differentiate. The columns y
// are combinations of [Z X r], given for each group as count vectors of length m.
func (r *linearisation) project(combinations []float64, count int) {
	r.eachSegment(func(t *task, s *segment) {
		from := max(s.lo-1, 0)
		y, square := t.scratch[:s.hi-from], r.square[s.lo:s.hi]
		own := y[s.lo-from:]
		clear(square)
		if r.lagged != nil {
			clear(r.lagged[s.lo:s.hi])
		}
		for c := range count {
			clear(y)
			for k, factor := range dense.Part(combinations, s.group*count+c, r.m) {
				if factor != 0 {
					floats.AddScaled(y, factor, r.columns[k][from:s.hi])
				}
			}
			for j, v := range own {
				square[j] += v * v
			}
			if r.lagged != nil {
				lagged := r.lagged[from:s.hi]
				for j := 1; j < len(y); j++ {
					lagged[j] += y[j] * y[j-1]
				}
			}
		}
	})
}
