package growth

import (
	"fmt"
	"math"
	"strings"

	"github.com/go-gota/gota/dataframe"

	"github.com/littoral-go/littoral/pkg/internal/design"
	"github.com/littoral-go/littoral/pkg/internal/fitted"
	"github.com/littoral-go/littoral/pkg/mixed"
	"github.com/littoral-go/littoral/pkg/table"
)

// likelihoodLine names the likelihood, where there was a choice.
func (r *Result) likelihoodLine() []string {
	e := r.core().Estimate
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
	case r.Likelihood == string(mixed.Quadrature) && len(e.Terms) > 1 && !e.Mixed.LevelByLevel:
		return []string{"Likelihood: adaptive quadrature for the term with most levels, and Laplace's approximation for the others."}
	case r.Likelihood == string(mixed.Quadrature):
		return []string{line + "."}
	}
	return []string{line + ", checked to be accurate for these data."}
}

// linkLine says what the formula stands for, where that is not the response itself.
func (r *Result) linkLine() []string {
	family := r.Record().Family
	mean := "mean count"
	if family.OutOfTrials {
		mean = "probability"
	}
	switch family.Link {
	case "":
		return nil
	case "identity":
		return []string{"The formula gives the " + mean + " itself."}
	}
	return []string{fmt.Sprintf("The formula gives the %s of the %s.", family.Link, mean)}
}

func (r *Result) componentTable() table.Table {
	var list []Interval
	for _, c := range r.Components {
		list = append(list, fitted.ComponentInterval(c, 0.95))
	}
	return fitted.IntervalTable(r.Simulated, "Variance components", list, 0.95)
}

// Report is the fit as it is printed and shown.
func (r *Result) Report() table.Report {
	if r.core() == nil {
		return table.Report{Title: "Growth model", Warnings: []string{r.Err().Error()}}
	}
	report := table.Report{Title: r.Model.Formula, Warnings: r.Warnings, Leading: len(r.core().Findings), Simulated: r.Simulated}
	if r.Model.Name != "" {
		report.Title = r.Model.Name + ": " + r.Model.Formula
	}
	if parts := design.Text(r.Model).Structure(); parts != nil {
		report.Summary = append(report.Summary, "With "+strings.Join(parts, "; ")+".")
	}
	report.Summary = append(report.Summary, r.linkLine()...)
	rows := fmt.Sprintf("%d rows", r.N)
	if r.core().Estimate != nil && r.core().Estimate.Group != "" && r.Model.Effects == nil {
		rows += fmt.Sprintf(" in %d groups", len(r.Groups()))
	}
	rows = r.core().RowsInWords(rows)
	if r.Posterior != nil {
		return r.posteriorReport(report, rows)
	} else if r.Err() != nil {
		report.Summary = append(report.Summary, "Did not converge. "+rows)
		return report
	}
	report.Summary = append(report.Summary, fmt.Sprintf("Converged, by %s. %s", r.core().Estimator(), rows))
	report.Summary = append(report.Summary, r.likelihoodLine()...)
	if len(r.core().Estimate.Terms) > 0 || r.core().Estimate.Uncertainty().Corrected() || r.core().Spec.Weighted() {
		report.Summary = append(report.Summary, "Standard errors: "+r.ErrorMethod()+".")
	}
	report.Summary = append(report.Summary, r.criteria())
	if e := r.core().Estimate; e.REML && !e.ExactREML && len(e.Effects) > 0 {
		report.Summary = append(report.Summary, "This is REML as R's nlme() computes it, which corrects only sigma. ExactREML (--exact-reml) also corrects the SDs between groups.")
	}
	if e := r.core().Estimate; e.Serial && e.Time == "" {
		report.Summary = append(report.Summary, strings.TrimSuffix("AR(1) runs over the rows in the order given, within each "+e.SeriesName(), ", within each ")+".")
	}
	report.Tables = append([]table.Table{r.Table()}, r.core().LevelParameters()...)
	if r.core().Estimate.Mixed == nil {
		report.Summary = append(report.Summary, fmt.Sprintf("Residual SD %.4g.", r.Sigma))
	} else if len(r.Components) > 0 {
		report.Tables = append(report.Tables, r.componentTable())
	}
	report.Summary = append(report.Summary, fitted.CheckedLine(r.core().Checked, r.core().Findings)...)
	if r.core().Estimate.Alone != nil {
		report.Tables = append(report.Tables, r.core().SourceTable())
	}
	if r.Model.Effects != nil {
		report.Tables = append(report.Tables, r.Terms())
	}
	if r.core().Estimate.UncertainAges() {
		report.Tables = append(report.Tables, r.AgeCorrection())
	} else if r.core().Estimate.UncertainSizes() {
		report.Tables = append(report.Tables, r.SizeCorrection())
	}
	return report
}

// criteria gives the likelihood and the information criteria, or why one is missing.
func (r *Result) criteria() string {
	switch {
	case math.IsInf(r.LogLik, 1):
		return "The curve passes through every point, so the likelihood has no maximum, and there is no AIC."
	case r.core().Spec.Weighted():
		return fmt.Sprintf("Weighted logLik %.2f on %d df; design-based AIC %.1f.", r.LogLik, r.DF, r.AIC)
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
