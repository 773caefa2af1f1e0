// Package scene records what is drawn on a gonum/plot canvas and writes it as
// SVG, PDF, PNG or TIFF.
//
// It stands in for gonum/plot's own writers because a notebook stores every
// figure: repeated symbols are kept as one outline and a list of places, the
// output is the same bytes on every run, and a PDF can hold Greek letters.
package scene

import (
	"image"
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// point is a place in points (1/72 inch) from the top left corner.
type point struct{ x, y float64 }

// step is one command of an outline: 'M', 'L', 'C' (through both controls) or 'Z'.
type step struct {
	verb       byte
	c1, c2, to point
}

// item is one thing drawn: an outline, a text or an image.
type item struct {
	colour color.NRGBA

	outline []step
	width   float64 // of the stroke; 0 for a fill
	dashes  []float64
	places  []point // if any, the outline is a symbol repeated at each
	radius  float64 // set if the symbol is a circle
	crowded bool    // the places have yet to be thinned

	text  string
	face  font.Face
	at    point   // start of the baseline, or top left of an image
	angle float64 // anticlockwise, in radians
	// These are set on the first piece of a line: see [Line].
	pieces        int
	align, length float64

	image image.Image
	size  point
}

type state struct {
	a, b, c, d, e, f float64 // x' = a x + c y + e, y' = b x + d y + f
	colour           color.NRGBA
	width            float64
	dashes           []float64
}

// Scene is a vg.Canvas that remembers its drawing.
type Scene struct {
	width, height float64
	items         []item
	grey          bool
	state
	stack []state
}

// New returns an empty white scene.
func New(width, height vg.Length) *Scene {
	return &Scene{
		width: width.Points(), height: height.Points(),
		state: state{a: 1, d: -1, f: height.Points(), width: 1, colour: color.NRGBA{A: 255}},
	}
}

// Size implements vg.CanvasSizer.
func (s *Scene) Size() (w, h vg.Length) { return vg.Length(s.width), vg.Length(s.height) }

// SetLineWidth implements vg.Canvas.
func (s *Scene) SetLineWidth(w vg.Length) { s.state.width = w.Points() }

// SetLineDash implements vg.Canvas. Every pattern starts at its beginning.
func (s *Scene) SetLineDash(pattern []vg.Length, _ vg.Length) {
	s.dashes = nil
	for _, d := range pattern {
		s.dashes = append(s.dashes, max(d.Points(), 0.1))
	}
}

// SetColor implements vg.Canvas.
func (s *Scene) SetColor(c color.Color) {
	if c == nil {
		c = color.Black
	}
	s.colour, _ = color.NRGBAModel.Convert(c).(color.NRGBA)
}

// Rotate implements vg.Canvas.
func (s *Scene) Rotate(rad float64) {
	sin, cos := math.Sincos(rad)
	s.a, s.b, s.c, s.d = s.a*cos+s.c*sin, s.b*cos+s.d*sin, s.c*cos-s.a*sin, s.d*cos-s.b*sin
}

// Translate implements vg.Canvas.
func (s *Scene) Translate(pt vg.Point) {
	p := s.place(pt)
	s.e, s.f = p.x, p.y
}

// Scale implements vg.Canvas.
func (s *Scene) Scale(x, y float64) { s.a, s.b, s.c, s.d = s.a*x, s.b*x, s.c*y, s.d*y }

// Push implements vg.Canvas.
func (s *Scene) Push() { s.stack = append(s.stack, s.state) }

// Pop implements vg.Canvas.
func (s *Scene) Pop() {
	if n := len(s.stack); n > 0 {
		s.state, s.stack = s.stack[n-1], s.stack[:n-1]
	}
}

func (s *Scene) place(p vg.Point) point {
	x, y := p.X.Points(), p.Y.Points()
	return point{s.a*x + s.c*y + s.e, s.b*x + s.d*y + s.f}
}

func (s *Scene) zoom() float64 { return math.Sqrt(math.Abs(s.a*s.d - s.b*s.c)) }

// Stroke implements vg.Canvas.
func (s *Scene) Stroke(p vg.Path) {
	if s.state.width > 0 {
		s.add(p, item{colour: s.colour, width: s.state.width * s.zoom(), dashes: s.dashes})
	}
}

// Fill implements vg.Canvas.
func (s *Scene) Fill(p vg.Path) { s.add(p, item{colour: s.colour}) }

// FillString implements vg.Canvas.
func (s *Scene) FillString(f font.Face, pt vg.Point, text string) {
	if at := s.place(pt); f.Font.Size > 0 && f.Face != nil && text != "" && at.sane() {
		f.Font.Size *= vg.Length(s.zoom())
		s.items = append(s.items, item{colour: s.colour, text: Printable(text), face: f, at: at, angle: math.Atan2(-s.b, s.a)})
	}
}

// beneath returns the scene on which a canvas draws, or nil if it draws on something else.
func beneath(c vg.Canvas) *Scene {
	switch c := c.(type) {
	case *Scene:
		return c
	case draw.Canvas:
		return beneath(c.Canvas)
	case *draw.Canvas:
		return beneath(c.Canvas)
	}
	return nil
}

// Line makes one line of the texts that write draws. It is length long, and was placed
// by the point that lies the share align along it. An SVG viewer that substitutes
// another font then keeps the pieces together, and the line in its place.
func Line(c vg.Canvas, length vg.Length, align float64, write func()) {
	s := beneath(c)
	if s == nil {
		write()
		return
	}
	first := len(s.items)
	if write(); first < len(s.items) {
		it := &s.items[first]
		it.pieces, it.align, it.length = len(s.items)-first, align, length.Points()*s.zoom()
	}
}

// DrawImage implements vg.Canvas. The image stays upright.
func (s *Scene) DrawImage(rect vg.Rectangle, img image.Image) {
	if p, q := s.place(rect.Min), s.place(rect.Max); img != nil && !img.Bounds().Empty() && p.sane() && q.sane() {
		s.items = append(s.items, item{image: img, at: point{min(p.x, q.x), min(p.y, q.y)}, size: point{math.Abs(q.x - p.x), math.Abs(q.y - p.y)}})
	}
}

// sane is false for NaN, and for a place so far off that a rasteriser overflows.
func (p point) sane() bool { return math.Abs(p.x) < 1e5 && math.Abs(p.y) < 1e5 }

func (p point) plus(q point) point  { return point{p.x + q.x, p.y + q.y} }
func (p point) minus(q point) point { return point{p.x - q.x, p.y - q.y} }
func (p point) toward(q point, t float64) point {
	return point{p.x + (q.x-p.x)*t, p.y + (q.y-p.y)*t}
}

// outline transforms a path and reduces it to lines and cubic curves. A path
// with a place that is not sane gives nil.
func (s *Scene) outline(path vg.Path) []step {
	out := make([]step, 0, len(path))
	var last point
	add := func(st step) {
		if len(out) == 0 {
			st.verb = 'M'
		}
		if st.verb != 'L' || st.to != last {
			out = append(out, st)
		}
		last = st.to
	}
	for _, c := range path {
		to := s.place(c.Pos)
		switch {
		case c.Type == vg.MoveComp:
			add(step{verb: 'M', to: to})
		case c.Type == vg.CloseComp:
			if len(out) > 0 {
				out = append(out, step{verb: 'Z'})
			}
		case c.Type == vg.ArcComp:
			s.arc(c, add)
		case len(c.Control) == 1:
			q := s.place(c.Control[0])
			add(step{'C', last.toward(q, 2.0/3), to.toward(q, 2.0/3), to})
		case len(c.Control) == 2:
			add(step{'C', s.place(c.Control[0]), s.place(c.Control[1]), to})
		default:
			add(step{verb: 'L', to: to})
		}
	}
	if slices.ContainsFunc(out, func(st step) bool { return !st.to.sane() || !st.c1.sane() || !st.c2.sane() }) {
		return nil
	}
	return out
}

// arc approximates an arc by cubic curves of at most a quarter turn.
func (s *Scene) arc(c vg.PathComp, add func(step)) {
	on := func(angle, along float64) point {
		sin, cos := math.Sincos(angle)
		return s.place(c.Pos.Add(vg.Point{X: vg.Length(cos - along*sin), Y: vg.Length(sin + along*cos)}.Scale(c.Radius)))
	}
	add(step{verb: 'L', to: on(c.Start, 0)})
	sweep := max(min(c.Angle, 2*math.Pi), -2*math.Pi)
	pieces := math.Ceil(math.Abs(sweep) / (math.Pi / 2))
	turn := sweep / pieces
	handle := 4.0 / 3 * math.Tan(turn/4)
	for i := 0.0; i < pieces; i++ {
		from := c.Start + i*turn
		add(step{'C', on(from, handle), on(from+turn, -handle), on(from+turn, 0)})
	}
}
