package figure

import (
	"cmp"
	"image/color"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/littoral-go/littoral/pkg/figure/internal/scene"
)

// spot is a symbol that stands for one or more points.
type spot struct {
	at    vg.Point
	row   int
	count int
}

// glyph is how a spot is drawn. Spots with one glyph are drawn together, as one shape, which
// keeps a file small.
type glyph struct {
	radius  vg.Length
	sheet   int // symbols darken each other only if they are on different sheets
	opacity float64
	group   int
}

func (g glyph) compare(h glyph) int { // large symbols first, lest they hide the small
	return cmp.Or(cmp.Compare(h.radius, g.radius), cmp.Compare(g.sheet, h.sheet), cmp.Compare(g.opacity, h.opacity), cmp.Compare(g.group, h.group))
}

// drawPoints draws a scatter. Unlike gonum's, it shows the points that coincide.
func (m mark) drawPoints(a area) {
	places, groupOf := map[glyph][]vg.Point{}, m.looks.each(m.layer)
	add := func(g glyph, row int, at vg.Point) {
		g.group = groupOf(row)
		places[g] = append(places[g], at)
	}
	if m.crowding.thinned && len(m.x) > 100 && !m.isRinged {
		m.shadedGlyphs(a, add)
	} else {
		m.sizedGlyphs(a, add)
	}
	for _, g := range slices.SortedFunc(maps.Keys(places), glyph.compare) {
		shape := g.group
		if m.looks.apart {
			shape = 0
		}
		drawSymbols(a.Canvas, shape, m.isRinged, g.radius, translucent(m.looks.colour(m.layer, g.group), g.opacity), places[g]...)
	}
}

func drawSymbols(c draw.Canvas, shape int, ringed bool, radius vg.Length, colour color.NRGBA, places ...vg.Point) {
	outline, width := symbol(shape, radius)
	if ringed {
		width = 1.2
	}
	c.SetColor(colour)
	scene.Symbols(c, outline, width, places)
}

func (a area) pointRadius() vg.Length {
	if a.Size().X < 170 {
		return narrowRadius
	}
	return plainRadius
}

// sizedGlyphs gives each place one symbol, with the area of its count.
func (m mark) sizedGlyphs(a area, add func(g glyph, row int, at vg.Point)) {
	const sheets = 4 // more would be no darker
	k, radius := m.crowding, a.pointRadius()
	taken := map[[2]int]int{}
	for _, t := range m.ties(k.unit != "", len(m.x)) {
		at, g := a.at(m.x[t.row], m.y[t.row]), glyph{radius: radius, opacity: m.looks.opacity(m.layer)}
		switch {
		case !a.Contains(at):
			continue
		case m.isRinged:
			g.radius = max(ringRadius, k.largest+2)
		case m.isBold:
			g.radius *= 1.5
		case k.largest > 0:
			g.radius = vg.Length(math.Round(10*float64(k.radiusOf(t.count)))) / 10
		}
		cell := [2]int{int(at.X / (2 * radius)), int(at.Y / (2 * radius))}
		g.sheet = taken[cell] % sheets
		taken[cell]++
		add(g, t.row, at)
	}
}

// shadedGlyphs gives each small cell one symbol, the darker the more points it holds.
func (m mark) shadedGlyphs(a area, add func(g glyph, row int, at vg.Point)) {
	shades := []float64{0.4, 0.55, 0.75, 0.95}
	if m.backdrop {
		shades = []float64{0.3, 0.4, 0.52, 0.66}
	}
	opacity := 1.0
	if inColour := m.group != "" || m.factor.Codes != nil; m.isFaint && inColour {
		opacity = 0.5
	}
	spots, cell := a.thin(m.layer, m.crowding.budget)
	radius, most := min(max(0.5*cell, 1.8), a.pointRadius()), 15
	for _, s := range spots {
		most = max(most, s.count)
	}
	for _, s := range spots {
		shade := int(float64(len(shades)) * math.Log(float64(s.count)) / math.Log(float64(most+1)))
		add(glyph{radius: radius, opacity: opacity * shades[shade]}, s.row, s.at)
	}
}

// thin keeps one point in each cell of the finest grid that meets the budget.
// An outlier has a cell to itself, so it stays, and stays where it is.
func (a area) thin(l layer, budget int) ([]spot, vg.Length) {
	const finest, coarsest = 1, 6
	spots := a.gather(finest, len(l.x), func(i int) spot { return spot{a.at(l.x[i], l.y[i]), i, 1} })
	fine, cell := spots, vg.Length(finest)
	for len(spots) > budget && cell < coarsest {
		cell *= 1.15
		spots = a.gather(cell, len(fine), func(i int) spot { return fine[i] })
	}
	return spots, cell
}

// gather merges the spots that share a cell. Which one stands for the rest is
// decided by a hash of its row, so that no group is favoured by its place in the file.
func (a area) gather(cell vg.Length, n int, get func(i int) spot) []spot {
	size := a.Size()
	across := int(size.X/cell) + 2
	cells := make([]int32, across*(int(size.Y/cell)+2)) // 1 + the index of the cell's spot
	var spots []spot
	for i := range n {
		s := get(i)
		if !a.Contains(s.at) {
			continue
		}
		slot := &cells[int((s.at.Y-a.Min.Y)/cell)*across+int((s.at.X-a.Min.X)/cell)]
		if *slot == 0 {
			spots = append(spots, s)
			*slot = int32(len(spots))
			continue
		}
		kept := &spots[*slot-1]
		if kept.count += s.count; scramble(s.row) < scramble(kept.row) {
			kept.at, kept.row = s.at, s.row
		}
	}
	// In reading order, neighbours are close, and their offsets in an SVG short.
	ordered := make([]spot, 0, len(spots))
	for _, slot := range cells {
		if slot > 0 {
			ordered = append(ordered, spots[slot-1])
		}
	}
	return ordered
}

func scramble(row int) uint64 {
	z := (uint64(row) + 1) * 0x9e3779b97f4a7c15
	z = (z ^ z>>30) * 0xbf58476d1ce4e5b9
	return z ^ z>>27
}
