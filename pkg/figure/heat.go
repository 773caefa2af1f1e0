package figure

import (
	"image/color"
	"math"
	"strconv"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// heat shades equal cells between the edges, from white at 0 to dark at the largest value.
// z[i][j] belongs to cell i of x and cell j of y. The name goes in the legend, beside a key.
func heat(xEdges, yEdges []float64, z [][]float64, name string) layer {
	h := plotter.NewHeatMap(cells{xEdges, yEdges, z}, shades{})
	h.Min, h.Max, h.Rasterized = min(h.Min, 0), max(h.Max, math.SmallestNonzeroFloat64), true
	return plotted(heatMap{h}).named(name)
}

// cells implements plotter.GridXYZ.
type cells struct {
	x, y []float64
	z    [][]float64
}

func (c cells) Dims() (int, int)   { return len(c.x) - 1, len(c.y) - 1 }
func (c cells) Z(i, j int) float64 { return c.z[i][j] }
func (c cells) X(i int) float64    { return (c.x[i] + c.x[i+1]) / 2 }
func (c cells) Y(j int) float64    { return (c.y[j] + c.y[j+1]) / 2 }

// shades is a palette that darkens steadily, and so reads in grey too.
type shades struct{}

func (shades) Colors() []color.Color {
	colours := make([]color.Color, 64)
	for i := range colours {
		t := float64(i) / float64(len(colours)-1)
		colours[i] = color.NRGBA{uint8(255 * math.Pow(1-t, 1.6)), uint8(255 - 215*t), uint8(255 - 155*t*t), 255}
	}
	return colours
}

// heatMap is gonum's, with a key for the legend.
type heatMap struct{ *plotter.HeatMap }

var _ plot.Thumbnailer = heatMap{}

// Thumbnail draws the shades between the least and the largest value.
func (h heatMap) Thumbnail(c *draw.Canvas) {
	const steps = 16
	low, high := h.limits()
	c.FillText(legendText.style(text.XLeft, text.YCenter), vg.Point{X: c.Min.X, Y: c.Center().Y}, low)
	c.FillText(legendText.style(text.XRight, text.YCenter), vg.Point{X: c.Max.X - 3, Y: c.Center().Y}, high)
	colours, left := h.Palette.Colors(), c.Min.X+legendText.width(low)+3
	for i := range steps { // each runs to the end, so that no seam shows
		c.SetColor(colours[i*(len(colours)-1)/(steps-1)])
		c.Fill(vg.Rectangle{Min: vg.Point{X: left + vg.Length(i)*heatKeyWidth/steps, Y: c.Min.Y}, Max: vg.Point{X: left + heatKeyWidth, Y: c.Max.Y}}.Path())
	}
}

const heatKeyWidth = 48

func (h heatMap) limits() (low, high string) {
	return strconv.FormatFloat(h.Min, 'g', 3, 64), strconv.FormatFloat(h.Max, 'g', 3, 64)
}

func (h heatMap) keyWidth() vg.Length {
	low, high := h.limits()
	return legendText.width(low) + heatKeyWidth + legendText.width(high) + 9
}
