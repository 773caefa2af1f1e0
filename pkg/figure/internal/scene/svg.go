package scene

import (
	"bytes"
	"encoding/base64"
	"fmt"
	"html"
	"image/color"
	"image/png"
	"math"
	"slices"
	"strconv"

	xfont "golang.org/x/image/font"
)

// SVG writes the scene with a title for screen readers. Coordinates are whole
// tenths of a point, and relative, which keeps them to a few digits.
func (s *Scene) SVG(title string) ([]byte, error) {
	var b bytes.Buffer
	fmt.Fprintf(&b, `<svg xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink" width="%.6gpt" height="%.6gpt" viewBox="0 0 %d %d" role="img" class="tex2jax_ignore mathjax_ignore" font-family="Liberation Sans,Arial,Helvetica,sans-serif" stroke-linejoin="round">`,
		s.width, s.height, tenths(s.width), tenths(s.height))
	fmt.Fprintf(&b, `<title>%s</title><rect width="100%%" height="100%%" fill="#fff"/>`, html.EscapeString(Printable(title)))
	items := s.finished()
	for i := 0; i < len(items); i++ {
		it := items[i]
		switch {
		case it.image != nil:
			var encoded bytes.Buffer
			if err := png.Encode(&encoded, it.image); err != nil {
				return nil, err
			}
			fmt.Fprintf(&b, `<image x="%d" y="%d" width="%d" height="%d" preserveAspectRatio="none" xlink:href="data:image/png;base64,%s"/>`,
				tenths(it.at.x), tenths(it.at.y), tenths(it.size.x), tenths(it.size.y), base64.StdEncoding.EncodeToString(encoded.Bytes()))
		case it.pieces > 1:
			writeLine(&b, items[i:i+it.pieces])
			i += it.pieces - 1
		case it.text != "":
			fmt.Fprintf(&b, `<g %s>`, it.textStyle())
			for it.writeText(&b); i+1 < len(items) && items[i+1].text != "" && items[i+1].pieces <= 1 && items[i+1].face == it.face && items[i+1].colour == it.colour; i++ {
				items[i+1].writeText(&b)
			}
			b.WriteString("</g>")
		default:
			var d pathData
			for d.item(it); i+1 < len(items) && it.sameStroke(items[i+1]); i++ {
				d.item(items[i+1])
			}
			fmt.Fprintf(&b, `<path %s d="%s"/>`, it.pathStyle(), d.out)
		}
	}
	b.WriteString("</svg>\n")
	return b.Bytes(), nil
}

func tenths(v float64) int { return int(math.Round(v * 10)) }

func paint(property string, c color.NRGBA) string {
	s := fmt.Sprintf(`%s="#%02x%02x%02x"`, property, c.R, c.G, c.B)
	if c.A < 255 {
		s += fmt.Sprintf(` %s-opacity="%.2f"`, property, float64(c.A)/255)
	}
	return s
}

func (it item) sameStroke(other item) bool {
	return it.width > 0 && it.width == other.width && it.colour == other.colour && slices.Equal(it.dashes, other.dashes)
}

func (it item) pathStyle() string {
	switch {
	case it.radius > 0 && it.width == 0: // a disc is a very short line with round ends
		return fmt.Sprintf(`%s stroke-width="%d" stroke-linecap="round"`, paint("stroke", it.colour), tenths(2*it.radius))
	case it.width == 0:
		return paint("fill", it.colour)
	}
	s := fmt.Sprintf(`fill="none" %s stroke-width="%d"`, paint("stroke", it.colour), max(tenths(it.width), 1))
	if len(it.dashes) > 0 {
		var list pathData
		for _, d := range it.dashes {
			list.number(tenths(d))
		}
		s += fmt.Sprintf(` stroke-dasharray="%s"`, list.out)
	}
	return s
}

func (it item) textStyle() string {
	f := it.face.Font
	s := fmt.Sprintf(`font-size="%d" %s`, tenths(f.Size.Points()), paint("fill", it.colour))
	switch f.Variant {
	case "Serif", "":
		s += ` font-family="Liberation Serif,Times New Roman,serif"`
	case "Mono":
		s += ` font-family="Liberation Mono,Courier New,monospace"`
	}
	if f.Weight >= xfont.WeightSemiBold {
		s += ` font-weight="bold"`
	}
	if f.Style != xfont.StyleNormal {
		s += ` font-style="italic"`
	}
	return s
}

// openText starts a text element at the point by which the item's line was placed.
func (it item) openText(b *bytes.Buffer) {
	sin, cos := math.Sincos(it.angle)
	along := it.align * it.length
	x, y := tenths(it.at.x+along*cos), tenths(it.at.y-along*sin)
	fmt.Fprintf(b, `<text x="%d" y="%d"`, x, y)
	if it.align > 0.75 {
		b.WriteString(` text-anchor="end"`)
	} else if it.align > 0 {
		b.WriteString(` text-anchor="middle"`)
	}
	if math.Abs(it.angle) > 1e-6 {
		fmt.Fprintf(b, ` transform="rotate(%.4g %d %d)"`, -it.angle*180/math.Pi, x, y)
	}
	b.WriteString(">")
}

func (it item) writeText(b *bytes.Buffer) {
	it.openText(b)
	b.WriteString(html.EscapeString(it.text) + "</text>")
}

// writeLine writes the pieces of a line in several styles as one text.
func writeLine(b *bytes.Buffer, pieces []item) {
	pieces[0].openText(b)
	sin, cos := math.Sincos(pieces[0].angle)
	for i, it := range pieces {
		step := it.at.minus(pieces[max(i-1, 0)].at)
		fmt.Fprintf(b, `<tspan %s dy="%d" xml:space="preserve">%s</tspan>`, it.textStyle(), tenths(step.x*sin+step.y*cos), html.EscapeString(it.text))
	}
	b.WriteString("</text>")
}

// pathData builds the d attribute of a path.
type pathData struct {
	out            []byte
	verb           byte
	x, y           int // the current point
	startX, startY int
}

func (d *pathData) item(it item) {
	it.each(func(offset point) {
		x, y := tenths(offset.x), tenths(offset.y)
		if r := tenths(it.radius); r > 0 && it.width > 0 {
			d.to('m', x+r, y)
			d.out = fmt.Appendf(d.out, "a%d %d 0 1 0 0 1z", r, r)
			return
		}
		if it.radius > 0 && it.width == 0 {
			d.to('m', x, y)
			d.to('l', x+1, y) // some viewers skip a line of no length
			return
		}
		for _, st := range it.outline {
			switch st.verb {
			case 'Z':
				d.command('z')
				d.x, d.y = d.startX, d.startY
			case 'C':
				d.command('c')
				for _, p := range [...]point{st.c1, st.c2, st.to} {
					d.number(x + tenths(p.x) - d.x)
					d.number(y + tenths(p.y) - d.y)
				}
				d.x, d.y = x+tenths(st.to.x), y+tenths(st.to.y)
			default:
				d.to(st.verb-'A'+'a', x+tenths(st.to.x), y+tenths(st.to.y))
			}
		}
	})
}

func (d *pathData) to(verb byte, x, y int) {
	dx, dy := x-d.x, y-d.y
	d.x, d.y = x, y
	switch {
	case verb == 'm':
		d.startX, d.startY = x, y
		d.command('m')
		d.number(dx)
		d.number(dy)
	case dy == 0:
		d.command('h')
		d.number(dx)
	case dx == 0:
		d.command('v')
		d.number(dy)
	default:
		d.command('l')
		d.number(dx)
		d.number(dy)
	}
}

// command writes a verb, unless it repeats one that need not be written again.
func (d *pathData) command(verb byte) {
	if verb != d.verb || verb == 'm' || verb == 'z' {
		d.out = append(d.out, verb)
	}
	d.verb = verb
}

func (d *pathData) number(v int) {
	if n := len(d.out); n > 0 && v >= 0 && d.out[n-1] <= '9' {
		d.out = append(d.out, ' ')
	}
	d.out = strconv.AppendInt(d.out, int64(v), 10)
}
