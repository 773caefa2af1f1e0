package figure

import (
	"math"
	"slices"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/littoral-go/littoral/pkg/figure/internal/scene"
)

const (
	tickLength = 3
	tickRoom   = tickLength + 2
	panelGap   = 10
)

// axis is a scale with its ticks, and the room they need.
type axis struct {
	scale
	marks   []tick
	slanted bool
	depth   vg.Length // across the axis
	before  vg.Length // how far labels reach beyond its start
	after   vg.Length // and beyond its end
}

func newAxis(s scale, length vg.Length, horizontal bool) axis {
	a := axis{scale: s}
	if s.categories != nil {
		a.marks, a.slanted = s.categoryTicks(length)
	} else {
		a.marks = s.ticks(length, horizontal)
	}
	for _, t := range a.marks {
		width, at := tickText.width(t.label), vg.Length(t.fraction)*length
		switch {
		case !horizontal:
			a.depth = max(a.depth, width)
		case a.slanted:
			reach := (width + tickText.size) * math.Sqrt2 / 2
			a.depth, a.before = max(a.depth, reach), max(a.before, reach-at)
		default:
			a.depth, a.before, a.after = tickText.leading(), max(a.before, width/2-at), max(a.after, at+width/2-length)
		}
	}
	a.depth += tickRoom
	return a
}

// grid is the geometry of a chart's panels.
type grid struct {
	across, down  int
	x, y          []axis
	width, height vg.Length // of one panel's data area
	left, bottom  vg.Length // the margins of the whole grid
	right         vg.Length
	labels        vg.Length // the part of left taken by the y axis
	gapX, gapY    vg.Length
	heading       vg.Length // room for a panel's title
}

// arrange finds the size of the panels. Ticks depend on it and it on the ticks,
// so it starts from a guess and goes round again.
func (c chart) arrange(size vg.Point, xLabel, yLabel vg.Length) (grid, error) {
	n := len(c.panels)
	g := grid{across: c.across(), x: make([]axis, n), y: make([]axis, n), heading: 4}
	g.down = (n + g.across - 1) / g.across
	across, down := vg.Length(g.across), vg.Length(g.down)
	sharedX, sharedY := c.scales(c.panels)
	for i := range c.panels {
		g.x[i].scale, g.y[i].scale = sharedX, sharedY
		if (c.freeX || c.freeY) && !c.equal {
			x, y := c.scales(c.panels[i : i+1])
			if c.freeX {
				g.x[i].scale = x
			}
			if c.freeY {
				g.y[i].scale = y
			}
		}
	}
	g.width, g.height = size.X/across, size.Y/down
	var ownX, ownY vg.Length // never shrink, so that the rounds settle
	for round := 0; ; round++ {
		var depthX, depthY, before, after vg.Length
		had := g.heading + ownX + ownY
		for _, p := range c.panels {
			g.heading = max(g.heading, p.headingHeight(g.width))
			ownX, ownY = max(ownX, labelDepth(p.xLabel, g.width)), max(ownY, labelDepth(p.yLabel, g.height))
		}
		if round >= 3 && had == g.heading+ownX+ownY {
			return g, nil
		}
		for i := range c.panels {
			g.x[i] = g.x[0].orOwn(i == 0 || c.freeX, g.x[i].scale, g.width, true)
			depthX, before, after = max(depthX, g.x[i].depth), max(before, g.x[i].before), max(after, g.x[i].after)
			g.y[i] = g.y[0].orOwn(i == 0 || c.freeY, g.y[i].scale, g.height, false)
			depthY = max(depthY, g.y[i].depth)
		}
		g.labels = depthY + ownY + yLabel
		g.left, g.bottom, g.right = max(g.labels, before), depthX+ownX+xLabel, max(after, 2)
		g.gapX, g.gapY = max(panelGap, after+4), g.heading+8+ownX
		if c.freeY {
			g.gapX += depthY
		}
		g.gapX = max(g.gapX+ownY, min(before, 40))
		if c.freeX {
			g.gapY += depthX
		}
		g.width = (size.X - g.left - g.right - (across-1)*g.gapX) / across
		g.height = (size.Y - g.bottom - g.heading - (down-1)*g.gapY) / down
		if g.width < 20 || g.height < 20 {
			return g, errNoRoom
		}
		if c.equal {
			unit := min(g.width/vg.Length(sharedX.span()), g.height/vg.Length(sharedY.span()))
			g.width, g.height = unit*vg.Length(sharedX.span()), unit*vg.Length(sharedY.span())
		}
	}
}

// labelDepth is the room across its axis that a panel's own label takes.
func labelDepth(label string, length vg.Length) vg.Length {
	if label == "" {
		return 0
	}
	return axisText.height(axisText.wrap(label, length)) + 2
}

// heading is the lines above a panel of this width.
func (p panel) heading(width vg.Length) []string {
	if p.letter != "" { // set from the left, not about the middle
		return panelText.wrap(p.letter+" "+p.title, width)
	}
	return panelText.wrap(p.title, width+6)
}

func (p panel) headingHeight(width vg.Length) vg.Length {
	if lines := p.heading(width); lines != nil {
		return panelText.height(lines) + 3
	}
	return 0
}

// orOwn returns the shared axis a, or a new one if the panel has its own.
func (a axis) orOwn(own bool, s scale, length vg.Length, horizontal bool) axis {
	if own {
		return newAxis(s, length, horizontal)
	}
	return a
}

// draw fills area with the chart's panels and axis labels, and returns the data area
// of each panel.
func (c chart) draw(s *scene.Scene, area vg.Rectangle, budget int) ([]vg.Rectangle, error) {
	size := area.Size()
	if size.X < 40 || size.Y < 40 {
		return nil, errNoRoom
	}
	if c.wrapped != nil {
		c.drawWrapped(s, area)
		return []vg.Rectangle{area}, nil
	}
	xLines, yLines := axisText.wrap(c.xLabel, max(size.X-50, 40)), axisText.wrap(c.yLabel, max(size.Y-36, 40))
	g, err := c.arrange(size, axisText.height(xLines)+2, axisText.height(yLines)+4)
	if err != nil {
		return nil, err
	}
	var areas []vg.Rectangle
	whole := vg.Point{
		X: vg.Length(g.across)*(g.width+g.gapX) - g.gapX,
		Y: vg.Length(g.down)*(g.height+g.gapY) - g.gapY,
	}
	left := area.Min.X + g.left + (size.X-g.left-g.right-whole.X)/2
	top := area.Max.Y - g.heading
	k, marks := c.looks(), c.marks()
	for i, p := range c.panels {
		corner := vg.Point{
			X: left + vg.Length(i%g.across)*(g.width+g.gapX),
			Y: top - vg.Length(i/g.across)*(g.height+g.gapY) - g.height,
		}
		a := plotArea{
			Canvas: draw.Canvas{Canvas: s, Rectangle: vg.Rectangle{Min: corner, Max: corner.Add(vg.Point{X: g.width, Y: g.height})}},
			scene:  s, x: g.x[i], y: g.y[i], looks: k, budget: budget / len(c.panels), crowded: marks > budget,
		}
		a.backdrop = slices.ContainsFunc(p.layers, func(l layer) bool { return l.kind == lineLayer })
		if areas = append(areas, a.Rectangle); !c.choices.gridless {
			a.drawGrid()
		}
		for _, l := range p.layers {
			a.drawLayer(l)
		}
		a.drawAxes(p, c.freeX || i+g.across >= len(c.panels), c.freeY || i%g.across == 0)
	}
	axisText.block(s, xLines, left+whole.X/2, top-whole.Y-g.bottom+axisText.height(xLines), alignMiddle)
	axisText.upright(s, yLines, left-g.labels, top-whole.Y/2, area.Max.Y)
	return areas, nil
}

// marks counts the points of a chart.
func (c chart) marks() int {
	n := 0
	for _, p := range c.panels {
		for _, l := range p.layers {
			if l.kind == pointLayer {
				n += len(l.x)
			}
		}
	}
	return n
}

// plotArea is the data area of one panel.
type plotArea struct {
	draw.Canvas
	scene    *scene.Scene
	x, y     axis
	looks    looks
	budget   int  // symbols allowed
	crowded  bool // the chart has more points than its budget
	backdrop bool // curves are drawn over the points
}

func (a plotArea) at(x, y float64) vg.Point {
	return vg.Point{X: a.X(a.x.fraction(x)), Y: a.Y(a.y.fraction(y))}
}

func (a plotArea) drawGrid() {
	style := draw.LineStyle{Color: gridColour, Width: 0.6}
	for _, t := range a.y.marks {
		a.StrokeLine2(style, a.Min.X, a.Y(t.fraction), a.Max.X, a.Y(t.fraction))
	}
	if a.x.categories == nil {
		for _, t := range a.x.marks {
			a.StrokeLine2(style, a.X(t.fraction), a.Min.Y, a.X(t.fraction), a.Max.Y)
		}
	}
}

func (a plotArea) drawAxes(p panel, labelX, labelY bool) {
	style := draw.LineStyle{Color: inkColour, Width: 0.7}
	a.StrokeLines(style, []vg.Point{{X: a.Min.X, Y: a.Max.Y}, a.Min, {X: a.Max.X, Y: a.Min.Y}})
	for _, t := range a.x.marks {
		a.StrokeLine2(style, a.X(t.fraction), a.Min.Y, a.X(t.fraction), a.Min.Y-tickLength)
	}
	for _, t := range a.y.marks {
		a.StrokeLine2(style, a.Min.X, a.Y(t.fraction), a.Min.X-tickLength, a.Y(t.fraction))
	}
	var depthX, depthY vg.Length
	if labelX {
		depthX = a.x.depth
		for _, t := range a.x.marks {
			if at := (vg.Point{X: a.X(t.fraction), Y: a.Min.Y - tickRoom - tickText.size/2}); a.x.slanted {
				tickText.write(a.scene, t.label, at.Add(vg.Point{X: 1, Y: 2}), alignEnd, math.Pi/4)
			} else {
				tickText.write(a.scene, t.label, at, alignMiddle, 0)
			}
		}
	}
	if labelY {
		depthY = a.y.depth
		for _, t := range a.y.marks {
			tickText.write(a.scene, t.label, vg.Point{X: a.Min.X - tickRoom, Y: a.Y(t.fraction)}, alignEnd, 0)
		}
	}
	size, middle := a.Size(), a.Center()
	title, yLines := p.heading(size.X), axisText.wrap(p.yLabel, size.Y)
	if top := a.Max.Y + panelText.height(title) + 2; p.letter != "" {
		panelText.block(a.scene, title, a.Min.X, top, alignStart)
	} else {
		panelText.block(a.scene, title, middle.X, top, alignMiddle)
	}
	axisText.block(a.scene, axisText.wrap(p.xLabel, size.X), middle.X, a.Min.Y-depthX-2, alignMiddle)
	axisText.upright(a.scene, yLines, a.Min.X-depthY-2-axisText.height(yLines), middle.Y, a.Max.Y)
}
