package survival

import (
	"slices"
	"strings"

	"github.com/littoral-go/littoral/internal/citation"
	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/internal/words"
	"github.com/littoral-go/littoral/pkg/internal/design"
	"github.com/littoral-go/littoral/pkg/internal/fitted"
	"github.com/littoral-go/littoral/pkg/model"
	"github.com/littoral-go/littoral/pkg/table"
)

const humpTestInWords = "The evidence for a hump came from fitting a straight line on each side of the peak, " +
	"and is the larger of the two-sided p-values of a rise and of a fall."

// sayJointModel describes counts, times, covariates and random terms. asHump says whether the
// curve has been given in the paper's form.
func (r *Result) sayJointModel(m *table.Methods, asHump bool) {
	own, label := r.Model, r.Recorded.Label
	r.sayErrorModel(m)
	if own.Elapsed != "" {
		overTime, risk := "s(t) = s^t", "the risk of death was constant within a record"
		if own.Curve == BevertonHolt {
			overTime, risk = own.monotone().overTime, "the risk of death fell within a record as its density did"
		}
		m.Say("Records covered unequal times (%s), so s is survival over an interval of %.4g in those units, t is measured in such intervals, and %s.",
			label(own.Elapsed), own.Interval, risk)
		m.Equations = append(m.Equations, overTime)
	}
	for _, line := range own.Fixed {
		_, right, _ := strings.Cut(line, "~")
		m.Say("%s %s.", r.parametersInWords(leftOf(line, "~"), asHump), r.covariatesInWords(right))
	}
	for _, line := range own.Effects {
		_, groups, _ := strings.Cut(line, "|")
		kind := "normal random effects"
		outward := slice.Map(strings.Split(strings.Trim(groups, "| "), "/"), func(term string) string { return label(columnOf(term)) })
		if slices.Reverse(outward); len(outward) > 1 {
			kind = "nested " + kind
		}
		if strings.HasPrefix(groups, "|") {
			kind = "uncorrelated " + kind
		}
		m.Say("%s varied between the levels of %s, by %s.", r.parametersInWords(leftOf(line, "|"), asHump), strings.Join(outward, " within "), kind)
	}
	if at := r.heightAt(); at != "" && len(own.Fixed)+len(own.Effects) > 0 {
		m.Say("Effects on a acted on the logit of survival at the %s density, which scales the whole curve and keeps it below 1.", at)
	}
	if own.logsRate() {
		m.Say("Effects on b acted on its logarithm.")
	}
	r.sayOverdispersion(m)
}

func (r *Result) sayErrorModel(m *table.Methods) {
	own, probability := r.Model, "s"
	if own.Method != Binomial {
		m.Say("Errors were normal, with a constant SD.")
		return
	}
	if own.Elapsed != "" {
		probability = "s(t)"
	}
	distribution := " ~ Binomial(" + own.Initial + ", " + probability + ")"
	if r.Recorded.Family.Name == betaBinomial {
		distribution = " ~ BetaBinomial(" + own.Initial + ", mean " + probability + ", precision φ)"
	}
	if own.monotone() != nil {
		m.Say("The survivors were counts out of the starting number, and the curve gave their probability.")
	} else {
		m.Say("The survivors were binomial out of the starting number, and the curve described their probability through the %s link.", own.Link)
		m.Equations[0] = own.Link + "(s)" + strings.TrimPrefix(m.Equations[0], "s")
	}
	m.Equations = append([]string{own.Survival + distribution}, m.Equations...)
}

// parametersInWords begins a sentence. A polynomial without a peak has no smax or Vopt to speak of.
func (r *Result) parametersInWords(names []string, asHump bool) string {
	switch {
	case r.Model.monotone() != nil && len(names) > 1:
		return "The parameters " + words.And(names)
	case r.Model.monotone() != nil:
		return "The parameter " + names[0]
	case asHump && r.Model.canPeak():
		return words.And(names)
	}
	roles := map[string]string{"smax": "height", "Vopt": "slope", "b0": "curvature", "b1": "asymmetry"}
	return "The " + words.And(slice.Map(names, func(name string) string { return roles[name] })) + " of the curve"
}

// covariatesInWords is like "differed between the levels of stage and depended linearly on depth".
func (r *Result) covariatesInWords(right string) string {
	var factors, others, phrases []string
	for _, term := range design.SplitTerms(right, "+,") {
		column := columnOf(term)
		if r.Joint != nil && slices.Contains(r.Joint.Factors, column) || strings.HasPrefix(term, "factor(") && !strings.ContainsAny(term, "*:") {
			factors = append(factors, r.Recorded.Label(column))
		} else {
			others = append(others, r.Recorded.Label(strings.ReplaceAll(term, "`", "")))
		}
	}
	if factors != nil {
		phrases = append(phrases, "differed between the levels of "+words.And(factors))
	}
	if others != nil {
		phrases = append(phrases, "depended linearly on "+words.And(others))
	}
	return strings.Join(phrases, ", and ")
}

// allowance names the way in which the model would allow for overdispersion.
func (r *Result) allowance() string {
	if r.usesBetaBinomial() {
		return "a beta-binomial distribution"
	}
	return "a random effect for each record"
}

func capitalised(text string) string { return strings.ToUpper(text[:1]) + text[1:] }

func (r *Result) sayOverdispersion(m *table.Methods) {
	switch how, chosen := capitalised(r.allowance()), r.Model.Overdispersion == auto; {
	case r.Joint == nil:
	case r.Joint.Overdispersed && chosen:
		m.Say("%s allowed for overdispersion, which was estimated to be above zero.", how)
		if r.joint != nil && r.joint.phasedIn {
			m.Say("It was so slight (a likelihood ratio below %g) that standard errors and degrees of freedom were set between those with and without it.", plainRatio)
		}
	case r.Joint.Overdispersed:
		m.Say("%s allowed for overdispersion.", how)
	case chosen:
		m.Say("%s, to allow for overdispersion, did not improve the fit and was left out.", how)
	}
}

func (r *Result) sayJointEstimation(m *table.Methods) {
	if r.sayJointModel(m, r.asHump()); r.Joint == nil {
		return
	}
	if r.HasPeak && r.inPowers() {
		m.Say("The curve was fitted in the form of a plain polynomial, on whose height, slope and higher powers any effects acted.")
	}
	record := r.Recorded
	m.Say("Parameters were estimated by %s%s.", record.Estimator, citation.Likelihood(record.Integrator))
	m.Say("Standard errors, Wald intervals and tests of the coefficients came from %s.", fitted.ErrorsInWords(record))
	r.sayTouching(m)
	if r.HasPeak {
		m.Say("smax, Vopt, b0 and b1 are reported on the scale of survival, by the delta method, for the typical curve: covariates at their means and random effects at zero.")
		m.Say(humpTestInWords)
	} else if len(r.Model.Fixed)+len(r.Model.Effects) > 0 {
		m.Say("The curve reported is the typical one: covariates at their means and random effects at zero.")
	}
	if len(r.Joint.Contrasts) > 0 {
		*m = m.And(r.Joint.Contrasts[0])
	}
}

// Methods describes the model with a curve for each group, and the tests between groups.
func (g *GroupTests) Methods() table.Methods {
	if g == nil || g.Fit == nil {
		return noMethods()
	}
	shared := *g.Fit // less the line of Fixed that gives each group its curve
	isOfGroups := func(line string) bool { return strings.HasSuffix(line, shared.Model.byGroup()) }
	shared.Model.Fixed, shared.Joint = slices.DeleteFunc(slices.Clone(shared.Model.Fixed), isOfGroups), nil
	for _, group := range g.Fit.groupsAside() { // whose rows count in the test
		shared.Recorded.Rows = slices.Concat(shared.Recorded.Rows, group.Recorded.Rows)
	}
	m := shared.curveInWords(shared.asHump())
	sayRows(&m, shared.Recorded)
	shared.sayJointModel(&m, shared.asHump())
	g.sayComparison(&m)
	return m
}

// sayComparison is what the comparison adds to the description of one curve for all groups.
func (g *GroupTests) sayComparison(m *table.Methods) {
	fit, by := g.Fit, g.Fit.Recorded.Label(g.By)
	if fit.Joint == nil {
		m.Say("The levels of %s could not be given curves of their own.", by)
		return
	}
	allowing := ""
	if fit.Joint.Overdispersed {
		allowing = ", in which " + fit.allowance() + " allowed for overdispersion"
	}
	m.Say("To compare the levels of %s, each was given a curve of its own in one model%s.", by, allowing)
	m.Say("That model was fitted by %s%s, and its limits came from %s.",
		fit.Recorded.Estimator, citation.Likelihood(fit.Recorded.Integrator), fitted.ErrorsInWords(fit.Recorded))
	fit.sayTouching(m)
	aside := fit.groupsAside()
	for _, group := range aside {
		m.Say("In %s there were %s, so its survival was taken as %g at every density, and the other estimates are without its %d records.",
			group.Label, group.allOrNone(), group.Survival[0], group.N)
	}
	var sources []string
	for _, test := range []GroupTest{g.Any, g.Height, g.Shape} {
		source := test.Method
		if source == "Kenward-Roger F" {
			source = "small-sample F (Kenward and Roger 1997)"
		}
		if source != "" && !slices.Contains(sources, source) {
			sources = append(sources, source)
		}
	}
	if slices.ContainsFunc(fit.Recorded.Notes, func(note model.Note) bool { return note.Kind == testOfLines.Name }) {
		m.Say("The levels of %s were compared as straight lines on the logit scale, one for each against one for all; p came from the %s test.", by, sources[0])
	} else if sources != nil && len(aside) > 0 {
		m.Say("A curve for each level of %s was tested against one curve for all by the likelihood ratio of all the records; p came from the %s test.", by, sources[0])
	} else if sources != nil {
		m.Say("Differences between the levels of %s were tested by comparing three nested models: one curve, parallel curves, "+
			"and a curve for each level; p came from the %s test.", by, words.Or(sources))
	}
	if len(fit.Joint.Contrasts) > 0 {
		*m = m.And(fit.Joint.Contrasts[0])
	}
	if len(fit.Recorded.Findings) > 0 {
		fitted.SayChecks(m, fit.Recorded.Checked, fit.Recorded.Findings)
	}
}
