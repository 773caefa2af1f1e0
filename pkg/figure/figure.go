// Package figure draws fits and data with gonum/plot, as SVG, PDF, PNG and TIFF.
//
// Every constructor returns a *Figure and never an error, so that it fits
// inside a call that shows it. A failure travels in the figure, and comes out
// of [Figure.Err] and of each method that renders it. The methods that change a
// figure return a changed copy. The same figure always gives the same bytes.
//
// Each panel is a gonum plot: [Figure.With] adds plotters to it, and [Figure.Edited]
// hands it over to be changed.
//
// In text given to those methods, *stars* set italics, and _{braces} and ^{braces}
// subscripts and superscripts, as in "*L*_{∞} (mm)". A backslash keeps the next of
// these signs as it is. Text that comes from the data is never read in this way.
package figure

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"

	"gonum.org/v1/plot"

	"github.com/littoral-go/littoral/pkg/figure/internal/scene"
)

// Figure is one or more charts, ready to show or save.
type Figure struct {
	charts    []chart
	title     string // above all the charts, if there are several
	simulated bool
	page      page
	err       error

	mu    sync.Mutex
	drawn *scene.Scene
}

// FromPlot wraps a plot built with gonum/plot, to be shown, saved or set beside
// other figures.
func FromPlot(p *plot.Plot) *Figure {
	if p == nil {
		return failed(errors.New("the plot is nil: make one with plot.New"))
	}
	return &Figure{charts: []chart{{wrapped: p, panels: []panel{{}}, title: p.Title.Text, xLabel: p.X.Label.Text, yLabel: p.Y.Label.Text}}}
}

// SideBySide sets figures next to each other, in rows of two or three. Each
// keeps its own scales; if their legends agree, one is drawn.
func SideBySide(figures ...*Figure) *Figure {
	all := &Figure{}
	for _, f := range figures {
		if err := f.Err(); err != nil {
			return failed(err)
		}
		all.charts = append(all.charts, f.charts...)
		all.simulated = all.simulated || f.simulated
		all.page.inherit(f.page)
	}
	return all
}

// Err returns the reason why the figure cannot be drawn, or nil.
func (f *Figure) Err() error {
	switch {
	case f != nil && f.err != nil:
		return f.err
	case f == nil || len(f.charts) == 0:
		return errors.New("the figure is empty")
	}
	return nil
}

func (f *Figure) changed(change func(*Figure)) *Figure {
	if err := f.Err(); err != nil {
		return failed(err)
	}
	g := &Figure{charts: slices.Clone(f.charts), title: f.title, simulated: f.simulated, page: f.page}
	change(g)
	return g
}

// Titled returns the figure with a title.
func (f *Figure) Titled(title string) *Figure {
	title = styled(title)
	return f.changed(func(g *Figure) {
		if len(g.charts) == 1 {
			g.charts[0].title = title
		} else {
			g.title = title
		}
	})
}

// Labelled returns the figure with new axis labels. An empty one stays as it was.
func (f *Figure) Labelled(x, y string) *Figure {
	x, y = styled(x), styled(y)
	return f.changed(func(g *Figure) {
		for i := range g.charts {
			c := &g.charts[i]
			c.panels = slices.Clone(c.panels)
			shared, each := y, ""
			if slices.ContainsFunc(c.panels, func(p panel) bool { return p.ownY }) {
				shared, each = "", y
			}
			for j, p := range c.panels {
				if x != "" {
					c.panels[j].xLabel = ""
				}
				if y != "" && !p.ownY {
					c.panels[j].yLabel = each
				}
			}
			c.xLabel, c.yLabel = cmp.Or(x, c.xLabel), cmp.Or(shared, c.yLabel)
		}
	})
}

// SameScales returns a figure of several charts with one range on all their x axes
// and one on all their y axes, so that sizes can be compared by eye. Axes of labels,
// and plots made with gonum/plot, stay as they are.
func (f *Figure) SameScales() *Figure {
	return f.changed(func(g *Figure) {
		x, y := emptyScale(false), emptyScale(false)
		var linear []*chart
		for i, c := range g.charts {
			if c.wrapped == nil && !c.logX && !c.logY && !c.freeY {
				ownX, ownY := c.scales(c.panels)
				if ownX.categories == nil {
					x.include(ownX.low, ownX.high)
				}
				y.include(ownY.low, ownY.high)
				linear = append(linear, &g.charts[i])
			}
		}
		for _, c := range linear {
			c.xRange, c.yRange = [2]float64{x.low, x.high}, [2]float64{y.low, y.high}
		}
	})
}

// Simulated returns the figure with the label "Simulated data". Figures of a
// simulated frame, or of a fit to one, have it already.
func (f *Figure) Simulated() *Figure { return f.changed(func(g *Figure) { g.simulated = true }) }

// String describes the figure in a line of text.
func (f *Figure) String() string {
	if err := f.Err(); err != nil {
		return "No figure: " + err.Error()
	}
	var parts []string
	if f.title != "" {
		parts = append(parts, f.title)
	}
	for _, c := range f.charts {
		parts = append(parts, c.describe())
	}
	s := "Figure: " + strings.Join(parts, "; ")
	if f.simulated {
		s += " (simulated data)"
	}
	return scene.Printable(plain(s))
}

// Caption describes the figure in sentences, for a report: its title, what it shows, and
// what was fitted. It is empty if the figure cannot be drawn.
func (f *Figure) Caption() string {
	if f.Err() != nil {
		return ""
	}
	var parts []string
	add := func(sentence string) {
		if sentence = strings.TrimRight(sentence, ". "); sentence != "" && !slices.Contains(parts, sentence+".") {
			parts = append(parts, sentence+".")
		}
	}
	add(f.title)
	for i, c := range f.charts {
		add(c.title)
		subject := "The figure"
		if len(f.charts) > 1 {
			subject = fmt.Sprint("Chart ", i+1)
		}
		c.title = ""
		add(subject + " shows " + c.describe())
	}
	for _, c := range f.charts {
		add(c.about)
	}
	if f.simulated {
		add("The data are simulated")
	}
	return scene.Printable(plain(strings.Join(parts, " ")))
}

func (c chart) describe() string {
	var parts []string
	if c.title != "" {
		parts = append(parts, c.title)
	}
	if c.xLabel+c.yLabel == "" && c.panels[0].xLabel != "" {
		parts = append(parts, "pairs of values")
	}
	if c.xLabel != "" && c.yLabel != "" {
		parts = append(parts, c.yLabel+" against "+c.xLabel)
	} else if label := c.xLabel + c.yLabel; label != "" {
		parts = append(parts, label)
	}
	if c.legendTitle != "" {
		parts = append(parts, "by "+c.legendTitle)
	}
	if len(c.panels) > 1 {
		parts = append(parts, fmt.Sprintf("in %d panels", len(c.panels)))
	}
	return cmp.Or(strings.Join(parts, ", "), "a plot")
}
