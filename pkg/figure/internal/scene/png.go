package scene

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"image"
	"image/color"
	"image/png"
	"math"
	"slices"

	"git.sr.ht/~sbinet/gg"
	xdraw "golang.org/x/image/draw"
	"golang.org/x/image/font/sfnt"
)

// maxPixels keeps an image within 400 MB of memory. A4 at 1000 dots per inch fits.
const maxPixels = 100e6

// PNG writes the scene at the given dots per inch, with a palette of at most
// the given number of colours (256 or fewer), or in full colour if that is 0.
func (s *Scene) PNG(dpi float64, colours int) ([]byte, error) {
	img, err := s.raster(dpi)
	if err != nil {
		return nil, err
	}
	var final image.Image = img
	if colours > 0 {
		final = paletted(img, colours)
	} else if s.grey {
		final = greyOf(img)
	}
	var out bytes.Buffer
	if err := png.Encode(&out, final); err != nil {
		return nil, err
	}
	return withResolution(out.Bytes(), dpi), nil
}

// greyOf keeps one channel of an image whose three are equal.
func greyOf(img *image.RGBA) *image.Gray {
	grey := image.NewGray(img.Rect)
	for i := range grey.Pix {
		grey.Pix[i] = img.Pix[4*i+1]
	}
	return grey
}

func (s *Scene) raster(dpi float64) (*image.RGBA, error) {
	zoom := dpi / 72
	if pixels := s.width * zoom * s.height * zoom; pixels > maxPixels {
		return nil, fmt.Errorf("at %g dpi the image would have %.0f million pixels, and the limit is %g million: lower the dpi, or save a PDF", dpi, pixels/1e6, maxPixels/1e6)
	}
	img := image.NewRGBA(image.Rect(0, 0, int(math.Round(s.width*zoom)), int(math.Round(s.height*zoom))))
	img.Pix[0] = 0xff
	for n := 1; n < len(img.Pix); n *= 2 {
		copy(img.Pix[n:], img.Pix[:n])
	}
	dc := gg.NewContextForRGBA(img)
	dc.SetLineCapButt()
	dc.SetLineJoinBevel()
	var glyphs sfnt.Buffer
	for _, it := range s.finished() {
		if it.image != nil {
			far := it.at.plus(it.size)
			to := image.Rect(int(it.at.x*zoom), int(it.at.y*zoom), int(far.x*zoom), int(far.y*zoom))
			xdraw.NearestNeighbor.Scale(img, to, it.image, it.image.Bounds(), xdraw.Over, nil)
			continue
		}
		if it.text != "" {
			it.outline = it.lettering(&glyphs)
		}
		dc.SetColor(it.colour)
		dc.SetLineWidth(it.width * zoom)
		dashes := slices.Clone(it.dashes)
		for i := range dashes {
			dashes[i] *= zoom
		}
		dc.SetDash(dashes...)
		it.each(func(offset point) { trace(dc, it.outline, offset, zoom) })
		if it.width > 0 {
			dc.Stroke()
		} else {
			dc.Fill()
		}
	}
	return img, nil
}

func trace(dc *gg.Context, outline []step, offset point, zoom float64) {
	var last point
	for _, st := range outline {
		switch to := st.to.plus(offset); st.verb {
		case 'M':
			dc.MoveTo(to.x*zoom, to.y*zoom)
		case 'L':
			dc.LineTo(to.x*zoom, to.y*zoom)
		case 'C':
			chord := st.to.minus(last)
			pieces := math.Ceil(math.Sqrt(math.Hypot(chord.x, chord.y)*zoom)) + 1
			for i := 1.0; i <= pieces; i++ {
				t := i / pieces
				a, b, c := last.toward(st.c1, t), st.c1.toward(st.c2, t), st.c2.toward(st.to, t)
				p := a.toward(b, t).toward(b.toward(c, t), t).plus(offset)
				dc.LineTo(p.x*zoom, p.y*zoom)
			}
		case 'Z':
			dc.ClosePath()
		}
		last = st.to
	}
}

// paletted reduces an opaque image to a few colours. Each new entry is the
// colour that the palette so far serves worst, weighing frequency against
// distance, so flat areas keep their colour and rare marks their hue.
func paletted(img *image.RGBA, colours int) *image.Paletted {
	type bin struct {
		pixel           uint32 // the first seen
		weight          float64
		count, distance int
		entry           uint8
	}
	key := func(p uint32) uint32 { return p>>3&31 | p>>6&(31<<5) | p>>9&(31<<10) }
	slots := make([]uint16, 1<<15) // 1 + the place of each key's bin
	var used []*bin
	eachInked(img, func(_ int, p uint32) {
		slot := &slots[key(p)]
		if *slot == 0 {
			used = append(used, &bin{pixel: p, distance: math.MaxInt})
			*slot = uint16(len(used))
		}
		used[*slot-1].count++
	})
	for _, b := range used {
		b.weight = math.Sqrt(float64(b.count))
	}
	var palette color.Palette
	for next := uint32(white); len(palette) < colours; {
		c := color.RGBA{uint8(next), uint8(next >> 8), uint8(next >> 16), 255}
		for _, b := range used {
			dr, dg, db := int(uint8(b.pixel))-int(c.R), int(uint8(b.pixel>>8))-int(c.G), int(uint8(b.pixel>>16))-int(c.B)
			if d := dr*dr + dg*dg + db*db; d < b.distance {
				b.distance, b.entry = d, uint8(len(palette))
			}
		}
		palette = append(palette, c)
		if len(used) == 0 {
			break
		}
		worst := slices.MaxFunc(used, func(a, b *bin) int {
			return cmp.Compare(a.weight*float64(a.distance), b.weight*float64(b.distance))
		})
		if worst.distance == 0 {
			break
		}
		next = worst.pixel
	}
	out := image.NewPaletted(img.Rect, palette)
	eachInked(img, func(i int, p uint32) { out.Pix[i] = used[slots[key(p)]-1].entry })
	return out
}

const white = 0xffffffff

// eachInked visits the pixels that are not white. Most are, and it passes those two at a time.
func eachInked(img *image.RGBA, visit func(i int, pixel uint32)) {
	for i, rest := 0, img.Pix; len(rest) > 0; i, rest = i+1, rest[4:] {
		for len(rest) > 8 && binary.LittleEndian.Uint64(rest) == white<<32|white {
			i, rest = i+2, rest[8:]
		}
		if p := binary.LittleEndian.Uint32(rest); p != white {
			visit(i, p)
		}
	}
}

// withResolution adds the pHYs chunk, from which a word processor or a journal
// learns the printed size.
func withResolution(file []byte, dpi float64) []byte {
	const afterHeader = 33
	perMetre := uint32(math.Round(dpi / 0.0254))
	chunk := []byte("\x00\x00\x00\x09pHYs")
	chunk = binary.BigEndian.AppendUint32(chunk, perMetre)
	chunk = binary.BigEndian.AppendUint32(chunk, perMetre)
	chunk = append(chunk, 1)
	chunk = binary.BigEndian.AppendUint32(chunk, crc32.ChecksumIEEE(chunk[4:]))
	return slices.Insert(file, afterHeader, chunk...)
}
