package survival_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/littoral-go/littoral/data"
	"github.com/littoral-go/littoral/pkg/model"
	"github.com/littoral-go/littoral/pkg/survival"
)

// everyKind has a fit by each method and of each curve.
func everyKind() map[string]*survival.Result {
	fits := map[string]*survival.Result{}
	for _, r := range must(survival.FitAll(data.Gracilaria(), by(survival.Structural))).Results {
		fits[r.Label] = r
	}
	plain, covariates := withCurve("", "plain"), binomial("plain")
	covariates.Method, covariates.Fixed = survival.OLS, []string{"stage"}
	fits["counts"], fits["covariates"] = must(survival.Fit(counts(), plain)), must(survival.Fit(counts(), covariates))
	fits["Beverton-Holt"] = must(survival.Fit(falling(), withCurve(survival.BevertonHolt, "plain")))
	return fits
}

// The parameters' own errors are analytic, and are checked against R elsewhere.
func TestDeriveAgreesWithEveryFitsOwnErrors(t *testing.T) {
	for name, fit := range everyKind() {
		for _, own := range fit.Parameters() {
			got := must(fit.Derive("2*" + own.Name)).List[0]
			same(t, name+" "+own.Name, []float64{got.Mean, got.SD}, []float64{2 * own.Estimate, 2 * own.SE}, 1e-5, 0)
		}
		got := must(fit.Derive("survival(6)", "rate(6)", "density(survival(4.5))"))
		same(t, name, column(got.Table, "estimate")[:2], []float64{fit.At(6), (fit.At(6.0001) - fit.At(5.9999)) / 0.0002}, 1e-6, 0)
		if v := got.List[2].Mean; v > 4.5001 || math.Abs(fit.At(v)-fit.At(4.5)) > 1e-9 {
			t.Errorf("%s first reaches survival(4.5) at %v", name, v)
		}
	}
	fit := must(survival.Fit(data.Gracilaria(), by(survival.OLS)))
	got := must(fit.Derive("s = survival(6)")).Of("s")
	lower, upper := fit.Band(6)
	same(t, "limits", []float64{got.Lower, got.Upper}, []float64{lower, upper}, 1e-7, 0)
	says(t, must(fit.Derive("survival(50)")).String(), "beyond the data")
	for text, want := range map[string]string{"K": "the names are smax", "Vopt[male]": "one curve", "density(0.99)": "does not reach", "size(3)": "survival(V)"} {
		if _, err := fit.Derive(text); err == nil {
			t.Errorf("%s was accepted", text)
		} else {
			says(t, err.Error(), want)
		}
	}
}

// Draws, and refits to simulated rows, vary by about as much as the delta method says.
func TestEveryFitIsAModelFit(t *testing.T) {
	for name, fit := range everyKind() {
		rng := rand.New(rand.NewPCG(1, 1))
		height := model.Scalar("height", func(at model.Point) float64 { return fit.SurvivalAt(at, 5) })
		own := fit.Summarise(height, 0)[0]
		same(t, name, []float64{own.Estimate}, []float64{fit.At(5)}, 1e-9, 0)
		var drawn, refitted []float64
		for range 400 {
			drawn = append(drawn, fit.SurvivalAt(fit.Draw(rng), 5))
		}
		for i := 0; i < 25 && (name != "Structural" || i < 8); i++ {
			if again, err := fit.Refit(t.Context(), fit.Simulate(rng)); err == nil {
				refitted = append(refitted, again.(*survival.Result).At(5))
			}
		}
		same(t, name+": SD of draws", []float64{stat.StdDev(drawn, nil)}, []float64{own.SE}, 0.12, 0)
		if mean, sd := stat.MeanStdDev(refitted, nil); !(sd > own.SE/2 && sd < 2*own.SE && math.Abs(mean-own.Estimate) < 2*own.SE) {
			t.Errorf("%s: refits give %v (SD %v), and the fit %v", name, mean, sd, own)
		}
		if record := fit.Record(); len(record.Rows) != fit.N || len(record.Parameters) != len(fit.Draw(rng).Values) {
			t.Errorf("%s: %+v", name, record)
		}
	}
	var none *survival.Result
	if _, err := none.Refit(t.Context(), none.Simulate(nil)); err == nil || !math.IsNaN(none.SurvivalAt(none.Draw(nil), 1)) {
		t.Error("no fit gave an answer")
	}
}
