package survival

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/go-gota/gota/dataframe"
	"gonum.org/v1/gonum/stat"

	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/pkg/internal/fitted"
	"github.com/littoral-go/littoral/pkg/model"
	"github.com/littoral-go/littoral/pkg/resample"
	"github.com/littoral-go/littoral/pkg/table"
)

// Fits is several curves side by side. One that fails does not stop the others.
type Fits struct {
	Title string
	// By is what differs between them: "method", a column, or "density error SD".
	By        string
	Results   []*Result
	Simulated bool
}

// FitAll fits the paper's six methods, which gives its Table 2, and the structural
// fit too if the model has a DensityError. LOLS keeps the paper's scaling unless
// an error SD is also given for survival. Model.Method is ignored.
func FitAll(df dataframe.DataFrame, model Model) (*Fits, error) {
	return FitAllContext(context.Background(), df, model)
}

// FitAllContext is [FitAll], stopping when ctx is cancelled.
func FitAllContext(ctx context.Context, df dataframe.DataFrame, model Model) (*Fits, error) {
	return promptly(ctx, func(ctx context.Context) (*Fits, error) { return fitAll(ctx, df, model) })
}

func fitAll(ctx context.Context, df dataframe.DataFrame, model Model) (*Fits, error) {
	if len(model.Fixed)+len(model.Effects) > 0 {
		return nil, errors.New("most methods take no covariates or random terms: choose the method ols, or binomial for counts")
	}
	if model.monotone() != nil || model.Elapsed != "" {
		return nil, errors.New("most methods fit only the hump, over equal times: choose the method ols, or binomial for counts")
	}
	model.Method, model.Link, model.Overdispersion = LOLS, "", ""
	model, err := model.checked()
	if err != nil {
		return nil, err
	}
	d, err := loadAll(df, model)
	if err != nil {
		return nil, err
	}
	if err := d.check(d.model); err != nil {
		return nil, err
	}
	fits := &Fits{Title: "The survival curve by each method", By: "method", Simulated: d.selection.Simulated}
	for _, method := range methods {
		if ctx.Err() != nil {
			return nil, context.Cause(ctx)
		} else if method != Structural || model.DensityError > 0 {
			fits.Results = append(fits.Results, d.result(ctx, &d.sample, d.model.as(method), method.Name()))
		}
	}
	return fits, nil
}

// FitEach fits a curve for each level of the model's Group, with nothing shared
// between them. With no Group, the one curve is that of all rows.
func FitEach(ctx context.Context, df dataframe.DataFrame, model Model) (*Fits, error) {
	if model.Group == "" {
		r, err := FitContext(ctx, df, model)
		if err != nil {
			return nil, err
		}
		r.Label = "all rows"
		return &Fits{"The survival curve, by " + r.Model.Method.inText(), "group", []*Result{r}, r.Simulated}, nil
	}
	return promptly(ctx, func(ctx context.Context) (*Fits, error) {
		d, err := load(df, model, model.Group)
		if err != nil {
			return nil, err
		}
		fits, err := d.fitBy(ctx, model.Group)
		for _, r := range fits.present() {
			r.runChecks(ctx)
		}
		return fits, err
	})
}

func (d *dataset) fitBy(ctx context.Context, by string) (*Fits, error) {
	column, levels, members, err := d.split(by)
	if err != nil {
		return nil, err
	}
	title := fmt.Sprintf("The survival curve of each %s, by %s", cmp.Or(d.model.Labels[column], column), d.model.Method.inText())
	fits := &Fits{Title: title, By: column, Simulated: d.selection.Simulated}
	fits.Results, err = resample.Map(resample.WithProgress(ctx, nil), len(members), 0, func(code int, _ *rand.Rand) *Result {
		return d.result(ctx, new(sample).take(&d.sample, members[code]), d.model, levels[code])
	})
	if err != nil {
		return nil, err
	}
	return fits, nil
}

// SensitivityOptions says what [Sensitivity] varies.
type SensitivityOptions struct {
	// Model.Method is ignored.
	Model Model
	// DensityErrors are the SDs to try; 0 gives OLS. By default there are seven,
	// from 0 to 1.5 times Model.DensityError or, without that, to about 0.6 times the
	// SD of the observed densities.
	DensityErrors []float64
}

// Sensitivity repeats the structural fit over a range of error SDs for density,
// which is seldom known exactly.
func Sensitivity(ctx context.Context, df dataframe.DataFrame, options SensitivityOptions) (*Fits, error) {
	return promptly(ctx, func(ctx context.Context) (*Fits, error) { return sensitivity(ctx, df, options) })
}

func sensitivity(ctx context.Context, df dataframe.DataFrame, options SensitivityOptions) (*Fits, error) {
	if options.Model.joint() {
		return nil, errors.New("the sensitivity to error in density is that of the structural fit, which takes no counts, covariates, random terms, times or other curves: leave them out")
	}
	options.Model.Method = OLS
	model, err := options.Model.checked()
	if err != nil {
		return nil, err
	}
	top := 1.5 * model.DensityError
	d, err := loadAll(df, model.as(Structural))
	if err != nil {
		return nil, err
	}
	if err := d.check(d.model); err != nil {
		return nil, err
	}
	sds := slices.Sorted(slices.Values(options.DensityErrors))
	if len(sds) == 0 {
		if top == 0 {
			step := stat.StdDev(d.density, nil) / 10
			unit := math.Pow(10, math.Floor(math.Log10(step)))
			top = 6 * unit * math.Round(step/unit)
		}
		for k := range 7 {
			sds = append(sds, top*float64(k)/6)
		}
	}
	if !(sds[0] >= 0) || math.IsInf(sds[len(sds)-1], 0) {
		return nil, errors.New("each error SD to try must be a positive number, or 0")
	}
	results, err := resample.Map(ctx, len(sds), 0, func(i int, _ *rand.Rand) *Result {
		m := d.model
		if m.DensityError = sds[i]; sds[i] == 0 {
			m = m.as(OLS)
		}
		return d.result(ctx, &d.sample, m, fmt.Sprintf("%.3g", sds[i]))
	})
	if err != nil {
		return nil, err
	}
	return &Fits{"The structural fit as the error SD of density varies", "density error SD", results, d.selection.Simulated}, nil
}

// Get returns the fit with that label, such as "LOLS" or a group's name, or nil.
// Methods may be named in either spelling.
func (f *Fits) Get(label string) *Result {
	if f == nil {
		return nil
	}
	for _, want := range []string{label, Method(strings.ToLower(label)).Name()} {
		if i := slices.IndexFunc(f.Results, func(r *Result) bool { return r != nil && r.Label == want }); i >= 0 {
			return f.Results[i]
		}
	}
	return nil
}

// Err returns the cause of each fit that did not converge, or nil if all did.
func (f *Fits) Err() error {
	if f == nil || len(f.Results) == 0 {
		return errors.New("there are no survival fits")
	}
	var errs []error
	for _, r := range f.Results {
		errs = append(errs, r.Err())
	}
	return errors.Join(errs...)
}

func (f *Fits) present() []*Result {
	if f == nil {
		return nil
	}
	return slices.DeleteFunc(slices.Clone(f.Results), func(r *Result) bool { return r == nil })
}

// Table returns a row for each fit, with the parameters and their standard errors.
func (f *Fits) Table() table.Table {
	if f == nil {
		return table.Table{}
	}
	results := f.present()
	t := fitted.NewTable(f.Simulated, "", f.labels(results),
		table.Counts("n", slice.Map(results, func(r *Result) int { return r.N })...), table.Text("outcome", slice.Map(results, (*Result).outcome)...))
	names, each := f.parameterNames(), slice.Map(results, (*Result).Parameters)
	column := func(name, prefix string, of func(model.Summary) float64) table.Column {
		return table.Numbers(prefix+name, slice.Map(each, func(own []model.Summary) float64 {
			if k := slices.IndexFunc(own, func(s model.Summary) bool { return s.Name == name }); k >= 0 {
				return of(own[k])
			}
			return math.NaN()
		})...)
	}
	t.Columns = slices.Concat(t.Columns,
		slice.Map(names, func(name string) table.Column { return column(name, "", fitted.EstimateOf) }),
		slice.Map(names, func(name string) table.Column { return column(name, "SE ", fitted.SEOf) }))
	return t
}

func (f *Fits) labels(results []*Result) table.Column {
	return table.Text(f.By, slice.Map(results, func(r *Result) string { return r.Label })...)
}

// parameterNames lists those of any of the curves.
func (f *Fits) parameterNames() (names []string) {
	for _, r := range f.present() {
		if own := r.Model.reportedNames(); !slices.Contains(names, own[0]) {
			names = append(names, own...)
		}
	}
	return names
}

// outcome says in a word or two what shape was found.
func (r *Result) outcome() string {
	switch {
	case !r.Converged && r.Model.joint() && r.allOrNone() != "":
		return r.allOrNone()
	case !r.Converged:
		return "no estimate"
	case r.PeakEvident():
		return "peak"
	case r.HasPeak:
		return "doubtful peak"
	case r.Model.monotone() != nil:
		return r.direction()
	}
	return "no peak"
}

// ends gives each curve's survival at its lowest and its highest density, with 95% limits.
func (f *Fits) ends() table.Table {
	var rows []*Result
	var density, survival, lower, upper []float64
	for _, r := range f.present() {
		for _, v := range r.ends() {
			low, high := r.shownBand(v)
			rows, density, survival = append(rows, r), append(density, v), append(survival, r.At(v))
			lower, upper = append(lower, low), append(upper, high)
		}
	}
	columns := []table.Column{f.labels(rows), table.Numbers("density", density...), table.Numbers("survival", survival...)}
	return fitted.NewTable(f.Simulated, "Fitted survival at the lowest and highest densities", append(columns, fitted.LimitColumns(0.95, lower, upper)...)...)
}

// warnings gives the findings, and then states each note once, after the labels of the fits it applies to.
func (f *Fits) warnings() []string {
	var order []string
	labels, results := map[string][]string{}, f.present()
	for _, r := range results {
		for _, w := range r.Warnings[min(len(r.Recorded.Findings), len(r.Warnings)):] {
			if labels[w] == nil {
				order = append(order, w)
			}
			labels[w] = append(labels[w], r.Label)
		}
	}
	for i, w := range order {
		if len(labels[w]) < len(results) {
			order[i] = fmt.Sprintf("[%s] %s", strings.Join(labels[w], ", "), w)
		}
	}
	return append(slice.Map(f.Findings(), func(own model.Finding) string { return own.Text }), order...)
}

// Findings lists what the checks of every fit found, each after the label of its fit.
func (f *Fits) Findings() []model.Finding {
	all, results := []model.Finding{}, f.present()
	for _, r := range results {
		for _, finding := range r.Recorded.Findings {
			if len(results) > 1 {
				finding.Text = fmt.Sprintf("[%s] %s", r.Label, finding.Text)
			}
			all = append(all, finding)
		}
	}
	return all
}

// Report describes the fits.
func (f *Fits) Report() table.Report {
	results := f.present()
	if len(results) == 0 {
		return nothing
	}
	t := f.Table()
	for _, r := range results {
		if settings := r.settings(); f.By == "method" && settings != "" {
			t.Notes = append(t.Notes, r.Label+": "+strings.ToLower(settings[:1])+settings[1:])
		}
	}
	// All the columns are too wide for a page, and with no peak most are blank.
	const leading = 3
	firstSE := leading + len(f.parameterNames())
	se := fitted.NewTable(f.Simulated, "Standard errors", slices.Concat(t.Columns[:1], t.Columns[firstSE:])...)
	t.Columns = t.Columns[:firstSE]
	tables := []table.Table{t, se}
	if !slices.ContainsFunc(results, (*Result).hasParameters) {
		tables[0].Columns, tables = t.Columns[:leading], tables[:1]
	}
	if slices.ContainsFunc(results, func(r *Result) bool { return r.Converged && !r.HasPeak }) {
		tables = append(tables, f.ends())
	}
	return table.Report{Title: f.Title, Tables: tables, Warnings: f.warnings(), Leading: len(f.Findings()), Simulated: f.Simulated}
}

// String returns the report as text.
func (f *Fits) String() string { return f.Report().String() }

// HTML returns the report as an HTML fragment.
func (f *Fits) HTML() string { return f.Report().HTML() }

// Frame returns [Fits.Table] as a data frame.
func (f *Fits) Frame() dataframe.DataFrame { return f.Table().Frame() }

// MarshalJSON writes each fit as [Result.MarshalJSON] does.
func (f *Fits) MarshalJSON() ([]byte, error) {
	if f == nil {
		return []byte("null"), nil
	}
	return json.Marshal(struct {
		Converged bool            `json:"converged"`
		By        string          `json:"by"`
		Fits      []*Result       `json:"fits"`
		Simulated bool            `json:"simulated"`
		Warnings  []string        `json:"warnings"`
		Checks    []model.Finding `json:"checks"`
	}{f.Err() == nil, f.By, f.Results, f.Simulated, list(f.warnings()), f.Findings()})
}
