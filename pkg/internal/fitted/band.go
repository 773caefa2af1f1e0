package fitted

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/go-gota/gota/dataframe"
	"gonum.org/v1/gonum/floats"

	"github.com/littoral-go/littoral/pkg/frame"
	"github.com/littoral-go/littoral/pkg/internal/design"
	"github.com/littoral-go/littoral/pkg/internal/estimation"
	"github.com/littoral-go/littoral/pkg/internal/joint"
	"github.com/littoral-go/littoral/pkg/model"
	"github.com/littoral-go/littoral/pkg/table"
)

// Band traces the fitted curve with its confidence band.
func (f *Fit) Band(options model.BandOptions) (model.Band, error) {
	tr, trace, err := f.Along(options)
	if err != nil {
		return model.Band{}, err
	}
	x := Grid(options.X, tr.Data.Inputs[0])
	b := trace(x)
	b.X = x
	TabulateBand(&b, f.Simulated, tr.Title, tr.Level, tr.individual, table.Numbers(tr.Inputs[0], x...))
	return b, nil
}

// Predict gives the curve and its limits for every row of df, which needs the
// model's columns but not its response. A row gets its own group's curve if the
// fit has seen that group, and that of a new group if not; an incomplete row gets
// NaN. Of the options, Scope, Terms, Individual and Level apply.
func (f *Fit) Predict(df dataframe.DataFrame, options model.BandOptions) (model.Band, error) {
	if options.Group != "" || options.At != "" || options.X != nil {
		return model.Band{}, errors.New("predictions take their groups, ages and covariates from the rows: leave Group, At and X empty, or use Band")
	}
	tr, err := f.newTracer(options, true)
	if err != nil {
		return model.Band{}, err
	}
	d, err := tr.LoadNew(df)
	if err != nil {
		return model.Band{}, err
	}
	complete, n := tr.trace(d), df.Nrow()
	b := model.Band{X: nans(n), Fit: nans(n), Lower: nans(n), Upper: nans(n)}
	b.Notes = complete.Notes
	for i, row := range d.Rows {
		b.Fit[row], b.Lower[row], b.Upper[row] = complete.Fit[i], complete.Lower[i], complete.Upper[i]
		if len(d.Inputs) > 0 {
			b.X[row] = d.Inputs[0][i]
		}
	}
	TabulateBand(&b, f.Simulated, "Predictions", tr.Level, tr.individual, table.Counts("row", frame.RowNumbers(df)...))
	return b, nil
}

func nans(n int) []float64 { return slices.Repeat([]float64{math.NaN()}, n) }

// Tracer computes a band for any rows.
type Tracer struct {
	*estimation.Estimate
	selection  estimation.Selection
	individual bool
	Title      string
	Level      float64
	inference  inference
}

func (f *Fit) newTracer(o model.BandOptions, known bool) (Tracer, error) {
	level, err := f.checkedLevel(o.Level)
	if err != nil {
		return Tracer{}, err
	}
	tr := Tracer{Estimate: f.Estimate, individual: o.Individual, Level: level, inference: f.inference()}
	if o.Individual && tr.Errors.Support == joint.Successes {
		return tr, fmt.Errorf("a %s curve is a probability, so it has no limits for one animal: leave Individual false", tr.Errors.Name)
	}
	var ofGroup, ofOthers estimation.Scope
	if o.Scope == model.NewGroup || o.Scope != model.Typical && o.Individual && len(tr.Terms) > 0 {
		ofOthers = estimation.New
	}
	switch {
	case o.Scope == model.KnownGroup && !known:
		return tr, errors.New("the curve of a known group needs its name in Group")
	case o.Scope == model.KnownGroup || o.Scope == "" && known:
		if ofGroup, tr.Title = estimation.Known, "Curve of a known group"; o.Group == "" { // each row names its own levels
			ofOthers = estimation.Known
		}
	case o.Scope != "" && o.Scope != model.Typical && o.Scope != model.NewGroup:
		return tr, fmt.Errorf("the scope %q is not known: use growth.Typical, growth.KnownGroup or growth.NewGroup", o.Scope)
	case ofOthers == estimation.New:
		ofGroup, tr.Title = estimation.New, "Curve of a new group"
	default:
		tr.Title = "Typical curve"
	}
	if o.Terms != "" {
		tr.Title = "Curve"
	}
	if o.Group != "" {
		tr.Title += " at " + o.Group
	}
	tr.selection, err = tr.Select(ofGroup, ofOthers, o.Terms)
	return tr, err
}

func (tr Tracer) trace(d *design.Data) (b model.Band) {
	d = tr.selection.Apply(d)
	b.Fit, b.Lower, b.Upper = tr.inference.band(d, tr.selection.Scopes, tr.individual, tr.Level)
	switch {
	case tr.Errors.Support == joint.Successes:
		b.Notes = []string{"The curve is shown as a probability."}
	case tr.Errors.Support == joint.Counts:
		b.Notes = []string{"The curve is shown as a mean count."}
	case tr.individual && tr.Weights != "" && d.Weights == nil:
		b.Notes = []string{"One animal is taken to have a weight (" + tr.Weights + ") of 1."}
	}
	if tr.Limits != nil {
		b.Notes = append(b.Notes, "It is for all animals, and not only those within the size limits.")
	}
	if len(tr.Terms) > 0 {
		b.Notes = append(b.Notes, "This is for "+tr.Describe(tr.selection, d)+".")
	}
	return b
}

// Along prepares to trace the curve that the options choose, at any ages.
func (f *Fit) Along(o model.BandOptions) (Tracer, func(x []float64) model.Band, error) {
	tr, err := f.newTracer(o, o.Group != "")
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
		g, err := tr.Spec.Level(tr.Panel, o.Group)
		if err != nil {
			return tr, nil, err
		}
		rows = f.members()[g]
	}
	one, err := tr.Average(f.Sample, rows, o.At)
	return tr, func(x []float64) model.Band { return tr.trace(one.Along(x)) }, err
}

// TabulateBand gives a band its table, after a leading column.
func TabulateBand(b *model.Band, simulated bool, title string, level float64, individual bool, leading table.Column) {
	notes := b.Notes
	b.Table = NewTable(simulated, title, append([]table.Column{leading, table.Numbers("fit", b.Fit...)}, LimitColumns(level, b.Lower, b.Upper)...)...)
	b.Notes = []string{"The limits are for the mean curve."}
	if individual {
		b.Notes = []string{"The limits are for single animals."}
	}
	b.Notes = append(b.Notes, notes...)
}

// Grid is a copy of x, or else evenly spaced values across the data.
func Grid(x, data []float64) []float64 {
	if len(x) > 0 {
		return slices.Clone(x)
	}
	return floats.Span(make([]float64, 101), floats.Min(data), floats.Max(data))
}
