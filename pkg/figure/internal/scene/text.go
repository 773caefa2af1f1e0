package scene

import (
	"math"
	"slices"
	"sync"
	"unicode"

	"golang.org/x/image/font/sfnt"
	"golang.org/x/image/math/fixed"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
)

// em is the size at which glyphs are measured.
const em = fixed.Int26_6(2048)

type glyph struct {
	font  *sfnt.Font
	index sfnt.GlyphIndex
	at    fixed.Point26_6
}

// setText is a text as glyphs, from left to right.
type setText struct {
	glyphs []glyph
	width  fixed.Int26_6
	// foreign: a glyph is borrowed or has changed places, so the text must be drawn as outlines.
	// faulty: one is missing, or its script has rules that are not followed here.
	foreign, faulty bool
}

type textKey struct {
	font *sfnt.Font
	text string
}

// setTexts spares setting a text again, which layout asks for many times.
var setTexts struct {
	sync.Mutex
	known map[textKey]setText
	buf   sfnt.Buffer
}

func set(f *sfnt.Font, text string) setText {
	const mostKept = 10000
	setTexts.Lock()
	defer setTexts.Unlock()
	t, ok := setTexts.known[textKey{f, text}]
	if !ok {
		if setTexts.known == nil || len(setTexts.known) > mostKept {
			setTexts.known = map[textKey]setText{}
		}
		t = typeset(f, text, systemFonts, &setTexts.buf)
		setTexts.known[textKey{f, text}] = t
	}
	return t
}

// typeset takes each letter from the font or, failing that, from one of the others.
func typeset(own *sfnt.Font, text string, others func() []fontFile, buf *sfnt.Buffer) (t setText) {
	letters := []rune(text)
	if t.foreign = slices.ContainsFunc(letters, isRightToLeft); t.foreign {
		letters, t.faulty = joined(letters)
		letters = inVisualOrder(letters)
	}
	for i, r := range letters {
		if unicode.In(r, unicode.Cf, unicode.Variation_Selector) && r > unicode.MaxLatin1 {
			t.foreign = true
			continue
		}
		g := glyph{font: own}
		if g.index, _ = own.GlyphIndex(buf, r); g.index == 0 {
			if f, index := borrow(others(), buf, r); f != nil {
				g.font, g.index, t.foreign = f, index, true
			}
		}
		t.faulty = t.faulty || g.index == 0 || needsShaping(r)
		if last := len(t.glyphs) - 1; last >= 0 && t.glyphs[last].font == g.font {
			// A font that has no such pair, or no such measure, gives 0.
			kern, _ := g.font.Kern(buf, t.glyphs[last].index, g.index, em, 0)
			t.width += kern
			if isThaiTone(r) && isThaiUpperVowel(letters[i-1]) {
				g.at.Y = clearance(buf, g, t.glyphs[last])
			}
		}
		advance, _ := g.font.GlyphAdvance(buf, g.index, em, 0)
		if g.index == 0 { // leave room for the widest letter that an SVG's viewer may put here
			advance = em
		}
		g.at.X = t.width
		t.glyphs, t.width = append(t.glyphs, g), t.width+advance
	}
	return t
}

// clearance is how far a mark must rise, with y downward, to clear the one beneath it.
func clearance(buf *sfnt.Buffer, upper, lower glyph) fixed.Int26_6 {
	above, _, _ := upper.font.GlyphBounds(buf, upper.index, em, 0)
	below, _, _ := lower.font.GlyphBounds(buf, lower.index, em, 0)
	return min(below.Min.Y-em/25-above.Max.Y, 0)
}

// Width is that of a text as it will be drawn.
func Width(face font.Face, text string) vg.Length {
	if face.Font.Size == 0 {
		return 0
	}
	return face.Font.Size * vg.Length(set(face.Face, text).width) / vg.Length(em)
}

// Unprintable lists the texts that an image or a PDF would not show rightly.
func (s *Scene) Unprintable() (texts []string) {
	for _, it := range s.items {
		if it.text != "" && set(it.face.Face, it.text).faulty && !slices.Contains(texts, it.text) {
			texts = append(texts, it.text)
		}
	}
	return texts
}

// lettering returns the outlines of an item's text.
func (it item) lettering(buf *sfnt.Buffer) []step {
	scale := it.face.Font.Size.Points() / float64(em)
	sin, cos := math.Sincos(it.angle)
	var out []step
	for _, g := range set(it.face.Face, it.text).glyphs {
		place := func(p fixed.Point26_6) point {
			x, y := float64(p.X+g.at.X)*scale, float64(p.Y+g.at.Y)*scale
			return it.at.plus(point{x*cos + y*sin, y*cos - x*sin})
		}
		segments, _ := g.font.LoadGlyph(buf, g.index, em, nil) // a missing glyph is the font's empty box
		for _, seg := range segments {
			switch p := place(seg.Args[0]); seg.Op {
			case sfnt.SegmentOpMoveTo:
				out = append(out, step{verb: 'M', to: p})
			case sfnt.SegmentOpLineTo:
				out = append(out, step{verb: 'L', to: p})
			case sfnt.SegmentOpQuadTo:
				to := place(seg.Args[1])
				out = append(out, step{'C', out[len(out)-1].to.toward(p, 2.0/3), to.toward(p, 2.0/3), to})
			case sfnt.SegmentOpCubeTo:
				out = append(out, step{'C', p, place(seg.Args[1]), place(seg.Args[2])})
			}
		}
	}
	return out
}
