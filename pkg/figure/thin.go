package figure

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/plot/vg"
)

// spot is a symbol that stands for one or more points.
type spot struct {
	at    vg.Point
	row   int
	count int
}

// drawPoints draws a scatter. In a crowded chart each symbol stands for all the
// points in a small cell, and is the darker the more they are.
func (a plotArea) drawPoints(l layer) {
	radius, shades := vg.Length(2.3), []float64{0.75}
	if a.Size().X < 170 {
		radius = 1.9
	}
	var spots []spot
	if a.crowded && len(l.x) > 100 {
		var cell vg.Length
		spots, cell = a.thin(l)
		radius, shades = min(max(0.5*cell, 1.8), radius), []float64{0.4, 0.55, 0.75, 0.95}
		if a.backdrop {
			shades = []float64{0.3, 0.37, 0.44, 0.52}
		}
	} else {
		for i := range l.x {
			if p := a.at(l.x[i], l.y[i]); a.Contains(p) {
				spots = append(spots, spot{p, i, 1})
			}
		}
	}
	opacity := 1.0
	switch {
	case l.isBold:
		radius, opacity = 1.5*radius, 1/shades[0]
	case l.isFaint && len(shades) > 1 && l.group == "" && l.factor.Codes == nil:
		opacity = 1 // grey, and pale enough when shaded by count
	case l.isFaint:
		opacity = 0.5
	}
	most := 1
	for _, s := range spots {
		most = max(most, s.count)
	}
	groupOf := a.looks.each(l)
	shadeOf := func(s spot) int {
		return int(float64(len(shades)) * math.Log(float64(s.count)) / math.Log(float64(max(most, 15)+1)))
	}
	batch := func(p, q spot) int {
		return cmp.Or(cmp.Compare(shadeOf(p), shadeOf(q)), cmp.Compare(groupOf(p.row), groupOf(q.row)))
	}
	slices.SortStableFunc(spots, batch)
	for len(spots) > 0 {
		var places []vg.Point
		first := spots[0]
		for ; len(spots) > 0 && batch(first, spots[0]) == 0; spots = spots[1:] {
			places = append(places, spots[0].at)
		}
		group := groupOf(first.row)
		outline, width := symbol(group, radius)
		if a.looks.apart {
			outline, width = symbol(0, radius)
		}
		a.SetColor(translucent(a.looks.colour(l, group), min(opacity*shades[shadeOf(first)], 1)))
		a.scene.Symbols(outline, width, places)
	}
}

// thin keeps one point in each cell of the finest grid that meets the budget.
// An outlier has a cell to itself, so it stays, and stays where it is.
func (a plotArea) thin(l layer) ([]spot, vg.Length) {
	const finest, coarsest = 1, 6
	spots := a.gather(finest, len(l.x), func(i int) spot { return spot{a.at(l.x[i], l.y[i]), i, 1} })
	fine, cell := spots, vg.Length(finest)
	for len(spots) > a.budget && cell < coarsest {
		cell *= 1.15
		spots = a.gather(cell, len(fine), func(i int) spot { return fine[i] })
	}
	return spots, cell
}

// gather merges the spots that share a cell. Which one stands for the rest is
// decided by a hash of its row, so that no group is favoured by its place in the file.
func (a plotArea) gather(cell vg.Length, n int, get func(i int) spot) []spot {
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
