package growth

import (
	"cmp"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/littoral-go/littoral/internal/citation"
	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/pkg/growth/internal/model"
	"github.com/littoral-go/littoral/pkg/mixed"
	"github.com/littoral-go/littoral/pkg/table"
)

// curvesInWords names each self-starting curve, with its source.
var curvesInWords = map[string]string{
	"vonbert":        "the von Bertalanffy growth curve (von Bertalanffy 1938)",
	"vonbert0":       "the von Bertalanffy growth curve (von Bertalanffy 1938) through the origin",
	"vonbertc":       "the von Bertalanffy growth curve (von Bertalanffy 1938) through the origin, with c = Linf·ln K in place of K (Pignotti 2013)",
	"vonbertomega":   "the von Bertalanffy growth curve (von Bertalanffy 1938) through the origin, with omega = Linf·K in place of Linf (Gallucci and Quinn 1979)",
	"vonbertL0":      "the von Bertalanffy growth curve (von Bertalanffy 1938), with the size L0 at age zero",
	"francis":        "the von Bertalanffy growth curve in terms of the sizes at three ages (Francis 1988a)",
	"seasonal":       "a seasonally oscillating von Bertalanffy growth curve (Somers 1988)",
	"gompertz":       "the Gompertz curve (Gompertz 1825)",
	"logistic":       "the logistic curve (Verhulst 1838)",
	"richards":       "the Richards curve (Richards 1959)",
	"schnute":        "the Schnute growth curve (Schnute 1981)",
	"fabens":         "the von Bertalanffy growth curve in its form for recaptures (Fabens 1965)",
	"grotag":         "the von Bertalanffy growth curve for recaptures, in terms of the growth rates at two sizes (Francis 1988b)",
	"grotagseasonal": "a seasonal von Bertalanffy growth curve for recaptures, in terms of the growth rates at two sizes (Francis 1988b)",
}

// Methods describes the fit for a paper: its model in words and symbols, its rows, and how
// its estimates and their errors were found.
func (r *Result) Methods() table.Methods {
	var m table.Methods
	if r.Err() != nil {
		if m.Simulated = r != nil && r.Simulated; r != nil && r.failure != nil {
			m.Say("The model %s could not be fitted (%s).", r.Model.Formula, cause(r.failure))
		} else {
			m.Say("There is no fit to describe.")
		}
		return m
	}
	m = r.modelInWords()
	sayRows(&m, r.N, r.Dropped)
	r.sayEstimation(&m)
	return m
}

func sayRows(m *table.Methods, used, dropped int) {
	if dropped == 0 {
		m.Say("All %d rows were used.", used)
	} else {
		m.Say("Of %d rows, %d were used, after dropping %d with a missing value.", used+dropped, used, dropped)
	}
}

// modelInWords is what a fit shares with others of the same model.
func (r *Result) modelInWords() table.Methods {
	e := r.estimate
	m := table.Methods{Simulated: r.Simulated, Equations: e.Equations()}
	curve := "the function μ given below"
	if e.Curve != nil {
		curve = cmp.Or(curvesInWords[e.Curve.Name], "the curve "+e.Curve.Name)
	}
	of := ""
	if len(e.Inputs) > 0 {
		of = " as a function of " + inWords(e.Inputs)
	}
	m.Say("The response, %s, was modelled%s by %s.", strings.ReplaceAll(e.Response.String(), "`", ""), of, curve)
	for _, name := range slices.Sorted(maps.Keys(e.Hold)) {
		m.Say("%s was held at %v.", name, e.Hold[name])
	}
	for _, p := range e.Params {
		switch covariates := inWords(slice.Map(p.Terms, termInWords)); {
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
	return m
}

func termInWords(t model.Term) string {
	names := slice.Map(t, func(v model.Variable) string {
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

func sayTerm(m *table.Methods, e *model.Estimate, t model.RandomTerm) {
	effects, kind := slice.Map(t.Effects, func(k int) string { return e.Effects[k] }), "a normal random effect"
	if len(effects) > 1 && t.Diagonal {
		kind = "uncorrelated normal random effects"
	} else if len(effects) > 1 {
		kind = "correlated normal random effects"
	}
	outward := slices.Clone(t.Columns)
	slices.Reverse(outward)
	m.Say("%s varied between the %d levels of %s, by %s.", inWords(effects), len(t.Levels), strings.Join(outward, " within "), kind)
}

func sayErrors(m *table.Methods, e *model.Estimate) {
	var changes []string
	for _, f := range e.Factors {
		of := cmp.Or(f.Column, "the fitted value")
		changes = append(changes, map[mixed.Variance]string{
			"": "differed between the levels of " + of, mixed.Power: "followed a power of " + of,
			mixed.Exp: "followed an exponential of " + of, mixed.ConstPower: "followed a constant plus a power of " + of,
		}[f.Kind])
	}
	if e.Weights != "" {
		changes = append(changes, "was divided by the square root of the weight "+e.Weights)
	}
	spread := func(article, name string) string {
		switch {
		case changes == nil:
			return "a constant " + name
		case len(e.Factors) == 0:
			return article + " " + name + " that " + inWords(changes)
		}
		return article + " " + name + " that " + inWords(changes) + " (Pinheiro and Bates 2000)"
	}
	switch cmp.Or(e.Family, "normal") {
	case "normal":
		m.Say("Errors were normal, with %s.", spread("an", "SD"))
	case "lognormal":
		m.Say("Errors were lognormal, so that the curve is the median, with %s.", spread("an", "SD on the log scale"))
	case "gamma":
		m.Say("The response had a gamma distribution whose mean was the curve, with %s.", spread("a", "coefficient of variation"))
	case "student":
		m.Say("Errors had Student's t distribution, with estimated degrees of freedom and %s.", spread("a", "scale"))
	case "binomial":
		m.Say("The response was binomial out of %s, and the curve gave its probability through the %s link.", cmp.Or(e.Trials, "one trial"), cmp.Or(e.Link, "logit"))
	}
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

func ageErrorInWords(t model.Text) string {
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

func (r *Result) sayEstimation(m *table.Methods) {
	e := r.estimate
	if r.Posterior != nil {
		m.Say("%s", r.Posterior.Methods())
		return
	}
	how := citation.Likelihood(r.Likelihood)
	if len(e.Terms) == 0 && r.Likelihood == string(mixed.NLME) {
		how = ", with the fitted values in the variance function updated between steps, as in R's nlme (Pinheiro and Bates 2000)"
	} else if len(e.Terms) == 0 {
		how = ""
	}
	m.Say("Parameters were estimated by %s%s.", r.method(), how)
	if e.REML && !e.ExactREML && len(e.Terms) > 0 {
		m.Say("As in nlme, the restriction corrected the residual variance, and not its ratios to the other variances.")
	}
	if how != "" && len(e.Mixed.Cautions) > 0 {
		m.Say("The fit came with a caution: %s", strings.Join(e.Mixed.Cautions, " "))
	}
	source := citation.Errors(r.ErrorMethod())
	if e.Mixed == nil {
		source = strings.Replace(source, "the curvature of the likelihood", "the model linearised at its solution", 1)
	}
	m.Say("Standard errors, Wald intervals and tests of the coefficients came from %s.", source)
	if len(r.Components) > 0 {
		m.Say("Intervals for variance parameters were Wald intervals on a transformed scale.")
	}
	if len(e.Inputs) > 0 {
		m.Say("Confidence bands were pointwise, by the delta method.")
		if len(e.Terms) > 0 && e.Text.Likelihood != "nlme" {
			m.Say("Limits for a new group were taken over the distribution of its effects.")
		}
	}
}
