package marginal

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/integrate/quad"
)

// rule is points and weights for a mean over the standard normal distribution.
type rule struct {
	points  [][]float64
	weights []float64
	logs    []float64 // of the weights
}

// hermite is the product Gauss-Hermite rule with order points in each of n dimensions.
func hermite(order, n int) rule {
	x, w := make([]float64, order), make([]float64, order)
	quad.Hermite{}.FixedLocations(x, w, math.Inf(-1), math.Inf(1))
	product := rule{points: [][]float64{nil}, weights: []float64{1}}
	for range n {
		var longer rule
		for i, point := range product.points {
			for k := range x {
				longer.points = append(longer.points, append(slices.Clone(point), math.Sqrt2*x[k]))
				longer.weights = append(longer.weights, product.weights[i]*w[k]/math.SqrtPi)
			}
		}
		product = longer
	}
	for _, w := range product.weights {
		product.logs = append(product.logs, math.Log(w))
	}
	return product
}
