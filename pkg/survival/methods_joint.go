package survival

import (
	"slices"
	"strings"

	"github.com/littoral-go/littoral/internal/citation"
	"github.com/littoral-go/littoral/pkg/growth"
	"github.com/littoral-go/littoral/pkg/table"
)

// sayJointModel describes counts, covariates and random terms.
func (r *Result) sayJointModel(m *table.Methods) {
	model := r.Model
	if model.Method == Binomial {
		m.Say("The survivors were binomial out of the starting number, and the curve described their probability through the %s link.", model.Link)
		m.Equations = []string{model.Survival + " ~ Binomial(" + model.Initial + ", s)", model.Link + "(s)" + strings.TrimPrefix(m.Equations[0], "s")}
	} else {
		m.Say("Errors were normal, with a constant SD.")
	}
	for _, line := range model.Fixed {
		parameters, covariates, _ := strings.Cut(line, "~")
		m.Say("%s depended linearly on %s.", listed(parameters), strings.TrimSpace(covariates))
	}
	for _, line := range model.Effects {
		parameters, groups, _ := strings.Cut(line, "|")
		kind := "normal random effects"
		if strings.HasPrefix(groups, "|") {
			kind = "uncorrelated " + kind
		}
		outward := strings.Split(strings.Trim(groups, "| "), "/")
		slices.Reverse(outward)
		m.Say("%s varied between the levels of %s, by %s.", listed(parameters), strings.Join(outward, " within "), strings.Repeat("nested ", min(len(outward)-1, 1))+kind)
	}
	switch {
	case r.Joint == nil:
	case r.Joint.Overdispersed && model.Overdispersion == "auto":
		m.Say("A random effect for each record allowed for overdispersion, and was kept because it lowered the AIC.")
	case r.Joint.Overdispersed:
		m.Say("A random effect for each record allowed for overdispersion.")
	case model.Overdispersion == "auto":
		m.Say("A random effect for each record, to allow for overdispersion, did not lower the AIC and was left out.")
	}
}

// listed turns "a + b + c" into "a, b and c".
func listed(sum string) string {
	sum = strings.TrimSpace(sum)
	return strings.Replace(strings.Replace(sum, " + ", ", ", max(strings.Count(sum, " + ")-1, 0)), " + ", " and ", 1)
}

func (r *Result) sayJointEstimation(m *table.Methods) {
	r.sayJointModel(m)
	if r.Joint == nil {
		return
	}
	if !slices.ContainsFunc(r.Joint.Coefficients, func(c growth.Coefficient) bool { return c.Name == "smax" }) && r.Model.Degree > 1 {
		m.Say("The curve was fitted in the form of a plain polynomial, on whose height, slope and higher powers any effects acted.")
	}
	m.Say("Parameters were estimated by maximum likelihood%s.", citation.Likelihood(r.Joint.Likelihood))
	m.Say("Standard errors, Wald intervals and tests of the coefficients came from %s.", citation.Errors(r.Joint.ErrorMethod))
	if r.HasPeak {
		m.Say("smax, Vopt, b0 and b1 are reported on the scale of survival, by the delta method, for the typical curve: covariates at their means and random effects at zero.")
	}
	if r.Model.Degree > 1 {
		m.Say("The evidence for a hump came from fitting a straight line on each side of the peak, and is the larger of the two-sided p-values of a rise and of a fall.")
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
	shared := *g.Fit // less its first line of Fixed, which gives each group its curve
	shared.Model.Fixed = shared.Model.Fixed[min(1, len(shared.Model.Fixed)):]
	m := shared.Methods()
	m.Say("To compare the levels of %s, each was given a curve of its own within that model.", g.By)
	var methods []string
	for _, test := range []GroupTest{g.Any, g.Height, g.Shape} {
		if test.Method != "" && !slices.Contains(methods, test.Method) {
			methods = append(methods, test.Method)
		}
	}
	if methods != nil {
		m.Say("Differences between the levels of %s were tested by comparing three nested polynomial models: one curve, parallel curves, and a curve for each level; p came from the %s test.",
			g.By, strings.Replace(strings.Join(methods, " or "), "Kenward-Roger F", "small-sample F (Kenward and Roger 1997)", 1))
	}
	return m
}
