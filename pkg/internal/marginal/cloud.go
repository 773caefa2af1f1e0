package marginal

import (
	"github.com/littoral-go/littoral/internal/numeric/dense"
	"github.com/littoral-go/littoral/internal/numeric/vec"
	"github.com/littoral-go/littoral/pkg/internal/joint"
)

// columns is a matrix with an element of each column for every point.
type columns [][]float64

// resize gives it so many columns of n elements, keeping the leading ones.
func (c *columns) resize(count, n int) columns {
	*c = resize(*c, count)
	for k, column := range *c {
		(*c)[k] = resize(column, n)
	}
	return *c
}

// addScaled adds factor·x to dst. Most of a loading is zero, and must stay so against an undefined x.
func addScaled(dst []float64, factor float64, x []float64) {
	if factor != 0 {
		vec.AddScaled(dst, factor, x)
	}
}

// cloud is points in the effects of many small groups, at which their rows are evaluated
// together. Working along the points, and not within each, is what makes quadrature quick.
type cloud struct {
	worker   *joint.Worker
	loading  []float64
	r, width int // the offsets, and the elements of u that reach a row

	// along is the offsets whose derivatives are wanted.
	along joint.OffsetSet

	n     int
	grids []joint.Grid
	// u is in use up to n, and may be longer. The others are what was last pushed or pulled.
	u, offsets, sums, pulled columns
}

// newCloud is for derivatives by the elements of u, among those that reach a row, from lo to hi-1.
func newCloud(d *joint.Density, lo, hi int) cloud {
	c := cloud{loading: d.Loading, r: len(d.Model.Random), width: d.Model.Blocks.Width}
	for _, e := range newSparseLoading(d.Model).elements {
		if lo <= e.member && e.member < hi {
			c.along |= 1 << e.offset
		}
	}
	c.u.resize(c.width, 0)
	return c
}

func (c *cloud) reset() { c.n, c.grids = 0, c.grids[:0] }

// add makes room for n more points of some rows, and gives the position of the first.
func (c *cloud) add(rows joint.Span, n int) (from int) {
	from, c.n = c.n, c.n+n
	if c.n > len(c.u[0]) {
		c.u.resize(c.width, 2*c.n)
	}
	if last := len(c.grids) - 1; last >= 0 && c.grids[last].Lo == rows.Lo {
		c.grids[last].To = int32(c.n)
	} else {
		c.grids = append(c.grids, joint.Grid{Lo: rows.Lo, Hi: rows.Hi, From: int32(from), To: int32(c.n)})
	}
	return from
}

// hold gives the points from a position on the same values of the last elements of u.
func (c *cloud) hold(from int, held []float64) {
	for j, v := range held {
		vec.Fill(c.u[c.width-len(held)+j][from:c.n], v)
	}
}

// loadingOf is the weight in an offset of an element of u.
func (c *cloud) loadingOf(offset, element int) float64 { return c.loading[offset*c.width+element] }

// place sets the offsets from u.
func (c *cloud) place() {
	for a, offset := range c.offsets.resize(c.r, c.n) {
		clear(offset)
		for j, u := range c.u {
			addScaled(offset, c.loadingOf(a, j), u)
		}
	}
}

// push sets the sums, at the offsets last placed.
func (c *cloud) push(order joint.Order) {
	c.worker.PushGrids(c.grids, c.offsets, order, c.along, c.sums.resize(order.Len(c.r), c.n))
}

// pull differentiates the weighted sums, at the offsets last placed, and adds the derivatives by the loading.
func (c *cloud) pull(order joint.Order, weights columns, byLoading []float64) {
	c.worker.PullGrids(c.grids, c.offsets, order, c.along, weights, c.pulled.resize(c.r, c.n))
	for a, slopes := range c.pulled {
		for j, u := range c.u {
			byLoading[a*c.width+j] += vec.Dot(slopes, u)
		}
	}
}

// slope sets dst to the derivative of the cost by an element of u, from the sums.
func (c *cloud) slope(dst []float64, element int) {
	clear(dst)
	for a := range c.r {
		addScaled(dst, c.loadingOf(a, element), c.sums[1+a])
	}
}

// curvature sets dst to the second derivative of the cost by two elements of u, from the sums.
func (c *cloud) curvature(dst []float64, i, j int) {
	clear(dst)
	for a := range c.r {
		for b := range c.r {
			addScaled(dst, c.loadingOf(a, i)*c.loadingOf(b, j), c.sums[1+c.r+dense.Packed(a, b)])
		}
	}
}
