package marginal

import (
	"math"
	"math/bits"

	"gonum.org/v1/gonum/floats"

	"github.com/littoral-go/littoral/internal/numeric/dense"
	"github.com/littoral-go/littoral/internal/numeric/vec"
	"github.com/littoral-go/littoral/pkg/internal/joint"
)

// The trapezoid rule converges geometrically for a smooth integrand that dies away,
// whatever its shape. The lattice is centred on the mode and spaced by the curvature
// there, and grows from every known mode until its edge is depth below the top.
const (
	depth = 16
	// rough is the largest difference, as a share of the integral, between the sums over
	// alternate points. That is the error of a lattice twice as coarse; the lattice's own is
	// between its square and its fourth power.
	rough          = 0.01
	refinement     = 0.65
	maxRefinements = 8
	maxNodes       = 20_000
)

// key is a point of the lattice, in steps from its centre.
type key [4]int16

// ball lists the points within a radius.
func ball(dimensions int, radius float64) []key {
	keys, reach := []key{{}}, int16(radius)
	for axis := range dimensions {
		var wider []key
		for _, k := range keys {
			for k[axis] = -reach; k[axis] <= reach; k[axis]++ {
				if float64(k[0]*k[0]+k[1]*k[1]+k[2]*k[2]) <= radius*radius {
					wider = append(wider, k)
				}
			}
		}
		keys = wider
	}
	return keys
}

// lattice holds the nodes of one group.
type lattice struct {
	centre, axes []float64 // u = centre + spacing·axes·key
	spacing      float64
	seen         map[key]int32
	keys         []key
	// For each node: u, the log integrand, and that of the node from which it was reached.
	u, heights, from []float64
	top              float64
	scratch          []float64
}

// cover lays the lattice over a group's integrand, and gives the log of what each node stands for.
func (in *integrator) cover(cluster joint.Cluster, memory *group) (logVolume float64, ok bool) {
	l := &in.lattice
	if !in.orient(cluster) {
		return 0, false
	}
	if in.plan.outer == 1 && !memory.scanned {
		memory.otherModes, memory.scanned = in.scan(memory.otherModes), true
	}
	for {
		l.spacing = in.plan.spacing * math.Pow(refinement, float64(memory.refinements))
		complete := in.flood(memory.otherModes)
		if math.IsInf(l.top, -1) {
			return 0, false
		}
		roughness := max(l.roughness(in.plan.outer), math.Sqrt(l.sharpness(in.plan.outer)))
		room := float64(len(l.keys)) < maxNodes*math.Pow(refinement, float64(in.plan.outer))
		if roughness < rough || !room || memory.refinements == maxRefinements {
			if memory.doubt = min(roughness*roughness, 1); !complete {
				memory.doubt = 1
			}
			if roughness < 1e-6 && memory.refinements > 0 { // refined for some point that the search has left
				memory.refinements--
			}
			break
		}
		memory.refinements++
	}
	for j := range in.plan.outer {
		logVolume += vec.LogOf(l.spacing * l.axes[j*in.q+j] / math.Sqrt(2*math.Pi))
	}
	return logVolume, true
}

// orient takes the axes from the covariance at the mode. Its Cholesky factor moves
// the inner effects along with their mean.
func (in *integrator) orient(cluster joint.Cluster) bool {
	l, q := &in.lattice, in.q
	l.centre, l.axes, l.scratch = in.modes.U[cluster.Lo:cluster.Hi], resize(l.axes, q*q), resize(l.scratch, q*q)
	// A little is added to the prior's curvature of 1, lest two modes that merge leave none.
	for prior := 1.3; prior < 1e12; prior *= 4 {
		identity(l.scratch, q, prior)
		for cell := cluster.CellLo; cell < cluster.CellHi; cell++ {
			addBlock(l.scratch, in.modes.expansion(cell)[1+in.r:], in.modes.Density.Loading, in.r, 0, q)
		}
		if dense.Cholesky(l.scratch, q, 0) && dense.Cholesky(dense.Inverse(l.axes, l.scratch, q), q, 0) {
			return true
		}
	}
	return false
}

// scan appends the peaks, beside the centre's, that show in even steps across the prior of a single outer effect.
func (in *integrator) scan(peaks []float64) []float64 {
	const steps, step = 26, 0.25
	l, q := &in.lattice, in.q
	l.keys, l.u = l.keys[:0], l.u[:0]
	for k := -steps; k <= steps; k++ {
		l.keys, l.u = append(l.keys, key{}), append(l.u, make([]float64, q)...)
		l.u[len(l.u)-q] = step * float64(k)
	}
	in.evaluate(0)
	top := floats.Max(l.heights)
	for i := 1; i < 2*steps; i++ {
		if h := l.heights[i]; h > top-3*depth && h > l.heights[i-1] && h >= l.heights[i+1] && math.Abs(l.u[i*q]-l.centre[0]) > step {
			peaks = append(peaks, dense.Part(l.u, i, q)...)
		}
	}
	return peaks
}

// flood evaluates the ball and the other modes, and then the neighbours of every node
// that is high, or is higher than the one it was reached from. It reports whether
// it ended within the limit of nodes.
func (in *integrator) flood(otherModes []float64) bool {
	l, q, outer := &in.lattice, in.q, in.plan.outer
	if clear(l.seen); l.seen == nil || len(l.keys) > 8*len(in.plan.ball) {
		l.seen = map[key]int32{}
	}
	l.keys, l.u, l.from, l.top = l.keys[:0], l.u[:0], l.from[:0], math.Inf(-1)
	for _, k := range in.plan.ball {
		l.add(k, math.Inf(1), outer)
	}
	for ; len(otherModes) > 0; otherModes = otherModes[q:] {
		l.add(l.nearest(otherModes, outer), math.Inf(-1), outer)
	}
	for done := 0; done < len(l.keys); {
		known := len(l.keys)
		in.evaluate(done)
		l.top = max(l.top, floats.Max(l.heights[done:]))
		if known > maxNodes {
			return false
		}
		for ; done < known; done++ {
			if height := l.heights[done]; height > l.top-depth || height > l.from[done] {
				for axis := range outer {
					below, above := l.keys[done], l.keys[done]
					below[axis]--
					above[axis]++
					l.add(below, height, outer)
					l.add(above, height, outer)
				}
			}
		}
	}
	return true
}

func (l *lattice) add(k key, from float64, outer int) {
	if _, seen := l.seen[k]; seen {
		return
	}
	l.seen[k] = int32(len(l.keys))
	l.keys, l.from = append(l.keys, k), append(l.from, from)
	for i, v := range l.centre {
		for j := range min(i+1, outer) {
			v += l.spacing * float64(k[j]) * l.axes[i*len(l.centre)+j]
		}
		l.u = append(l.u, v)
	}
}

func (l *lattice) nearest(u []float64, outer int) (k key) {
	z := floats.SubTo(l.scratch[:len(l.centre)], u[:len(l.centre)], l.centre)
	dense.Forward(l.axes, z)
	for j := range outer {
		k[j] = int16(min(max(math.Round(z[j]/l.spacing), -1e4), 1e4))
	}
	return k
}

// roughness is the largest share of the integral that survives alternating the nodes'
// signs, along any axis or diagonal.
func (l *lattice) roughness(outer int) (largest float64) {
	var byParity [1 << MaxOuter]float64
	for i, k := range l.keys {
		byParity[k[0]&1|k[1]&1<<1|k[2]&1<<2] += vec.ExpOf(max(l.heights[i]-l.top, -50))
	}
	for pattern := 1; pattern < 1<<outer; pattern++ {
		sum := 0.0
		for parity, mass := range byParity {
			sum += mass * float64(1-2*(bits.OnesCount(uint(parity&pattern))%2))
		}
		largest = max(largest, math.Abs(sum))
	}
	return largest / floats.Sum(byParity[:])
}

// sharpness estimates the error from peaks and cliffs that are narrower than the spacing.
// They can hold too little of the integral to show in its roughness, and yet spoil its gradient.
// Where the log integrand has the second difference −D, the error is 2·exp(−2π²/D) of what lies there.
func (l *lattice) sharpness(outer int) (largest float64) {
	const gradient = 10 // how much more the gradient suffers than the value
	for i, height := range l.heights {
		for axis := 0; axis < outer && height > l.top-3*depth; axis++ {
			below, above := l.keys[i], l.keys[i]
			below[axis]--
			above[axis]++
			a, seenBelow := l.seen[below]
			b, seenAbove := l.seen[above]
			if !seenBelow || !seenAbove {
				continue
			}
			left, right, peak := max(l.heights[a], height-1e3), max(l.heights[b], height-1e3), height
			bend := 2*height - left - right
			if bend < 1 {
				continue
			}
			if height >= max(left, right) {
				peak += (left - right) * (left - right) / (8 * bend)
			}
			largest = max(largest, 2*gradient*math.Exp(min(peak-l.top, 0)-2*math.Pi*math.Pi/bend))
		}
	}
	return largest
}

// normalise turns logarithms into shares of their sum, and returns the log of that.
func normalise(logs []float64) float64 {
	top := floats.Max(logs)
	floats.AddConst(-top, logs)
	vec.Exp(logs, logs)
	sum := floats.Sum(logs)
	floats.Scale(1/sum, logs)
	return top + math.Log(sum)
}
