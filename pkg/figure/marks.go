package figure

import (
	"math"
	"slices"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

func (a plotArea) drawLayer(l layer) {
	group := a.looks.of(l.group)
	stroke := a.looks.stroke(l, group)
	switch l.kind {
	case pointLayer:
		a.drawPoints(l)
	case lineLayer:
		for _, run := range a.runs(l) {
			a.stroke(stroke, a.trace(l.x[run[0]:run[1]], l.y[run[0]:run[1]]))
		}
	case bandLayer:
		for _, run := range a.runs(l) {
			x := l.x[run[0]:run[1]]
			upper := a.trace(x, l.y2[run[0]:run[1]])
			slices.Reverse(upper)
			a.FillPolygon(a.looks.fill(l, group), a.ClipPolygonXY(append(a.trace(x, l.y[run[0]:run[1]]), upper...)))
		}
	case segmentLayer, errorBarLayer:
		a.drawSegments(l)
	case stemLayer:
		a.drawSegments(l)
		l.kind, l.y = pointLayer, l.y2
		a.drawPoints(l)
	case barLayer:
		for i := range l.x {
			if l.y2[i] != 0 {
				a.drawBox(l, a.at(l.x[i], l.y[i]), a.at(l.x2[i], l.y2[i]))
			}
		}
	case boxLayer:
		a.drawBoxes(l)
	case labelLayer:
		a.drawLabels(l)
	case hlineLayer:
		y := a.at(1, l.y[0]).Y
		a.stroke(stroke, []vg.Point{{X: a.Min.X, Y: y}, {X: a.Max.X, Y: y}})
	case vlineLayer:
		x := a.at(l.x[0], 1).X
		a.stroke(stroke, []vg.Point{{X: x, Y: a.Min.Y}, {X: x, Y: a.Max.Y}})
	case identityLayer:
		x := evenly(a.x.low, a.x.high, 60)
		for i := 0; a.x.log && i < len(x); i++ {
			x[i] = math.Pow(10, x[i])
		}
		a.stroke(stroke, a.trace(x, x))
	}
}

func placed(p vg.Point) bool { return drawable(float64(p.X)) && drawable(float64(p.Y)) }

func (a plotArea) stroke(style draw.LineStyle, path []vg.Point) {
	if path = slices.DeleteFunc(path, func(p vg.Point) bool { return !placed(p) }); len(path) > 1 {
		a.StrokeLines(style, a.ClipLinesXY(path)...)
	}
}

// runs returns the stretches of a line or band that have no gap.
func (a plotArea) runs(l layer) (runs [][2]int) {
	start := 0
	for i := 0; i <= len(l.x); i++ {
		if i == len(l.x) || !placed(a.at(l.x[i], l.y[i])) || l.y2 != nil && !placed(a.at(l.x[i], l.y2[i])) {
			if i-start > 1 {
				runs = append(runs, [2]int{start, i})
			}
			start = i + 1
		}
	}
	return runs
}

// trace places a curve, leaving out the points that make no visible difference.
func (a plotArea) trace(x, y []float64) []vg.Point {
	const column = 0.5
	var path []vg.Point
	for i := 0; i < len(x); {
		// Of the points in one narrow column, the ends and the extremes are enough.
		first, low, high, end := a.at(x[i], y[i]), i, i, i
		for end+1 < len(x) && math.Abs(float64(a.at(x[end+1], y[end+1]).X-first.X)) < column {
			if end++; y[end] < y[low] {
				low = end
			} else if y[end] > y[high] {
				high = end
			}
		}
		for _, j := range slices.Compact([]int{i, min(low, high), max(low, high), end}) {
			path = append(path, a.at(x[j], y[j]))
		}
		i = end + 1
	}
	return simplify(path)
}

// simplify drops the points that lie within a hair of the line through their
// neighbours (Douglas and Peucker's method).
func simplify(path []vg.Point) []vg.Point {
	const hair = 0.06
	if len(path) < 3 {
		return path
	}
	start, chord := path[0], path[len(path)-1].Sub(path[0])
	farthest, distance := 0, hair*hair
	for i, p := range path[1 : len(path)-1] {
		off := p.Sub(start)
		if length := chord.Dot(chord); length > 0 {
			off = off.Sub(chord.Scale(min(max(off.Dot(chord)/length, 0), 1)))
		}
		if d := float64(off.Dot(off)); d > distance {
			farthest, distance = i+1, d
		}
	}
	if farthest == 0 {
		return []vg.Point{start, path[len(path)-1]}
	}
	if len(path) > 2000 { // halving bounds the depth on a noisy line
		farthest = len(path) / 2
	}
	head := simplify(path[:farthest+1])
	return slices.Concat(head[:len(head)-1], simplify(path[farthest:]))
}

func (a plotArea) drawSegments(l layer) {
	const capWidth = 2.5
	rows := a.distinctSegments(l)
	groupOf := a.looks.each(l)
	slices.SortStableFunc(rows, func(i, j int) int { return groupOf(i) - groupOf(j) })
	for _, i := range rows {
		style := a.looks.stroke(l, groupOf(i))
		ends := []vg.Point{a.at(l.x[i], l.y[i]), a.at(l.x2[i], l.y2[i])}
		if l.kind == errorBarLayer {
			for _, p := range ends {
				a.stroke(style, []vg.Point{{X: p.X - capWidth, Y: p.Y}, {X: p.X + capWidth, Y: p.Y}})
			}
		}
		a.stroke(style, ends)
	}
}

// distinctSegments returns the rows to draw: all of them, or if they are too
// many, one for each pair of grid cells that they join.
func (a plotArea) distinctSegments(l layer) []int {
	rows := make([]int, len(l.x))
	for i := range rows {
		rows[i] = i
	}
	for cell := vg.Length(1); len(rows) > max(a.budget, 300) && cell < 100; cell *= 1.5 {
		seen := map[[4]int]bool{}
		rows = slices.DeleteFunc(rows, func(i int) bool {
			p, q := a.at(l.x[i], l.y[i]), a.at(l.x2[i], l.y2[i])
			if !placed(p) || !placed(q) {
				return true
			}
			key := [4]int{int(p.X / cell), int(p.Y / cell), int(q.X / cell), int(q.Y / cell)}
			taken := seen[key]
			seen[key] = true
			return taken
		})
	}
	return rows
}

func (a plotArea) drawBox(l layer, p, q vg.Point) {
	if placed(p) && placed(q) {
		group := a.looks.of(l.group)
		corners := []vg.Point{p, {X: q.X, Y: p.Y}, q, {X: p.X, Y: q.Y}, p}
		a.FillPolygon(a.looks.fill(l, group), a.ClipPolygonXY(corners[:4]))
		a.stroke(a.looks.stroke(l, group), corners)
	}
}

// boxStatistics returns the whisker ends, hinges and median of sorted values,
// as R's boxplot defines them: Tukey's hinges, and whiskers to the last value
// within 1.5 box lengths.
func boxStatistics(sorted []float64) [5]float64 {
	n := float64(len(sorted))
	at := func(depth float64) float64 { return sorted[int(depth)-1]/2 + sorted[int(math.Ceil(depth))-1]/2 }
	depth := math.Floor((n+3)/2) / 2
	lower, upper := at(depth), at(n+1-depth)
	reach := 1.5 * (upper - lower)
	first, last := 0, len(sorted)-1
	for sorted[first] < lower-reach {
		first++
	}
	for sorted[last] > upper+reach {
		last--
	}
	return [5]float64{sorted[first], lower, at((n + 1) / 2), upper, sorted[last]}
}

func (a plotArea) drawBoxes(l layer) {
	values := make([][]float64, len(l.categories.Levels))
	for i, code := range l.categories.Codes {
		if code >= 0 && code < len(values) && drawable(a.y.transform(l.y[i])) {
			values[code] = append(values[code], l.y[i])
		}
	}
	half := vg.Point{X: min(0.32*a.Size().X/vg.Length(a.x.span()), 22)}
	style := a.looks.stroke(l, a.looks.of(l.group))
	outliers := layer{kind: pointLayer, group: l.group}
	for level, v := range values {
		if len(v) == 0 {
			continue
		}
		slices.Sort(v)
		x, box := float64(level), boxStatistics(v)
		a.drawBox(l, a.at(x, box[1]).Sub(half), a.at(x, box[3]).Add(half))
		a.stroke(style, []vg.Point{a.at(x, box[0]), a.at(x, box[1])})
		a.stroke(style, []vg.Point{a.at(x, box[3]), a.at(x, box[4])})
		a.stroke(draw.LineStyle{Color: inkColour, Width: 1.5}, []vg.Point{a.at(x, box[2]).Sub(half), a.at(x, box[2]).Add(half)})
		for _, y := range v {
			if y < box[0] || y > box[4] {
				outliers.x, outliers.y = append(outliers.x, x), append(outliers.y, y)
			}
		}
	}
	a.crowded = len(outliers.x) > 100
	a.drawPoints(outliers)
}

func (a plotArea) drawLabels(l layer) {
	text := lettering{size: tickText.size, colour: a.looks.colour(l, a.looks.of(l.group))}
	var taken []vg.Rectangle
	for i, label := range l.text {
		p := a.at(l.x[i], l.y[i])
		if !a.Contains(p) {
			continue
		}
		label = text.shorten(label, a.Size().X/2)
		size := vg.Point{X: text.width(label), Y: text.size}
		for _, offset := range []vg.Point{{X: 4, Y: 2}, {X: -4 - size.X, Y: 2}, {X: 4, Y: -2 - size.Y}, {X: -4 - size.X, Y: -2 - size.Y}} {
			r := vg.Rectangle{Min: p.Add(offset), Max: p.Add(offset).Add(size)}
			overlaps := func(o vg.Rectangle) bool {
				return r.Min.X < o.Max.X && o.Min.X < r.Max.X && r.Min.Y < o.Max.Y && o.Min.Y < r.Max.Y
			}
			if a.Contains(r.Min) && a.Contains(r.Max) && !slices.ContainsFunc(taken, overlaps) {
				text.write(a.scene, label, r.Min.Add(vg.Point{Y: size.Y / 2}), alignStart, 0)
				taken = append(taken, r)
				break
			}
		}
	}
}
