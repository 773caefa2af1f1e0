package mixed

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/littoral-go/littoral/internal/numeric/dense"
	"github.com/littoral-go/littoral/pkg/internal/joint"
)

// Component is one parameter of the variance structure.
type Component struct {
	// Name is like sd.Linf, cor.Linf.K, sigma, power, exp.age, constpower.const,
	// ratio.sexM, rho, df or sd.age. With several terms it is like sd.K|haul.
	Name     string
	Estimate float64
	// Boundary marks an estimate at the edge of what is possible, such as an SD of
	// zero or a correlation of ±1. It is a valid result, but has no Wald interval.
	Boundary bool

	link       joint.Link
	linked, se float64
	draws      *credible // of a Bayesian fit
}

// Interval is the Wald interval at a level such as 0.95, formed on a scale that
// keeps SDs positive and correlations within ±1. It is NaN on a boundary, and
// runs from 0 to infinity where the limits would be over a millionfold apart.
// For a Bayesian fit it is the central credible interval.
func (c Component) Interval(level float64) (lower, upper float64) {
	if c.Boundary || !(level > 0 && level < 1) {
		return math.NaN(), math.NaN()
	} else if c.draws != nil {
		return c.draws.interval(level)
	}
	half := distuv.UnitNormal.Quantile((1+level)/2) * c.se
	if c.link == joint.Logarithm && half > math.Log(1000) {
		return 0, math.Inf(1)
	}
	a, b := c.link.Inverse(c.linked-half), c.link.Inverse(c.linked+half)
	return min(a, b), max(a, b)
}

// zeroSize is the SD of random effects, over their sampling error, below which it is reported as zero.
const zeroSize = 2e-3

// termBoundaries finds the rank of a term's covariance, and which of its SDs and
// correlations are on a boundary. size is a factor of it in units of sampling error.
func termBoundaries(size []float64, q int, diagonal bool, zero float64) (edge []bool, rank int) {
	flushed := make([]float64, len(size))
	for i, v := range size {
		flushed[i] = dense.Flush(v)
	}
	var svd mat.SVD
	if svd.Factorize(mat.NewDense(q, q, flushed), mat.SVDNone) {
		rank = len(slices.DeleteFunc(svd.Values(nil), func(v float64) bool { return v < zero }))
	}
	for i := range q {
		edge = append(edge, rank == 0 || diagonal && floats.Norm(dense.Part(size, i, q), 2) < zero)
	}
	for k := 0; !diagonal && k < dense.Triangle(q-1); k++ {
		edge = append(edge, rank <= 1)
	}
	return edge, rank
}

// components joins the names to the estimates. An SD on its boundary is 0, and a
// correlation ±1, or unknown if its term has no variance at all.
func components(names []joint.Component, linked, se []float64, edge []bool, terms []TermFit) []Component {
	list := make([]Component, len(names))
	for i, name := range names {
		list[i] = Component{name.Name, name.Link.Inverse(linked[i]), i < len(edge) && edge[i], name.Link, linked[i], se[i], nil}
	}
	rest := list
	for _, t := range terms {
		for i, c := range rest[:t.components] {
			switch {
			case !c.Boundary:
			case c.link == joint.Logarithm:
				rest[i].Estimate = 0
			case t.Rank == 0:
				rest[i].Estimate = math.NaN()
			default:
				rest[i].Estimate = math.Copysign(1, c.linked)
			}
		}
		rest = rest[t.components:]
	}
	return list
}
