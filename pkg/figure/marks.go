package figure

import (
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// mark is a layer in the looks of its chart: a plot.Plotter. It hands what it can to
// gonum's own plotters, after leaving out the values that they would refuse.
type mark struct {
	layer
	looks    looks
	crowding crowding
	backdrop bool // curves are drawn over the points
}

// area is the data area of a plot.
type area struct {
	draw.Canvas
	plot *plot.Plot
}

func (a area) at(x, y float64) vg.Point {
	across, up := &a.plot.X, &a.plot.Y // Axis.Norm would copy the whole axis for each point
	return vg.Point{X: a.X(across.Scale.Normalize(across.Min, across.Max, x)), Y: a.Y(up.Scale.Normalize(up.Min, up.Max, y))}
}

func placed(p vg.Point) bool { return drawable(float64(p.X)) && drawable(float64(p.Y)) }

// Plot implements plot.Plotter.
func (m mark) Plot(c draw.Canvas, p *plot.Plot) {
	a, group := area{c, p}, m.looks.of(m.group)
	stroke := m.looks.stroke(m.layer, group)
	switch m.kind {
	case pointLayer:
		m.drawPoints(a)
	case lineLayer:
		a.line(stroke, m.x, m.y)
	case bandLayer:
		m.drawBand(a)
	case segmentLayer, errorBarLayer:
		m.drawSegments(a)
	case stemLayer:
		m.drawSegments(a)
		m.kind, m.y = pointLayer, m.y2
		m.drawPoints(a)
	case barLayer:
		m.drawBars(a)
	case boxLayer:
		m.drawBoxes(a)
	case labelLayer:
		m.drawLabels(a)
	case plotterLayer:
		m.plotter.Plot(c, p)
	case hlineLayer:
		a.line(stroke, []float64{p.X.Min, p.X.Max}, []float64{m.y[0], m.y[0]})
	case vlineLayer:
		a.line(stroke, []float64{m.x[0], m.x[0]}, []float64{p.Y.Min, p.Y.Max})
	case identityLayer:
		s := scaleOf(p.X)
		x := evenly(s.low, s.high, 60)
		for i := range x {
			x[i] = s.value(x[i])
		}
		a.line(stroke, x, x)
	}
}

// DataRange implements plot.DataRanger.
func (m mark) DataRange() (xMin, xMax, yMin, yMax float64) {
	x, y := emptyScale(false), emptyScale(false)
	m.extend(&x, &y)
	return x.low, x.high, y.low, y.high
}

// Thumbnail implements plot.Thumbnailer.
func (m mark) Thumbnail(c *draw.Canvas) {
	e := legendEntry{group: m.looks.of(m.group)}
	e.show(m.looks, m.layer)
	e.Thumbnail(c)
}

// runs returns the stretches of a line or band that have no gap.
func (a area) runs(x, lower, upper []float64) (runs [][2]int) {
	start := 0
	for i := 0; i <= len(x); i++ {
		if i == len(x) || !placed(a.at(x[i], lower[i])) || !placed(a.at(x[i], upper[i])) {
			if i-start > 1 {
				runs = append(runs, [2]int{start, i})
			}
			start = i + 1
		}
	}
	return runs
}

func pairs(x, y []float64, run [2]int) plotter.XYs {
	xy := make(plotter.XYs, 0, run[1]-run[0])
	for i := run[0]; i < run[1]; i++ {
		xy = append(xy, plotter.XY{X: x[i], Y: y[i]})
	}
	return xy
}

func (a area) line(style draw.LineStyle, x, y []float64) {
	for _, run := range a.runs(x, y, y) {
		(&plotter.Line{XYs: pairs(x, y, run), LineStyle: style}).Plot(a.Canvas, a.plot)
	}
}

func (m mark) drawBand(a area) {
	group, lower := m.looks.of(m.group), slices.Clone(m.y)
	for i := range lower { // on a log axis, a band that reaches 0 runs off the panel
		lower[i] = max(lower[i], a.plot.Y.Min)
	}
	for _, run := range a.runs(m.x, lower, m.y2) {
		top := pairs(m.x, m.y2, run)
		slices.Reverse(top)
		outline := append(pairs(m.x, lower, run), top...)
		(&plotter.Polygon{XYs: []plotter.XYs{outline}, Color: m.looks.fill(m.layer, group)}).Plot(a.Canvas, a.plot)
	}
	if edge := m.looks.edge(m.layer, group); edge.Width > 0 {
		a.line(edge, m.x, m.y)
		a.line(edge, m.x, m.y2)
	}
}

func (m mark) drawBars(a area) {
	group := m.looks.of(m.group)
	bar := plotter.Polygon{Color: m.looks.fill(m.layer, group), LineStyle: m.looks.stroke(m.layer, group)}
	for i, height := range m.y2 {
		if left, right := m.x[i], m.x2[i]; height != 0 && placed(a.at(left, 0)) && placed(a.at(right, height)) {
			bar.XYs = []plotter.XYs{{{X: left}, {X: right}, {X: right, Y: height}, {X: left, Y: height}}}
			bar.Plot(a.Canvas, a.plot)
		}
	}
}

func (m mark) drawSegments(a area) {
	const capWidth = 2.5
	rows := m.distinctSegments(a)
	groupOf := m.looks.each(m.layer)
	slices.SortStableFunc(rows, func(i, j int) int { return groupOf(i) - groupOf(j) })
	for _, i := range rows {
		ends := []vg.Point{a.at(m.x[i], m.y[i]), a.at(m.x2[i], m.y2[i])}
		lines := [][]vg.Point{ends}
		if m.kind == errorBarLayer {
			for _, p := range ends {
				lines = append(lines, []vg.Point{{X: p.X - capWidth, Y: p.Y}, {X: p.X + capWidth, Y: p.Y}})
			}
		}
		lines = slices.DeleteFunc(lines, func(l []vg.Point) bool { return !placed(l[0]) || !placed(l[1]) })
		a.StrokeLines(m.looks.stroke(m.layer, groupOf(i)), a.ClipLinesXY(lines...)...)
	}
}

// distinctSegments returns the rows to draw: all of them, or if they are too
// many, one for each pair of grid cells that they join.
func (m mark) distinctSegments(a area) []int {
	rows := make([]int, len(m.x))
	for i := range rows {
		rows[i] = i
	}
	for cell := vg.Length(1); len(rows) > max(m.crowding.budget, 300) && cell < 100; cell *= 1.5 {
		seen := map[[4]int]bool{}
		rows = slices.DeleteFunc(rows, func(i int) bool {
			p, q := a.at(m.x[i], m.y[i]), a.at(m.x2[i], m.y2[i])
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

// boxStatistics returns the whisker ends, hinges and median of sorted values,
// as R's boxplot defines them: Tukey's hinges, and whiskers to the last value
// within 1.5 box lengths. gonum's hinges differ when the values are odd in number.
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

func (m mark) drawBoxes(a area) {
	values := make([][]float64, len(m.categories.Levels))
	for i, code := range m.categories.Codes {
		if code >= 0 && code < len(values) && placed(a.at(0, m.y[i])) {
			values[code] = append(values[code], m.y[i])
		}
	}
	group := m.looks.of(m.group)
	stroke := m.looks.stroke(m.layer, group)
	box := plotter.BoxPlot{
		Width: min(0.64*(a.at(1, 1).X-a.at(0, 1).X), 44), FillColor: m.looks.fill(m.layer, group),
		BoxStyle: stroke, WhiskerStyle: stroke, MedianStyle: draw.LineStyle{Color: inkColour, Width: 1.5},
	}
	outliers := mark{layer: points(nil, nil).in(m.group), looks: m.looks, crowding: m.crowding}
	for level, v := range values {
		if len(v) == 0 {
			continue
		}
		slices.Sort(v)
		s := boxStatistics(v)
		box.Location, box.AdjLow, box.Quartile1, box.Median, box.Quartile3, box.AdjHigh = float64(level), s[0], s[1], s[2], s[3], s[4]
		box.Plot(a.Canvas, a.plot)
		for _, y := range v {
			if y < s[0] || y > s[4] {
				outliers.x, outliers.y = append(outliers.x, box.Location), append(outliers.y, y)
			}
		}
	}
	outliers.crowding.thinned, outliers.crowding.largest = true, 0
	outliers.drawPoints(a)
}

// drawLabels differs from gonum's Labels in that it finds each text a free place.
func (m mark) drawLabels(a area) {
	const clear = 5 // of a point, and of a ring about it
	look := lettering{size: tickText.size, colour: m.looks.colour(m.layer, m.looks.of(m.group))}
	var taken []vg.Rectangle
	for i, label := range m.text {
		p := a.at(m.x[i], m.y[i])
		if !a.Contains(p) {
			continue
		}
		label = look.shorten(label, a.Size().X/2)
		size := vg.Point{X: look.width(label), Y: look.size}
		right, left, above, below := vg.Length(clear), -clear-size.X, vg.Length(clear-1), 1-clear-size.Y
		for _, offset := range []vg.Point{{X: right, Y: above}, {X: left, Y: above}, {X: right, Y: below}, {X: left, Y: below}} {
			r := vg.Rectangle{Min: p.Add(offset), Max: p.Add(offset).Add(size)}
			overlaps := func(o vg.Rectangle) bool {
				return r.Min.X < o.Max.X && o.Min.X < r.Max.X && r.Min.Y < o.Max.Y && o.Min.Y < r.Max.Y
			}
			if a.Contains(r.Min) && a.Contains(r.Max) && !slices.ContainsFunc(taken, overlaps) {
				a.FillText(look.style(text.XLeft, text.YCenter), r.Min.Add(vg.Point{Y: size.Y / 2}), label)
				taken = append(taken, r)
				break
			}
		}
	}
}
