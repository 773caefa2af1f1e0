package marginal

import (
	"math"
	"math/bits"
	"slices"

	"github.com/littoral-go/littoral/internal/numeric/dense"
	"github.com/littoral-go/littoral/internal/numeric/vec"
)

// The trapezoid rule converges geometrically for a smooth integrand that dies away, whatever
// its shape. A lattice is centred on the mode and spaced by the curvature there. It grows from
// every known mode until its edge is far below the top, and is refined until it is fine enough.
//
// Its nodes are kept from one evaluation to the next. They are counted from the mode in units
// of the curvature, so they follow the integrand, and most evaluations need no others.

// Rule says how finely a lattice is laid.
type Rule struct {
	// Spacing is the widest, in SDs of the normal density that fits the mode.
	Spacing float64
	// Depth is how far below its top the log integrand must be at the edge.
	Depth float64
	// Roughness is the largest difference, as a share of the integral, between the sums over
	// alternate nodes. That is the error of a lattice twice as coarse; the lattice's own is
	// between its square and its fourth power.
	Roughness float64
	// InnerPoints is the order of the Gauss-Hermite rule for a linear effect that is not exactly normal.
	InnerPoints int
	// MaxNodes and MaxRefinements limit the work on one group. What they leave undone counts as doubt.
	MaxNodes, MaxRefinements int
}

// refinement is the ratio of one spacing to the last. It squares a normal integrand's error, and a little more.
const refinement = 0.65

// key is a point of the lattice, in steps from its centre.
type key [4]int16

// node is a key, with the positions of its neighbours: below and above on each axis, or -1.
type node struct {
	key   key
	links [2 * MaxOuter]int32
}

func (k key) neighbour(link int) key {
	k[link/2] += int16(2*(link%2) - 1)
	return k
}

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

// layout is a rule in some dimensions, with the nodes that a normal integrand would need.
// Lattices share those until they change them.
type layout struct {
	Rule
	outer int
	usual []node
	// frozen is whether lattices keep their nodes, enough or not.
	frozen bool
}

func newLayout(rule Rule, outer int) layout {
	var l lattice
	b := builder{layout: &layout{outer: outer}}
	for _, k := range ball(outer, math.Sqrt(2*rule.Depth)/rule.Spacing) {
		b.addAround(&l, k)
	}
	return layout{Rule: rule, outer: outer, usual: l.nodes}
}

// lattice holds the nodes of one integral. The first outer of its dimensions are summed over.
type lattice struct {
	centre, axes []float64 // u = centre + spacing·axes·key, with axes square and lower triangular
	spacing      float64
	otherModes   []float64 // each as long as the centre
	nodes        []node
	// heights is the log integrand at the nodes that have been evaluated, which come first.
	heights []float64
	top     float64
	// doubt is about the log integral, where the lattice could not be made fine enough.
	doubt float64

	refinements int
	idle        int // how many nodes served nothing when the lattice was last laid
	inherited   int // how many it had when this evaluation began
	// These say what has been done to it during this evaluation: how many nodes have been examined
	// and how often it has grown, since it was last laid, and whether it has been laid again.
	examined, growths int
	relaid, refined   bool
}

// forget makes every node new.
func (l *lattice) forget() {
	l.heights, l.top, l.examined, l.growths = l.heights[:0], math.Inf(-1), 0, 0
}

// position sets u to that of a key.
func (l *lattice) position(u []float64, k key, outer int) {
	q := len(l.centre)
	for i, v := range l.centre {
		for j := range min(i+1, outer) {
			v += l.spacing * float64(k[j]) * l.axes[i*q+j]
		}
		u[i] = v
	}
}

// logVolume is the log of what each node stands for, under a standard normal density without its constant.
func (l *lattice) logVolume(outer int) float64 {
	volume := 1.0
	for j := range outer {
		volume *= l.spacing * l.axes[j*len(l.centre)+j] / math.Sqrt(2*math.Pi)
	}
	return vec.LogOf(volume)
}

// builder changes lattices of one layout. It serves one goroutine.
type builder struct {
	*layout
	owner   *lattice // the one being changed
	table   []int32  // an open-addressed hash table of the positions of its nodes, plus 1
	kept    []key
	scratch []float64
}

// start readies a lattice, whose centre and axes are set, to be evaluated afresh.
func (b *builder) start(l *lattice) {
	l.forget()
	l.relaid, l.refined, b.owner = false, false, nil
	switch {
	case l.nodes == nil, len(l.nodes) > b.MaxNodes && !b.frozen:
		b.reset(l)
	case !b.frozen:
		b.addOtherModes(l)
	}
	l.inherited = len(l.nodes)
}

// reset gives a lattice the usual nodes.
func (b *builder) reset(l *lattice) {
	l.forget()
	l.nodes, l.spacing, l.refinements, l.idle, b.owner = b.usual, b.Spacing, 0, 0, nil
	b.addOtherModes(l)
}

// adapt follows the evaluation of a lattice's nodes. It reports whether they are enough, and
// otherwise leaves more to evaluate. If the integrand is nowhere defined, top is −∞.
func (b *builder) adapt(l *lattice) (done bool) {
	for _, h := range l.heights[l.examined:] {
		if h > l.top {
			l.top = h
		}
	}
	if b.frozen {
		return true
	}
	if l.doubt = 1; math.IsInf(l.top, -1) || len(l.nodes) > b.MaxNodes {
		return true
	}
	if b.grow(l) {
		if outgrown := len(l.nodes) > 2*l.inherited; outgrown && l.refinements > 0 && !l.relaid {
			l.relaid = true
			b.reset(l) // it was refined for another integrand
		}
		return false
	}
	roughness := max(b.roughness(l), math.Sqrt(b.sharpness(l)))
	l.doubt = 0
	switch {
	case !(roughness < b.Roughness):
		room := float64(len(l.nodes)) < float64(b.MaxNodes)*math.Pow(refinement, float64(b.outer))
		if !room || l.refinements == b.MaxRefinements {
			l.doubt = min(roughness*roughness, 1)
			return true
		}
		l.refined = true
		b.relay(l, +1)
	case l.refinements > 0 && !l.refined && roughness < b.Roughness*b.Roughness*b.Roughness:
		b.relay(l, -1) // it was refined for a point that the search has left
	case l.relaid:
		l.idle = b.countIdle(l)
		return true
	case !b.shares(l) && b.countIdle(l) > 2*l.idle+len(l.nodes)/4:
		b.relay(l, 0)
	default:
		return true
	}
	return false
}

// highestNeighbour is the greatest height among the neighbours of a node that have been evaluated.
func (b *builder) highestNeighbour(l *lattice, i int) float64 {
	highest := math.Inf(-1)
	for _, j := range l.nodes[i].links[:2*b.outer] {
		if uint(j) < uint(len(l.heights)) && l.heights[j] > highest {
			highest = l.heights[j]
		}
	}
	return highest
}

// countIdle counts the nodes that are low, and beside none that is high.
func (b *builder) countIdle(l *lattice) (idle int) {
	high := l.top - b.Depth
	for i, height := range l.heights {
		if height <= high && b.highestNeighbour(l, i) <= high {
			idle++
		}
	}
	return idle
}

// grow adds the missing neighbours of every new node that is high, or is higher than the neighbours it has.
func (b *builder) grow(l *lattice) (grew bool) {
	// A mode lies a few steps from where it was seen. A longer climb is from one that has since vanished.
	const longestClimb = 12
	known := len(l.heights)
	stride := 1 + 2*l.growths>>(2*b.outer) // which lengthens, so that a wide integrand takes few rounds
	for i := l.examined; i < known; i++ {
		for link := range 2 * b.outer {
			if uint(l.nodes[i].links[link]) < uint(known) {
				continue
			}
			climbing := l.growths < longestClimb && l.heights[i] > b.highestNeighbour(l, i)
			if l.heights[i] <= l.top-b.Depth && !climbing {
				break
			}
			b.addRay(l, l.nodes[i].key, link, stride)
		}
	}
	l.examined = known
	if grew = len(l.nodes) > known; grew {
		l.growths++
	}
	return grew
}

// relay lays the lattice again over its high nodes, with so many more refinements.
func (b *builder) relay(l *lattice, refinements int) {
	ratio := math.Pow(refinement, float64(refinements))
	b.kept = b.kept[:0]
	for i, height := range l.heights {
		if k := l.nodes[i].key; height >= l.top-b.Depth {
			for axis := range b.outer {
				k[axis] = nearestStep(float64(k[axis]) / ratio)
			}
			b.kept = append(b.kept, k)
		}
	}
	if b.shares(l) {
		l.nodes = make([]node, 0, 2*len(l.nodes))
	}
	l.forget()
	l.nodes, l.relaid, b.owner = l.nodes[:0], true, nil
	l.spacing, l.refinements = l.spacing*ratio, l.refinements+refinements
	for _, k := range b.kept {
		b.addAround(l, k)
	}
	b.addOtherModes(l)
}

// nearestStep rounds, within a range that leaves a key room to grow.
func nearestStep(x float64) int16 { return int16(min(max(math.Round(x), -1e4), 1e4)) }

func (b *builder) addOtherModes(l *lattice) {
	q := len(l.centre)
	for at := 0; at < len(l.otherModes); at += q {
		b.scratch = append(b.scratch[:0], l.otherModes[at:at+q]...)
		dense.AddScaled(b.scratch, -1, l.centre)
		dense.Forward(l.axes, b.scratch)
		var k key
		for axis := range b.outer {
			k[axis] = nearestStep(b.scratch[axis] / l.spacing)
		}
		if !slices.ContainsFunc(l.nodes, func(n node) bool { return n.key == k }) {
			b.addAround(l, k)
		}
	}
}

func (b *builder) shares(l *lattice) bool {
	return len(l.nodes) > 0 && len(b.usual) > 0 && &l.nodes[0] == &b.usual[0]
}

// begin readies a lattice for more nodes.
func (b *builder) begin(l *lattice) {
	if b.owner == l && 2*len(l.nodes) < len(b.table) {
		return
	}
	b.owner = l
	if b.shares(l) {
		l.nodes = append(make([]node, 0, len(l.nodes)*3/2), l.nodes...)
	}
	b.table = resize(b.table, 1<<bits.Len(uint(4*len(l.nodes)+15)))
	clear(b.table)
	for i := range l.nodes {
		*b.slot(l, l.nodes[i].key) = int32(i + 1)
	}
}

// slot is the entry of the table that has a key, or is the place for it.
func (b *builder) slot(l *lattice, k key) *int32 {
	const golden = 0x9e3779b97f4a7c15 // Knuth's multiplicative hash
	hash := uint64(int64(k[0])+int64(k[1])<<16+int64(k[2])<<32) * golden
	for at := int(hash >> 40); ; at++ {
		if entry := &b.table[at&(len(b.table)-1)]; *entry == 0 || l.nodes[*entry-1].key == k {
			return entry
		}
	}
}

// addAround adds a key and its neighbours, where they are missing.
func (b *builder) addAround(l *lattice, k key) {
	i := b.add(l, k)
	for link := range 2 * b.outer {
		if l.nodes[i].links[link] < 0 {
			b.add(l, k.neighbour(link))
		}
	}
}

// addRay adds so many keys beyond one, in the direction of a link.
func (b *builder) addRay(l *lattice, k key, link, length int) {
	for range length {
		k = k.neighbour(link)
		b.add(l, k)
	}
}

func (b *builder) add(l *lattice, k key) (position int32) {
	b.begin(l)
	entry := b.slot(l, k)
	if *entry > 0 {
		return *entry - 1
	}
	position = int32(len(l.nodes))
	l.nodes, *entry = append(l.nodes, node{key: k}), position+1
	for link := range 2 * b.outer {
		other := *b.slot(l, k.neighbour(link)) - 1
		if l.nodes[position].links[link] = other; other >= 0 {
			l.nodes[other].links[link^1] = position
		}
	}
	return position
}

// masses gives each node's integrand, relative to the top. They last until the builder's next work.
func (b *builder) masses(l *lattice) []float64 {
	b.scratch = resize(b.scratch, (len(l.heights)+3)&^3) // the processor takes four at a time
	for i, h := range l.heights {
		if h -= l.top; !(h > -100) {
			h = -100
		}
		b.scratch[i] = h
	}
	clear(b.scratch[len(l.heights):])
	vec.Exp(b.scratch, b.scratch)
	return b.scratch[:len(l.heights)]
}

// roughness is the largest share of the integral that survives alternating the nodes'
// signs, along any axis or diagonal.
func (b *builder) roughness(l *lattice) (largest float64) {
	var byParity [1 << MaxOuter]float64
	total := 0.0
	for i, mass := range b.masses(l) {
		k := &l.nodes[i].key
		byParity[k[0]&1|k[1]&1<<1|k[2]&1<<2] += mass
		total += mass
	}
	for pattern := 1; pattern < 1<<b.outer; pattern++ {
		sum := 0.0
		for parity, mass := range byParity[:1<<b.outer] {
			sum += mass * float64(1-2*(bits.OnesCount(uint(parity&pattern))%2))
		}
		largest = max(largest, math.Abs(sum))
	}
	return largest / total
}

// sharpness estimates the error from peaks and cliffs that are narrower than the spacing.
// They can hold too little of the integral to show in its roughness, and yet spoil its gradient.
// Where the log integrand has the second difference −D, the error is 2·exp(−2π²/D) of what lies there.
func (b *builder) sharpness(l *lattice) float64 {
	const (
		gradient = 10  // how much more the gradient suffers than the value
		cliff    = 1e3 // a fall that stands for any greater
	)
	logError := -100.0
	for i, height := range l.heights {
		for axis := 0; axis < b.outer && height > l.top-3*b.Depth; axis++ {
			below, above := l.nodes[i].links[2*axis], l.nodes[i].links[2*axis+1]
			if below < 0 || above < 0 {
				continue
			}
			left, right := height-l.heights[below], height-l.heights[above]
			if left > cliff || right > cliff {
				left, right = min(left, cliff), min(right, cliff)
			}
			bend, peak := left+right, height-l.top
			if !(bend > 0) {
				continue
			}
			if left >= 0 && right >= 0 {
				peak = min(peak+(left-right)*(left-right)/(8*bend), 0)
			}
			if own := peak - 2*math.Pi*math.Pi/bend; own > logError {
				logError = own
			}
		}
	}
	return 2 * gradient * vec.ExpOf(logError)
}

// resize keeps the leading elements of s.
func resize[T any](s []T, n int) []T {
	if n <= cap(s) {
		return s[:n]
	}
	return slices.Grow(s, n-len(s))[:n]
}
