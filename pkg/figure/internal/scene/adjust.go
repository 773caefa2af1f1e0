package scene

import (
	"image"
	"image/color"
	"image/draw"
	"slices"

	"gonum.org/v1/plot/vg"
)

// Magnify scales a finished scene: its page, and its marks and text alike.
func (s *Scene) Magnify(k float64) {
	times := func(p point) point { return point{k * p.x, k * p.y} }
	s.width, s.height = k*s.width, k*s.height
	for i := range s.items {
		it := &s.items[i]
		it.width, it.radius, it.at, it.size = k*it.width, k*it.radius, times(it.at), times(it.size)
		it.face.Font.Size, it.length = vg.Length(k)*it.face.Font.Size, k*it.length
		it.dashes = slices.Clone(it.dashes) // items share them
		for j := range it.dashes {
			it.dashes[j] *= k
		}
		for j, st := range it.outline {
			it.outline[j] = step{st.verb, times(st.c1), times(st.c2), times(st.to)}
		}
		for j, p := range it.places {
			it.places[j] = times(p)
		}
	}
}

// Desaturate turns every colour of a finished scene into the grey of its lightness.
func (s *Scene) Desaturate() {
	s.grey = true
	for i := range s.items {
		it := &s.items[i]
		c := it.colour
		y, _, _ := color.RGBToYCbCr(c.R, c.G, c.B)
		it.colour = color.NRGBA{y, y, y, c.A}
		if it.image != nil {
			grey := image.NewGray(it.image.Bounds())
			draw.Draw(grey, grey.Rect, image.White, image.Point{}, draw.Src)
			draw.Draw(grey, grey.Rect, it.image, grey.Rect.Min, draw.Over)
			it.image = grey
		}
	}
}
