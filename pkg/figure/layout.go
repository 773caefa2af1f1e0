package figure

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/littoral-go/littoral/pkg/figure/internal/scene"
)

const (
	pageMargin     = 8
	chartGap       = 16
	tallestPage    = 2000 * vg.Millimeter
	simulatedLabel = "Simulated data"
	// markBudget is the number of symbols beyond which a figure is thinned.
	markBudget = 1600
)

var errNoRoom = errors.New("the figure is too small for its panels, labels and legend: make it larger with Sized, or its text smaller with FontSize")

// sheet is the layout of a figure: the title and the simulated label, rows of charts,
// the legend if they share one, and the footnote.
type sheet struct {
	charts       []chart
	across, down int
	place        string // of the legends
	head         header
	shared       legend
	legends      []legend   // of each chart, unless it is shared
	titles       [][]string // of each chart
	notes        [][]string
	footnote     []string

	width, inner, each vg.Length // of the page, within its margins, and of a chart
	above, body, below vg.Length // a chart's title, its panels, and its legend and note
	right              vg.Length // a chart's legend at its side
}

// draw records the figure. If it has been given too little room to explain its ties, it is
// drawn without that, and so with no point moved.
func (f *Figure) draw() (*scene.Scene, error) {
	s, err := f.layOut()
	if errors.Is(err, errNoRoom) || errors.Is(err, errLegendRoom) {
		return f.changed(func(g *Figure) { g.page.terse = true }).layOut()
	}
	return s, err
}

// layOut sets the figure at the default size of text, on a page made larger or
// smaller to match, and then scales the drawing to the size asked for.
func (f *Figure) layOut() (*scene.Scene, error) {
	zoom := vg.Length(1)
	if f.page.fontSize > 0 {
		zoom = f.page.fontSize / tickText.size
	}
	l := f.newSheet(zoom)
	if l.each < 40 {
		return nil, errNoRoom
	}
	rows := vg.Length(l.down)
	fixed := 2*pageMargin + l.head.height() + noteText.height(l.footnote) + rows*(l.above+l.below+chartGap) - chartGap
	if l.outside() {
		fixed += l.shared.height()
	}
	height := vg.Length(math.Ceil(float64(fixed + rows*l.body)))
	if f.page.height > 0 {
		height = f.page.height / zoom
	} else if height > tallestPage {
		return nil, errors.New("the figure would be more than two metres tall: shorten its text, or give it more Columns")
	}
	l.body = (height - fixed) / rows
	s := scene.New(l.width, height)
	if err := l.draw(s, height); err != nil {
		return nil, err
	}
	s.Magnify(float64(zoom))
	if f.page.grey {
		s.Desaturate()
	}
	return s, nil
}

// outside reports whether the legends take room above or below the panels.
func (l *sheet) outside() bool { return l.place == "bottom" || l.place == "top" }

func (f *Figure) newSheet(zoom vg.Length) *sheet {
	l := &sheet{charts: f.prepared(), place: cmp.Or(f.page.legend, "bottom"), across: min(len(f.charts), 2)}
	title, n := f.title, len(l.charts)
	if n == 1 {
		title, l.charts[0].title = l.charts[0].title, ""
	}
	if f.page.columns > 0 {
		l.across = min(n, f.page.columns)
	} else if n == 3 || n > 4 {
		l.across = 3
	}
	l.down = (n + l.across - 1) / l.across
	l.width = cmp.Or(f.page.width, naturalWidth(l.charts, l.across)) / zoom
	l.inner = l.width - 2*pageMargin
	l.head = newHeader(l.charts[0].choices.emphasised(title), f.simulated, l.inner)
	l.placeLegends()
	sameNote := !slices.ContainsFunc(l.charts, func(c chart) bool { return c.note != l.charts[0].note })
	for i, c := range l.charts {
		if sameNote { // it is then given once, beneath the legend
			l.footnote, c.note = noteText.wrap(c.note, l.inner), ""
		} else if f.page.noted {
			c.note = c.tiesNote
		}
		l.titles, l.notes = append(l.titles, panelText.wrap(c.title, l.each)), append(l.notes, noteText.wrap(c.note, l.each))
		above, below := panelText.height(l.titles[i]), noteText.height(l.notes[i])
		switch l.place {
		case "top":
			above += l.legends[i].height()
		case "bottom":
			below += l.legends[i].height()
		case "right":
			l.body = max(l.body, l.legends[i].height(), l.shared.height()/vg.Length(l.down))
		}
		l.above, l.body, l.below = max(l.above, above), max(l.body, c.naturalHeight(l.each-l.right)), max(l.below, below)
	}
	if f.page.noted && !sameNote {
		l.footnote = noteText.wrap(l.charts[0].choices.emphasised(f.page.note), l.inner)
	}
	return l
}

// placeLegends arranges one legend for all the charts, or one for each, and so finds
// the width that is left for a chart.
func (l *sheet) placeLegends() {
	l.legends = make([]legend, len(l.charts))
	for i, c := range l.charts {
		if l.place != "none" {
			l.legends[i] = c.legend()
		}
	}
	room := l.inner
	if common, ok := commonLegend(l.legends); ok {
		clear(l.legends)
		switch {
		case l.outside():
			l.shared = common.arranged(l.inner)
		case l.place == "right":
			l.shared = common.stacked(0.35 * l.inner)
			room -= l.shared.width()
		default:
			l.legends[0] = common
		}
	}
	l.each = (room - vg.Length(l.across-1)*chartGap) / vg.Length(l.across)
	for i, g := range l.legends {
		if l.outside() {
			l.legends[i] = g.arranged(l.each)
		} else if l.place == "right" {
			l.legends[i] = g.stacked(0.35 * l.each)
			l.right = max(l.right, l.legends[i].width())
		}
	}
}

func (l *sheet) draw(s *scene.Scene, height vg.Length) error {
	top, bottom := height-pageMargin, pageMargin+noteText.height(l.footnote)
	l.head.draw(s, top)
	if top -= l.head.height(); l.place == "top" {
		l.shared.drawCentred(s, l.width/2, top+4)
		top -= l.shared.height()
	}
	for i := range l.charts {
		corner := vg.Point{X: pageMargin + vg.Length(i%l.across)*(l.each+chartGap), Y: top - vg.Length(i/l.across)*(l.above+l.body+l.below+chartGap)}
		if err := l.drawChart(s, i, corner); err != nil {
			return err
		}
	}
	var err error
	switch l.place {
	case "bottom":
		l.shared.drawCentred(s, l.width/2, bottom+l.shared.height())
	case "right":
		err = l.shared.drawBeside(s, vg.Rectangle{Min: vg.Point{Y: bottom}, Max: vg.Point{X: pageMargin + l.inner - l.shared.width(), Y: top}})
	}
	noteText.block(s, l.footnote, pageMargin, bottom, text.XLeft)
	return err
}

func (l *sheet) drawChart(s *scene.Scene, i int, topLeft vg.Point) error {
	left, key := topLeft.X, l.legends[i]
	titled := topLeft.Y - panelText.block(s, l.titles[i], left, topLeft.Y, text.XLeft)
	area := vg.Rectangle{Min: vg.Point{X: left, Y: topLeft.Y - l.above - l.body}, Max: vg.Point{X: left + l.each - l.right, Y: topLeft.Y - l.above}}
	panels, err := l.charts[i].draw(draw.Canvas{Canvas: s, Rectangle: area})
	if err != nil {
		return err
	}
	beneath := area.Min.Y
	switch l.place {
	case "bottom":
		key.drawCentred(s, left+l.each/2, beneath)
		beneath -= key.height()
	case "top":
		key.drawCentred(s, left+l.each/2, titled+4)
	case "right":
		err = key.drawBeside(s, area)
	default:
		err = key.drawInside(s, panels, l.place)
	}
	noteText.block(s, l.notes[i], left, beneath, text.XLeft)
	return err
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
	n := len(c.panels)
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
	down := vg.Length((len(c.panels) + across - 1) / across)
	panelWidth := (width - axes) / vg.Length(across)
	height := min(max(0.72*panelWidth, 85), 225)
	if c.equal {
		x, y := c.scales(c.panels)
		height = min(panelWidth*vg.Length(y.span()/x.span()), 285)
	}
	var heading vg.Length
	for _, p := range c.panels {
		if lines := panelText.wrap(p.letter+" "+p.title, max(panelWidth-panelGap, 20)); lines != nil {
			heading = max(heading, panelText.height(lines)+3)
		}
	}
	if len(c.panels) > 1 {
		heading = max(heading+5, 20)
	}
	height += heading
	if c.panels[0].categories != nil {
		x, tallest := c.drawn[0].X, tickText.leading()
		fitAxis(&x, panelWidth, false, false)
		for _, t := range x.Tick.Marker.Ticks(x.Min, x.Max) {
			tallest = max(tallest, x.Tick.Label.Rectangle(t.Label).Size().Y)
		}
		height += tallest - axisText.size/2
	}
	labelLines := axisText.wrap(c.xLabel, max(width-50, 40))
	return down*height + 36 + max(axisText.height(labelLines)-axisText.leading(), 0)
}

// header is the title, with the simulated label beside it or, for want of room, above it.
type header struct {
	lines            []string
	simulated, above bool
	width            vg.Length
}

func newHeader(title string, simulated bool, width vg.Length) header {
	h := header{lines: titleText.wrap(title, width), simulated: simulated, width: width}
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
		simulatedText.block(s, []string{simulatedLabel}, pageMargin+h.width, top-(titleText.leading()-simulatedText.leading())/2, text.XRight)
	}
	if h.above {
		top -= titleText.leading()
	}
	titleText.block(s, h.lines, pageMargin, top, text.XLeft)
}

// draw fills the canvas with the chart, and returns the data area of each panel.
func (c chart) draw(canvas draw.Canvas) ([]vg.Rectangle, error) {
	if size := canvas.Size(); size.X < 40 || size.Y < 40 {
		return nil, errNoRoom
	}
	canvas.Push()
	defer canvas.Pop()
	if c.wrapped != nil {
		wrappedPlots.Lock()
		defer wrappedPlots.Unlock()
		c.wrappedPlot().Draw(canvas)
		return []vg.Rectangle{canvas.Rectangle}, nil
	}
	grid := c.facets()
	return grid.draw(canvas)
}
