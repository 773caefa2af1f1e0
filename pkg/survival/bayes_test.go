package survival_test

import (
	"math"
	"testing"

	"github.com/littoral-go/littoral/pkg/bayes"
	"github.com/littoral-go/littoral/pkg/survival"
)

// R's posterior (testdata/joint.R) has flat priors, which with this much data are as good as ours.
func TestPosteriorAgreesWithImportanceSampling(t *testing.T) {
	for _, link := range []string{"logit", "cloglog"} {
		want := jointFromR.Posterior[link]
		m := binomial("plain")
		m.Overdispersion, m.Link = "none", link
		p := must(survival.FitBayes(t.Context(), counts(), m, bayes.Options{Seed: 1}))
		printed := decoded[struct {
			Converged    bool
			Coefficients map[string]struct{ Estimate, SE, Lower, Upper, Rhat, ESS float64 }
		}](p)
		for k, name := range survival.ParameterNames() {
			c, se := printed.Coefficients[name], want.SE[k]
			same(t, link+" "+name+", in SEs", []float64{(c.Estimate - want.Estimate[k]) / se, c.SE/se - 1}, []float64{0, 0}, 0.1, 1)
			same(t, link+" "+name+": limits, in SEs", []float64{(c.Lower - want.Lower[k]) / se, (c.Upper - want.Upper[k]) / se}, []float64{0, 0}, 0.3, 1) // 3 errors of a tail quantile
			if !printed.Converged || !(c.Rhat <= 1.01 && c.ESS >= 400) {
				t.Error(p)
			}
		}
		says(t, p.String(), "on the "+link+" scale", "The typical curve")
		says(t, p.Methods().Paragraph(), link+" link", "chains", "at each draw")
		if link == "logit" {
			at := int(math.Round(100 * (8 - p.Band.X[0]) / (p.Band.X[100] - p.Band.X[0])))
			same(t, "the band near density 8", []float64{p.Band.Lower[at], p.Band.Upper[at]}, []float64{jointFromR.Plain.Lower[1], jointFromR.Plain.Upper[1]}, 0.02, 0)
		}
	}
}

func TestPosteriorOfTheTypicalCurveWithCovariates(t *testing.T) {
	m, want := binomial("plain"), jointFromR.Linear
	m.Method, m.Fixed = survival.OLS, []string{"stage"}
	smax := must(survival.FitBayes(t.Context(), counts(), m, bayes.Options{Seed: 1})).Parameters.Of("smax")
	same(t, "smax, in SEs", []float64{(smax.Mean - want.Estimate[0]) / want.SE[0], smax.SD/want.SE[0] - 1}, []float64{0, 0}, 0.2, 1)
}

func TestAPriorOnSmaxIsAboutSurvival(t *testing.T) {
	m := binomial("plain")
	m.Overdispersion = "none"
	for _, prior := range []string{"smax ~ normal(0.75, 0.0001)", "Vopt ~ normal(4, 1); logit.smax ~ normal(1.0986, 0.0005)"} {
		got := must(survival.FitBayes(t.Context(), counts(), m, bayes.Options{Priors: []string{prior}})).Parameters.Of("smax")
		same(t, prior, []float64{got.Mean, 1000 * got.SD}, []float64{0.75, 0.1}, 0.015, 1)
	}
	for _, prior := range []string{"smax ~ normal(2, 1)", "smax ~ uniform(0, 1)", "b0 ~ normal(0.1, 1)"} {
		if _, err := survival.FitBayes(t.Context(), counts(), m, bayes.Options{Priors: []string{prior}}); err == nil {
			t.Errorf("%s was accepted", prior)
		} else {
			says(t, err.Error(), "give one for logit.")
		}
	}
	if _, err := survival.FitBayes(t.Context(), counts(), by(survival.LOLS), bayes.Options{}); err == nil {
		t.Error("LOLS was sampled")
	}
}

func TestWithNoPeakThePolynomialIsSampled(t *testing.T) {
	p := must(survival.FitBayes(t.Context(), drawn(1, func(v float64) float64 { return 0.8 * math.Exp(-v/2) }), binomial("survival"), bayes.Options{}))
	if says(t, p.String(), "sampled as a polynomial", "beta0 is the height"); p.Err() != nil || len(p.Parameters.List) > 0 {
		t.Error(p)
	}
	same(t, "survival at density 1", p.Band.Fit[:1], []float64{0.8 * math.Exp(-0.5)}, 0.06, 0)
}
