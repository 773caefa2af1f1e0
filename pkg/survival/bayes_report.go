package survival

import (
	"encoding/json"
	"fmt"
	"math"
	"slices"

	"github.com/go-gota/gota/dataframe"

	"github.com/littoral-go/littoral/pkg/table"
)

// Report gives the typical curve, and then every coefficient with its prior and checks.
func (p *Posterior) Report() table.Report {
	if p == nil || p.Data == nil || p.Fit == nil {
		return nothing
	}
	r, m := p.Data, p.Data.Model
	report := table.Report{Title: "Survival against density, by Bayesian sampling", Warnings: slices.Concat(p.Warnings, p.Fit.Warnings), Simulated: r.Simulated,
		Summary: []string{fmt.Sprintf("Columns %s and %s: %s.", m.survivalLabel(), m.Density, rowCount(r.N, r.Dropped))}}
	if m.joint() {
		report.Summary = append(report.Summary, m.jointSettings())
	}
	if r.Joint != nil && r.Joint.Overdispersed {
		report.Summary = append(report.Summary, overdispersed)
	}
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
	m := p.Data.curveInWords()
	sayRows(&m, p.Data.N, p.Data.Dropped)
	p.Data.sayJointModel(&m)
	if m.Say("%s", p.Fit.Posterior.Methods()); len(p.Parameters.List) == 0 {
		m.Say("The curve was sampled in the form of a plain polynomial.")
	} else if scale := p.Data.Model.onLink(); scale != "" {
		m.Say("The priors were%s; the parameters of the typical curve were carried to the scale of survival at each draw.", scale)
	}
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

// MarshalJSON writes what a Bayesian growth fit does, with its coefficients as
// linkCoefficients, and the curve's parameters as coefficients.
func (p *Posterior) MarshalJSON() ([]byte, error) {
	if p == nil || p.Data == nil || p.Fit == nil {
		return []byte("null"), nil
	}
	var drawn struct {
		Coefficients         map[string]json.RawMessage
		Components, Sampling json.RawMessage
	}
	text, err := json.Marshal(p.Fit)
	if err != nil {
		return nil, err
	} else if err := json.Unmarshal(text, &drawn); err != nil {
		return nil, err
	}
	coefficients := map[string]json.RawMessage{}
	for name, c := range drawn.Coefficients {
		if place(name) < 0 { // a slope
			coefficients[name] = c
		}
	}
	for _, name := range ParameterNames() {
		s := p.Parameters.Of(name)
		if coefficients[name], err = json.Marshal(map[string]number{"estimate": number(s.Mean), "se": number(s.SD), "lower": number(s.Lower), "upper": number(s.Upper),
			"median": number(s.Median), "positive": number(s.Positive), "rhat": number(s.Rhat), "ess": number(s.ESS), "essTail": number(s.TailESS)}); err != nil {
			return nil, err
		}
	}
	r := p.Data
	return json.Marshal(struct {
		Converged     bool                       `json:"converged"`
		Method        Method                     `json:"method"`
		Link          string                     `json:"link,omitempty"`
		N             int                        `json:"n"`
		Dropped       int                        `json:"dropped"`
		Peak          bool                       `json:"peak"`
		Overdispersed bool                       `json:"overdispersed"`
		Coefficients  map[string]json.RawMessage `json:"coefficients"`
		OnLink        map[string]json.RawMessage `json:"linkCoefficients"`
		Components    json.RawMessage            `json:"components"`
		Sampling      json.RawMessage            `json:"sampling"`
		Simulated     bool                       `json:"simulated"`
		Warnings      []string                   `json:"warnings"`
	}{p.Err() == nil, r.Model.Method, r.Model.Link, r.N, r.Dropped, !math.IsNaN(p.Parameters.Of("Vopt").Mean), r.Joint != nil && r.Joint.Overdispersed,
		coefficients, drawn.Coefficients, drawn.Components, drawn.Sampling, r.Simulated, list(p.Report().Warnings)})
}
