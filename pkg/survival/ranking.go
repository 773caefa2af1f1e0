package survival

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"math"
	"slices"

	"github.com/go-gota/gota/dataframe"

	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/internal/words"
	"github.com/littoral-go/littoral/pkg/table"
)

// Ranking is the curves that some data can support, by AIC.
type Ranking struct {
	// Curves has the best first, and last any that gave no estimate.
	Curves *Fits
}

// CompareCurves fits a line, the hump, and the Beverton–Holt and exponential curves to the same
// rows, and ranks them by AIC. The hump has the model's Degree, or as high a one as the densities
// allow. Covariates and random terms of smax act on a, and those of Vopt on b, and the reverse.
// The method is binomial or OLS, and by default whichever suits the columns. All the curves share
// their errors: if the counts are overdispersed under any, they are beta-binomial under all.
func CompareCurves(ctx context.Context, df dataframe.DataFrame, model Model) (*Ranking, error) {
	return promptly(ctx, func(ctx context.Context) (*Ranking, error) { return compareCurves(ctx, df, model) })
}

func compareCurves(ctx context.Context, df dataframe.DataFrame, m Model) (*Ranking, error) {
	if m.Method == "" {
		m.Method = m.likelihoodFor(df)
	}
	d, err := load(df, m)
	if err != nil {
		return nil, err
	}
	if m = d.model; !m.Method.hasLikelihood() {
		return nil, fmt.Errorf("%s has no AIC by which to compare curves: choose the method ols, or binomial for counts", m.Method.inText())
	}
	if err := d.check(m.withCurve(Hump, 1)); err != nil {
		return nil, err
	}
	candidates, degree := []Model{m.withCurve(Hump, 1)}, 3
	if m.canPeak() {
		degree = m.Degree
	}
	if degree = min(degree, len(slice.Distinct(d.density))-1); degree > 1 {
		candidates = append(candidates, m.withCurve(Hump, degree))
	}
	fits := &Fits{Title: "The survival curves compared, by " + m.Method.inText(), By: "curve", Simulated: d.selection.Simulated}
	for _, candidate := range append(candidates, m.withCurve(BevertonHolt, 1), m.withCurve(Exponential, 1)) {
		if candidate, err = candidate.checked(); err != nil {
			return nil, err
		}
		fits.Results = append(fits.Results, d.ranked(ctx, candidate))
	}
	// If one curve needs overdispersion then all are allowed it, so that only the curves differ.
	anyNeedsIt := slices.ContainsFunc(fits.Results, (*Result).overdispersed)
	for i, r := range fits.Results {
		if candidate := r.Model; anyNeedsIt && !r.overdispersed() && candidate.Overdispersion == auto {
			candidate.Overdispersion = always
			fits.Results[i] = d.ranked(ctx, candidate)
		}
	}
	slices.SortStableFunc(fits.Results, func(a, b *Result) int { return cmp.Compare(-b.aic(), -a.aic()) }) // NaN last
	return &Ranking{fits}, ctx.Err()
}

// ranked fits one candidate. Overdispersed counts are beta-binomial, the one form that suits every curve.
func (d *dataset) ranked(ctx context.Context, m Model) *Result {
	r := d.blank(&d.sample, m, m.curveName())
	if m.Method == Binomial && m.Overdispersion != never {
		r.Recorded.Family.Name = betaBinomial
	}
	return r.complete(ctx)
}

// errors names the distribution that all the curves share.
func (k *Ranking) errors() string {
	switch results := k.results(); {
	case slices.ContainsFunc(results, (*Result).overdispersed):
		return "beta-binomial"
	case results[0].Model.Method == Binomial:
		return "binomial"
	}
	return "normal"
}

// likelihood gives the log-likelihood and the number of parameters, or NaN for a method that has none.
// That of OLS is as R's lm defines it.
func (r *Result) likelihood() (logLik, df float64) {
	switch n := float64(r.N); {
	case r.Joint != nil:
		return r.Joint.LogLik, float64(r.Joint.DF)
	case r.Converged && !r.Model.joint() && r.Model.Method.hasLikelihood():
		return -n / 2 * (math.Log(2*math.Pi*r.Sigma*r.Sigma*float64(r.df())/n) + 1), float64(r.Model.Degree + 2)
	}
	return math.NaN(), math.NaN()
}

func (r *Result) aic() float64 {
	logLik, df := r.likelihood()
	return 2*df - 2*logLik
}

func (k *Ranking) results() []*Result {
	if k == nil {
		return nil
	}
	return k.Curves.present()
}

// Table returns a row for each curve, the best first.
func (k *Ranking) Table() table.Table {
	results := k.results()
	if len(results) == 0 {
		return table.Table{}
	}
	column := func(name string, places int, of func(*Result) float64) table.Column {
		return table.Decimals(name, places, slice.Map(results, of)...)
	}
	t := table.New("Curves by AIC", table.Text("curve", slice.Map(results, func(r *Result) string { return r.Label })...),
		column("df", 0, func(r *Result) float64 { _, df := r.likelihood(); return df }),
		column("logLik", 2, func(r *Result) float64 { logLik, _ := r.likelihood(); return logLik }),
		column("AIC", 1, (*Result).aic), column("ΔAIC", 1, func(r *Result) float64 { return math.Round(10*(r.aic()-results[0].aic())) / 10 }))
	t.Notes, t.Simulated = []string{"The data hardly tell apart curves whose AIC differs by less than about 2."}, k.Curves.Simulated
	if t.Notes = append(t.Notes, "All have "+k.errors()+" errors."); slices.ContainsFunc(results, (*Result).overdispersed) {
		t.Notes[1] += " Fitted alone, a line or a hump has a random effect for each record instead, " +
			"and a curve that leaves no overdispersion may have neither, so its logLik and df can differ from these."
	}
	if slices.ContainsFunc(results, func(r *Result) bool { return r.Model.shapeVaries() }) {
		t.Notes = append(t.Notes, "What acts on b acts on the slope of a polynomial, so the curves also differ in how their groups may vary.")
	}
	for _, r := range results {
		if !r.Converged {
			t.Notes = append(t.Notes, fmt.Sprintf("No estimate (%s): %s.", r.Label, r.Cause))
		} else if r.Model.canPeak() && !r.HasPeak {
			t.Notes = append(t.Notes, "As fitted, the hump's polynomial has no peak within the observed densities.")
		}
	}
	return t
}

// Report describes the ranking.
func (k *Ranking) Report() table.Report {
	if len(k.results()) == 0 {
		return nothing
	}
	return table.Report{Title: k.Curves.Title, Tables: []table.Table{k.Table()}, Simulated: k.Curves.Simulated}
}

// Methods says which curves were compared. Add it to the chosen fit's, with [table.Methods.And].
func (k *Ranking) Methods() table.Methods {
	results := k.results()
	if len(results) == 0 {
		return noMethods()
	}
	m := table.Methods{Simulated: k.Curves.Simulated}
	m.Say("These curves were fitted to the same records, all with %s errors, and compared by AIC: %s.",
		k.errors(), words.And(slice.Map(results, func(r *Result) string { return r.Label })))
	return m
}

// String returns the report as text.
func (k *Ranking) String() string { return k.Report().String() }

// HTML returns the report as an HTML fragment.
func (k *Ranking) HTML() string { return k.Report().HTML() }

// Frame returns [Ranking.Table] as a data frame.
func (k *Ranking) Frame() dataframe.DataFrame { return k.Table().Frame() }

// MarshalJSON writes a list of the curves, the best first.
func (k *Ranking) MarshalJSON() ([]byte, error) {
	type row struct {
		Curve     Curve  `json:"curve"`
		Label     string `json:"label"`
		Converged bool   `json:"converged"`
		LogLik    number `json:"logLik"`
		DF        number `json:"df"`
		AIC       number `json:"aic"`
		Delta     number `json:"deltaAic"`
		Errors    string `json:"errors"`
	}
	results := k.results()
	return json.Marshal(slice.Map(results, func(r *Result) row {
		logLik, df := r.likelihood()
		curve := r.Model.Curve
		if curve == Hump && !r.Model.canPeak() {
			curve = "line"
		}
		return row{curve, r.Label, r.Converged, number(logLik), number(df), number(r.aic()), number(r.aic() - results[0].aic()), k.errors()}
	}))
}
