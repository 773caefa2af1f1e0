package growth

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/pkg/frame"
	"github.com/littoral-go/littoral/pkg/table"
)

// Residuals holds the rows of a fit, in the order of the data, and shows as a table.
type Residuals struct {
	table.Table
	// Rows are positions in the data frame, from 0.
	Rows []int
	// Group is the model's Group, or else its first categorical covariate; or empty.
	Group frame.Factor
	// X is the curve's first column, usually age. XName and YName name the axes.
	XName, YName string
	X, Observed  []float64
	// Typical is the curve from the fixed effects alone. Fitted adds the random effects.
	// Under the binomial both are expected counts.
	Typical, Fitted []float64
	// Raw is Observed − Fitted. Pearson divides it by its SD. Normalised is the quantile
	// residual, freed of serial correlation: under any family it should look like
	// independent N(0, 1) values.
	Raw, Pearson, Normalised []float64
}

// Residuals gives the fitted values and residuals of every row used.
func (r *Result) Residuals() Residuals {
	if err := r.Err(); err != nil {
		return Residuals{Table: failedTable("Residuals", err)}
	}
	e, d := r.estimate, r.estimate.Data
	order := sequence(d.Len())
	slices.SortFunc(order, func(a, b int) int { return cmp.Compare(d.Rows[a], d.Rows[b]) })
	arrange := func(values []float64) []float64 { return slice.Pick(values, order) }

	res := Residuals{
		Rows: slice.Pick(d.Rows, order), YName: e.Response.String(), Observed: arrange(d.Y),
		Typical: arrange(r.asResponse(e.Values(d, e.Beta, nil))), Fitted: arrange(r.asResponse(e.Fitted())),
	}
	if name, plain := e.Response.Name(); plain {
		res.YName = name
	}
	if len(e.Inputs) > 0 {
		res.XName, res.X = e.Inputs[0], arrange(d.Inputs[0])
	}
	if e.Panel != "" {
		res.Group = frame.Factor{Name: e.Panel, Levels: r.Groups(), Codes: slice.Map(order, d.GroupOf)}
	}
	res.Raw = floats.SubTo(make([]float64, r.N), res.Observed, res.Fitted)
	res.Pearson = floats.ScaleTo(make([]float64, r.N), 1/e.Sigma, res.Raw)
	res.Normalised = slices.Clone(res.Pearson)
	if e.Mixed != nil {
		floats.DivTo(res.Pearson, res.Raw, arrange(e.Mixed.SD))
		res.Normalised = arrange(e.Mixed.Normalised)
	}
	res.tabulate(r.Simulated)
	return res
}

// asResponse puts a curve at the fit's rows on the scale of the response.
func (r *Result) asResponse(curve []float64) []float64 {
	e := r.estimate
	if e.Errors.Scaled {
		return curve
	}
	return slice.Map(sequence(len(curve)), func(row int) float64 { return e.Distribution(e.Data, row, curve[row]).Mean() })
}

func rowNumbers(rows []int) table.Column {
	return table.Counts("row", slice.Map(rows, func(row int) int { return row + 1 })...)
}

func (res *Residuals) tabulate(simulated bool) {
	columns := []table.Column{rowNumbers(res.Rows)}
	if g := res.Group; g.Codes != nil {
		columns = append(columns, table.Text(g.Name, slice.Map(g.Codes, func(code int) string { return g.Levels[code] })...))
	}
	if res.X != nil {
		columns = append(columns, table.Numbers(res.XName, res.X...))
	}
	res.Table = newTable(simulated, "Residuals", append(columns,
		table.Numbers("observed", res.Observed...), table.Numbers("typical", res.Typical...), table.Numbers("fitted", res.Fitted...),
		table.Numbers("raw", res.Raw...), table.Numbers("pearson", res.Pearson...), table.Numbers("normalised", res.Normalised...))...)
}

// Autocorrelation is the correlation of residuals a number of rows apart within
// a group. Each slice starts at lag 0.
type Autocorrelation struct {
	table.Table
	// Pearson shows the correlation of the errors. Normalised shows what the
	// model's Correlation leaves unexplained.
	Pearson, Normalised []float64
	// Bound is the size that independent residuals exceed one time in twenty.
	Bound []float64
}

// Autocorrelation goes up to the given lag, or 10 if that is 0. Rows are taken
// in the order of the data, or of time under a continuous AR(1).
func (r *Result) Autocorrelation(lags int) Autocorrelation {
	const title = "Autocorrelation of residuals"
	if err := r.Err(); err != nil {
		return Autocorrelation{Table: failedTable(title, err)}
	}
	if lags <= 0 {
		lags = 10
	}
	e, d := r.estimate, r.estimate.Data
	pearson := floats.SubTo(make([]float64, r.N), d.Y, r.asResponse(e.Fitted()))
	normalised := pearson
	if e.Mixed != nil {
		floats.Div(pearson, e.Mixed.SD)
		normalised = e.Mixed.Normalised
	}
	var a Autocorrelation
	var counts, steps []int
	for lag := 0; lag <= lags; lag++ {
		pairs, p, n := 0, 0.0, 0.0
		for row := lag; row < r.N; row++ {
			if e.SameSeries(d, row, row-lag) {
				pairs, p, n = pairs+1, p+pearson[row]*pearson[row-lag], n+normalised[row]*normalised[row-lag]
			}
		}
		if pairs == 0 {
			break
		}
		share := float64(r.N) / float64(pairs)
		a.Pearson = append(a.Pearson, share*p/floats.Dot(pearson, pearson))
		a.Normalised = append(a.Normalised, share*n/floats.Dot(normalised, normalised))
		a.Bound, counts, steps = append(a.Bound, 1.96/math.Sqrt(float64(pairs))), append(counts, pairs), append(steps, lag)
	}
	a.Table = newTable(r.Simulated, title, table.Counts("lag", steps...), table.Counts("pairs", counts...),
		table.Decimals("pearson", 3, a.Pearson...), table.Decimals("normalised", 3, a.Normalised...), table.Decimals("95% bound", 3, a.Bound...))
	return a
}
