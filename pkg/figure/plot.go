package figure

import (
	"cmp"
	"errors"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// With returns the figure with gonum plotters drawn over each of its panels. The axes
// widen to hold them, unless limits were set. A name gives them an entry in the legend.
func (f *Figure) With(name string, plotters ...plot.Plotter) *Figure {
	return f.eachChart(func(c *chart) error {
		if slices.Contains(plotters, nil) {
			return errors.New("a plotter is nil: check the error that came with it")
		}
		c.panels = slices.Clone(c.panels)
		for i := range c.panels {
			c.panels[i].layers = slices.Clone(c.panels[i].layers)
			for _, p := range plotters {
				c.panels[i].add(plotted(p).named(styled(name)))
			}
		}
		return nil
	})
}

// Edited returns the figure with each panel passed through edit before it is drawn. A
// panel is a gonum plot, titled with its group if it has one. Add plotters to it, or set
// its axes, ticks, labels and legend as for any other.
func (f *Figure) Edited(edit func(panel *plot.Plot)) *Figure {
	return f.eachChart(func(c *chart) error {
		if edit == nil {
			return errors.New("the function that edits the panels is nil")
		}
		c.choices.edits, c.choices.cropped = append(slices.Clone(c.choices.edits), edit), true
		return nil
	})
}

// HorizontalLine is a dashed line across a panel at the height y, for [Figure.With].
func HorizontalLine(y float64) plot.Plotter { return mark{layer: hline(y)} }

// VerticalLine is a dashed line up a panel at x, for [Figure.With].
func VerticalLine(x float64) plot.Plotter { return mark{layer: vline(x)} }

const (
	axisWidth  = 0.7
	tickLength = 3
)

// newPlot returns an empty plot in the package's style.
func newPlot() *plot.Plot {
	p := plot.New()
	p.BackgroundColor, p.TextHandler = nil, typesetter{}
	p.Title.TextStyle = panelText.style(text.XCenter, text.YBottom)
	p.Legend.TextStyle = legendText.style(text.XLeft, text.YBottom)
	p.X.Tick.Label, p.Y.Tick.Label = tickText.style(text.XCenter, text.YTop), tickText.style(text.XRight, text.YCenter)
	p.X.Label.Padding, p.Y.Label.Padding = 3, 4
	for _, a := range []*plot.Axis{&p.X, &p.Y} {
		a.LineStyle = draw.LineStyle{Color: inkColour, Width: axisWidth}
		a.Tick.LineStyle, a.Tick.Length = a.LineStyle, tickLength
		a.Padding = -axisWidth / 2 // the two lines meet
		a.Label.TextStyle = axisText.style(text.XCenter, text.YBottom)
	}
	return p
}

// plots makes a gonum plot of each panel.
func (c chart) plots() []*plot.Plot {
	plots := make([]*plot.Plot, len(c.panels))
	for i, own := range c.panels {
		p := newPlot()
		p.Title.Text = own.title
		p.X.Label.Text, p.Y.Label.Text = cmp.Or(own.xLabel, c.xLabel), cmp.Or(own.yLabel, c.yLabel)
		if !c.choices.gridless {
			lines := draw.LineStyle{Color: gridColour, Width: 0.6}
			grid := &plotter.Grid{Horizontal: lines}
			if own.categories == nil {
				grid.Vertical = lines
			}
			p.Add(grid)
		}
		c.addLayers(p, own)
		c.axes[i][0].set(&p.X, true)
		c.axes[i][1].set(&p.Y, false)
		c.edit(p)
		plots[i] = p
	}
	return plots
}

func (c chart) addLayers(p *plot.Plot, own panel) {
	hasCurves := slices.ContainsFunc(own.layers, func(l layer) bool { return l.kind == lineLayer })
	for _, l := range own.layers {
		// The axes are already known, so the plot is not told each mark's range.
		p.Add(struct{ plot.Plotter }{mark{layer: l, looks: c.looks, crowding: c.crowding, backdrop: hasCurves}})
	}
}

// edit applies the user's edits, and reads the markup in any text that they set.
func (c chart) edit(p *plot.Plot) {
	texts := []*string{&p.Title.Text, &p.X.Label.Text, &p.Y.Label.Text}
	for _, edit := range c.choices.edits {
		before := []string{*texts[0], *texts[1], *texts[2]}
		edit(p)
		for i, s := range texts {
			if *s != before[i] && c.wrapped == nil {
				*s = styled(*s)
			}
		}
	}
}

// A copy of a plot shares its list of plotters with the original. So copies are added to
// and drawn one at a time, lest one write over what another has added.
var wrappedPlots sync.Mutex

// wrappedPlot copies a user's plot, leaving the original as it is.
func (c chart) wrappedPlot() *plot.Plot {
	p := *c.wrapped
	p.Title.Text, p.X.Label.Text, p.Y.Label.Text = "", plain(c.xLabel), plain(c.yLabel)
	for _, l := range c.panels[0].layers {
		p.Add(l.plotter)
	}
	c.edit(&p)
	return &p
}

// overhang is how far the labels of an x axis reach to the left of its start. gonum/plot
// makes room only for those that reach beyond its end.
func overhang(a plot.Axis, length vg.Length) (reach vg.Length) {
	for _, t := range a.Tick.Marker.Ticks(a.Min, a.Max) {
		if at := a.Norm(t.Value); at > -1e-6 && !math.IsInf(at, 0) {
			reach = max(reach, -a.Tick.Label.Rectangle(t.Label).Min.X-vg.Length(at)*length)
		}
	}
	return reach
}
