package scene

import (
	"bytes"
	"fmt"
	"image"
	"image/draw"
	"image/png"
	"math"
	"strconv"
	"strings"
	"time"

	"codeberg.org/go-pdf/fpdf"
	"golang.org/x/image/font/sfnt"
)

// PDF writes the scene as one page, with its fonts embedded and its text selectable.
func (s *Scene) PDF(title string) ([]byte, error) {
	doc := fpdf.NewCustom(&fpdf.InitType{UnitStr: "pt", Size: fpdf.SizeType{Wd: s.width, Ht: s.height}})
	// Fixed dates and a sorted catalogue make every run give the same bytes.
	epoch := time.Unix(0, 0).UTC()
	doc.SetCreationDate(epoch)
	doc.SetModificationDate(epoch)
	doc.SetCatalogSort(true)
	doc.SetTitle(basicPlane(title), true)
	doc.SetAutoPageBreak(false, 0)
	doc.AddPage()
	doc.SetLineCapStyle("butt")
	doc.SetLineJoinStyle("round")
	fonts := map[string]bool{}
	for i, it := range s.finished() {
		r, g, b := int(it.colour.R), int(it.colour.G), int(it.colour.B)
		doc.SetFillColor(r, g, b)
		doc.SetDrawColor(r, g, b)
		doc.SetTextColor(r, g, b)
		doc.SetAlpha(float64(it.colour.A)/255, "Normal")
		var err error
		switch {
		case it.image != nil:
			err = it.pdfImage(doc, strconv.Itoa(i))
		case it.text != "" && set(it.face.Face, it.text).foreign: // fpdf can embed few of a system's fonts
			it.outline = it.lettering(new(sfnt.Buffer))
			it.pdfPath(doc)
		case it.text != "":
			err = it.pdfText(doc, fonts)
		default:
			it.pdfPath(doc)
		}
		if err != nil {
			return nil, err
		}
	}
	var out bytes.Buffer
	if err := doc.Output(&out); err != nil {
		return nil, fmt.Errorf("cannot write the PDF: %w", err)
	}
	return out.Bytes(), nil
}

func (it item) pdfPath(doc *fpdf.Fpdf) {
	doc.SetLineWidth(it.width)
	doc.SetDashPattern(it.dashes, 0)
	it.each(func(o point) {
		for _, st := range it.outline {
			switch to := st.to.plus(o); st.verb {
			case 'M':
				doc.MoveTo(to.x, to.y)
			case 'L':
				doc.LineTo(to.x, to.y)
			case 'C':
				doc.CurveBezierCubicTo(st.c1.x+o.x, st.c1.y+o.y, st.c2.x+o.x, st.c2.y+o.y, to.x, to.y)
			case 'Z':
				doc.ClosePath()
			}
		}
	})
	if it.width > 0 {
		doc.DrawPath("D")
	} else {
		doc.DrawPath("F")
	}
}

func (it item) pdfText(doc *fpdf.Fpdf, fonts map[string]bool) error {
	name := it.face.Name()
	if !fonts[name] {
		var source bytes.Buffer
		if _, err := it.face.Face.WriteSourceTo(nil, &source); err != nil {
			return fmt.Errorf("cannot embed the font %s: %w", name, err)
		}
		doc.AddUTF8FontFromBytes(name, "", source.Bytes())
		fonts[name] = true
	}
	doc.SetFont(name, "", it.face.Font.Size.Points())
	doc.TransformBegin()
	doc.TransformRotate(it.angle*180/math.Pi, it.at.x, it.at.y)
	doc.Text(it.at.x, it.at.y, basicPlane(it.text))
	doc.TransformEnd()
	return nil
}

func (it item) pdfImage(doc *fpdf.Fpdf, name string) error {
	eightBit := image.NewNRGBA(it.image.Bounds())
	draw.Draw(eightBit, eightBit.Rect, it.image, eightBit.Rect.Min, draw.Src)
	var encoded bytes.Buffer
	if err := png.Encode(&encoded, eightBit); err != nil {
		return err
	}
	options := fpdf.ImageOptions{ImageType: "png", AllowNegativePosition: true}
	doc.SetAlpha(1, "Normal")
	doc.RegisterImageOptionsReader(name, options, &encoded)
	doc.ImageOptions(name, it.at.x, it.at.y, it.size.x, it.size.y, false, options, 0, "")
	return nil
}

// basicPlane replaces the characters, such as emoji, that fpdf cannot encode.
func basicPlane(s string) string {
	return strings.Map(func(r rune) rune {
		if r > 0xffff {
			return '?'
		}
		return r
	}, s)
}
