package figure

// This file is the toolkit with which the package's figures are described. A
// chart is panels, and a panel is layers, drawn in order:
//
//	site := sel.Factor("site")
//	p := panel{layers: []layer{
//		band(grid, lower, upper).named("95% band"),
//		points(age, length).by(site),
//		dashed(grid, typical).named("Typical curve"),
//	}}
//	for i, name := range site.Levels {
//		p.add(line(grid, curves[i]).in(name))
//	}
//	return chart{xLabel: "Age", yLabel: "Length", legendTitle: "Site",
//		simulated: sel.Simulated, panels: []panel{p}}.figure()
//
// Layers: points, line, dashed, band, segments, errorBars, stems, bars, boxes,
// heat, labels, the references hline, vline and identity, and plotted for any of gonum's.
// Modifiers: in, by, named, sized, flagging, faint, bold, ringed, pinned, unscaled.
//
// When the figure is drawn, each panel becomes a plot.Plot (plot.go) and each layer a
// plot.Plotter (marks.go). Scales, the grid of panels, the legend and the showing of
// ties follow by themselves.
// A NaN leaves a point out and breaks a line.
// Slices of unequal length make the figure fail; nothing panics. Layers keep
// the slices they are given. A constructor that cannot draw returns failed(err).

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"gonum.org/v1/plot"

	"github.com/littoral-go/littoral/pkg/frame"
)

// maxPanels is the most panels that one chart may have.
const maxPanels = 120

// chart is a grid of panels with shared scales and one legend.
type chart struct {
	title          string
	xLabel, yLabel string
	legendTitle    string
	note           string // small print beneath the legend
	about          string // sentences for the caption, of what was fitted
	simulated      bool
	panels         []panel

	groups       []string   // the order of colours; by default, that of first use
	columns      int        // panels in a row; 0 chooses
	freeX, freeY bool       // each panel has its own scale
	zeroX, zeroY bool       // the axis includes 0
	logX, logY   bool       // values of 0 or less are left out
	xRange       [2]float64 // fixed limits, if they differ
	yRange       [2]float64
	equal        bool // a unit is as long on x as on y
	noLegend     bool

	choices choices // the user's, which prepared applies

	wrapped *plot.Plot // a user's own, to which the layers of the one panel are added

	// These are set when it is prepared for drawing.
	axes     [][2]scale // x and y, of each panel
	looks    looks
	crowding crowding
	drawn    []*plot.Plot
	tiesNote string
	terse    bool
}

// panel is one pair of axes.
type panel struct {
	title          string
	xLabel, yLabel string   // only where panels differ; use with freeX or freeY
	ownY           bool     // Labelled leaves yLabel alone, and gives its label to the other panels
	categories     []string // if any, x is 0, 1, 2... and these are its tick labels
	layers         []layer
	letter         string // such as "(a)"
}

func (p *panel) add(layers ...layer) { p.layers = append(p.layers, layers...) }

// figure checks the chart and returns it as a Figure.
func (c chart) figure() *Figure {
	if len(c.panels) == 0 {
		return failed(errors.New("there is nothing to draw"))
	}
	if len(c.panels) > maxPanels {
		return failed(fmt.Errorf("%d panels are too many to read (the limit is %d): filter or merge the groups", len(c.panels), maxPanels))
	}
	c.panels = slices.Clone(c.panels)
	c.equal = c.equal && c.logX == c.logY
	for i, p := range c.panels {
		for _, l := range p.layers {
			if err := l.check(); err != nil {
				return failed(err)
			}
			if l.kind == boxLayer && p.categories == nil {
				c.panels[i].categories = l.categories.Levels
			}
		}
		c.equal = c.equal && c.panels[i].categories == nil
		c.panels[i].layers = slices.Concat(p.layers, p.flags())
	}
	return &Figure{charts: []chart{c}, simulated: c.simulated}
}

// failed returns a figure that carries an error.
func failed(err error) *Figure { return &Figure{err: err} }

type layerKind int

const (
	pointLayer layerKind = iota
	lineLayer
	bandLayer
	segmentLayer
	errorBarLayer
	stemLayer
	barLayer
	boxLayer
	labelLayer
	plotterLayer
	hlineLayer
	vlineLayer
	identityLayer
)

// layer is one set of marks.
type layer struct {
	kind         layerKind
	x, y, x2, y2 []float64
	text         []string
	categories   frame.Factor // of boxes
	sizes        []float64    // of points
	unit         string       // what the sizes count
	flagged      map[int]int  // the points that a finding names, with their rows in the spreadsheet
	plotter      plot.Plotter

	group, name                                               string
	factor                                                    frame.Factor
	isDashed, isFaint, isBold, isRinged, isPinned, isUnscaled bool
}

// plotted draws one of gonum's plotters, or a user's.
func plotted(p plot.Plotter) layer { return layer{kind: plotterLayer, plotter: p} }

// points is a scatter.
func points(x, y []float64) layer { return layer{kind: pointLayer, x: x, y: y} }

// line joins points in the order given.
func line(x, y []float64) layer { return layer{kind: lineLayer, x: x, y: y} }

// dashed is a dashed line.
func dashed(x, y []float64) layer { return layer{kind: lineLayer, x: x, y: y, isDashed: true} }

// band shades between two curves.
func band(x, lower, upper []float64) layer {
	return layer{kind: bandLayer, x: x, y: lower, x2: x, y2: upper}
}

// segments draws a thin line from each (x0, y0) to its (x1, y1).
func segments(x0, y0, x1, y1 []float64) layer {
	return layer{kind: segmentLayer, x: x0, y: y0, x2: x1, y2: y1}
}

// errorBars draws capped vertical intervals; add points for the estimates.
func errorBars(x, lower, upper []float64) layer {
	return layer{kind: errorBarLayer, x: x, y: lower, x2: x, y2: upper}
}

// stems draws a line from 0 to each y, ending in a dot.
func stems(x, y []float64) layer {
	return layer{kind: stemLayer, x: x, y: make([]float64, len(y)), x2: x, y2: y}
}

// bars draws a rectangle from 0 to each height, as in a histogram.
func bars(left, right, height []float64) layer {
	return layer{kind: barLayer, x: left, y: make([]float64, len(height)), x2: right, y2: height}
}

// boxes draws a box plot of values for each level, and makes x a category axis.
func boxes(values []float64, by frame.Factor) layer {
	return layer{kind: boxLayer, y: values, categories: by}
}

// labels writes a short text beside each place, leaving out any that would overlap.
func labels(x, y []float64, text []string) layer {
	return layer{kind: labelLayer, x: x, y: y, text: text}
}

// hline is a horizontal reference line.
func hline(y float64) layer { return layer{kind: hlineLayer, y: []float64{y}} }

// vline is a vertical reference line.
func vline(x float64) layer { return layer{kind: vlineLayer, x: []float64{x}} }

// identity is the line y = x. With chart.equal, both axes take the same range.
func identity() layer { return layer{kind: identityLayer} }

// in gives the layer a group's colour, symbol and dashes, and its legend entry.
func (l layer) in(group string) layer { l.group = group; return l }

// by gives each point, segment, error bar or stem the look of its own group. A
// zero Factor changes nothing.
func (l layer) by(f frame.Factor) layer { l.factor = f; return l }

// named gives a layer that belongs to no group a legend entry.
func (l layer) named(name string) layer { l.name = name; return l }

// faint makes a layer thin and pale; a dashed one becomes dotted.
func (l layer) faint() layer { l.isFaint = true; return l }

// bold makes a line thick and a point large.
func (l layer) bold() layer { l.isBold = true; return l }

// ringed draws a ring about each point in place of its symbol, to single it out.
func (l layer) ringed() layer { l.isRinged = true; return l }

// sized gives each point an area in proportion to its count of the unit. Nil changes nothing.
func (l layer) sized(counts []float64, unit string) layer { l.sizes, l.unit = counts, unit; return l }

// pinned keeps the points of a panel exactly at their values, even where they overlap.
func (l layer) pinned() layer { l.isPinned = true; return l }

// unscaled keeps a layer from widening the axes; it is clipped to them.
func (l layer) unscaled() layer { l.isUnscaled = true; return l }

func (l layer) check() error {
	n := len(l.y)
	ok := true
	switch l.kind {
	case hlineLayer, vlineLayer, identityLayer, plotterLayer:
	case boxLayer:
		ok = len(l.categories.Codes) == n
	case pointLayer, lineLayer:
		ok = len(l.x) == n && (l.sizes == nil || len(l.sizes) == n)
	case labelLayer:
		ok = len(l.x) == n && len(l.text) == n
	default:
		ok = len(l.x) == n && len(l.x2) == n && len(l.y2) == n
	}
	if !ok || len(l.factor.Codes) > 0 && len(l.factor.Codes) != n {
		return errors.New("the columns to draw differ in length")
	}
	return nil
}

// sentences joins those that are not empty.
func sentences(parts ...string) string {
	return strings.Join(slices.DeleteFunc(parts, func(s string) bool { return strings.TrimSpace(s) == "" }), " ")
}

// evenly returns n evenly spaced values from low to high, on which to draw a curve.
func evenly(low, high float64, n int) []float64 {
	x := make([]float64, max(n, 2))
	for i := range x {
		t := float64(i) / float64(len(x)-1)
		x[i] = low*(1-t) + high*t
	}
	return x
}
