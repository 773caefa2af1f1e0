package fitted

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/pkg/frame"
	"github.com/littoral-go/littoral/pkg/model"
	"github.com/littoral-go/littoral/pkg/table"
)

// Proportions gives each row's count over its Trials, in the order of [Result.Residuals].
// It is nil for a model without Trials.
func (f *Fit) Proportions() []float64 {
	if f.Err() != nil || f.Estimate.Data.Trials == nil {
		return nil
	}
	d := f.Estimate.Data
	return slice.Map(d.InFrameOrder(), func(i int) float64 { return d.Y[i] / d.Trials[i] })
}

// Residuals gives the fitted values and residuals of every row used.
func (f *Fit) Residuals() model.Residuals {
	if err := f.Err(); err != nil {
		return model.Residuals{Table: FailedTable("Residuals", err)}
	}
	e, d := f.Estimate, f.Estimate.Data
	order := d.InFrameOrder()
	arrange := func(values []float64) []float64 { return slice.Pick(values, order) }

	res := model.Residuals{
		Rows: slice.Pick(d.Rows, order), YName: e.Response.String(), Observed: arrange(d.Y),
		Typical: arrange(f.asResponse(e.Values(d, e.Beta, nil))), Fitted: arrange(f.asResponse(e.Fitted())),
	}
	if name, plain := e.Response.Name(); plain {
		res.YName = name
	}
	if len(e.Inputs) > 0 {
		res.XName, res.X = e.Inputs[0], arrange(d.Inputs[0])
	}
	if e.Panel != "" {
		res.Group = frame.Factor{Name: e.Panel, Levels: f.Groups(), Codes: slice.Map(order, d.GroupOf)}
	}
	res.Raw = floats.SubTo(make([]float64, f.N), res.Observed, res.Fitted)
	res.Pearson = floats.ScaleTo(make([]float64, f.N), 1/e.Sigma, res.Raw)
	res.Normalised = slices.Clone(res.Pearson)
	if e.Mixed != nil {
		floats.DivTo(res.Pearson, res.Raw, arrange(f.residualSD()))
		res.Normalised = arrange(e.Mixed.Normalised)
	}
	TabulateResiduals(&res, f.Simulated, slice.Pick(d.SheetRows, order))
	res.Notes = append(res.Notes, f.residualNotes()...)
	return res
}

// Autocorrelation goes up to the given lag, or 10 if that is 0. Rows are taken
// in the order of the data, or of time under a continuous AR(1).
func (f *Fit) Autocorrelation(lags int) model.Autocorrelation {
	const title = "Autocorrelation of residuals"
	if err := f.Err(); err != nil {
		return model.Autocorrelation{Table: FailedTable(title, err)}
	}
	if lags <= 0 {
		lags = 10
	}
	e, d := f.Estimate, f.Estimate.Data
	pearson := floats.SubTo(make([]float64, f.N), d.Y, f.asResponse(e.Fitted()))
	normalised := pearson
	if e.Mixed != nil {
		floats.Div(pearson, f.residualSD())
		normalised = e.Mixed.Normalised
	}
	var a model.Autocorrelation
	var counts, steps []int
	for lag := 0; lag <= lags; lag++ {
		pairs, p, n := 0, 0.0, 0.0
		for row := lag; row < f.N; row++ {
			if e.SameSeries(d, row, row-lag) {
				pairs, p, n = pairs+1, p+pearson[row]*pearson[row-lag], n+normalised[row]*normalised[row-lag]
			}
		}
		if pairs == 0 {
			break
		}
		share := float64(f.N) / float64(pairs)
		a.Pearson = append(a.Pearson, share*p/floats.Dot(pearson, pearson))
		a.Normalised = append(a.Normalised, share*n/floats.Dot(normalised, normalised))
		a.Bound, counts, steps = append(a.Bound, 1.96/math.Sqrt(float64(pairs))), append(counts, pairs), append(steps, lag)
	}
	a.Table = NewTable(f.Simulated, title, table.Counts("lag", steps...), table.Counts("pairs", counts...),
		table.Decimals("pearson", 3, a.Pearson...), table.Decimals("normalised", 3, a.Normalised...), table.Decimals("95% bound", 3, a.Bound...))
	return a
}

// asResponse puts a curve at the fit's rows on the scale of the response, as it was sampled.
func (f *Fit) asResponse(curve []float64) []float64 {
	e := f.Estimate
	if e.Errors.Link == nil && e.Limits == nil {
		return curve
	}
	return slice.Map(slice.Sequence(len(curve)), func(row int) float64 { return e.Observed(e.Data, row, curve[row]).Mean() })
}

// TabulateResiduals gives residuals their table, with the rows numbered as the sheet has them.
func TabulateResiduals(res *model.Residuals, simulated bool, sheetRows []int) {
	columns := []table.Column{table.Counts("row", sheetRows...)}
	if g := res.Group; g.Codes != nil {
		columns = append(columns, table.Text(g.Name, slice.Map(g.Codes, func(code int) string { return g.Levels[code] })...))
	}
	if res.X != nil {
		columns = append(columns, table.Numbers(res.XName, res.X...))
	}
	res.Table = NewTable(simulated, "Residuals", append(columns,
		table.Numbers("observed", res.Observed...), table.Numbers("typical", res.Typical...), table.Numbers("fitted", res.Fitted...),
		table.Numbers("raw", res.Raw...), table.Numbers("pearson", res.Pearson...), table.Numbers("normalised", res.Normalised...))...)
}
