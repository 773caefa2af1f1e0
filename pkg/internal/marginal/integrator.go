package marginal

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/littoral-go/littoral/internal/numeric/dense"
	"github.com/littoral-go/littoral/internal/numeric/vec"
	"github.com/littoral-go/littoral/pkg/internal/joint"
)

// MaxOuter is the most effects that quadrature takes beside the linear ones.
const MaxOuter = 3

// plan says how each of a term's effects is integrated: the outer ones over a lattice, and the
// inner ones by a Gauss-Hermite rule at each node.
type plan struct {
	layout
	inner     int
	closed    bool // whether the inner ones are exactly normal
	innerRule rule
}

// newPlan uses closedOrder points for an inner effect that is exactly normal: 2 are exact for the
// gradient. It reports whether the outer effects are few enough.
func newPlan(m *joint.Model, term int, rule Rule, closedOrder int) (p plan, ok bool) {
	const maxInner = 4 // beyond which their points outnumber a lattice's
	q, order := len(m.Terms[term].Effects), rule.InnerPoints
	for k := 1; k <= min(q, maxInner) && m.Gaussian(term, k); k++ {
		p.inner, p.closed, order = k, true, closedOrder
	}
	// Heavy tails and uncertain ages can give even a linear effect two modes.
	if !p.closed && q > 1 && m.Linear[term] > 0 && m.Family != joint.Student && m.Ages == nil {
		p.inner = 1
	}
	if q-p.inner > MaxOuter {
		return p, false
	}
	p.layout, p.innerRule = newLayout(rule, q-p.inner), hermite(order, p.inner)
	return p, true
}

// passes is the usual work on a group, in passes over its rows.
func (p *plan) passes() int { return len(p.usual) * (1 + len(p.innerRule.weights)) }

// group is one integral over the effects of some rows.
type group struct {
	lattice
	rows joint.Span
	// held is the coarser effects that reach the rows, if the integral is given those.
	held []float64
	// scanned is whether its other modes have been looked for.
	scanned bool
	// records has, for each node evaluated, its u and the Cholesky factor of the inner effects' precision.
	records []float64

	// The integral is a sum over points: their u, a column after another, and their shares of it.
	logIntegral     float64
	points, weights []float64
}

// integrator integrates groups, some at a time. It serves one goroutine.
type integrator struct {
	*plan
	builder builder
	cloud   cloud
	q       int
	inner   innerEffects

	pending   []*group
	probe     group     // for scans
	heights   []float64 // of the cloud's points
	weights   columns
	scratch   []float64
	byLoading []float64
}

func newIntegrator(d *joint.Density, p *plan) *integrator {
	q := p.outer + p.inner
	return &integrator{
		plan: p, builder: builder{layout: &p.layout}, q: q,
		cloud: newCloud(d, p.outer, q), inner: innerEffects{active: newCloud(d, p.outer, q)},
		byLoading: make([]float64, len(d.Loading)),
	}
}

// cachedPoints is how many points stay in the processor's cache while they are worked on.
const cachedPoints = 1024

// inBatches works on the groups, which usually have so many points each, in runs of cachedPoints, until work returns false.
func inBatches[G any](groups []G, points int, work func(batch []G) bool) {
	for batch := range slices.Chunk(groups, 1+cachedPoints/points) {
		if !work(batch) {
			return
		}
	}
}

// integrate gives each group, whose centre and axes are set, its integral and its points.
// The log integral is −∞ where the density is nowhere defined.
func (in *integrator) integrate(groups []*group) {
	for _, g := range groups {
		in.builder.start(&g.lattice)
	}
	for in.pending = append(in.pending[:0], groups...); len(in.pending) > 0; {
		// A large lattice goes on alone, since its nodes are then indexed only once.
		batch := in.pending
		if i := slices.IndexFunc(batch, func(g *group) bool { return len(g.nodes) > cachedPoints/4 }); i >= 0 {
			last := len(batch) - 1
			batch[i], batch[last] = batch[last], batch[i]
			batch = batch[last:]
		}
		in.evaluate(batch)
		still := slices.DeleteFunc(batch, func(g *group) bool { return in.builder.adapt(&g.lattice) })
		in.pending = in.pending[:len(in.pending)-len(batch)+len(still)]
	}
	for _, g := range groups {
		in.expand(g)
	}
	if in.plan.inner > 0 && !in.closed {
		in.weighInnerPoints(groups)
	}
}

// evaluate gives the groups' new nodes their heights and records.
func (in *integrator) evaluate(groups []*group) {
	c, q, size := &in.cloud, in.q, in.recordSize()
	c.reset()
	for _, g := range groups {
		fresh := g.nodes[len(g.heights):]
		from := c.add(g.rows, len(fresh))
		c.hold(from, g.held)
		for i, centre := range g.centre {
			u := c.u[i][from:c.n]
			vec.Fill(u, centre)
			for axis := range min(i+1, in.outer) {
				step := g.spacing * g.axes[i*q+axis]
				for k := range u {
					u[k] += step * float64(fresh[k].key[axis])
				}
			}
		}
	}
	in.integrateInner()
	from := 0
	for _, g := range groups {
		known, n := len(g.heights), len(g.nodes)-len(g.heights)
		g.heights, g.records = append(g.heights, in.heights[from:from+n]...), resize(g.records, len(g.nodes)*size)
		records := g.records[known*size:]
		for i := range q {
			scatter(records[i:], size, c.u[i][from:from+n])
		}
		for i, root := range in.inner.roots {
			scatter(records[q+i:], size, root[from:from+n])
		}
		from += n
	}
}

// recordSize counts u, and the lower triangle of a factor.
func (in *integrator) recordSize() int { return in.q + dense.Triangle(in.plan.inner) }

func scatter(dst []float64, stride int, values []float64) {
	for k, v := range values {
		dst[k*stride] = v
	}
}

// setHeights gives dst −h at the points just pushed, and −∞ where that is undefined.
func (in *integrator) setHeights(c *cloud, dst []float64) {
	const lost = 1e11 // an h so large that its differences, from node to node or in a completed square, are rounding
	vec.Affine(dst, c.sums[0], -1, 0)
	for _, u := range c.u[:in.q] {
		for k, v := range u[:len(dst)] {
			dst[k] -= v * v / 2
		}
	}
	for k, h := range dst {
		if !(math.Abs(h) < lost) {
			dst[k] = math.Inf(-1)
		}
	}
}

// expand turns the nodes that matter into the points of the final rule: for each, the
// Gauss-Hermite points of its inner effects.
func (in *integrator) expand(g *group) {
	g.logIntegral, g.weights = math.Inf(-1), g.weights[:0]
	if math.IsInf(g.top, -1) {
		return
	}
	masses, total, count := in.builder.masses(&g.lattice), 0.0, 0
	least := g.top - in.Depth - tailDepth
	for k, height := range g.heights {
		if height > least {
			total, count = total+masses[k], count+len(in.innerRule.weights)
		}
	}
	g.logIntegral = g.top + vec.LogOf(total) + g.logVolume(in.outer)
	g.points, g.weights = resize(g.points, count*in.q), resize(g.weights, count)
	in.scratch = resize(in.scratch, in.plan.inner)
	at, size := 0, in.recordSize()
	for k, height := range g.heights {
		if !(height > least) {
			continue
		}
		record, share := dense.Part(g.records, k, size), masses[k]/total
		for j, z := range in.innerRule.points {
			for i, u := range record[:in.outer] {
				g.points[i*count+at] = u
			}
			backward(in.scratch, record[in.q:], z)
			for i, step := range in.scratch {
				g.points[(in.outer+i)*count+at] = record[in.outer+i] + step
			}
			g.weights[at] = share * in.innerRule.weights[j]
			at++
		}
	}
}

// tailDepth is how far below a lattice's depth its nodes still count: about as far as
// a normal density falls there in one step, so that most of the edge is used.
const tailDepth = 5

// backward sets dst to L'⁻¹z, for a packed lower triangle L.
func backward(dst, l, z []float64) {
	for i := len(z) - 1; i >= 0; i-- {
		v := z[i]
		for j := i + 1; j < len(z); j++ {
			v -= l[dense.Triangle(j)+i] * dst[j]
		}
		dst[i] = v / l[dense.Triangle(i)+i]
	}
}

// load adds a group's points to a cloud, for some of its rows.
func (g *group) load(c *cloud, rows joint.Span) (from int) {
	n := len(g.weights)
	from = c.add(rows, n)
	for i := range g.centre {
		copy(c.u[i][from:], dense.Part(g.points, i, n))
	}
	c.hold(from, g.held)
	return from
}

// pull adds the gradient of the groups' −log integrals, times a factor.
func (in *integrator) pull(groups []*group, factor float64) {
	c := &in.cloud
	c.reset()
	weights := in.weights.resize(1, 0)[0]
	for _, g := range groups {
		from := g.load(c, g.rows)
		weights = resize(weights, c.n)
		vec.Affine(weights[from:], g.weights, factor, 0)
	}
	in.weights[0] = weights
	c.place()
	c.pull(joint.Value, in.weights, in.byLoading)
}

// scan lists the peaks that show in even steps across the prior of a single outer effect, the
// highest first. Only those with some mass are listed, and none if that is just the centre's.
func (in *integrator) scan(g *group) (peaks []float64) {
	probe := &in.probe
	const steps, step = 26, 0.25 // as far as 6.5 SDs, where the prior is 1e-9 of its peak
	if probe.nodes == nil {
		probe.centre, probe.axes, probe.spacing = make([]float64, in.q), make([]float64, in.q*in.q), step
		probe.axes[0] = 1
		for k := int16(-steps); k <= steps; k++ {
			probe.nodes = append(probe.nodes, node{key: key{k}})
		}
	}
	probe.rows, probe.held, probe.heights = g.rows, g.held, probe.heights[:0]
	in.pending = append(in.pending[:0], probe)
	in.evaluate(in.pending)
	heights, highest := probe.heights, floats.MaxIdx(probe.heights)
	for i := 1; i < 2*steps; i++ {
		h, u := heights[i], dense.Part(probe.records, i, in.recordSize())[:in.q]
		isPeak := h > heights[i-1] && h >= heights[i+1] && h > heights[highest]-3*in.Depth
		if !isPeak {
			continue
		}
		if left, right := h-heights[i-1], h-heights[i+1]; left+right < math.MaxFloat64 {
			u[0] += step * (left - right) / (left + right) / 2 // to the top of the parabola
		}
		if i == highest {
			peaks = slices.Insert(peaks, 0, u...)
		} else {
			peaks = append(peaks, u...)
		}
	}
	if len(peaks) == in.q && math.Abs(peaks[0]-g.centre[0]) <= step {
		return nil
	}
	return peaks
}
