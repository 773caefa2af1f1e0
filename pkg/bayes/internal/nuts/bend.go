package nuts

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

// bend makes a straight ridge follow a curved one, by adding to every other coordinate a
// smooth function of the one that runs along it. That changes no volume. The function mixes
// an even and an odd shape, which both run straight far from the centre.
type bend struct {
	along          int
	centre, spread float64
	even, odd      []float64 // each coordinate's share of the shapes
}

// shapes gives both at a point, with their slopes.
func (b *bend) shapes(x []float64) (even, odd, evenSlope, oddSlope float64) {
	s := (x[b.along] - b.centre) / b.spread
	even = math.Sqrt(1 + s*s)
	return even, s / even, s / even / b.spread, 1 / (even * even * even * b.spread)
}

// apply bends x, or with a sign of −1 straightens it. A nil bend does nothing.
func (b *bend) apply(x []float64, sign float64) {
	if b != nil {
		even, odd, _, _ := b.shapes(x)
		floats.AddScaled(x, sign*even, b.even)
		floats.AddScaled(x, sign*odd, b.odd)
	}
}

// pull turns a gradient at x into one by the straight coordinates.
func (b *bend) pull(gradient, x []float64) {
	if b != nil {
		_, _, even, odd := b.shapes(x)
		gradient[b.along] += even*floats.Dot(gradient, b.even) + odd*floats.Dot(gradient, b.odd)
	}
}

// fitBend regresses each coordinate on the shapes of one. The coordinate's own gradient is a
// further regressor: it is uncorrelated with any function of the others, and takes up
// most of the scatter. It returns nil if the draws are too alike.
func fitBend(along int, d draws) *bend {
	n, size := d.positions.Dims()
	b := &bend{along: along, even: make([]float64, size), odd: make([]float64, size)}
	b.centre, b.spread = stat.MeanStdDev(mat.Col(nil, along, d.positions), nil)
	design := mat.NewDense(n, 4, nil)
	for i := range n {
		x := d.positions.RawRowView(i)
		even, odd, _, _ := b.shapes(x)
		design.SetRow(i, []float64{even, odd, 1, (x[along] - b.centre) / b.spread})
	}
	var qr mat.QR
	qr.Factorize(design)
	var ofX, ofG, restX, restG mat.Dense
	if qr.SolveTo(&ofX, false, d.positions) != nil || qr.SolveTo(&ofG, false, d.gradients) != nil {
		return nil
	}
	restX.Mul(design, &ofX)
	restX.Sub(d.positions, &restX)
	restG.Mul(design, &ofG)
	restG.Sub(d.gradients, &restG)
	x, g := make([]float64, n), make([]float64, n)
	for j := range size {
		if mat.Col(x, j, &restX); j != along {
			slope := floats.Dot(x, mat.Col(g, j, &restG)) / floats.Dot(g, g)
			b.even[j], b.odd[j] = ofX.At(0, j)-slope*ofG.At(0, j), ofX.At(1, j)-slope*ofG.At(1, j)
		}
	}
	if slices.ContainsFunc(b.even, math.IsNaN) {
		return nil
	}
	return b
}
