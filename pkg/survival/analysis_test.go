package survival_test

import (
	"math"
	"testing"

	"github.com/littoral-go/littoral/data"
	"github.com/littoral-go/littoral/pkg/survival"
)

func TestAnalysisChoosesItsMethod(t *testing.T) {
	for want, m := range map[survival.Method]survival.Model{
		survival.Binomial:   {Density: "density", Survival: "plain", Initial: "initial"},
		survival.Structural: {Density: "density", Survival: "plain", Initial: "initial", DensityError: 0.2},
		survival.OLS:        {Density: "plain", Survival: "density", Initial: "initial"}, // not whole numbers
		survival.IRLS:       {Density: "density", Survival: "plain", Initial: "initial", Method: survival.IRLS},
	} {
		if got := must(survival.Analysis{Data: counts(), Model: m}.Fit(t.Context())).Model.Method; got != want {
			t.Errorf("chose %s, want %s", got, want)
		}
	}
}

func TestConclusionsFollowTheData(t *testing.T) {
	ctx, a := t.Context(), survival.Analysis{Data: data.Gracilaria(), Model: by(""), Samples: 99}
	says(t, must(a.Conclusion(ctx)), "There is evidence of a hump", "It peaks at 0.66 (95% limits 0.631 to 0.689), where density is 4.16 (3.8 to 4.52)") // as in inference.R
	says(t, must(a.Groups(ctx)).Report().String(), "No groups were named")
	a.Model.Group = "stage"
	says(t, must(a.Groups(ctx)).Report().String(), "No two curves clearly differ; 3 of 3")
	says(t, must(a.Methods(ctx)).Paragraph(), "ordinary least squares", "each side of the peak", "bootstrap", "permut")

	a.Data = changed(drawn(1, func(v float64) float64 { return 0.8 * math.Exp(-v/5) }), "survival", "stage", "b", 15)
	a.Model.Initial = "initial"
	says(t, must(a.Conclusion(ctx)), "no evidence of a hump", "on the logit scale, survival falls")
	says(t, must(a.Groups(ctx)).Report().String(), "The curves differ by stage")
	a.Model.Method = survival.OLS
	says(t, must(a.Groups(ctx)).Report().String(), "The curves differ between a and b (p = 0.01)")

	// R: summary(lm(c(.5, .4, .6, .5, .7, .5) ~ I(1:6))) has p = 0.414.
	a = survival.Analysis{Data: csv("density,survival", "1,.5", "2,.4", "3,.6", "4,.5", "5,.7", "6,.5"), Model: survival.Model{Density: "density", Survival: "survival", Degree: 1}}
	says(t, must(a.Conclusion(ctx)), "no clear trend with density (p = 0.41)")
	// R: lm(c(.2, .4, .35, .6, .55, .8) ~ I(1:6)) runs from 0.219 to 0.748, with p = 0.00605.
	a.Data = csv("density,survival", "1,.2", "2,.4", "3,.35", "4,.6", "5,.55", "6,.8")
	says(t, must(a.Conclusion(ctx)), "survival rises from 0.22 at density 1 to 0.75 at 6 (p = 0.0061)")
}

func TestAnalysisCarriesCovariatesAndRandomTerms(t *testing.T) {
	ctx, a := t.Context(), survival.Analysis{Data: counts(), Model: binomial("survivors"), Covariates: "Stage", Random: "pool", Samples: 20}
	a.Model.Likelihood = "laplace"
	matches(t, must(a.Fit(ctx)), jointFromR.Pools, 0.1)
	a.Model.Overdispersion = "none"
	says(t, must(a.Bootstrap(ctx)).String(), "whole blocks of pool (12 blocks)", "takes the place of the random terms")
	if rivals := must(a.Rivals(ctx)); len(rivals.Results) != 7 || rivals.Get("binomial").Joint == nil {
		t.Error(rivals)
	}
	df, share := a.Proportions()
	same(t, "proportions", df.Col(share).Float(), must(a.Trend(ctx)).Survival, 1e-12, 0)
}
