package figure

import (
	"image/color"
	"math"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

func rgb(hex uint32) color.NRGBA {
	return color.NRGBA{uint8(hex >> 16), uint8(hex >> 8), uint8(hex), 255}
}

func translucent(c color.NRGBA, opacity float64) color.NRGBA {
	c.A = uint8(math.Round(255 * opacity))
	return c
}

var (
	inkColour       = rgb(0x222222)
	greyColour      = rgb(0x666666)
	gridColour      = translucent(rgb(0), 0.08) // so that it leaves no mark on an axis
	ringColour      = rgb(0xc02800)
	simulatedColour = rgb(0xa84400)

	// The first six are Okabe and Ito's, the rest Paul Tol's: both sets were
	// chosen for colour-blind readers. Colours, symbols and dashes come in
	// cycles of 12, 7 and 5, so no two of the first 84 groups have the same
	// points, nor two of the first 60 the same line.
	groupColours = []color.NRGBA{
		rgb(0x0072b2), rgb(0xd55e00), rgb(0x009e73), rgb(0xcc79a7), rgb(0xe69f00), rgb(0x56b4e9),
		rgb(0x332288), rgb(0x882255), rgb(0x999933), rgb(0x117733), rgb(0xaa4499), rgb(0x777777),
	}
	// In grey, symbols and dashes tell the groups apart, and shades only help.
	groupGreys  = []color.NRGBA{rgb(0x000000), rgb(0x707070), rgb(0x383838), rgb(0x969696)}
	groupDashes = [][]vg.Length{nil, {6, 2.5}, {1.5, 1.8}, {7, 2, 1.5, 2}, {3.2, 2.2}}
)

const (
	symbolKinds = 7
	// Up to this many groups, curves drawn over their own points stay solid.
	distinctColours = 6
)

// symbol returns the outline of a group's symbol about the origin, and the
// width of its stroke, which is 0 for a filled one.
func symbol(group int, r vg.Length) (vg.Path, vg.Length) {
	var p vg.Path
	corner := func(size vg.Length, angle float64) vg.Point {
		sin, cos := math.Sincos(angle * math.Pi / 180)
		return vg.Point{X: size * vg.Length(cos), Y: size * vg.Length(sin)}
	}
	polygon := func(size vg.Length, sides, first float64) {
		p.Move(corner(size, first))
		for i := 1.0; i < sides; i++ {
			p.Line(corner(size, first+i*360/sides))
		}
		p.Close()
	}
	cross := func(first float64) {
		for _, angle := range []float64{first, first + 90} {
			p.Move(corner(1.3*r, angle))
			p.Line(corner(1.3*r, angle+180))
		}
	}
	switch max(group, 0) % symbolKinds {
	case 0:
		p.Arc(vg.Point{}, r, 0, 2*math.Pi)
		p.Close()
	case 1:
		polygon(1.4*r, 3, 90)
	case 2:
		polygon(1.25*r, 4, 45)
	case 3:
		polygon(1.3*r, 4, 0)
	case 4:
		polygon(1.4*r, 3, 270)
	case 5:
		cross(45)
		return p, r / 2
	default:
		cross(0)
		return p, r / 2
	}
	return p, 0
}

// looks gives each group of a chart its place in the cycles.
type looks struct {
	order   []string
	index   map[string]int
	dashes  bool // lines differ in their dashes as well as their colour
	palette []color.NRGBA
	grey    bool
	apart   bool // each group has its own panel, and needs no symbol of its own
}

func (c chart) newLooks() looks {
	k := looks{grey: c.choices.grey, index: map[string]int{}, palette: groupColours}
	if c.choices.palette != nil {
		k.palette = c.choices.palette
	}
	note := func(groups ...string) {
		for _, g := range groups {
			if _, ok := k.index[g]; !ok && g != "" {
				k.index[g], k.order = len(k.order), append(k.order, g)
			}
		}
	}
	note(c.groups...)
	symbols, dashedLines := false, false
	for _, p := range c.panels {
		for _, l := range p.layers {
			note(l.factor.Levels...)
			note(l.group)
			symbols = symbols || l.kind == pointLayer && (l.group != "" || l.factor.Levels != nil)
			dashedLines = dashedLines || l.isDashed && l.group != ""
		}
	}
	k.apart = c.onePerPanel()
	// Dashes cannot tell groups apart where they already mean something else.
	k.dashes = !dashedLines && (!symbols || len(k.order) > min(distinctColours, len(k.palette)) || c.choices.grey) && !k.apart
	return k
}

// onePerPanel reports whether every panel is titled with the only group it
// shows, so that the groups need neither dashes nor a legend.
func (c chart) onePerPanel() bool {
	for _, p := range c.panels {
		for _, l := range p.layers {
			if l.factor.Levels != nil || l.group != "" && l.group != p.title {
				return false
			}
		}
	}
	return true
}

// of returns a group's index, or -1 for no group.
func (k looks) of(group string) int {
	if i, ok := k.index[group]; ok {
		return i
	}
	return -1
}

// each returns a function that gives the group of every element of a layer.
func (k looks) each(l layer) func(i int) int {
	whole := k.of(l.group)
	groups := make([]int, len(l.factor.Levels))
	for i, level := range l.factor.Levels {
		groups[i] = k.of(level)
	}
	codes := l.factor.Codes
	return func(i int) int {
		if i >= len(codes) || codes[i] < 0 || codes[i] >= len(groups) {
			return whole
		}
		return groups[codes[i]]
	}
}

// colour returns the colour of a layer's marks in a group. Marks of no group
// are blue, unless that would pass for the first group.
func (k looks) colour(l layer, group int) color.NRGBA {
	switch {
	case l.isRinged && !k.grey:
		return ringColour
	case group >= 0:
		return k.palette[group%len(k.palette)]
	case l.kind == lineLayer || l.kind == labelLayer || l.kind == pointLayer && !l.isData():
		return inkColour
	case len(k.order) > 0 || l.kind >= hlineLayer || l.kind == segmentLayer:
		return greyColour
	}
	return k.palette[0]
}

// opacity is that of a point. Faint ones stay darker than a band, in grey above all.
func (k looks) opacity(l layer) float64 {
	switch {
	case !l.isData():
		return 1
	case l.isFaint && k.grey:
		return 0.65
	case l.isFaint:
		return 0.5
	}
	return 0.75
}

// edge is the outline that a band has in grey, where its shade alone would not set it apart.
func (k looks) edge(l layer, group int) draw.LineStyle {
	if !k.grey || l.kind != bandLayer {
		return draw.LineStyle{}
	}
	return draw.LineStyle{Color: translucent(k.colour(l, group), 0.6), Width: 0.4}
}

func (k looks) fill(l layer, group int) color.NRGBA {
	switch {
	case l.isFaint:
		return translucent(k.colour(l, group), 0.1)
	case l.kind == bandLayer && k.grey:
		return translucent(k.colour(l, group), 0.1)
	case l.kind == bandLayer:
		return translucent(k.colour(l, group), 0.2)
	}
	return translucent(k.colour(l, group), 0.35)
}

func (k looks) stroke(l layer, group int) draw.LineStyle {
	s := draw.LineStyle{Color: k.colour(l, group), Width: 1.5}
	switch {
	case l.kind >= hlineLayer:
		s.Width, s.Dashes = 0.8, []vg.Length{4, 3}
	case l.kind == segmentLayer || l.kind == boxLayer || l.kind == barLayer:
		s.Width = 0.7
	case l.kind != lineLayer:
		s.Width = 1.1
	case l.isDashed:
		s.Dashes = []vg.Length{5, 3}
	case group >= 0 && k.dashes:
		s.Dashes = groupDashes[group%len(groupDashes)]
	}
	if l.isBold {
		s.Width *= 1.6
	}
	if l.isFaint {
		s.Width, s.Color = min(s.Width, 0.8), translucent(k.colour(l, group), 0.6)
		if l.isDashed || l.kind >= hlineLayer {
			s.Dashes = []vg.Length{1.2, 2}
		}
	}
	return s
}
