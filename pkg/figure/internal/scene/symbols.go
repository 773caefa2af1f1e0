package scene

import (
	"math"
	"slices"
	"strings"
	"unicode"

	"gonum.org/v1/plot/vg"
)

const (
	symbolSize  = 16   // an outline no larger than this, in points, may be a symbol
	symbolLimit = 1200 // a symbol repeated more often is thinned
)

// Symbols draws an outline, given about the origin, at each place in the
// current colour: filled if width is 0, else stroked.
func Symbols(c vg.Canvas, outline vg.Path, width vg.Length, places []vg.Point) {
	if s := beneath(c); s != nil {
		s.symbols(outline, width, places)
		return
	}
	c.SetLineWidth(width)
	c.SetLineDash(nil, 0)
	for _, p := range places {
		c.Push()
		if c.Translate(p); width > 0 {
			c.Stroke(outline)
		} else {
			c.Fill(outline)
		}
		c.Pop()
	}
}

func (s *Scene) symbols(outline vg.Path, width vg.Length, places []vg.Point) {
	it := item{colour: s.colour, width: width.Points(), outline: s.outline(outline)}
	shift(it.outline, s.place(vg.Point{}))
	if width == 0 && len(outline) > 0 && outline[0].Type == vg.ArcComp {
		it.radius = outline[0].Radius.Points()
	}
	for _, p := range places {
		if at := s.place(p); at.sane() {
			it.places = append(it.places, at)
		}
	}
	if len(it.places) > 0 && len(it.outline) > 0 {
		s.items = append(s.items, it)
	}
}

// add records an outline. A small one that repeats one of the last few becomes
// another place of it, which is how the scatter of a wrapped plot is recognised.
func (s *Scene) add(path vg.Path, it item) {
	if it.outline = simplified(s.outline(path)); len(it.outline) < 2 || it.colour.A == 0 {
		return
	}
	start := it.outline[0].to
	if slices.ContainsFunc(it.outline, func(st step) bool {
		return st.verb != 'Z' && max(math.Abs(st.to.x-start.x), math.Abs(st.to.y-start.y)) > symbolSize
	}) {
		s.items = append(s.items, it)
		return
	}
	if len(path) == 3 && path[1].Type == vg.ArcComp && path[1].Angle == 2*math.Pi && path[2].Type == vg.CloseComp && len(it.outline) == 6 {
		start, it.radius = s.place(path[1].Pos), path[1].Radius.Points()*s.zoom()
	}
	shift(it.outline, start)
	// A cross is two strokes, so its twin is two items back.
	for i := len(s.items) - 1; i >= max(len(s.items)-2, 0); i-- {
		old := &s.items[i]
		if old.places == nil || old.colour != it.colour || old.width != it.width || !slices.Equal(old.dashes, it.dashes) {
			break
		}
		if slices.EqualFunc(old.outline, it.outline, step.near) {
			old.places = append(old.places, start)
			old.crowded = len(old.places) > symbolLimit
			return
		}
	}
	it.places = []point{start}
	s.items = append(s.items, it)
}

func (a step) near(b step) bool {
	d := a.to.minus(b.to)
	return a.verb == b.verb && (a.verb == 'Z' || math.Abs(d.x)+math.Abs(d.y) < 1e-3)
}

func shift(outline []step, origin point) {
	for i, st := range outline {
		outline[i] = step{st.verb, st.c1.minus(origin), st.c2.minus(origin), st.to.minus(origin)}
	}
}

// finished returns the items, with each crowd of symbols thinned to one in
// every cell of a grid. An isolated symbol has a cell to itself, and stays.
func (s *Scene) finished() []item {
	for i := range s.items {
		it := &s.items[i]
		for cell := 1.0; it.crowded && len(it.places) > symbolLimit && cell < 6; cell *= 1.25 {
			seen := make(map[[2]int32]bool)
			it.places = slices.DeleteFunc(it.places, func(p point) bool {
				key := [2]int32{int32(p.x / cell), int32(p.y / cell)}
				taken := seen[key]
				seen[key] = true
				return taken
			})
		}
		it.crowded = false
	}
	return s.items
}

// Pieces returns the number of outlines, symbols and texts in the scene.
func (s *Scene) Pieces() int {
	n := 0
	for _, it := range s.finished() {
		n += max(len(it.places), 1)
	}
	return n
}

// each calls draw with the offset of every copy of the outline.
func (it item) each(draw func(offset point)) {
	if it.places == nil {
		draw(point{})
	}
	for _, p := range it.places {
		draw(p)
	}
}

// Printable returns s as valid text on one line.
func Printable(s string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) || r == 0xfffe || r == 0xffff {
			return ' '
		}
		return r
	}, s)
}
