// Package figure draws fits and data with gonum/plot, as SVG, PNG and PDF.
//
// Every constructor returns a *Figure and never an error, so that it fits
// inside a call that shows it. A failure travels in the figure, and comes out
// of [Figure.Err] and of each method that renders it. The methods that change a
// figure return a changed copy. The same figure always gives the same bytes.
package figure

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"

	"github.com/littoral-go/littoral/internal/savefile"
	"github.com/littoral-go/littoral/pkg/figure/internal/scene"
)

// A PNG for the screen is stored in a notebook and must be small, so a busy
// figure gets fewer colours; a saved PNG must be fit to print.
const (
	screenDPI, screenColours = 96, 96
	busyColours              = 32
	busyPieces               = 1000
	printDPI, printColours   = 300, 256
)

// Figure is one or more charts, ready to show or save.
type Figure struct {
	charts        []chart
	title         string // above all the charts, if there are several
	simulated     bool
	width, height vg.Length // 0 chooses
	err           error

	mu    sync.Mutex
	drawn *scene.Scene
}

// FromPlot wraps a plot built with gonum/plot, to be shown, saved or set beside
// other figures.
func FromPlot(p *plot.Plot) *Figure {
	if p == nil {
		return failed(errors.New("the plot is nil: make one with plot.New"))
	}
	return &Figure{charts: []chart{{wrapped: p, title: p.Title.Text, xLabel: p.X.Label.Text, yLabel: p.Y.Label.Text}}}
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
	g := &Figure{charts: slices.Clone(f.charts), title: f.title, simulated: f.simulated, width: f.width, height: f.height}
	change(g)
	return g
}

// Titled returns the figure with a title.
func (f *Figure) Titled(title string) *Figure {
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
		x, y := scale{low: math.Inf(1), high: math.Inf(-1)}, scale{low: math.Inf(1), high: math.Inf(-1)}
		var plain []*chart
		for i, c := range g.charts {
			if c.wrapped == nil && !c.logX && !c.logY && !c.freeY {
				ownX, ownY := c.scales(c.panels)
				if ownX.categories == nil {
					x.include(ownX.low, ownX.high)
				}
				y.include(ownY.low, ownY.high)
				plain = append(plain, &g.charts[i])
			}
		}
		for _, c := range plain {
			c.xRange, c.yRange = [2]float64{x.low, x.high}, [2]float64{y.low, y.high}
		}
	})
}

// Simulated returns the figure with the label "Simulated data". Figures of a
// simulated frame, or of a fit to one, have it already.
func (f *Figure) Simulated() *Figure { return f.changed(func(g *Figure) { g.simulated = true }) }

// Sized returns the figure at a width and height in millimetres, as a journal
// asks. The text keeps its size.
func (f *Figure) Sized(width, height float64) *Figure {
	return f.changed(func(g *Figure) {
		if !(min(width, height) >= 40 && max(width, height) <= 600) {
			g.err = fmt.Errorf("a figure cannot be %g by %g mm: give each side between 40 and 600", width, height)
		}
		g.width, g.height = vg.Length(width)*vg.Millimeter, vg.Length(height)*vg.Millimeter
	})
}

// SVG returns the figure as an SVG image, whose text stays text.
func (f *Figure) SVG() ([]byte, error) {
	return f.render(func(s *scene.Scene) ([]byte, error) { return s.SVG(f.String()) })
}

// PNG returns the figure as a small PNG image for the screen. A PNG written by
// Save has 300 dots per inch.
func (f *Figure) PNG() ([]byte, error) {
	return f.render(func(s *scene.Scene) ([]byte, error) {
		if s.Pieces() > busyPieces {
			return s.PNG(screenDPI, busyColours)
		}
		return s.PNG(screenDPI, screenColours)
	})
}

// PDF returns the figure as a one-page PDF with embedded fonts.
func (f *Figure) PDF() ([]byte, error) {
	return f.render(func(s *scene.Scene) ([]byte, error) { return s.PDF(f.String()) })
}

func (f *Figure) render(write func(*scene.Scene) ([]byte, error)) (out []byte, err error) {
	if err := f.Err(); err != nil {
		return nil, err
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	defer func() {
		// gonum/plot reports bad input, such as 0 on a log scale, by panicking.
		if cause := recover(); cause != nil {
			out, err = nil, fmt.Errorf("cannot draw the figure: %v", cause)
		}
	}()
	if f.drawn == nil {
		if f.drawn, err = f.draw(); err != nil {
			return nil, err
		}
	}
	return write(f.drawn)
}

// Save writes the figure in the form that the extension of path names: .svg,
// .pdf or .png. It refuses to replace a file that holds something else;
// Overwrite does that.
func (f *Figure) Save(path string) error { return f.write(path, savefile.Create) }

// Overwrite is Save, but replaces the file if it exists.
func (f *Figure) Overwrite(path string) error { return f.write(path, savefile.Replace) }

func (f *Figure) write(path string, save func(string, []byte) error) error {
	var content []byte
	var err error
	switch strings.ToLower(filepath.Ext(path)) {
	case ".svg":
		content, err = f.SVG()
	case ".pdf":
		content, err = f.PDF()
	case ".png":
		content, err = f.render(func(s *scene.Scene) ([]byte, error) { return s.PNG(printDPI, printColours) })
	default:
		err = fmt.Errorf("cannot save a figure as %q: end the name with .svg, .pdf or .png", path)
	}
	if err != nil {
		return err
	}
	return save(path, content)
}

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
	return scene.Printable(s)
}

func (c chart) describe() string {
	var parts []string
	if c.title != "" {
		parts = append(parts, c.title)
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
