package figure

import (
	"errors"
	"slices"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/littoral-go/littoral/pkg/figure/internal/scene"
)

const (
	pageMargin     = 8
	chartGap       = 16
	simulatedLabel = "Simulated data"
	// markBudget is the number of symbols beyond which a figure is thinned.
	markBudget = 1600
)

var errNoRoom = errors.New("the figure is too small for its panels, labels and legend: make it larger with Sized")

// draw lays the figure out: the title and the simulated label, rows of charts,
// and the legend if they share one.
func (f *Figure) draw() (*scene.Scene, error) {
	charts, title := slices.Clone(f.charts), f.title
	if len(charts) == 1 {
		title, charts[0].title = charts[0].title, ""
	}
	across := min(len(charts), 2)
	if len(charts) == 3 || len(charts) > 4 {
		across = 3
	}
	down := (len(charts) + across - 1) / across
	width := f.width
	if width == 0 {
		width = naturalWidth(charts, across)
	}
	inner := width - 2*pageMargin
	each := (inner - vg.Length(across-1)*chartGap) / vg.Length(across)

	legends := make([]legend, len(charts))
	var shared legend
	for i, c := range charts {
		legends[i] = c.legend()
	}
	if common, ok := commonLegend(legends); ok {
		shared = common.arranged(inner)
		clear(legends)
	}
	var body, above, below vg.Length
	titles, notes := make([][]string, len(charts)), make([][]string, len(charts))
	for i, c := range charts {
		legends[i] = legends[i].arranged(each)
		titles[i], notes[i] = panelText.wrap(c.title, each, 2), noteText.wrap(c.note, each, 4)
		body = max(body, c.naturalHeight(each))
		above = max(above, panelText.height(titles[i]))
		below = max(below, legends[i].height()+noteText.height(notes[i]))
	}
	var footnote []string
	if len(charts) == 1 { // the note goes beneath the legend
		footnote, notes[0], below = notes[0], nil, 0
	}

	head := newHeader(title, f.simulated, inner)
	fixed := 2*pageMargin + head.height() + shared.height() + noteText.height(footnote) +
		vg.Length(down)*(above+below+chartGap) - chartGap
	if f.height > 0 {
		body = (f.height - fixed) / vg.Length(down)
	}
	s := scene.New(width, fixed+vg.Length(down)*body)
	_, top := s.Size()
	top -= pageMargin
	head.draw(s, top)
	top -= head.height()
	for i, c := range charts {
		left := pageMargin + vg.Length(i%across)*(each+chartGap)
		y := top - vg.Length(i/across)*(above+body+below+chartGap)
		panelText.block(s, titles[i], left, y, alignStart)
		area := vg.Rectangle{Min: vg.Point{X: left, Y: y - above - body}, Max: vg.Point{X: left + each, Y: y - above}}
		if err := c.draw(s, area, markBudget/len(charts)); err != nil {
			return nil, err
		}
		legends[i].draw(s, left+each/2, area.Min.Y)
		noteText.block(s, notes[i], left, area.Min.Y-legends[i].height(), alignStart)
	}
	bottom := pageMargin + noteText.height(footnote)
	shared.draw(s, width/2, bottom+shared.height())
	noteText.block(s, footnote, pageMargin, bottom, alignStart)
	return s, nil
}

func naturalWidth(charts []chart, across int) vg.Length {
	columns := 1
	for _, c := range charts {
		columns = max(columns, c.across())
	}
	switch {
	case across*columns > 2:
		return 620
	case across*columns == 2:
		return 580
	case charts[0].equal && charts[0].naturalHeight(440) > 300:
		return 350
	}
	return 440
}

// across returns the number of panels in a row.
func (c chart) across() int {
	n := max(len(c.panels), 1)
	switch {
	case c.columns > 0:
		return min(c.columns, n, 8)
	case n <= 3:
		return n
	case n == 4:
		return 2
	case n <= 6 || n == 9:
		return 3
	case n <= 16:
		return 4
	}
	return 5
}

func (c chart) naturalHeight(width vg.Length) vg.Length {
	const axes = 48 // the room that ticks and labels take, roughly
	across := c.across()
	down := vg.Length((max(len(c.panels), 1) + across - 1) / across)
	panelWidth := (width - axes) / vg.Length(across)
	height := min(max(0.72*panelWidth, 85), 225)
	if c.equal {
		x, y := c.scales(c.panels)
		height = min(panelWidth*vg.Length(y.span()/x.span()), 285)
	}
	if len(c.panels) > 1 {
		height += 20
	}
	if len(c.panels) > 0 && c.panels[0].categories != nil {
		x, _ := c.scales(c.panels[:1])
		height += newAxis(x, panelWidth, true).depth - tickText.leading()
	}
	return down*height + 36
}

// header is the title, with the simulated label beside it or, for want of room, above it.
type header struct {
	lines            []string
	simulated, above bool
	width            vg.Length
}

func newHeader(title string, simulated bool, width vg.Length) header {
	h := header{lines: titleText.wrap(title, width, 3), simulated: simulated, width: width}
	h.above = simulated && (title == "" || titleText.width(title)+simulatedText.width(simulatedLabel)+12 > width)
	return h
}

func (h header) height() vg.Length {
	height := titleText.height(h.lines)
	if h.above {
		height += titleText.leading()
	}
	if len(h.lines) > 0 {
		height += 3
	}
	return height
}

func (h header) draw(s *scene.Scene, top vg.Length) {
	if h.simulated {
		simulatedText.write(s, simulatedLabel, vg.Point{X: pageMargin + h.width, Y: top - titleText.leading()/2}, alignEnd, 0)
	}
	if h.above {
		top -= titleText.leading()
	}
	titleText.block(s, h.lines, pageMargin, top, alignStart)
}

// drawWrapped draws a user's plot, leaving the original as it is.
func (c chart) drawWrapped(s *scene.Scene, area vg.Rectangle) {
	p := *c.wrapped
	p.Title.Text, p.X.Label.Text, p.Y.Label.Text = "", c.xLabel, c.yLabel
	s.Push()
	p.Draw(draw.Canvas{Canvas: s, Rectangle: area})
	s.Pop()
}
