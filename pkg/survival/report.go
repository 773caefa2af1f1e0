package survival

import (
	"encoding/json"
	"fmt"
	"math"
	"strings"

	"github.com/go-gota/gota/dataframe"

	"github.com/littoral-go/littoral/internal/files/jsonnum"
	"github.com/littoral-go/littoral/pkg/table"
)

var nothing = table.Report{Summary: []string{"There is no result."}}

// Report describes the fit.
func (r *Result) Report() table.Report {
	if r == nil || r.N == 0 {
		return nothing
	}
	report := table.Report{Title: "Survival against density, by " + r.Model.Method.inText(), Warnings: r.Warnings, Simulated: r.Simulated,
		Summary: []string{fmt.Sprintf("Columns %s and %s: %s.", r.Model.survivalLabel(), r.Model.Density, rowCount(r.N, r.Dropped))}}
	if settings := r.settings(); settings != "" {
		report.Summary = append(report.Summary, settings)
	}
	if !r.Converged {
		report.Summary = append(report.Summary, "Did not converge.")
		return report
	}
	if r.Joint != nil {
		return r.jointReport(report)
	}
	state := "Solved directly"
	if r.Iterations > 0 {
		state = fmt.Sprintf("Converged in %d steps", r.Iterations)
	}
	if r.Model.Method == LOLS {
		state += fmt.Sprintf("; S = %.6g on %d df", r.Objective, r.df())
	} else if !math.IsNaN(r.Sigma) {
		state += fmt.Sprintf("; residual SD %.3g on %d df", r.Sigma, r.df())
	}
	report.Summary = append(report.Summary, state+".")
	if r.HasPeak {
		report.Tables = append(report.Tables, r.Table())
	}
	if !r.HasPeak || r.Model.Degree != 3 {
		report.Tables = append(report.Tables, r.Polynomial())
	}
	return report
}

func (m Method) inText() string {
	switch m {
	case Structural:
		return "the structural fit"
	case GroupedMLE:
		return "grouped MLE"
	case Binomial:
		return "the binomial model"
	}
	return m.Name()
}

func rowCount(used, dropped int) string {
	return fmt.Sprintf("%d rows used, %d dropped", used, dropped)
}

// settings states the choices that the numbers depend on.
func (r *Result) settings() string {
	m := r.Model
	sd := func(column string, given, used float64) string {
		switch {
		case column != "":
			return "column " + column
		case given > 0:
			return fmt.Sprintf("%.4g", given)
		case math.IsNaN(used):
			return "not given"
		}
		return fmt.Sprintf("%.3g (estimated)", used)
	}
	sds := fmt.Sprintf("density %s, survival %s", sd(m.DensityErrorColumn, m.DensityError, r.DensityError), sd(m.SurvivalErrorColumn, m.SurvivalError, r.SurvivalError))
	switch {
	case m.joint():
		return m.jointSettings()
	case m.usesClasses() && len(m.Classes) > 0:
		return "Density classes split at " + strings.ReplaceAll(strings.Trim(fmt.Sprintf("%.4g", m.Classes), "[]"), " ", ", ") + "."
	case m.Weights != "":
		return "Weights from column " + m.Weights + "."
	case m.Covariance != nil:
		return "Weighted by the inverse of the given covariance."
	case m.Method == IRLS:
		return fmt.Sprintf("Power φ = %g.", m.Phi)
	case m.Method == LOLS && !m.hasDensityError() && !m.hasSurvivalError():
		return "Distances are measured with each axis scaled by its range."
	case m.Method == LOLS && m.hasDensityError() && m.hasSurvivalError() && !m.AbsoluteErrors:
		return "Relative error SDs (only their ratio matters): " + sds + "."
	case m.Method == LOLS || m.Method == Structural:
		return "Absolute error SDs: " + sds + "."
	}
	return ""
}

// Table returns the four parameters with their standard errors and 95% Wald limits.
func (r *Result) Table() table.Table {
	if r == nil {
		return table.Table{}
	}
	lower, upper := r.Interval()
	t := table.New("", nameColumn(), valueColumn("estimate", r.Estimate), valueColumn("SE", r.SE), valueColumn("lower 95%", lower), valueColumn("upper 95%", upper))
	if t.Simulated = r.Simulated; r.Model.Method == LOLS {
		t.Notes = []string{"LOLS tends to overstate smax and b0. Its standard errors are often too small: prefer the bootstrap's."}
	}
	return t
}

func nameColumn() table.Column {
	names := ParameterNames()
	return table.Text("parameter", names[:]...)
}

func valueColumn(name string, p Parameters) table.Column {
	values := p.Values()
	return table.Numbers(name, values[:]...)
}

func (r *Result) coefficients() (estimate, se []float64) {
	estimate, covariance := r.Curve.Coefficients(), r.Curve.CovarianceAround(0)
	for j := range estimate {
		if se = append(se, math.NaN()); covariance != nil {
			se[j] = math.Sqrt(covariance[j*len(estimate)+j])
		}
	}
	return estimate, se
}

// Polynomial returns the coefficients of the powers of density, in the data's units.
func (r *Result) Polynomial() table.Table {
	if r == nil {
		return table.Table{}
	}
	estimate, se := r.coefficients()
	terms := []string{"constant", r.Model.Density}
	for j := 2; j < len(estimate); j++ {
		terms = append(terms, fmt.Sprintf("%s^%d", r.Model.Density, j))
	}
	t := table.New("The fitted polynomial"+r.Model.onLink(), table.Text("term", terms[:len(estimate)]...), table.Numbers("estimate", estimate...), table.Numbers("SE", se...))
	t.Simulated = r.Simulated
	return t
}

// Predict returns fitted survival, with its 95% Wald interval, at each density.
func (r *Result) Predict(densities ...float64) table.Table {
	if r == nil {
		return table.Table{}
	}
	n := len(densities)
	fitted, lower, upper, outside := make([]float64, n), make([]float64, n), make([]float64, n), false
	for i, v := range densities {
		fitted[i] = r.At(v)
		lower[i], upper[i] = r.Band(v)
		outside = outside || v < r.Curve.X.Min || v > r.Curve.X.Max
	}
	t := table.New("Fitted survival", table.Numbers("density", densities...), table.Numbers("survival", fitted...), table.Numbers("lower 95%", lower...), table.Numbers("upper 95%", upper...))
	if t.Simulated = r.Simulated; outside && r.Converged {
		t.Notes = []string{"A polynomial cannot be trusted outside the observed densities, where some of these lie."}
	}
	return t
}

// Steps returns S and the parameters at rounds 0, 1, 2, 5, 10, 20, 50 and so on
// of the two-step LOLS, and at its last.
func (r *Result) Steps() table.Table {
	if r == nil || len(r.Trace) == 0 {
		return table.Table{Notes: []string{"There is no trace: fit by LOLS with TwoStep set."}}
	}
	var rounds []int
	var sums []float64
	var peaks []Parameters
	for round, step := range r.Trace {
		lead := strings.TrimRight(fmt.Sprint(round), "0")
		if round == 0 || lead == "1" || lead == "2" || lead == "5" || round == len(r.Trace)-1 {
			p, _ := peakOf(step.Curve)
			rounds, sums, peaks = append(rounds, round), append(sums, step.Objective), append(peaks, p)
		}
	}
	t := table.New("The two-step iteration", append([]table.Column{table.Counts("round", rounds...), table.Decimals("S", 5, sums...)}, parameterColumns("", peaks)...)...)
	t.Simulated = r.Simulated
	return t
}

// parameterColumns gives a column for each parameter and a row for each element.
func parameterColumns(prefix string, rows []Parameters) []table.Column {
	columns := make([]table.Column, 4)
	for k, name := range ParameterNames() {
		values := make([]float64, len(rows))
		for i, p := range rows {
			values[i] = p.Values()[k]
		}
		columns[k] = table.Numbers(prefix+name, values...)
	}
	return columns
}

// String returns the report as text.
func (r *Result) String() string { return r.Report().String() }

// HTML returns the report as an HTML fragment.
func (r *Result) HTML() string { return r.Report().HTML() }

// Frame returns [Result.Table] as a data frame.
func (r *Result) Frame() dataframe.DataFrame { return r.Table().Frame() }

type number = jsonnum.Float

type estimateJSON struct {
	Estimate number `json:"estimate"`
	SE       number `json:"se"`
}

// named is an object with one member for each parameter.
type named[T any] struct {
	Smax T `json:"smax"`
	Vopt T `json:"Vopt"`
	B0   T `json:"b0"`
	B1   T `json:"b1"`
}

func byName[T any](f func(k int) T) named[T] { return named[T]{f(0), f(1), f(2), f(3)} }

func list(s []string) []string { return append([]string{}, s...) }

// MarshalJSON writes the fit at full precision, with null for what is not known.
// The log-likelihood is given for OLS and MLE, as R's lm defines it, and for joint models.
func (r *Result) MarshalJSON() ([]byte, error) {
	if r == nil {
		return []byte("null"), nil
	}
	n, df, logLik := float64(r.N), math.NaN(), math.NaN()
	if r.Joint != nil {
		df, logLik = float64(r.Joint.DF), r.Joint.LogLik
	} else if r.Converged && !r.Model.joint() && (r.Model.Method == OLS || r.Model.Method == MLE) {
		df, logLik = float64(r.Model.Degree+2), -n/2*(math.Log(2*math.Pi*r.Sigma*r.Sigma*float64(r.df())/n)+1)
	}
	estimate, se := r.coefficients()
	polynomial := make([]estimateJSON, len(estimate))
	for j := range polynomial {
		polynomial[j] = estimateJSON{number(estimate[j]), number(se[j])}
	}
	coefficients := r.slopesJSON()
	for k, name := range ParameterNames() {
		coefficients[name] = estimateJSON{number(r.Estimate.Values()[k]), number(r.SE.Values()[k])}
	}
	return json.Marshal(struct {
		Converged     bool                    `json:"converged"`
		Cause         string                  `json:"cause,omitempty"`
		Method        Method                  `json:"method"`
		Label         string                  `json:"label"`
		N             int                     `json:"n"`
		Dropped       int                     `json:"dropped"`
		LogLik        number                  `json:"logLik"`
		DF            number                  `json:"df"`
		AIC           number                  `json:"aic"`
		BIC           number                  `json:"bic"`
		Sigma         number                  `json:"sigma"`
		Objective     number                  `json:"objective"`
		Iterations    int                     `json:"iterations"`
		Settings      string                  `json:"settings,omitempty"`
		DensityError  number                  `json:"densityError"`
		SurvivalError number                  `json:"survivalError"`
		Peak          bool                    `json:"peak"`
		Coefficients  map[string]estimateJSON `json:"coefficients"`
		Polynomial    []estimateJSON          `json:"polynomial"`
		Simulated     bool                    `json:"simulated"`
		Warnings      []string                `json:"warnings"`
		*jointJSON
	}{r.Converged, r.Cause, r.Model.Method, r.Label, r.N, r.Dropped,
		number(logLik), number(df), number(2*df - 2*logLik), number(math.Log(n)*df - 2*logLik),
		number(r.Sigma), number(r.Objective), r.Iterations, r.settings(), number(r.DensityError), number(r.SurvivalError), r.HasPeak,
		coefficients, polynomial, r.Simulated, list(r.Warnings), r.jointJSON()})
}
