package figure

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/plot/vg"

	"github.com/littoral-go/littoral/internal/slice"
)

// Points that coincide would pass for one. This file shows them in one of three ways,
// chosen for a chart as a whole from its data:
//
//   - Where one axis has few values, as with ages in whole years, and the points at a value
//     would merge into a bar, they are spread across it. The footnote says so.
//   - Otherwise the points at one place are one symbol, whose area shows how many they are.
//   - Where the places are too many to draw, a symbol stands for a small cell, and is the
//     darker the more points that holds.

// Lengths here are shares of an axis, on which a symbol is about 0.015 wide.
const (
	// An axis with more values than this has no room between them.
	mostTiedValues = 60
	// Points are counted in so many classes along a strip: one is about half a symbol long.
	stripClasses = 100
	// So many distinct points within three classes have merged into a bar.
	solidBar = 4
	// A strip reaches at most this far from its value, and this share of the way to the next.
	widestStrip, stripShare = 0.045, 0.36
	// Each further point at a place widens its strip by at most this much.
	stripStep = 0.009

	// Each strip's width grows as this power of its density, so that a sparse one still opens.
	stripPower = 0.4
)

// The radii of symbols, in points.
const (
	plainRadius, narrowRadius     = 2.3, 1.9 // the second is for a small panel
	smallestRadius, largestRadius = 1.3, 8   // where area shows a count
	ringRadius                    = 5
)

// crowding is how a chart shows points that coincide.
type crowding struct {
	budget      int  // symbols allowed in a panel
	thinned     bool // a symbol stands for a cell
	least, most float64
	unit        string    // what the areas count
	largest     vg.Length // the radius for most; 0 if areas show nothing
}

// radiusOf gives a symbol an area in proportion to its count, but keeps it visible.
func (k crowding) radiusOf(count float64) vg.Length {
	return max(k.largest*vg.Length(math.Sqrt(count/k.most)), smallestRadius)
}

// key lists the counts whose symbols the legend shows: the least, the most, and between
// them a round number if they are far apart.
func (k crowding) key() []float64 {
	switch {
	case k.largest == 0:
		return nil
	case k.most < 4*k.least:
		return []float64{k.least, k.most}
	}
	middle := math.Pow(math.Sqrt(k.least)/2+math.Sqrt(k.most)/2, 2)
	return []float64{k.least, roundStep(middle / 1.6), k.most}
}

// isData is true of the points that stand for rows, and not for an estimate or a remark.
func (l layer) isData() bool { return l.kind == pointLayer && !l.isBold && !l.isRinged }

func (c chart) dataLayers() (layers []layer) {
	for _, p := range c.panels {
		for _, l := range p.layers {
			if l.isData() {
				layers = append(layers, l)
			}
		}
	}
	return layers
}

// showTies decides how the chart shows its points, of which it may draw so many. It returns
// what the footnote must then say.
func (c *chart) showTies(budget int, narrow, mayMove bool) (note string) {
	c.crowding = crowding{budget: budget / len(c.panels)}
	layers := c.dataLayers()
	unit := countedUnit(layers)
	switch {
	case !mayMove || unit != "":
	case c.spread(true):
		note, layers = "Points that would overlap are spread sideways.", c.dataLayers()
	case c.spread(false):
		note, layers = "Points that would overlap are spread up and down.", c.dataLayers()
	}
	least, most, places := math.Inf(1), 0.0, 0
	for _, l := range layers {
		ties := l.ties(unit != "", budget-places)
		if places += len(ties); places > budget {
			c.crowding.thinned = true
			return sentences(note, "Darker symbols stand for more points.")
		}
		for _, t := range ties {
			least, most = min(least, t.count), max(most, t.count)
		}
	}
	if k := &c.crowding; least < most && note == "" {
		// The more symbols share a panel, the smaller the largest must be.
		room := vg.Length(min(max(110/math.Sqrt(float64(places)), 4), largestRadius))
		if narrow {
			room *= narrowRadius / plainRadius
		}
		k.least, k.most, k.unit = least, most, unit
		k.largest = min(room, plainRadius*vg.Length(math.Sqrt(most/least)))
	}
	return note
}

// countedUnit names what the sizes of the points count, unless all count the same.
func countedUnit(layers []layer) string {
	var first float64
	for _, l := range layers {
		for _, size := range l.sizes {
			if first = cmp.Or(first, size); size != first {
				return l.unit
			}
		}
	}
	return ""
}

// tie is the points of one group at one place.
type tie struct {
	row   int // the first of them
	count float64
}

// ties merges the points that coincide, adding up their sizes or else counting them. It stops
// once it has more than the limit.
func (l layer) ties(sized bool, limit int) []tie {
	type place struct {
		x, y  float64
		group int
	}
	var ties []tie
	index := make(map[place]int, max(min(len(l.x), limit), 0))
	for i := 0; i < len(l.x) && len(ties) <= limit; i++ {
		at, count := place{x: l.x[i], y: l.y[i]}, 1.0
		if l.factor.Codes != nil {
			at.group = l.factor.Codes[i]
		}
		if sized && l.sizes != nil {
			count = l.sizes[i]
		}
		if !drawable(at.x) || !drawable(at.y) || !(count > 0 && drawable(count)) {
			continue
		}
		if j, seen := index[at]; seen {
			ties[j].count += count
		} else {
			index[at], ties = len(ties), append(ties, tie{i, count})
		}
	}
	return ties
}

// strip is the points of a panel that share a value on one axis.
type strip struct {
	value  float64
	moved  []*float64 // each point's place on that axis
	along  []float64  // and on the other, as a share of it
	counts [stripClasses + 2]int
}

func stripClass(along float64) int { return 1 + min(int(along*stripClasses), stripClasses-1) }

// near counts the points in a class and its two neighbours.
func (s *strip) near(class int) int { return s.counts[class-1] + s.counts[class] + s.counts[class+1] }

// isSolid reports whether distinct points of the strip merge into a bar.
func (s *strip) isSolid() bool {
	var apart strip
	seen := map[float64]bool{}
	for _, v := range s.along {
		if !seen[v] {
			seen[v] = true
			if apart.counts[stripClass(v)]++; apart.near(stripClass(v)) >= solidBar {
				return true
			}
		}
	}
	return false
}

// strips sorts the points of a panel by their value across, in copies of its layers that the
// strips can then change. It returns none if the values are too many, or if a point must
// stay where it is.
func (p panel) strips(sideways bool, across, along scale) ([]layer, []*strip) {
	layers := slices.Clone(p.layers)
	var strips []*strip
	for i := range layers {
		l := &layers[i]
		if l.isPinned || l.kind == segmentLayer || l.kind == errorBarLayer {
			return p.layers, nil
		}
		if !l.isData() {
			continue
		}
		values, others := &l.x, l.y
		if !sideways {
			values, others = &l.y, l.x
		}
		if first := (*values)[:min(len(*values), 10*mostTiedValues)]; distinct(first) > mostTiedValues {
			return p.layers, nil // seen early, which spares copying a long column
		}
		*values = slices.Clone(*values)
		for j, v := range *values {
			at := along.fraction(others[j])
			_, flagged := l.flagged[j] // it stays within its ring
			if flagged || !onAxis(at) || !onAxis(across.fraction(v)) {
				continue
			}
			k, known := slices.BinarySearchFunc(strips, v, func(s *strip, v float64) int { return cmp.Compare(s.value, v) })
			if !known {
				if len(strips) == mostTiedValues {
					return p.layers, nil
				}
				strips = slices.Insert(strips, k, &strip{value: v})
			}
			s := strips[k]
			s.moved, s.along = append(s.moved, &(*values)[j]), append(s.along, at)
			s.counts[stripClass(at)]++
		}
	}
	return layers, strips
}

func distinct(values []float64) int { return len(slice.Distinct(values)) }

// reach is how far strip i may spread on either side.
func reach(strips []*strip, i int, across scale) float64 {
	room := widestStrip
	for _, j := range []int{i - 1, i + 1} {
		if j >= 0 && j < len(strips) {
			room = min(room, stripShare*math.Abs(across.fraction(strips[j].value)-across.fraction(strips[i].value)))
		}
	}
	return room
}

// spread moves overlapping points across their strips, if any strip is a solid bar that has
// room to widen. As in a sina plot (Sidiropoulos et al. 2018), a strip is the wider where its
// points are denser. A point with no neighbour stays where it is.
func (c *chart) spread(sideways bool) bool {
	type sorted struct {
		layers []layer
		strips []*strip
		across scale
	}
	panels, solid, densest := make([]sorted, len(c.panels)), false, 2
	for i, axes := range c.axes {
		p := &panels[i]
		across, along := axes[0], axes[1]
		if !sideways {
			across, along = along, across
		}
		p.across = across
		p.layers, p.strips = c.panels[i].strips(sideways, across, along)
		for j, s := range p.strips {
			solid = solid || reach(p.strips, j, across) >= stripStep && s.isSolid()
			for class := 1; class <= stripClasses; class++ {
				densest = max(densest, s.near(class))
			}
		}
	}
	if !solid {
		return false
	}
	c.panels = slices.Clone(c.panels)
	for i, p := range panels {
		for j, s := range p.strips {
			s.spread(p.across, reach(p.strips, j, p.across), densest)
		}
		c.panels[i].layers = p.layers
	}
	c.axes = c.panelScales()
	return true
}

func (s *strip) spread(across scale, reach float64, densest int) {
	var rank [stripClasses + 2]int // in the strip, of the next point of each class
	for class := 1; class < len(rank); class++ {
		rank[class] = rank[class-1] + s.counts[class-1]
	}
	var widths [stripClasses + 2]float64
	for class := 1; class <= stripClasses; class++ {
		if others := float64(s.near(class) - 1); others > 0 {
			widths[class] = min(others*stripStep, reach*math.Pow(others/float64(densest-1), stripPower))
		}
	}
	centre := across.fraction(s.value)
	for i, place := range s.moved {
		class := stripClass(s.along[i])
		if rank[class]++; widths[class] == 0 {
			continue
		}
		// Steps of the golden ratio put neighbours far apart, and fill the width evenly.
		_, turn := math.Modf(float64(rank[class]) * math.Phi)
		offset := widths[class] * (2*turn - 1)
		if across.fixed && !onAxis(centre+offset) {
			offset = -offset
		}
		*place = across.value(across.low + (centre+offset)*across.span())
	}
}
