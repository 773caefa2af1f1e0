package figure

import (
	"cmp"
	"errors"
	"fmt"
	"image/color"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/littoral-go/littoral/pkg/figure/internal/scene"
)

const (
	maxLegendGroups = 40
	legendRow       = 13
	legendGap       = 11
)

var errLegendRoom = errors.New(`the legend does not fit there: use Legend("bottom"), a smaller FontSize, or a larger figure`)

// legendEntry is a label and the marks that it explains.
type legendEntry struct {
	label  string
	group  int
	point  color.NRGBA // transparent if there is none
	fill   color.NRGBA
	line   draw.LineStyle
	edge   draw.LineStyle // of the fill
	radius vg.Length
	ringed bool
	sizes  sizeKey
	own    []plot.Thumbnailer // of plotters that draw their own

	// These are set when the legend is arranged.
	at    vg.Point  // from the legend's top left corner
	key   vg.Length // the width of the marks
	lines []string
}

// legend explains the marks of a chart.
type legend struct {
	title   string
	entries []legendEntry

	// These are set when it is arranged.
	heading []string
	size    vg.Point
}

func (e *legendEntry) show(k looks, l layer) {
	switch l.kind {
	case pointLayer:
		e.point, e.radius, e.ringed = k.colour(l, e.group), 2.8, l.isRinged
		if l.isRinged {
			e.radius = ringRadius - 1
		} else if l.isBold {
			e.radius = 3.5
		}
	case bandLayer, barLayer, boxLayer:
		e.fill, e.edge = k.fill(l, e.group), k.edge(l, e.group)
	case plotterLayer:
		if own, ok := l.plotter.(plot.Thumbnailer); ok {
			e.own = append(e.own, own)
		}
	case labelLayer:
	default:
		// A group's first solid curve speaks for it.
		if e.line.Width == 0 || l.kind == lineLayer && !l.isDashed && !l.isFaint {
			e.line = k.stroke(l, e.group)
		}
	}
}

func (e legendEntry) keyWidth() vg.Length {
	for _, own := range e.own {
		if h, ok := own.(heatMap); ok {
			return h.keyWidth()
		}
	}
	switch {
	case e.sizes.radii != nil:
		return e.sizes.each(func(int, vg.Length) {})
	case e.line.Width > 0 || e.own != nil:
		return 24
	case e.fill.A > 0:
		return 16
	case e.point.A > 0:
		return max(8, 2*e.radius)
	}
	return 0
}

func (c chart) legend() legend {
	if c.noLegend {
		return legend{}
	}
	k := c.looks
	groups := make([]legendEntry, len(k.order))
	for i, name := range k.order {
		groups[i] = legendEntry{label: name, group: i}
	}
	var named []legendEntry
	for _, p := range c.panels {
		for i := range named { // the next panel has the same plotters again
			if slices.ContainsFunc(p.layers, func(l layer) bool { return l.name == named[i].label }) {
				named[i].own = nil
			}
		}
		for _, l := range p.layers {
			for _, name := range append([]string{l.group}, l.factor.Levels...) {
				if i := k.of(name); i >= 0 {
					groups[i].show(k, l)
				}
			}
			if l.name != "" {
				i := slices.IndexFunc(named, func(e legendEntry) bool { return e.label == l.name })
				if i < 0 {
					i, named = len(named), append(named, legendEntry{label: l.name, group: k.of(l.group)})
				}
				named[i].show(k, l)
			}
		}
	}
	groups = slices.DeleteFunc(groups, func(e legendEntry) bool { return e.keyWidth() == 0 })
	if len(groups) == 0 || k.apart {
		return legend{entries: append(named, c.sizeKey()...)}
	}
	if more := len(groups) - maxLegendGroups; more > 0 {
		groups = append(groups[:maxLegendGroups-1], legendEntry{label: fmt.Sprintf("and %d more", more+1)})
	}
	return legend{title: c.legendTitle, entries: slices.Concat(groups, named, c.sizeKey())}
}

// sizeKey explains the areas of the symbols, if they show anything.
func (c chart) sizeKey() []legendEntry {
	counts := c.crowding.key()
	if counts == nil || c.terse {
		return nil
	}
	l := c.dataLayers()[0]
	key := sizeKey{colour: translucent(c.looks.colour(l, -1), c.looks.opacity(l))}
	for _, count := range counts {
		key.radii, key.labels = append(key.radii, c.crowding.radiusOf(count)), append(key.labels, strconv.FormatFloat(count, 'g', 6, 64))
	}
	return []legendEntry{{label: cmp.Or(c.crowding.unit, "records") + " at a point", sizes: key}}
}

// sizeKey is a row of symbols, each followed by its count.
type sizeKey struct {
	colour color.NRGBA
	radii  []vg.Length
	labels []string
}

// each visits the symbols from left to right, and returns the width of the row.
func (k sizeKey) each(visit func(i int, centre vg.Length)) (width vg.Length) {
	for i, r := range k.radii {
		visit(i, width+r)
		width += 2*r + 2 + legendText.width(k.labels[i]) + 6
	}
	return width - 7.5 // the label follows the last count as a word would
}

// Thumbnail implements plot.Thumbnailer.
func (e legendEntry) Thumbnail(c *draw.Canvas) {
	if e.fill.A > 0 {
		(&plotter.Polygon{Color: e.fill, LineStyle: e.edge}).Thumbnail(c)
	}
	(&plotter.Line{LineStyle: e.line}).Thumbnail(c)
	if e.point.A > 0 {
		drawSymbols(*c, e.group, e.ringed, e.radius, e.point, c.Center())
	}
	for _, own := range e.own {
		own.Thumbnail(c)
	}
	e.sizes.each(func(i int, centre vg.Length) {
		at, r := vg.Point{X: c.Min.X + centre, Y: c.Center().Y}, e.sizes.radii[i]
		drawSymbols(*c, 0, false, r, e.sizes.colour, at)
		c.FillText(legendText.style(text.XLeft, text.YCenter), at.Add(vg.Point{X: r + 2}), e.sizes.labels[i])
	})
}

// commonLegend returns the one legend that serves all the charts, if there is one.
func commonLegend(legends []legend) (legend, bool) {
	same := func(a, b legendEntry) bool {
		return a.label == b.label && a.group == b.group && a.point == b.point && a.fill == b.fill &&
			a.line.Color == b.line.Color && slices.Equal(a.sizes.radii, b.sizes.radii) && slices.Equal(a.sizes.labels, b.sizes.labels) &&
			slices.Equal(a.line.Dashes, b.line.Dashes)
	}
	for _, g := range legends[1:] {
		if g.title != legends[0].title || !slices.EqualFunc(g.entries, legends[0].entries, same) {
			return legend{}, false
		}
	}
	return legends[0], true
}

// arranged places the entries: in one row if they fit, else in as many aligned
// columns as there is room for. A long title goes above them.
func (g legend) arranged(room vg.Length) legend {
	if len(g.entries) == 0 {
		return legend{}
	}
	var indent vg.Length
	if g.title != "" && legendHeading.width(g.title) <= room/4 {
		indent = legendHeading.width(g.title) + legendGap
	}
	for rows := 1; ; rows++ {
		across := (len(g.entries) + rows - 1) / rows
		if placed := g.inColumns(across, indent, room); placed.size.X <= room || across == 1 {
			return placed
		}
	}
}

// stacked places the entries in one column, beneath the title.
func (g legend) stacked(room vg.Length) legend {
	if len(g.entries) == 0 {
		return legend{}
	}
	return g.inColumns(1, 0, room)
}

// inColumns sets the title to the left of the entries if they are indented, and
// otherwise above them.
func (g legend) inColumns(across int, indent, room vg.Length) legend {
	g.entries, g.heading, g.size = slices.Clone(g.entries), legendHeading.wrap(g.title, room), vg.Point{}
	for _, line := range g.heading {
		g.size.X = max(g.size.X, legendHeading.width(line))
	}
	if indent == 0 {
		g.size.Y = legendHeight(g.heading)
	}
	last := len(g.entries) - 1
	if last >= across && g.entries[last].sizes.radii != nil { // too wide for a column, it has a row of its own
		g.place(g.entries[:last], across, indent, room)
		g.place(g.entries[last:], 1, indent, room)
	} else {
		g.place(g.entries, across, indent, room)
	}
	return g
}

// place sets entries in aligned columns, beneath what the legend already holds.
func (g *legend) place(entries []legendEntry, across int, indent, room vg.Length) {
	x := indent
	for column := range across {
		var key, label vg.Length
		for i := column; i < len(entries); i += across {
			key = max(key, entries[i].keyWidth())
		}
		for i := column; i < len(entries); i += across {
			e := &entries[i]
			e.at.X, e.key, e.lines = x, key, legendText.wrap(e.label, max(room-indent-key-4, 30))
			for _, line := range e.lines {
				label = max(label, legendText.width(line))
			}
		}
		x += key + 4 + label + legendGap
	}
	g.size.X = max(g.size.X, x-legendGap)
	for row := range slices.Chunk(entries, across) {
		tallest := vg.Length(legendRow)
		for i := range row {
			row[i].at.Y, tallest = -g.size.Y, max(tallest, legendHeight(row[i].lines))
		}
		g.size.Y += tallest
	}
}

func legendHeight(lines []string) vg.Length {
	if len(lines) == 0 {
		return 0
	}
	return legendRow + legendText.height(lines[1:])
}

// height and width are the room that a legend takes outside the panels.
func (g legend) height() vg.Length {
	if g.entries == nil {
		return 0
	}
	return g.size.Y + 6
}

func (g legend) width() vg.Length {
	if g.entries == nil {
		return 0
	}
	return g.size.X + 8
}

// drawCentred draws the legend beneath top.
func (g legend) drawCentred(s *scene.Scene, centre, top vg.Length) {
	g.draw(s, vg.Point{X: centre - g.size.X/2, Y: top - 5})
}

// drawBeside draws the legend to the right of an area, level with its middle.
func (g legend) drawBeside(s *scene.Scene, area vg.Rectangle) error {
	if g.size.Y > area.Size().Y {
		return errLegendRoom
	}
	g.draw(s, vg.Point{X: area.Max.X + 8, Y: min((area.Min.Y+area.Max.Y+g.size.Y)/2+12, area.Max.Y)})
	return nil
}

// drawInside draws the legend in a corner of the panel that lies nearest that corner.
// It has no ground of its own, which would hide data.
func (g legend) drawInside(s *scene.Scene, panels []vg.Rectangle, corner string) error {
	const inset = 5
	top, left := strings.HasPrefix(corner, "top"), strings.HasSuffix(corner, "left")
	var row []vg.Rectangle
	for _, p := range panels {
		if top && p.Min.Y == panels[0].Min.Y || !top && p.Min.Y == panels[len(panels)-1].Min.Y {
			row = append(row, p)
		}
	}
	area := row[len(row)-1]
	if left {
		area = row[0]
	}
	if g = g.stacked(area.Size().X - 2*inset); g.size.Y > area.Size().Y-inset {
		return errLegendRoom
	}
	at := vg.Point{X: area.Max.X - inset - g.size.X, Y: area.Min.Y + inset + g.size.Y}
	if left {
		at.X = area.Min.X + inset
	}
	if top {
		at.Y = area.Max.Y - inset/2
	}
	g.draw(s, at)
	return nil
}

func (g legend) draw(s *scene.Scene, topLeft vg.Point) {
	origin := topLeft.Add(vg.Point{Y: -legendRow / 2})
	for _, e := range g.entries {
		p := origin.Add(e.at)
		e.Thumbnail(&draw.Canvas{Canvas: s, Rectangle: vg.Rectangle{Min: p.Add(vg.Point{Y: -4}), Max: p.Add(vg.Point{X: e.key, Y: 4})}})
	}
	top := origin.Y + legendText.leading()/2
	legendHeading.block(s, g.heading, origin.X, top, text.XLeft)
	for _, e := range g.entries {
		legendText.block(s, e.lines, origin.X+e.at.X+e.key+4, top+e.at.Y, text.XLeft)
	}
}
