package marginal

import (
	"math"

	"github.com/littoral-go/littoral/internal/numeric/dense"
	"github.com/littoral-go/littoral/internal/numeric/vec"
	"github.com/littoral-go/littoral/pkg/internal/joint"
)

// innerEffects holds, for each point of a cloud, the normal density that stands for the
// inner effects. Its mean is in the point's u.
type innerEffects struct {
	roots  columns // the Cholesky factor of the precision, as a packed lower triangle
	slopes columns
	logs   []float64

	// These serve the search for a mode.
	active            cloud
	searches          []innerSearch
	heights, curvings []float64
}

// innerSearch is a point whose inner mode is still being sought.
type innerSearch struct {
	point      int
	rows       joint.Span
	best, step float64
}

// integrateInner gives the points of the cloud their heights, with the inner effects integrated.
func (in *integrator) integrateInner() {
	c := &in.cloud
	in.heights = resize(in.heights, c.n)
	in.inner.roots.resize(dense.Triangle(in.plan.inner), c.n)
	switch {
	case in.plan.inner == 0:
		c.place()
		c.push(joint.Value)
		in.setHeights(c, in.heights)
	case in.closed:
		in.closedForm()
	default:
		in.seekInnerModes()
	}
}

// closedForm completes the square: h is quadratic in the inner effects, with gradient g and
// Hessian H at any point, so their log integral is −h + ½g'H⁻¹g − ½log|H|.
func (in *integrator) closedForm() {
	c, n, s := &in.cloud, in.plan.inner, &in.inner
	c.place()
	c.push(joint.Hessian)
	in.setHeights(c, in.heights)
	root := func(i, j int) []float64 { return s.roots[dense.Packed(i, j)] }
	s.logs = resize(s.logs, c.n)
	for i, slope := range s.slopes.resize(n, c.n) { // Cholesky's factor and the forward solve, a row at a time
		c.slope(slope, in.outer+i)
		vec.Add(slope, slope, c.u[in.outer+i])
		for j := range i + 1 {
			c.curvature(root(i, j), in.outer+i, in.outer+j)
			for k := range j {
				subtractProduct(root(i, j), root(i, k), root(j, k))
			}
			if j < i {
				vec.Div(root(i, j), root(i, j), root(j, j))
				subtractProduct(slope, root(i, j), s.slopes[j])
			}
		}
		pivots := root(i, i)
		for k, v := range pivots {
			pivots[k] = math.Sqrt(1 + v)
		}
		vec.Div(slope, slope, pivots)
		vec.Log(s.logs, pivots)
		for k, v := range slope {
			in.heights[k] += v*v/2 - s.logs[k]
		}
	}
	for i := n - 1; i >= 0; i-- {
		for j := i + 1; j < n; j++ {
			subtractProduct(s.slopes[i], root(j, i), s.slopes[j])
		}
		vec.Div(s.slopes[i], s.slopes[i], root(i, i))
		vec.AddScaled(c.u[in.outer+i][:c.n], -1, s.slopes[i])
	}
	for k, h := range in.heights {
		if !(h < math.MaxFloat64) {
			in.heights[k] = math.Inf(-1)
		}
	}
}

func subtractProduct(dst, a, b []float64) {
	for k := range dst {
		dst[k] -= a[k] * b[k]
	}
}

// seekInnerModes finds the mode of a single inner effect at each point, by Newton's method.
// The heights are Laplace's, which serve to lay the lattice.
func (in *integrator) seekInnerModes() {
	const maxRounds = 25
	c, s, last := &in.cloud, &in.inner, in.q-1
	active := &s.active
	active.worker, s.searches = c.worker, s.searches[:0]
	for _, g := range c.grids {
		for point := g.From; point < g.To; point++ {
			s.searches = append(s.searches, innerSearch{point: int(point), rows: joint.Span{Lo: g.Lo, Hi: g.Hi}, best: math.Inf(-1)})
		}
	}
	vec.Fill(in.heights, math.Inf(-1))
	vec.Fill(s.roots[0], 1)
	for round := 0; round < maxRounds && len(s.searches) > 0; round++ {
		active.reset()
		for _, search := range s.searches {
			at := active.add(search.rows, 1)
			for j, u := range c.u {
				active.u[j][at] = u[search.point]
			}
		}
		active.place()
		active.push(joint.Hessian)
		s.heights, s.curvings = resize(s.heights, active.n), resize(s.curvings, active.n)
		in.setHeights(active, s.heights)
		active.slope(s.slopes.resize(1, active.n)[0], last)
		active.curvature(s.curvings, last, last)
		still := s.searches[:0]
		for i := range s.searches {
			if search := &s.searches[i]; in.stepInner(search, i) {
				still = append(still, *search)
			}
		}
		s.searches = still
	}
	for _, search := range s.searches {
		c.u[last][search.point] += search.step
	}
	s.logs = resize(s.logs, c.n)
	vec.Log(s.logs, s.roots[0])
	vec.Sub(in.heights, in.heights, s.logs)
}

// stepInner moves one point's inner effect, from element i of what was just pushed, and reports
// whether it needs another look.
func (in *integrator) stepInner(search *innerSearch, i int) bool {
	const (
		leastPrecision = 0.5  // half the prior's, which keeps the points of a flat top together
		lastRise       = 0.01 // a step of a seventh of an SD, after which the mode is close enough
	)
	s, u := &in.inner, &in.cloud.u[in.q-1][search.point]
	height := s.heights[i]
	if !(height > search.best) {
		*u += 0.75 * search.step
		search.step /= 4
		return search.step != 0
	}
	slope, precision := s.slopes[0][i]+*u, max(math.Abs(1+s.curvings[i]), leastPrecision)
	search.best, search.step = height, min(max(slope/precision, -maxStep), maxStep)
	if math.IsNaN(search.step) {
		in.heights[search.point] = math.Inf(-1)
		return false
	}
	*u -= search.step
	s.roots[0][search.point], in.heights[search.point] = math.Sqrt(precision), height
	rise := slope * search.step
	if rise > lastRise {
		return true
	}
	in.heights[search.point] += rise / 2
	return false
}

// weighInnerPoints corrects the points' weights, which took the inner effect to be normal, by the density there.
func (in *integrator) weighInnerPoints(groups []*group) {
	c := &in.cloud
	c.reset()
	for _, g := range groups {
		g.load(c, g.rows)
	}
	c.place()
	c.push(joint.Value)
	in.heights = resize(in.heights, c.n)
	in.setHeights(c, in.heights)
	logs, size := in.heights, in.recordSize()
	for _, g := range groups {
		if len(g.weights) == 0 {
			continue
		}
		own, at := logs[:len(g.weights)], 0
		for k, height := range g.heights {
			if !(height > g.top-in.Depth-tailDepth) {
				continue
			}
			logRoot := vec.LogOf(g.records[k*size+in.q])
			for j, z := range in.innerRule.points {
				own[at] += in.innerRule.logs[j] + z[0]*z[0]/2 - logRoot
				at++
			}
		}
		g.weigh(own, in.outer)
		logs = logs[len(own):]
	}
}

// weigh gives the points their shares of the integral, from the logs of their parts. It drops those with
// none, at which the density may be undefined.
func (g *group) weigh(logs []float64, outer int) {
	const nothing = -40 // the log of a share that is lost in rounding
	top, count := math.Inf(-1), 0
	for _, v := range logs {
		if v > top {
			top = v
		}
	}
	for i := range g.centre {
		for k, v := range logs {
			if v > top+nothing {
				g.points[count], count = g.points[i*len(logs)+k], count+1
			}
		}
	}
	g.weights = g.weights[:0]
	for _, v := range logs {
		if v > top+nothing {
			g.weights = append(g.weights, v-top)
		}
	}
	vec.Exp(g.weights, g.weights)
	total := vec.Sum(g.weights)
	vec.Affine(g.weights, g.weights, 1/total, 0)
	g.logIntegral = top + vec.LogOf(total) + g.logVolume(outer)
}
