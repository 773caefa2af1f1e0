package growth

import (
	"errors"
	"fmt"
	"slices"

	"github.com/go-gota/gota/dataframe"
	"gonum.org/v1/gonum/floats"

	"github.com/littoral-go/littoral/internal/slice"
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
	// Terms overrules Scope term by term, like "stratum=31, haul=new, year=typical". A
	// term that is neither named here nor the Group's has the Scope of no group.
	Terms string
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

// Band is a curve with pointwise confidence limits, by the delta method; those
// of a new group follow the skew that its effects give. A binomial
// curve and its limits are probabilities.
type Band struct {
	table.Table
	X, Fit, Lower, Upper []float64
}

// tracer computes a band for any rows.
type tracer struct {
	*model.Estimate
	selection  model.Selection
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
	if o.Individual && !tr.Errors.Scaled {
		return tr, errors.New("a binomial curve is a probability, so it has no limits for one animal: leave Individual false")
	}
	var ofGroup, ofOthers model.Scope
	if o.Scope == NewGroup || o.Scope != Typical && o.Individual && len(tr.Terms) > 0 {
		ofOthers = model.New
	}
	switch {
	case o.Scope == KnownGroup && !known:
		return tr, errors.New("the curve of a known group needs its name in Group")
	case o.Scope == KnownGroup || o.Scope == "" && known:
		if ofGroup, tr.title = model.Known, "Curve of a known group"; o.Group == "" { // each row names its own levels
			ofOthers = model.Known
		}
	case o.Scope != "" && o.Scope != Typical && o.Scope != NewGroup:
		return tr, fmt.Errorf("the scope %q is not known: use growth.Typical, growth.KnownGroup or growth.NewGroup", o.Scope)
	case ofOthers == model.New:
		ofGroup, tr.title = model.New, "Curve of a new group"
	default:
		tr.title = "Typical curve"
	}
	if o.Terms != "" {
		tr.title = "Curve"
	}
	if o.Group != "" {
		tr.title += " at " + o.Group
	}
	tr.selection, err = tr.Select(ofGroup, ofOthers, o.Terms)
	return tr, err
}

func (tr tracer) trace(d *model.Data) (b Band) {
	if d = tr.selection.Apply(d); tr.draws != nil {
		b.Fit, b.Lower, b.Upper = tr.draws.Limits(d, tr.selection.Scopes, tr.individual, tr.level)
	} else {
		b.Fit, b.Lower, b.Upper = tr.Band(d, tr.selection.Scopes, tr.individual, func(df float64) float64 { return critical(tr.level, df) })
	}
	if !tr.Errors.Scaled {
		b.Fit, b.Lower, b.Upper = slice.Map(b.Fit, tr.Probability), slice.Map(b.Lower, tr.Probability), slice.Map(b.Upper, tr.Probability)
		b.Notes = []string{"The curve is shown as a probability."}
	}
	if len(tr.Terms) > 0 {
		b.Notes = append(b.Notes, "This is for "+tr.Describe(tr.selection, d)+".")
	}
	return b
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
	notes := b.Notes
	b.Table = newTable(simulated, title, append([]table.Column{leading, table.Numbers("fit", b.Fit...)}, limitColumns(level, b.Lower, b.Upper)...)...)
	b.Notes = []string{"The limits are for the mean curve."}
	if individual {
		b.Notes = []string{"The limits are for single animals."}
	}
	b.Notes = append(b.Notes, notes...)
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
// NaN. Of the options, Scope, Terms, Individual and Level apply.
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
	b.Notes = complete.Notes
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
