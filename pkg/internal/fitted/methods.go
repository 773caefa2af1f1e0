package fitted

import (
	"cmp"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/littoral-go/littoral/internal/citation"
	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/internal/words"
	"github.com/littoral-go/littoral/pkg/internal/design"
	"github.com/littoral-go/littoral/pkg/internal/estimation"
	"github.com/littoral-go/littoral/pkg/mixed"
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
	SayRows(&m, f.N, f.Sample.Selection.Dropped)
	f.SayEstimation(&m)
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
		of = " as a function of " + words.And(e.Inputs)
	}
	m.Say("The response, %s, was modelled%s by %s.", strings.ReplaceAll(e.Response.String(), "`", ""), of, curve)
	for _, name := range slices.Sorted(maps.Keys(e.Hold)) {
		m.Say("%s was held at %v.", name, e.Hold[name])
	}
	for _, p := range e.Params {
		switch covariates := words.And(slice.Map(p.Terms, termInWords)); {
		case covariates != "" && p.Log:
			m.Say("The logarithm of %s depended linearly on %s.", p.Name, covariates)
		case covariates != "":
			m.Say("%s depended linearly on %s.", p.Name, covariates)
		case p.Log:
			m.Say("%s was estimated on the log scale.", p.Name)
		}
	}
	for _, t := range e.Terms {
		sayTerm(&m, e, t)
	}
	sayErrors(&m, e)
	if f.Sample.FromShares {
		m.Say("The response was given as a proportion, and was multiplied by %s to give counts.", e.Trials)
	}
	return m
}

func termInWords(t design.Term) string {
	names := slice.Map(t, func(v design.Variable) string {
		if v.Categorical {
			return v.Name + " (categorical)"
		}
		return v.Name
	})
	if len(t) > 1 {
		return "the interaction of " + strings.Join(names, " with ")
	}
	return names[0]
}

func sayTerm(m *table.Methods, e *estimation.Estimate, t design.RandomTerm) {
	effects, kind := slice.Map(t.Effects, func(k int) string { return e.Effects[k] }), "a normal random effect"
	if len(effects) > 1 && t.Diagonal {
		kind = "uncorrelated normal random effects"
	} else if len(effects) > 1 {
		kind = "correlated normal random effects"
	}
	outward := slices.Clone(t.Columns)
	slices.Reverse(outward)
	m.Say("%s varied between the %d levels of %s, by %s.", words.And(effects), len(t.Levels), strings.Join(outward, " within "), kind)
}

func sayErrors(m *table.Methods, e *estimation.Estimate) {
	var changes []string
	for _, f := range e.Factors {
		of := cmp.Or(f.Column, "the fitted value")
		if f.Kind == mixed.ConstProp && f.Column == "" && e.Curve.Incremental() {
			of = "the expected increment"
		}
		changes = append(changes, map[mixed.Variance]string{
			"": "differed between the levels of " + of, mixed.Power: "followed a power of " + of,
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
	if e.UncertainAges() {
		m.Say("Age was taken to be read with normal error, %s; true age was integrated out over a distribution estimated along with the curve, which could vary with any covariates and groups (Carroll et al. 2006).", ageErrorInWords(e.Text))
	}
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
