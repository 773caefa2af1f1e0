package growth

import (
	"cmp"
	"encoding/json"
	"fmt"
	"math"
	"strings"

	"github.com/go-gota/gota/dataframe"

	"github.com/littoral-go/littoral/internal/files/jsonnum"
	"github.com/littoral-go/littoral/pkg/mixed"
	"github.com/littoral-go/littoral/pkg/table"
)

func newTable(simulated bool, title string, columns ...table.Column) table.Table {
	t := table.New(title, columns...)
	t.Simulated = simulated
	return t
}

// failedTable carries an error to wherever the table is shown.
func failedTable(title string, err error) table.Table {
	return table.Table{Title: title, Notes: []string{err.Error()}}
}

func (r *Result) method() string {
	switch {
	case r.Posterior != nil:
		return "Bayesian sampling"
	case r.Model.REML:
		return "restricted maximum likelihood"
	case r.estimate != nil && r.estimate.UsesMixed(), r.estimate == nil && r.Model.beyondLeastSquares():
		return "maximum likelihood"
	}
	return "least squares"
}

func (m Model) beyondLeastSquares() bool {
	return m.Random+string(m.Variance)+string(m.Correlation)+m.Weights+m.AgeError+m.AgeReadings != "" || m.Effects != nil || m.Family != "" && m.Family != "normal"
}

// likelihoodLine names the likelihood, where there was a choice.
func (r *Result) likelihoodLine() []string {
	e := r.estimate
	line := map[mixed.Likelihood]string{
		mixed.NLME:       "Likelihood: nlme's linear approximation (Lindstrom and Bates)",
		mixed.Laplace:    "Likelihood: Laplace's approximation",
		mixed.Quadrature: "Likelihood: exact, by adaptive quadrature",
	}[mixed.Likelihood(r.Likelihood)]
	switch {
	case line == "":
		return nil
	case len(e.Mixed.Cautions) > 0:
		return []string{line + "; see the warning."}
	case r.Likelihood == string(mixed.Quadrature) && len(e.Terms) > 1:
		return []string{"Likelihood: adaptive quadrature for the term with most levels, and Laplace's approximation for the others."}
	case r.Likelihood == string(mixed.Quadrature):
		return []string{line + "."}
	}
	return []string{line + ", checked to be accurate for these data."}
}

func (r *Result) componentTable() table.Table {
	var list []Interval
	for _, c := range r.Components {
		list = append(list, componentInterval(c, 0.95))
	}
	return intervalTable(r.Simulated, "Variance components", list, 0.95)
}

// Report is the fit as it is printed and shown.
func (r *Result) Report() table.Report {
	if r == nil {
		return table.Report{Title: "Growth model", Warnings: []string{r.Err().Error()}}
	}
	report := table.Report{Title: r.Model.Formula, Warnings: r.Warnings, Simulated: r.Simulated}
	if r.Model.Name != "" {
		report.Title = r.Model.Name + ": " + r.Model.Formula
	}
	if parts := r.Model.structure(); parts != nil {
		report.Summary = append(report.Summary, "With "+strings.Join(parts, "; ")+".")
	}
	rows := fmt.Sprintf("%d rows", r.N)
	if r.estimate != nil && r.estimate.Group != "" && r.Model.Effects == nil {
		rows += fmt.Sprintf(" in %d groups", len(r.Groups()))
	}
	rows += fmt.Sprintf(" used, %d incomplete rows dropped.", r.Dropped)
	if r.Posterior != nil {
		return r.posteriorReport(report, rows)
	} else if r.Err() != nil {
		report.Summary = append(report.Summary, "Did not converge. "+rows)
		return report
	}
	report.Summary = append(report.Summary, fmt.Sprintf("Converged, by %s. %s", r.method(), rows))
	report.Summary = append(append(report.Summary, r.likelihoodLine()...), r.criteria())
	if e := r.estimate; e.REML && !e.ExactREML && len(e.Effects) > 0 {
		report.Summary = append(report.Summary, "This is REML as R's nlme() computes it, which corrects only sigma. ExactREML (--exact-reml) also corrects the SDs between groups.")
	}
	if e := r.estimate; e.Serial && e.Time == "" {
		report.Summary = append(report.Summary, strings.TrimSuffix("AR(1) runs over the rows in the order given, within each "+e.SeriesName(), ", within each ")+".")
	}
	report.Tables = []table.Table{r.Table()}
	if r.estimate.Mixed == nil {
		report.Summary = append(report.Summary, fmt.Sprintf("Residual SD %.4g.", r.Sigma))
	} else if len(r.Components) > 0 {
		report.Tables = append(report.Tables, r.componentTable())
	}
	if r.Model.Effects != nil {
		report.Tables = append(report.Tables, r.Terms())
	}
	if r.estimate.UncertainAges() {
		report.Tables = append(report.Tables, r.AgeCorrection())
	}
	return report
}

// criteria gives the likelihood and the information criteria, or why one is missing.
func (r *Result) criteria() string {
	switch {
	case math.IsInf(r.LogLik, 1):
		return "The curve passes through every point, so the likelihood has no maximum, and there is no AIC."
	case math.IsNaN(r.AICc):
		return fmt.Sprintf("logLik %.2f on %d df; AIC %.1f, BIC %.1f. There is no AICc: %d rows are too few for it with %[2]d parameters.", r.LogLik, r.DF, r.AIC, r.BIC, r.N)
	}
	return fmt.Sprintf("logLik %.2f on %d df; AIC %.1f, AICc %.1f, BIC %.1f.", r.LogLik, r.DF, r.AIC, r.AICc, r.BIC)
}

// String prints the report as text.
func (r *Result) String() string { return r.Report().String() }

// HTML is the report as HTML.
func (r *Result) HTML() string { return r.Report().HTML() }

// Frame is [Result.Table] as a data frame.
func (r *Result) Frame() dataframe.DataFrame { return r.Table().Frame() }

type jsonCoefficient struct {
	Estimate jsonnum.Float `json:"estimate"`
	SE       jsonnum.Float `json:"se"`
	DF       jsonnum.Float `json:"df"`
	T        jsonnum.Float `json:"t"`
	P        jsonnum.Float `json:"p"`
}

type jsonComponent struct {
	Estimate jsonnum.Float `json:"estimate"`
	Lower    jsonnum.Float `json:"lower"`
	Upper    jsonnum.Float `json:"upper"`
	Boundary bool          `json:"boundary"`
}

type jsonResult struct {
	Converged    bool                                `json:"converged"`
	Method       string                              `json:"method"`
	Simulated    bool                                `json:"simulated"`
	N            int                                 `json:"n"`
	Dropped      int                                 `json:"dropped"`
	LogLik       jsonnum.Float                       `json:"logLik"`
	DF           *int                                `json:"df"`
	AIC          jsonnum.Float                       `json:"aic"`
	AICc         jsonnum.Float                       `json:"aicc"`
	BIC          jsonnum.Float                       `json:"bic"`
	Sigma        jsonnum.Float                       `json:"sigma"`
	Coefficients map[string]jsonCoefficient          `json:"coefficients"`
	Components   map[string]jsonComponent            `json:"components"`
	Effects      map[string]map[string]jsonnum.Float `json:"randomEffects"`
	Warnings     []string                            `json:"warnings"`
	Likelihood   *string                             `json:"likelihood"`
	Family       string                              `json:"family"`
	Terms        map[string]jsonTerm                 `json:"terms"`
	Uncorrected  map[string]jsonnum.Float            `json:"agesAsRead,omitempty"`
}

func jsonCoefficients(list []Coefficient) map[string]jsonCoefficient {
	type f = jsonnum.Float
	out := map[string]jsonCoefficient{}
	for _, c := range list {
		out[c.Name] = jsonCoefficient{f(c.Estimate), f(c.SE), f(c.DF), f(c.T), f(c.P)}
	}
	return out
}

func newJSONComponent(c mixed.Component) jsonComponent {
	lower, upper := c.Interval(0.95)
	return jsonComponent{jsonnum.Float(c.Estimate), jsonnum.Float(lower), jsonnum.Float(upper), c.Boundary}
}

// MarshalJSON writes the fit at full precision, with null for what is not known.
func (r *Result) MarshalJSON() ([]byte, error) {
	if r == nil {
		return []byte("null"), nil
	}
	type f = jsonnum.Float
	out := jsonResult{
		Converged: r.Converged, Method: r.method(), Simulated: r.Simulated, N: r.N, Dropped: r.Dropped,
		LogLik: f(r.LogLik), AIC: f(r.AIC), AICc: f(r.AICc), BIC: f(r.BIC), Sigma: f(r.Sigma),
		Coefficients: jsonCoefficients(r.Coefficients), Components: map[string]jsonComponent{},
		Effects: map[string]map[string]f{}, Warnings: append([]string{}, r.Warnings...),
		Family: cmp.Or(r.Model.Family, string(mixed.Normal)), Terms: r.jsonTerms(), Uncorrected: map[string]f{},
	}
	for _, c := range r.Components {
		out.Components[c.Name] = newJSONComponent(c)
	}
	if r.estimate != nil {
		out.DF, out.Likelihood = &r.DF, &r.Likelihood
		for c, beta := range r.estimate.Uncorrected {
			out.Uncorrected[r.estimate.Coefficients[c]] = f(beta)
		}
		groups := r.Groups()
		for g, b := range r.estimate.GroupEffects() {
			own := map[string]f{}
			for k, name := range r.estimate.Effects {
				own[name] = f(b[k])
			}
			out.Effects[groups[g]] = own
		}
	}
	if r.Posterior != nil {
		return r.posteriorJSON(out)
	}
	return json.Marshal(out)
}
