package figure

import (
	"slices"
	"strings"
	"testing"

	"github.com/littoral-go/littoral/data"
	"github.com/littoral-go/littoral/pkg/growth"
)

func TestModelsAreNamedByWhatSetsThemApart(t *testing.T) {
	const vonBert = "length ~ vonbert(age)"
	for want, models := range map[string][]growth.Model{
		"von Bertalanffy curve|Gompertz curve|mine": {
			{Formula: vonBert, Fixed: []string{"K ~ sex"}}, {Formula: "length ~ gompertz(age)", Fixed: []string{"K~sex"}}, {Name: "mine"},
		},
		"von Bertalanffy curve alone|Linf and K depending on R × T and year|K varying by reef and, within it, pool, lognormal errors": {
			{Formula: vonBert}, {Formula: vonBert, Fixed: []string{"Linf + K ~ R*T + factor(year)"}},
			{Formula: vonBert, Effects: []string{"K || reef/pool"}, Family: "lognormal"},
		},
		"Model 1|Model 2, b held at 3": {{Formula: "w ~ a*l^b"}, {Formula: "w ~ a*l^b", Hold: map[string]float64{"b": 3}}},
		"Model 1: von Bertalanffy curve, uneven scatter|Model 2: von Bertalanffy curve, uneven scatter": {
			{Formula: vonBert, Variance: "exp"}, {Formula: vonBert, Variance: "power"},
		},
	} {
		var fits []GrowthFit
		for _, m := range models {
			// The curve's name comes from a fit, and the rest from the model's text.
			fit, _ := growth.Fit(data.Balanophyllia(), growth.Model{Formula: m.Formula, SkipChecks: true})
			if fit == nil {
				fit = &growth.Result{}
			}
			fit.Model = m
			fits = append(fits, fit)
		}
		if got := strings.Join(fitNames(fits), "|"); got != want {
			t.Errorf("got  %s\nwant %s", got, want)
		}
	}
}

func TestNoFigureShowsModelCode(t *testing.T) {
	pooled, err := growth.Fit(data.Balanophyllia(), growth.Model{Formula: "length ~ vonbert0(age)"})
	if err != nil {
		t.Fatal(err)
	}
	warm, err := growth.Fit(data.Balanophyllia(), growth.Model{Formula: pooled.Model.Formula, Fixed: []string{"K ~ T"}, Group: "site", Random: "K"})
	if err != nil {
		t.Fatal(err)
	}
	for _, f := range []*Figure{Curves(pooled, warm), TypicalCurves(pooled, warm), Residuals(pooled, warm)} {
		wantTexts(t, f, "K depending on T, K varying by site")
		if texts, _ := svgTexts(f); slices.ContainsFunc(texts, func(s string) bool { return strings.Contains(s, "~") }) {
			t.Errorf("%s shows code: %q", f, texts)
		}
		wantTexts(t, f.Renamed(warm.Name(), "By code"), "By code")
		wantTexts(t, f.Renamed("K depending on T, K varying by site", "By words"), "By words")
	}
	const want = "Corals. The figure shows length against age, in 6 panels. The model is a von Bertalanffy curve through the origin, " +
		"with K depending on T and K varying by site. The data are simulated."
	if got := Fitted(warm).Titled("*Corals*").Caption(); got != want {
		t.Error(got)
	}
}
