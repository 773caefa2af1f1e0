package survival

import (
	"encoding/json"
	"math"
	"slices"

	"github.com/go-gota/gota/dataframe"

	"github.com/littoral-go/littoral/pkg/internal/fitted"
	"github.com/littoral-go/littoral/pkg/model"
	"github.com/littoral-go/littoral/pkg/table"
)

// Report gives the typical curve, and then every coefficient with its prior and checks.
func (p *Posterior) Report() table.Report {
	if p == nil || p.Data == nil || p.Fit == nil {
		return nothing
	}
	r, m := p.Data, p.Data.Model
	report := table.Report{Title: "Survival against density, by Bayesian sampling", Warnings: slices.Concat(p.Warnings, p.Fit.Warnings), Simulated: r.Simulated,
		Summary: []string{r.columnsLine()}}
	if m.joint() {
		report.Summary = append(report.Summary, m.jointSettings())
	}
	if r.Joint != nil && r.Joint.Overdispersed {
		report.Summary = append(report.Summary, r.overdispersionLine())
	}
	report = withFindings(report, r.Recorded)
	if p.Err() != nil {
		report.Summary = append(report.Summary, "Did not converge.")
		return report
	}
	drawn := p.Fit.Posterior.Report()
	if report.Summary = append(report.Summary, drawn.Summary...); len(p.Parameters.List) > 0 {
		report.Tables = append(report.Tables, p.Parameters.Table)
	} else if r.Joint != nil {
		drawn.Tables[0].Notes = append(drawn.Tables[0].Notes, r.polynomialKey())
	}
	for _, t := range drawn.Tables {
		t.Title += m.onLink()
		report.Tables = append(report.Tables, t)
	}
	return report
}

// Methods describes the model, the priors and the sampling, for a paper.
func (p *Posterior) Methods() table.Methods {
	if p.Err() != nil {
		return noMethods()
	}
	asHump := len(p.Parameters.List) > 0
	m := p.Data.curveInWords(asHump)
	sayRows(&m, p.Data.Recorded)
	p.Data.sayJointModel(&m, asHump)
	m.Say("%s", p.Fit.Posterior.Methods())
	if scale := p.Data.Model.onLink(); asHump && scale != "" {
		m.Say("The priors were%s; the parameters of the typical curve were carried to the scale of survival at each draw.", scale)
	}
	fitted.SayChecks(&m, p.Data.Recorded.Checked, p.Data.Recorded.Findings)
	return m
}

// String returns the report as text.
func (p *Posterior) String() string { return p.Report().String() }

// HTML returns the report as an HTML fragment.
func (p *Posterior) HTML() string { return p.Report().HTML() }

// Frame returns the typical curve's parameters as a data frame.
func (p *Posterior) Frame() dataframe.DataFrame {
	if p == nil {
		return table.Table{}.Frame()
	}
	return p.Parameters.Frame()
}

// MarshalJSON writes the curve's parameters as coefficients, with the effects of any covariates;
// what was sampled as linkCoefficients and components; and how, as sampling.
func (p *Posterior) MarshalJSON() ([]byte, error) {
	if p == nil || p.Data == nil || p.Fit == nil {
		return []byte("null"), nil
	}
	onLink, components, sampling := p.sampled.fit.PosteriorJSON()
	coefficients := map[string]fitted.ParameterJSON{}
	for name, c := range onLink {
		if isEffect(name) {
			coefficients[name] = c
		}
	}
	for _, name := range ParameterNames() {
		coefficients[name] = fitted.ParameterJSON{SummaryJSON: fitted.NewSummaryJSON(p.Parameters.Of(name)), PriorShare: number(math.NaN())}
	}
	r := p.Data
	return json.Marshal(struct {
		Converged     bool                            `json:"converged"`
		Method        Method                          `json:"method"`
		Link          string                          `json:"link,omitempty"`
		N             int                             `json:"n"`
		Dropped       int                             `json:"dropped"`
		Peak          bool                            `json:"peak"`
		Overdispersed bool                            `json:"overdispersed"`
		Coefficients  map[string]fitted.ParameterJSON `json:"coefficients"`
		OnLink        map[string]fitted.ParameterJSON `json:"linkCoefficients"`
		Components    map[string]fitted.ParameterJSON `json:"components"`
		Sampling      fitted.SamplingJSON             `json:"sampling"`
		Simulated     bool                            `json:"simulated"`
		Warnings      []string                        `json:"warnings"`
		Checks        []model.Finding                 `json:"checks"`
	}{p.Err() == nil, r.Model.Method, r.Model.Link, r.N, r.Dropped, !math.IsNaN(p.Parameters.Of("Vopt").Mean), r.Joint != nil && r.Joint.Overdispersed,
		coefficients, onLink, components, sampling, r.Simulated, list(p.Report().Warnings), append([]model.Finding{}, r.Recorded.Findings...)})
}
