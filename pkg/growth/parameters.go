package growth

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/pkg/growth/internal/model"
	"github.com/littoral-go/littoral/pkg/table"
)

// CurveParameters is the typical curve's parameters under chosen conditions.
type CurveParameters struct {
	table.Table
	// List holds the free parameters on their natural scale, and then any implied
	// Linf and K. Covariance follows it.
	List       []Coefficient
	Covariance [][]float64
}

// Parameters gives the typical curve's parameters, with standard errors by the
// delta method. Covariates are at their means unless set in at, like "T=1.5, sex=F".
func (r *Result) Parameters(at string) (CurveParameters, error) {
	if err := r.Err(); err != nil {
		return CurveParameters{}, err
	} else if r.Posterior != nil {
		return r.posteriorParameters(at)
	}
	e := r.estimate
	one, err := e.Average(r.sample, nil, at)
	if err != nil {
		return CurveParameters{}, err
	}
	var out CurveParameters
	quantities := e.Quantities(one.Data, nil)
	for _, q := range quantities {
		c := unknown(q.Name)
		if c.Estimate = q.Value; q.Known() {
			c.SE, c.DF = e.Linear(q.ByBeta)
			c.T = c.Estimate / c.SE
			c.P = twoSided(c.T, c.DF)
		}
		out.List = append(out.List, c)
		out.Covariance = append(out.Covariance, slice.Map(quantities, func(other model.Quantity) float64 {
			if !q.Known() || !other.Known() {
				return math.NaN()
			}
			return mat.Inner(mat.NewVecDense(len(e.Beta), q.ByBeta), e.Uncertainty().Cov, mat.NewVecDense(len(e.Beta), other.ByBeta))
		}))
	}
	title := "Parameters of the typical curve"
	if at != "" {
		title += " at " + at
	}
	out.Table = newTable(r.Simulated, title, table.Text("parameter", slice.Map(out.List, func(c Coefficient) string { return c.Name })...),
		table.Numbers("estimate", slice.Map(out.List, func(c Coefficient) float64 { return c.Estimate })...),
		table.Numbers("SE", slice.Map(out.List, func(c Coefficient) float64 { return c.SE })...))
	return out, nil
}
