package figure

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"gonum.org/v1/plot/vg"
)

// page is what the user has chosen for a figure as a whole. Zero values choose.
type page struct {
	width, height vg.Length
	fontSize      vg.Length
	dpi           float64
	columns       int // of charts
	legend        string
	firstLetter   string
	note          string
	noted         bool // note replaces those of the charts
	terse         bool // there is no room for a key to areas, or a sentence on ties
	grey, narrow  bool
}

// inherit takes over the choices of a figure that becomes part of this one, but for
// those that made sense only for it alone.
func (p *page) inherit(part page) {
	p.fontSize, p.dpi, p.legend = cmp.Or(p.fontSize, part.fontSize), cmp.Or(p.dpi, part.dpi), cmp.Or(p.legend, part.legend)
	p.firstLetter, p.grey = cmp.Or(p.firstLetter, part.firstLetter), p.grey || part.grey
}

// Sized returns the figure at a width and height in millimetres, as a journal
// asks. A height of 0 suits the contents. The text keeps its size.
func (f *Figure) Sized(width, height float64) *Figure {
	return f.changed(func(g *Figure) {
		if h := cmp.Or(height, width); !(min(width, h) >= 40 && max(width, h) <= 600) {
			g.err = fmt.Errorf("a figure cannot be %g by %g mm: give each side between 40 and 600", width, height)
		}
		g.page.width, g.page.height = vg.Length(width)*vg.Millimeter, vg.Length(height)*vg.Millimeter
	})
}

// Narrow returns the figure laid out for a phone: 95 mm wide, with its charts one above
// the other, at most two panels in a row, and its text at the default size.
func (f *Figure) Narrow() *Figure {
	return f.changed(func(g *Figure) {
		p := &g.page
		p.narrow, p.width, p.height, p.fontSize, p.columns = true, 95*vg.Millimeter, 0, 0, 1
		if p.legend != "none" {
			p.legend = ""
		}
		for i := range g.charts {
			c := &g.charts[i]
			if c.columns = min(c.across(), 2); len(c.panels) <= 3 {
				c.columns = 1
			}
		}
	})
}

// FontSize returns the figure with its smallest text, the numbers on the axes and the
// footnote, at a size in points; the default is 8.5. Axis labels are a sixth larger, and
// the title a third. Lines and symbols keep in proportion.
func (f *Figure) FontSize(points float64) *Figure {
	return f.changed(func(g *Figure) {
		if !(points >= 4 && points <= 36) {
			g.err = fmt.Errorf("text cannot be %g points: give a size between 4 and 36", points)
		}
		g.page.fontSize = vg.Length(points)
	})
}

// DPI returns the figure with the dots per inch at which a PNG or TIFF is saved; the
// default is 300.
func (f *Figure) DPI(dots float64) *Figure {
	return f.changed(func(g *Figure) {
		if !(dots >= 50 && dots <= 2400) {
			g.err = fmt.Errorf("a figure cannot have %g dots per inch: give between 50 and 2400", dots)
		}
		g.page.dpi = dots
	})
}

// Columns returns the figure with so many panels in a row or, after [SideBySide], so
// many charts.
func (f *Figure) Columns(n int) *Figure {
	return f.changed(func(g *Figure) {
		switch {
		case n < 1 || n > 8:
			g.err = fmt.Errorf("a figure cannot have %d columns: give between 1 and 8", n)
		case len(g.charts) == 1:
			g.charts[0].columns = n
		default:
			g.page.columns = n
		}
	})
}

// Legend returns the figure with its legend at the "bottom" (the default), "top" or
// "right"; inside the axes, at the "topleft", "topright", "bottomleft" or
// "bottomright"; or with "none".
func (f *Figure) Legend(position string) *Figure {
	positions := []string{"bottom", "top", "right", "topleft", "topright", "bottomleft", "bottomright", "none"}
	return f.changed(func(g *Figure) {
		g.page.legend = strings.NewReplacer(" ", "", "-", "").Replace(strings.ToLower(position))
		if !slices.Contains(positions, g.page.legend) {
			g.err = fmt.Errorf("a legend cannot be at %q: choose one of %s", position, strings.Join(positions, ", "))
		}
	})
}

// Lettered returns the figure with a letter on each panel. Give the first, as the
// journal prints it: "A", "(a)" or "c)".
func (f *Figure) Lettered(first string) *Figure {
	return f.changed(func(g *Figure) {
		letter := strings.Trim(first, "()[].")
		if len(letter) != 1 || !isASCIILetter(rune(letter[0])) {
			g.err = fmt.Errorf(`panels cannot be lettered from %q: give the first letter, like "A" or "(a)"`, first)
		}
		g.page.firstLetter = first
	})
}

func isASCIILetter(r rune) bool { return r|0x20 >= 'a' && r|0x20 <= 'z' }

// nthLetter counts on from a first label: after z come aa, ab and so on.
func nthLetter(first string, n int) string {
	at := strings.IndexFunc(first, isASCIILetter)
	a := 'A' + rune(first[at]&0x20)
	letters := ""
	for n += int(rune(first[at])-a) + 1; n > 0; n = (n - 1) / 26 {
		letters = string(a+rune((n-1)%26)) + letters
	}
	return first[:at] + letters + first[at+1:]
}

// Noted returns the figure with this footnote in place of its own, or with none if
// the text is empty. The label "Simulated data" is no footnote, and stays. If points are
// spread to show ties, a sentence that says so is added; with no footnote, none is moved.
func (f *Figure) Noted(text string) *Figure {
	return f.changed(func(g *Figure) {
		if len(g.charts) == 1 { // the note goes with the chart, should it be set beside another
			g.charts[0].note, g.charts[0].choices.noted = styled(text), true
		} else {
			g.page.note, g.page.noted = styled(text), true
		}
	})
}

// Greyscale returns the figure in black and greys. Groups differ in their symbols and dashes.
func (f *Figure) Greyscale() *Figure { return f.changed(func(g *Figure) { g.page.grey = true }) }

// prepared returns the charts as they are to be drawn, with the user's choices applied.
func (f *Figure) prepared() []chart {
	charts, lettered := slices.Clone(f.charts), 0
	for i := range charts {
		c := &charts[i]
		if f.page.grey {
			c.choices.grey = true
			if c.choices.palette == nil {
				c.choices.palette = groupGreys
			}
		}
		if f.page.noted {
			c.note, c.choices.noted = f.page.note, true
		}
		c.terse = f.page.terse
		c.applyChoices()
		c.prepare(markBudget/len(charts), c.across()*len(charts) > 2 || f.page.narrow && c.across() > 1)
		if f.page.firstLetter == "" {
			continue
		}
		if len(c.panels) <= 1 && (len(charts) > 1 || c.wrapped != nil) {
			c.title = nthLetter(f.page.firstLetter, lettered) + " " + c.title
			lettered++
			continue
		}
		for j := range c.panels {
			c.panels[j].letter = nthLetter(f.page.firstLetter, lettered)
			lettered++
		}
	}
	return charts
}

// prepare makes the plots of a chart, and adds to its footnote what they leave unsaid.
func (c *chart) prepare(budget int, narrow bool) {
	c.looks = c.newLooks()
	if c.wrapped != nil {
		return
	}
	c.axes = c.panelScales()
	// A point is moved only under a footnote that says so.
	silenced := c.terse || c.choices.noted && c.note == ""
	ties := c.showTies(budget, narrow, !silenced)
	if c.drawn = c.plots(); c.choices.cropped && !c.choices.noted {
		c.note = sentences(c.note, c.hiddenNote())
	}
	if !silenced {
		c.note, c.tiesNote = sentences(c.note, ties), ties
	}
}
