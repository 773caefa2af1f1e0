package figure

import (
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

const (
	panelGap     = 10
	leastPanel   = 15
	leastHeading = 4 // the topmost number of an axis reaches above it
)

// facets sets the plots of a chart in a grid, with data areas of one size. Axes that the
// plots share are numbered only along its edges, and labelled once.
type facets struct {
	panels         []*plot.Plot // as they were made
	plots          []plot.Plot  // as they are drawn at this size
	letters        []string
	across, down   int
	sameX, sameY   bool
	xLabel, yLabel string // if all the panels have the same
	aspect         float64

	size                vg.Point // of one data area
	gap                 vg.Point
	left, right, bottom vg.Length // the margins of the whole grid
	labels              vg.Length // the part of left that the y axis takes
	heading             vg.Length // room for a panel's title
}

func (c chart) facets() facets {
	g := facets{panels: c.drawn, across: c.across()}
	g.down = (len(g.panels) + g.across - 1) / g.across
	first := g.panels[0]
	all := func(same func(p *plot.Plot) bool) bool {
		return !slices.ContainsFunc(g.panels, func(p *plot.Plot) bool { return !same(p) })
	}
	g.sameX = !c.freeX && all(func(p *plot.Plot) bool { return sameAxis(p.X, first.X) })
	g.sameY = !c.freeY && all(func(p *plot.Plot) bool { return sameAxis(p.Y, first.Y) })
	// A panel of fixed proportions may be much shorter than the room for its labels.
	lifted := len(g.panels) > 1 || c.equal
	if lifted && all(func(p *plot.Plot) bool { return p.X.Label.Text == first.X.Label.Text }) {
		g.xLabel = first.X.Label.Text
	}
	if lifted && all(func(p *plot.Plot) bool { return p.Y.Label.Text == first.Y.Label.Text }) {
		g.yLabel = first.Y.Label.Text
	}
	if c.equal {
		g.aspect = scaleOf(first.Y).span() / scaleOf(first.X).span()
	}
	for _, p := range c.panels {
		g.letters = append(g.letters, p.letter)
	}
	return g
}

// sameAxis reports whether two axes put each value in the same place.
func sameAxis(a, b plot.Axis) bool {
	middle := a.Min/2 + a.Max/2
	return a.Min == b.Min && a.Max == b.Max && a.Norm(middle) == b.Norm(middle)
}

func (g *facets) inLastRow(i int) bool { return i+g.across >= len(g.panels) }

// fitted returns panel i with the ticks and the breaks in its text that suit the size.
func (g *facets) fitted(i int) plot.Plot {
	p := *g.panels[i]
	p.Title.Text = ""
	fitAxis(&p.X, g.size.X, g.xLabel != "", g.sameX && !g.inLastRow(i))
	fitAxis(&p.Y, g.size.Y, g.yLabel != "", g.sameY && i%g.across > 0)
	if p.Y.Tick.Label.Font.Size > 0 {
		// gonum/plot allows for a space in the label's font, but leaves one in that of the ticks.
		p.Y.Padding -= p.Y.Label.TextStyle.Width(" ") - p.Y.Tick.Label.Width(" ")
	}
	return p
}

func fitAxis(a *plot.Axis, length vg.Length, labelledElsewhere, numberedElsewhere bool) {
	if ticks, ours := a.Tick.Marker.(roundTicks); ours {
		ticks.fit(a, length)
	}
	if a.Label.Text = wrapped(a.Label.TextStyle, a.Label.Text, length); labelledElsewhere {
		a.Label.Text = ""
	}
	if numberedElsewhere {
		a.Tick.Label.Font.Size = 0
	}
}

// title is the text above panel i. With a letter it is set from the left.
func (g *facets) title(i int) (string, text.Style) {
	title := g.panels[i].Title
	if g.letters[i] == "" {
		return wrapped(title.TextStyle, title.Text, g.size.X+6), title.TextStyle
	}
	title.TextStyle.XAlign = text.XLeft
	return wrapped(title.TextStyle, g.letters[i]+" "+title.Text, g.size.X), title.TextStyle
}

// around returns the canvas on which a plot has the given data area.
func around(p *plot.Plot, data draw.Canvas) draw.Canvas {
	c := draw.Crop(data, -50, 0, -50, 0)
	for range 4 { // the room for a label at the end of an axis changes a little with its length
		got := p.DataCanvas(c)
		low, high := data.Min.Sub(got.Min), data.Max.Sub(got.Max)
		if c.Min, c.Max = c.Min.Add(low), c.Max.Add(high); low.Dot(low)+high.Dot(high) < 1e-4 {
			break
		}
	}
	return c
}

// arrange finds the size of the data areas. Ticks and the breaks in text depend on it, and
// it on them, so it starts from a guess and goes round again. After the first round no
// margin shrinks, so the rounds settle.
func (g *facets) arrange(room vg.Point, xLabel, yLabel vg.Length) error {
	across, down := vg.Length(g.across), vg.Length(g.down)
	g.size, g.plots = vg.Point{X: max(room.X/across-30, 20), Y: max(room.Y/down-20, 20)}, make([]plot.Plot, len(g.panels))
	var between vg.Point                       // the most that an axis takes between two panels
	depths := make([]vg.Length, len(g.panels)) // of the y axes
	for round := 0; ; round++ {
		if round == 1 {
			g.left, g.right, g.bottom, g.labels, g.heading, between = 0, 0, 0, 0, leastHeading, vg.Point{}
		}
		for i := range g.plots {
			g.plots[i] = g.fitted(i)
			c := around(&g.plots[i], draw.Canvas{Rectangle: vg.Rectangle{Max: g.size}})
			depths[i] = -c.Min.X
			before := overhang(g.plots[i].X, g.size.X)
			if i%g.across == 0 {
				g.labels = max(g.labels, yLabel-c.Min.X)
				g.left = max(g.left, g.labels, before)
			} else {
				between.X = max(between.X, -c.Min.X-tickLength, min(before, 40)-panelGap)
			}
			if g.inLastRow(i) {
				g.bottom = max(g.bottom, xLabel-c.Min.Y)
			} else {
				between.Y = max(between.Y, -c.Min.Y-tickLength)
			}
			g.right = max(g.right, c.Max.X-g.size.X, 2)
			if title, style := g.title(i); title != "" {
				g.heading = max(g.heading, style.Height(title)+3)
			}
		}
		g.gap = between.Add(vg.Point{X: max(panelGap, g.right+6), Y: g.heading + 8})
		size := vg.Point{
			X: (room.X - g.left - g.right - (across-1)*g.gap.X) / across,
			Y: (room.Y - g.bottom - g.heading - (down-1)*g.gap.Y) / down,
		}
		if !(size.X >= leastPanel && size.Y >= leastPanel) {
			return errNoRoom
		}
		if aspect := vg.Length(g.aspect); aspect > 0 {
			size.X = min(size.X, size.Y/aspect)
			size.Y = size.X * aspect
		}
		change := size.Sub(g.size)
		if g.size = size; round > 0 && change.Dot(change) < 0.25 {
			g.alignLabels(depths)
			return nil
		}
	}
}

// alignLabels sets the labels of a column's y axes in line, whatever the width of their numbers.
func (g *facets) alignLabels(depths []vg.Length) {
	deepest := make([]vg.Length, g.across)
	for i, depth := range depths {
		deepest[i%g.across] = max(deepest[i%g.across], depth)
	}
	for i, depth := range depths {
		g.plots[i].Y.Label.Padding += deepest[i%g.across] - depth
	}
}

// draw fills the canvas with the panels and their labels, and returns each one's data area.
func (g *facets) draw(c draw.Canvas) ([]vg.Rectangle, error) {
	room, first := c.Size(), g.panels[0]
	xStyle, yStyle := first.X.Label.TextStyle, first.Y.Label.TextStyle
	xLabel, yLabel := wrapped(xStyle, g.xLabel, max(room.X-50, 40)), wrapped(yStyle, g.yLabel, max(room.Y-36, 40))
	if err := g.arrange(room, labelDepth(first.X, xLabel), labelDepth(first.Y, yLabel)); err != nil {
		return nil, err
	}
	step := g.size.Add(g.gap)
	whole := vg.Point{X: vg.Length(g.across) * step.X, Y: vg.Length(g.down) * step.Y}.Sub(g.gap)
	left, top := c.Min.X+g.left+(room.X-g.left-g.right-whole.X)/2, c.Max.Y-g.heading
	areas := make([]vg.Rectangle, len(g.plots))
	for i := range g.plots {
		corner := vg.Point{X: left + vg.Length(i%g.across)*step.X, Y: top - vg.Length(i/g.across)*step.Y - g.size.Y}
		areas[i] = vg.Rectangle{Min: corner, Max: corner.Add(g.size)}
		g.plots[i].Draw(around(&g.plots[i], draw.Canvas{Canvas: c.Canvas, Rectangle: areas[i]}))
		title, style := g.title(i)
		c.FillText(style, corner.Add(vg.Point{X: -vg.Length(style.XAlign) * g.size.X, Y: g.size.Y + 2}), title)
	}
	c.FillText(xStyle, vg.Point{X: left + whole.X/2, Y: top - whole.Y - g.bottom}, xLabel)
	yStyle.Rotation, yStyle.YAlign = math.Pi/2, text.YTop
	c.FillText(yStyle, vg.Point{X: left - g.labels, Y: min(top-whole.Y/2, c.Max.Y-yStyle.Width(yLabel)/2)}, yLabel)
	return areas, nil
}

// labelDepth is the room across its axis that a label takes.
func labelDepth(a plot.Axis, label string) vg.Length {
	if label == "" {
		return 0
	}
	return a.Label.TextStyle.Height(label) + a.Label.Padding
}
