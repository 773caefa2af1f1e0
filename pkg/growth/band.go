package growth

import (
	"errors"
	"fmt"
	"slices"

	"github.com/go-gota/gota/dataframe"
	"gonum.org/v1/gonum/floats"

	"github.com/littoral-go/littoral/pkg/growth/internal/model"
	"github.com/littoral-go/littoral/pkg/table"
)

// Scope says whose curve is meant.
type Scope string

// The scopes. Without random effects all three are the same curve.
const (
	Typical    Scope = "typical" // random effects at zero
	KnownGroup Scope = "known"   // a group in the data, with its estimated effects
	NewGroup   Scope = "new"     // a group not yet sampled
)

// BandOptions choose a curve and the band about it.
type BandOptions struct {
	// Group is one of [Result.Groups]. The curve then uses that group's mean
	// covariates; otherwise, the means of all rows.
	Group string
	// Scope is KnownGroup by default when a group is named. Otherwise it is Typical
	// for the mean curve, and NewGroup for individuals.
	Scope Scope
	// At sets columns to chosen values in place of their means, like "T=1.5, sex=F".
	At string
	// X lists the ages, or values of the curve's first column. By default there are
	// 101 across the data.
	X []float64
	// Individual widens the band to hold single animals, not only the mean curve.
	Individual bool
	// Level is 0.95 by default.
	Level float64
}

// Band is a curve with pointwise confidence limits, by the delta method.
type Band struct {
	table.Table
	X, Fit, Lower, Upper []float64
}

// tracer computes a band for any rows.
type tracer struct {
	*model.Estimate
	scope      model.Scope
	individual bool
	title      string
	level      float64
	draws      *model.Draws // of a Bayesian fit
}

func (r *Result) newTracer(o BandOptions, known bool) (tracer, error) {
	level, err := r.checkedLevel(o.Level)
	if err != nil {
		return tracer{}, err
	}
	tr := tracer{Estimate: r.estimate, individual: o.Individual, level: level, draws: r.draws}
	switch {
	case o.Scope == KnownGroup && !known:
		return tr, errors.New("the curve of a known group needs its name in Group")
	case o.Scope == KnownGroup || o.Scope == "" && known:
		tr.scope, tr.title = model.Known, "Curve of a known group"
	case o.Scope == NewGroup || o.Scope == "" && o.Individual && len(tr.Effects) > 0:
		tr.scope, tr.title = model.New, "Curve of a new group"
	case o.Scope == Typical || o.Scope == "":
		tr.scope, tr.title = model.Typical, "Typical curve"
	default:
		return tr, fmt.Errorf("the scope %q is not known: use growth.Typical, growth.KnownGroup or growth.NewGroup", o.Scope)
	}
	if o.Group != "" {
		tr.title += " at " + o.Group
	}
	return tr, nil
}

func (tr tracer) trace(d *model.Data) Band {
	if tr.draws != nil {
		fit, lower, upper := tr.draws.Limits(d, slices.Repeat([]model.Scope{tr.scope}, len(tr.Terms)), tr.individual, tr.level)
		return Band{Fit: fit, Lower: lower, Upper: upper}
	}
	fit, half := tr.Margins(d, tr.scope, tr.individual, func(df float64) float64 { return critical(tr.level, df) })
	return Band{Fit: fit, Lower: floats.SubTo(make([]float64, len(fit)), fit, half), Upper: floats.AddTo(half, fit, half)}
}

// along prepares to trace the curve that the options choose, at any ages.
func (r *Result) along(o BandOptions) (tracer, func(x []float64) Band, error) {
	tr, err := r.newTracer(o, o.Group != "")
	if err != nil {
		return tr, nil, err
	}
	if len(tr.Inputs) == 0 {
		return tr, nil, errors.New("the curve uses no column, so there is nothing to draw it against: use Predict")
	}
	var rows []int
	if o.Group != "" {
		if tr.Panel == "" {
			return tr, nil, fmt.Errorf("the model has no groups, so no group %q: leave Group empty", o.Group)
		}
		g, err := tr.Level(tr.Panel, o.Group)
		if err != nil {
			return tr, nil, err
		}
		rows = tr.Data.Members(len(r.Groups()))[g]
	}
	one, err := tr.Average(r.sample, rows, o.At)
	return tr, func(x []float64) Band { return tr.trace(one.Along(x)) }, err
}

func (b *Band) tabulate(simulated bool, title string, level float64, individual bool, leading table.Column) {
	b.Table = newTable(simulated, title, append([]table.Column{leading, table.Numbers("fit", b.Fit...)}, limitColumns(level, b.Lower, b.Upper)...)...)
	b.Notes = []string{"The limits are for the mean curve."}
	if individual {
		b.Notes = []string{"The limits are for single animals."}
	}
}

// grid is a copy of x, or else evenly spaced values across the data.
func grid(x, data []float64) []float64 {
	if len(x) > 0 {
		return slices.Clone(x)
	}
	return floats.Span(make([]float64, 101), floats.Min(data), floats.Max(data))
}

// Band traces the fitted curve with its confidence band.
func (r *Result) Band(options BandOptions) (Band, error) {
	tr, trace, err := r.along(options)
	if err != nil {
		return Band{}, err
	}
	x := grid(options.X, tr.Data.Inputs[0])
	b := trace(x)
	b.X = x
	b.tabulate(r.Simulated, tr.title, tr.level, tr.individual, table.Numbers(tr.Inputs[0], x...))
	return b, nil
}

// Predict gives the curve and its limits for every row of df, which needs the
// model's columns but not its response. A row gets its own group's curve if the
// fit has seen that group, and that of a new group if not; an incomplete row gets
// NaN. Of the options, Scope, Individual and Level apply.
func (r *Result) Predict(df dataframe.DataFrame, options BandOptions) (Band, error) {
	if options.Group != "" || options.At != "" || options.X != nil {
		return Band{}, errors.New("predictions take their groups, ages and covariates from the rows: leave Group, At and X empty, or use Band")
	}
	tr, err := r.newTracer(options, true)
	if err != nil {
		return Band{}, err
	}
	d, err := tr.LoadNew(df)
	if err != nil {
		return Band{}, err
	}
	complete, n := tr.trace(d), df.Nrow()
	b := Band{X: nans(n), Fit: nans(n), Lower: nans(n), Upper: nans(n)}
	for i, row := range d.Rows {
		b.Fit[row], b.Lower[row], b.Upper[row] = complete.Fit[i], complete.Lower[i], complete.Upper[i]
		if len(d.Inputs) > 0 {
			b.X[row] = d.Inputs[0][i]
		}
	}
	b.tabulate(r.Simulated, "Predictions", tr.level, tr.individual, rowNumbers(sequence(n)))
	return b, nil
}

// sequence is 0 to n-1.
func sequence(n int) []int {
	out := make([]int, n)
	for i := range out {
		out[i] = i
	}
	return out
}
