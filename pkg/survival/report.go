package survival

import (
	"cmp"
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/go-gota/gota/dataframe"

	"github.com/littoral-go/littoral/internal/files/jsonnum"
	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/pkg/internal/fitted"
	"github.com/littoral-go/littoral/pkg/internal/uncertainty"
	"github.com/littoral-go/littoral/pkg/model"
	"github.com/littoral-go/littoral/pkg/table"
)

var nothing = table.Report{Summary: []string{"There is no result."}}

// Report describes the fit.
func (r *Result) Report() table.Report {
	if r == nil || r.N == 0 {
		return nothing
	}
	title := "Survival against density, by " + r.Model.Method.inText()
	if c := r.Model.monotone(); c != nil {
		title = fmt.Sprintf("Survival against density: the %s curve, by %s", c.name, r.Model.Method.inText())
	}
	report := table.Report{Title: title, Summary: []string{r.columnsLine()}, Warnings: r.Warnings, Simulated: r.Simulated}
	if settings := r.settings(); settings != "" {
		report.Summary = append(report.Summary, settings)
	}
	switch {
	case !r.Converged:
		report.Summary = append(report.Summary, "Did not converge.")
	case r.Joint != nil:
		report.Summary, report.Tables = append(report.Summary, r.jointSummary()...), r.jointTables()
	default:
		report.Summary, report.Tables = append(report.Summary, r.state()), r.curveTables()
		if !r.HasPeak || r.Model.Degree != 3 {
			report.Tables = append(report.Tables, r.Polynomial())
		}
	}
	return withFindings(report, r.Recorded)
}

func (r *Result) columnsLine() string {
	survival, density := r.labels()
	return fmt.Sprintf("Columns %s and %s: %d rows used, %d dropped.", survival, density, r.N, r.Dropped)
}

// state says how a polynomial method ended.
func (r *Result) state() string {
	state := "Solved directly"
	if r.Iterations > 0 {
		state = fmt.Sprintf("Converged in %d steps", r.Iterations)
	}
	if r.Model.Method == LOLS {
		state += fmt.Sprintf("; S = %.6g on %d df", r.Objective, r.df())
	} else if !math.IsNaN(r.Sigma) {
		state += fmt.Sprintf("; residual SD %.3g on %d df", r.Sigma, r.df())
	}
	return state + "."
}

// hasParameters reports whether [Result.Parameters] are known.
func (r *Result) hasParameters() bool { return r.HasPeak || r.Converged && r.Model.monotone() != nil }

// curveTables gives the parameters, if there are any, and the ends of a curve that has no peak.
func (r *Result) curveTables() (tables []table.Table) {
	if r.hasParameters() {
		tables = append(tables, r.Table())
	}
	if !r.HasPeak {
		tables = append(tables, r.Predict(r.ends()...))
	}
	return tables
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

// Table returns the curve's parameters with their standard errors and 95% Wald limits.
func (r *Result) Table() table.Table {
	if r == nil {
		return table.Table{}
	}
	list := r.Parameters()
	t := fitted.SummaryTable(r.Simulated, "", list, 0.95)
	if r.Model.Method == LOLS {
		t.Notes = []string{"LOLS tends to overstate smax and b0. Its standard errors are often too small: prefer the bootstrap's."}
	}
	if c := r.Model.monotone(); c != nil {
		t.Title = "Parameters of the " + c.name + " curve"
		t.Notes = []string{fmt.Sprintf("In %s, a is survival extrapolated to a density of 0 and, if b is above 0, %s.", c.equation, c.meaning)}
		if list[0].Estimate > 1 && slices.Max(r.Survival) <= 1 {
			t.Notes = append(t.Notes, "Here a is above 1, so the curve does not hold far below the lowest density.")
		}
	}
	return t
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

// powers gives the coefficients of the powers of density. The monotone curves have none.
func (r *Result) powers() (list []model.Summary) {
	if r.Model.monotone() != nil {
		return nil
	}
	estimate, se := r.coefficients()
	df, density := r.freedom(), r.Recorded.Label(r.Model.Density)
	for j := range estimate {
		name := fmt.Sprintf("%s^%d", density, j)
		if j < 2 {
			name = []string{"constant", density}[j]
		}
		list = append(list, uncertainty.Student(name, estimate[j], se[j], df[min(j, len(df)-1)], 0.95))
	}
	return list
}

// Polynomial returns the coefficients of the powers of density, in the data's units.
// For a curve that is no polynomial it is [Result.Table].
func (r *Result) Polynomial() table.Table {
	if r == nil || r.Model.monotone() != nil {
		return r.Table()
	}
	t := fitted.SummaryTable(r.Simulated, "The fitted polynomial"+r.Model.onLink(), r.powers(), 0.95)
	t.Columns[0].Name = "term"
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
		lower[i], upper[i] = r.shownBand(v)
		outside = outside || v < r.Curve.X.Min || v > r.Curve.X.Max
	}
	t := table.New("Fitted survival", table.Numbers("density", densities...), table.Numbers("survival", fitted...), table.Numbers("lower 95%", lower...), table.Numbers("upper 95%", upper...))
	if t.Simulated = r.Simulated; outside && r.Converged {
		t.Notes = []string{"The curve cannot be trusted outside the observed densities, where some of these lie."}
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
	Lower    number `json:"lower"`
	Upper    number `json:"upper"`
}

func newEstimateJSON(s model.Summary) estimateJSON {
	return estimateJSON{number(s.Estimate), number(s.SE), number(s.Lower), number(s.Upper)}
}

func estimatesJSON(list []model.Summary) map[string]estimateJSON {
	byName := map[string]estimateJSON{}
	for _, s := range list {
		byName[s.Name] = newEstimateJSON(s)
	}
	return byName
}

// endJSON is the curve at its lowest or its highest density.
type endJSON struct {
	Density  number `json:"density"`
	Survival number `json:"survival"`
	Lower    number `json:"lower"`
	Upper    number `json:"upper"`
}

func (r *Result) endJSON(v float64) endJSON {
	lower, upper := r.shownBand(v)
	return endJSON{number(v), number(r.At(v)), number(lower), number(upper)}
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
	logLik, df := r.likelihood()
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
		Curve         Curve                   `json:"curve"`
		Interval      number                  `json:"interval,omitempty"`
		PeakEvident   bool                    `json:"peakEvident"`
		Ends          []endJSON               `json:"ends"`
		Checks        []model.Finding         `json:"checks"`
		*jointJSON
	}{r.Converged, r.Cause, r.Model.Method, r.Label, r.N, r.Dropped,
		number(logLik), number(df), number(r.aic()), number(math.Log(float64(r.N))*df - 2*logLik),
		number(r.Sigma), number(r.Objective), r.Iterations, r.settings(), number(r.DensityError), number(r.SurvivalError), r.HasPeak,
		estimatesJSON(slices.Concat(r.Parameters(), r.effects())), slice.Map(r.powers(), newEstimateJSON), r.Simulated, list(r.Warnings),
		cmp.Or(r.Model.Curve, Hump), number(r.Model.Interval), r.PeakEvident(), slice.Map(r.ends(), r.endJSON),
		append([]model.Finding{}, r.Recorded.Findings...), r.jointJSON()})
}
