package fitted

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/littoral-go/littoral/internal/citation"
	"github.com/littoral-go/littoral/internal/files/origin"
	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/internal/words"
	"github.com/littoral-go/littoral/pkg/frame"
	"github.com/littoral-go/littoral/pkg/internal/design"
	"github.com/littoral-go/littoral/pkg/internal/estimation"
	"github.com/littoral-go/littoral/pkg/mixed"
	"github.com/littoral-go/littoral/pkg/model"
	"github.com/littoral-go/littoral/pkg/table"
)

// Methods describes the fit for a paper: its model in words and symbols, its rows, and how
// its estimates and their errors were found.
func (f *Fit) Methods() table.Methods {
	var m table.Methods
	if f.Err() != nil {
		if m.Simulated = f != nil && f.Simulated; f != nil && f.Failure != nil {
			m.Say("The model %s could not be fitted (%s).", f.Text.Formula, design.Cause(f.Failure))
		} else {
			m.Say("There is no fit to describe.")
		}
		return m
	}
	m = f.ModelInWords()
	SayOmitted(&m, f.Sample.Selection.Omitted)
	if left, strata := f.Sample.Selection, f.Sample.Strata; strata != nil {
		m.Say("Of %d measured animals in %d classes, %d had an age and were used; %d rows were dropped with a missing value.",
			strata.Measured, strata.Classes, f.N, left.Dropped)
	} else if left.Dropped == 0 && slices.ContainsFunc(left.Omitted, func(o frame.Omission) bool { return o.Count > 0 }) {
		m.Say("The other %d rows were used.", f.N)
	} else {
		SayRows(&m, f.N, left.Dropped)
	}
	f.sayAnimals(&m)
	f.saySources(&m)
	f.SayEstimation(&m)
	if f.Search != nil {
		SaySearch(&m, *f.Search)
	}
	SayChecks(&m, f.Checked, f.Findings)
	return m
}

// SayRows says how many rows were used.
func SayRows(m *table.Methods, used, dropped int) {
	if dropped == 0 {
		m.Say("All %d rows were used.", used)
	} else {
		m.Say("Of %d rows, %d were used, after dropping %d with a missing value.", used+dropped, used, dropped)
	}
}

// ModelInWords is what a fit shares with others of the same model.
func (f *Fit) ModelInWords() table.Methods {
	e := f.Estimate
	m := table.Methods{Simulated: f.Simulated, Equations: e.Equations()}
	curve := "the function μ given below"
	if e.Curve != nil {
		curve = e.Curve.Words
	}
	of := ""
	if len(e.Inputs) > 0 {
		of = " as a function of " + words.And(slice.Map(e.Inputs, e.Label))
	}
	m.Say("The response, %s, was modelled%s by %s.", e.Label(strings.ReplaceAll(e.Response.String(), "`", "")), of, curve)
	for _, name := range slices.Sorted(maps.Keys(e.Hold)) {
		m.Say("%s was held at %v.", name, e.Hold[name])
	}
	for _, p := range e.Params {
		sayCovariates(&m, e.Spec, p)
	}
	for _, t := range e.Terms {
		sayTerm(&m, e, t)
	}
	sayErrors(&m, e)
	f.saySampling(&m)
	if f.Sample.FromShares {
		m.Say("The response was given as a proportion, and was multiplied by %s to give counts.", e.Trials)
	}
	return m
}

// sayCovariates says what a parameter depends on, and on which scale.
func sayCovariates(m *table.Methods, s *design.Spec, p design.Parameter) {
	var factors, numbers, interactions, clauses []string
	for _, term := range p.Terms {
		names := slice.Map(term, func(v design.Variable) string { return s.Label(v.Name) })
		switch levels := s.Levels[term[0].Name]; {
		case len(term) > 1:
			interactions = append(interactions, strings.Join(names, " with "))
		case !term[0].Categorical:
			numbers = append(numbers, names[0])
		case len(levels) > mostListed:
			factors = append(factors, "between the "+words.Counted(len(levels), names[0]))
		default:
			factors = append(factors, "between "+words.Levels(names[0])+" ("+words.And(levels)+")")
		}
	}
	if factors != nil {
		clauses = append(clauses, "differed "+words.And(factors))
	}
	if numbers != nil {
		clauses = append(clauses, "depended linearly on "+words.And(numbers))
	}
	if interactions != nil {
		clauses = append(clauses, "depended on the interaction of "+strings.Join(interactions, ", and of "))
	}
	switch {
	case clauses != nil && p.Log:
		m.Say("The logarithm of %s %s.", p.Name, strings.Join(clauses, ", and "))
	case clauses != nil:
		m.Say("%s %s.", p.Name, strings.Join(clauses, ", and "))
	case p.Log:
		m.Say("%s was estimated on the log scale.", p.Name)
	}
}

// mostListed is the most levels that a sentence names.
const mostListed = 6

// sayAnimals says how the rows were made from repeated measurements, if the frame remembers that.
func (f *Fit) sayAnimals(m *table.Methods) {
	var columns []string
	for i, name := range f.Frame.Names() {
		if origin.NoteOf(f.Frame, i).Animal {
			columns = append(columns, name)
		}
	}
	selection, err := frame.Select(f.Frame.Subset(f.Sample.Rows), frame.Need{Categorical: columns})
	if columns == nil || err != nil {
		return
	}
	animals := map[string]bool{}
	for row := range selection.Rows {
		animals[fmt.Sprint(slice.Map(columns, func(name string) int { return selection.Factor(name).Codes[row] }))] = true
	}
	if f.Spec.Curve.Incremental() {
		m.Say("Each capture of an animal was paired with its next, and each pair was a row; they came from %d animals.", len(animals))
	} else {
		m.Say("The rows were repeated measurements of %d animals.", len(animals))
	}
}

// SayRanking says how many models were ranked, and by what.
func SayRanking(m *table.Methods, s model.Search) {
	criterion := cmp.Or(map[string]string{"AIC": "AIC (Burnham and Anderson 2002)", "BIC": "BIC (Schwarz 1978)"}[s.Criterion],
		"leave-one-out cross-validation, by Pareto-smoothed importance sampling (Vehtari et al. 2017)")
	m.Say("In all, %d candidate models were fitted to the same rows and ranked by %s.", s.Candidates, criterion)
	if s.Failed > 0 {
		m.Say("Another %d could not be fitted.", s.Failed)
	}
}

// SaySearch says that, and which was taken.
func SaySearch(m *table.Methods, s model.Search) {
	if SayRanking(m, s); s.Rank > 0 {
		m.Say("The model described had rank %d; its p-values and intervals do not allow for that selection.", s.Rank)
	} else {
		m.Say("The model described was not chosen by that ranking.")
	}
}

func sayTerm(m *table.Methods, e *estimation.Estimate, t design.RandomTerm) {
	effects, kind := slice.Map(t.Effects, func(k int) string { return e.Effects[k] }), "a normal random effect"
	if len(effects) > 1 && t.Diagonal {
		kind = "uncorrelated normal random effects"
	} else if len(effects) > 1 {
		kind = "correlated normal random effects"
	}
	outward := slice.Map(t.Columns, e.Label)
	slices.Reverse(outward)
	outward[0] = words.Counted(len(t.Levels), outward[0])
	m.Say("%s varied between the %s, by %s.", words.And(effects), strings.Join(outward, " within "), kind)
}

func sayErrors(m *table.Methods, e *estimation.Estimate) {
	var changes []string
	for _, f := range e.Factors {
		of := cmp.Or(e.Label(f.Column), "the fitted value")
		if f.Kind == mixed.ConstProp && f.Column == "" && e.Curve.Incremental() {
			of = "the expected increment"
		}
		changes = append(changes, map[mixed.Variance]string{
			"": "differed between " + words.Levels(of), mixed.Power: "followed a power of " + of,
			mixed.Exp: "followed an exponential of " + of, mixed.ConstPower: "followed a constant plus a power of " + of,
			mixed.ConstProp: "had a constant part and, added in quadrature, a part in proportion to " + of,
		}[f.Kind])
	}
	if e.Weights != "" {
		changes = append(changes, "was divided by the square root of the weight "+e.Weights)
	}
	spread := func(article, name string, _ bool) string {
		switch {
		case changes == nil:
			return "a constant " + name
		case len(e.Factors) == 0:
			return article + " " + name + " that " + words.And(changes)
		}
		return article + " " + name + " that " + words.And(changes) + " (Pinheiro and Bates 2000)"
	}
	m.Say("%s", e.FillIn(e.Errors.Sentence, "", cmp.Or(e.Trials, "one trial"), spread(strings.Cut(e.Errors.ScaleName, " "))))
	within := ""
	if series := e.SeriesName(); series != "" {
		within = " within each " + series
	}
	if e.Serial && e.Time == "" {
		m.Say("They had first-order autocorrelation%s, over the rows in the order of the data.", within)
	} else if e.Serial {
		m.Say("They had continuous first-order autocorrelation%s, over %s.", within, e.Time)
	}
	if e.UncertainSizes() {
		m.Say("%s", sizeErrorInWords(e.Text))
	}
	if e.UncertainAges() {
		m.Say("Age was taken to be read with normal error, %s, before any rounding; true age was integrated out over a distribution estimated along with the curve, which could vary with any covariates and groups (Carroll et al. 2006).", ageErrorInWords(e.Text))
	}
}

func sizeErrorInWords(t design.Text) string {
	sd := strings.TrimSpace(t.SizeError)
	if strings.EqualFold(sd, "estimate") {
		sd = "estimated"
	}
	return "Those errors were of growth itself, and built up over time. Every size, the first included, was also taken to be measured with an error whose SD was " + sd +
		", and each animal had its own asymptote, which scaled its whole track. True sizes were integrated out, " +
		"over a distribution of first sizes that was estimated along with the curve (Carroll et al. 2006)."
}

func ageErrorInWords(t design.Text) string {
	sd := strings.TrimSpace(t.AgeError)
	_, err := strconv.ParseFloat(sd, 64)
	switch {
	case t.AgeReadings != "":
		return "whose SD was estimated from the repeated readings " + t.AgeReadings
	case strings.HasSuffix(sd, "%"):
		return "whose SD was " + sd + " of the true age"
	case err == nil:
		return "whose SD was " + sd
	}
	return "whose SD was given for each row by " + sd
}

// SayEstimation says how the estimates and their errors were found.
func (f *Fit) SayEstimation(m *table.Methods) {
	e := f.Estimate
	if f.Bayesian() {
		m.Say("%s", f.Draws.Methods())
		return
	}
	how := citation.Likelihood(f.Likelihood)
	if len(e.Terms) == 0 && f.Likelihood == string(mixed.NLME) {
		how = ", with the fitted values in the variance function updated between steps, as in R's nlme (Pinheiro and Bates 2000)"
	} else if len(e.Terms) == 0 {
		how = ""
	}
	m.Say("Parameters were estimated by %s%s.", f.Estimator(), how)
	if e.REML && !e.ExactREML && len(e.Terms) > 0 {
		m.Say("As in nlme, the restriction corrected the residual variance, and not its ratios to the other variances.")
	}
	if how != "" && len(e.Mixed.Cautions) > 0 {
		m.Say("The fit came with a caution: %s", strings.Join(e.Mixed.Cautions, " "))
	}
	m.Say("Standard errors, Wald intervals and tests of the coefficients came from %s.", ErrorsInWords(f.Record()))
	if len(f.Components()) > 0 {
		m.Say("Intervals for variance parameters were Wald intervals on a transformed scale.")
	}
	if len(e.Inputs) > 0 {
		m.Say("Confidence bands were pointwise, by the delta method.")
		if len(e.Terms) > 0 && e.Text.Likelihood != "nlme" {
			m.Say("Limits for a new group were taken over the distribution of its effects.")
		}
	}
}
