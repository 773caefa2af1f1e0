package figure

import (
	"fmt"
	"image/color"
	"slices"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/littoral-go/littoral/pkg/figure/internal/scene"
)

const (
	maxLegendGroups = 40
	legendRow       = 13
	legendGap       = 11
)

// legendEntry is a label and the marks that it explains.
type legendEntry struct {
	label string
	group int
	point color.NRGBA // transparent if there is none
	fill  color.NRGBA
	line  draw.LineStyle
	at    vg.Point // from the legend's top left corner
}

// legend lies beneath the panels, in as many rows as it needs.
type legend struct {
	title   string
	entries []legendEntry
	rows    int
	width   vg.Length
}

func (e *legendEntry) show(k looks, l layer) {
	switch l.kind {
	case pointLayer:
		e.point = k.colour(l, e.group)
	case bandLayer, barLayer, boxLayer:
		e.fill = k.fill(l, e.group)
	case labelLayer:
	default:
		// A group's first solid curve speaks for it.
		if e.line.Width == 0 || l.kind == lineLayer && !l.isDashed && !l.isFaint {
			e.line = k.stroke(l, e.group)
		}
	}
}

func (e legendEntry) keyWidth() vg.Length {
	switch {
	case e.line.Width > 0:
		return 24
	case e.fill.A > 0:
		return 16
	case e.point.A > 0:
		return 8
	}
	return 0
}

func (c chart) legend() legend {
	if c.noLegend {
		return legend{}
	}
	k := c.looks()
	groups := make([]legendEntry, len(k.order))
	for i, name := range k.order {
		groups[i] = legendEntry{label: name, group: i}
	}
	var named []legendEntry
	for _, p := range c.panels {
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
		return legend{entries: named}
	}
	if more := len(groups) - maxLegendGroups; more > 0 {
		groups = append(groups[:maxLegendGroups-1], legendEntry{label: fmt.Sprintf("and %d more", more+1)})
	}
	return legend{title: c.legendTitle, entries: append(groups, named...)}
}

// commonLegend returns the one legend that serves all the charts, if there is one.
func commonLegend(legends []legend) (legend, bool) {
	same := func(a, b legendEntry) bool {
		return a.label == b.label && a.group == b.group && a.point == b.point && a.fill == b.fill &&
			a.line.Color == b.line.Color && slices.Equal(a.line.Dashes, b.line.Dashes)
	}
	for _, g := range legends[1:] {
		if g.title != legends[0].title || !slices.EqualFunc(g.entries, legends[0].entries, same) {
			return legend{}, false
		}
	}
	return legends[0], true
}

// arranged places the entries: in one row if they fit, else in as many aligned
// columns as there is room for.
func (g legend) arranged(room vg.Length) legend {
	if len(g.entries) == 0 {
		return legend{}
	}
	var indent vg.Length
	if g.title != "" {
		g.title = legendHeading.shorten(g.title, room/3)
		indent = legendHeading.width(g.title) + legendGap
	}
	g.entries = slices.Clone(g.entries)
	widths := make([]vg.Length, len(g.entries))
	for i := range g.entries {
		e := &g.entries[i]
		e.label = legendText.shorten(e.label, room-indent-e.keyWidth()-4)
		widths[i] = e.keyWidth() + 4 + legendText.width(e.label)
	}
	for g.rows = 1; ; g.rows++ {
		across := (len(widths) + g.rows - 1) / g.rows
		x := indent
		for column := range across {
			var widest vg.Length
			for i := column; i < len(widths); i += across {
				g.entries[i].at = vg.Point{X: x, Y: -vg.Length(i/across) * legendRow}
				widest = max(widest, widths[i])
			}
			x += widest + legendGap
		}
		if g.width = x - legendGap; g.width <= room || across == 1 {
			return g
		}
	}
}

func (g legend) height() vg.Length {
	if g.rows == 0 {
		return 0
	}
	return vg.Length(g.rows)*legendRow + 6
}

func (g legend) draw(s *scene.Scene, centre, top vg.Length) {
	c := draw.Canvas{Canvas: s}
	origin := vg.Point{X: centre - g.width/2, Y: top - 5 - legendRow/2}
	for _, e := range g.entries {
		p, width := origin.Add(e.at), e.keyWidth()
		if e.fill.A > 0 {
			s.SetColor(e.fill)
			s.Fill(vg.Rectangle{Min: p.Add(vg.Point{Y: -4}), Max: p.Add(vg.Point{X: width, Y: 4})}.Path())
		}
		if e.line.Width > 0 {
			c.StrokeLine2(e.line, p.X, p.Y, p.X+width, p.Y)
		}
		if e.point.A > 0 {
			outline, stroke := symbol(e.group, 2.8)
			s.SetColor(e.point)
			s.Symbols(outline, stroke, []vg.Point{p.Add(vg.Point{X: width / 2})})
		}
	}
	legendHeading.write(s, g.title, origin, alignStart, 0)
	for _, e := range g.entries {
		legendText.write(s, e.label, origin.Add(e.at).Add(vg.Point{X: e.keyWidth() + 4}), alignStart, 0)
	}
}
