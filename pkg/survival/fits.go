package survival

import (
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
		return d.fitBy(ctx, model.Group)
	})
}

// FitBy is [FitEach] with by for the model's Group.
func FitBy(df dataframe.DataFrame, model Model, by string) (*Fits, error) {
	model.Group = by
	return FitEach(context.Background(), df, model)
}

func (d *dataset) fitBy(ctx context.Context, by string) (*Fits, error) {
	factor := d.selection.Factor(by)
	fits := &Fits{Title: fmt.Sprintf("The survival curve of each %s, by %s", factor.Name, d.model.Method.inText()), By: factor.Name, Simulated: d.selection.Simulated}
	members := make([][]int, len(factor.Levels))
	for i, code := range factor.Codes {
		members[code] = append(members[code], i)
	}
	var err error
	fits.Results, err = resample.Map(resample.WithProgress(ctx, nil), len(members), 0, func(code int, _ *rand.Rand) *Result {
		return d.result(ctx, new(sample).take(&d.sample, members[code]), d.model, factor.Levels[code])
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
		return nil, errors.New("the sensitivity to error in density is that of the structural fit, which takes no counts, covariates or random terms: leave them out")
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
	var labels, states []string
	var sizes []int
	var estimates, errs []Parameters
	for _, r := range f.present() {
		state := "peak"
		if !r.Converged {
			state = "no estimate"
		} else if !r.HasPeak {
			state = "no peak"
		} else if r.localPeak() || r.chancePeak() {
			state = "doubtful peak"
		}
		labels, states, sizes = append(labels, r.Label), append(states, state), append(sizes, r.N)
		estimates, errs = append(estimates, r.Estimate), append(errs, r.SE)
	}
	t := table.New("", table.Text(f.By, labels...), table.Counts("n", sizes...), table.Text("outcome", states...))
	t.Columns = slices.Concat(t.Columns, parameterColumns("", estimates), parameterColumns("SE ", errs))
	t.Simulated = f.Simulated
	return t
}

// warnings states each once, after the labels of the fits it applies to.
func (f *Fits) warnings() []string {
	var order []string
	labels, results := map[string][]string{}, f.present()
	for _, r := range results {
		for _, w := range r.Warnings {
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
	return order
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
	// All eleven columns are too wide for a page, and with no peak most are blank.
	se := table.New("Standard errors", slices.Concat(t.Columns[:1], t.Columns[7:])...)
	t.Columns, se.Simulated = t.Columns[:7], f.Simulated
	tables := []table.Table{t, se}
	if !slices.ContainsFunc(results, func(r *Result) bool { return r.HasPeak }) {
		tables[0].Columns, tables = t.Columns[:3], tables[:1]
	}
	return table.Report{Title: f.Title, Tables: tables, Warnings: f.warnings(), Simulated: f.Simulated}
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
		Converged bool      `json:"converged"`
		By        string    `json:"by"`
		Fits      []*Result `json:"fits"`
		Simulated bool      `json:"simulated"`
		Warnings  []string  `json:"warnings"`
	}{f.Err() == nil, f.By, f.Results, f.Simulated, list(f.warnings())})
}
