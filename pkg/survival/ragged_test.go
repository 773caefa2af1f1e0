package survival_test

import (
	"encoding/json"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"

	"github.com/littoral-go/littoral/pkg/survival"
)

// Small, tied, skewed and oddly scaled data, with any settings, must give a curve or a cause.
func TestRaggedDataGiveAResultOrACause(t *testing.T) {
	rng := rand.New(rand.NewPCG(9, 9))
	choose := func(values ...float64) float64 { return values[rng.IntN(len(values))] }
	converged := 0
	for round := range 700 {
		x, y := make([]float64, 1+rng.IntN(25)), []float64(nil)
		unit, skew, grain := choose(1, 1, 1e-9, 1e12), choose(0.3, 1, 5), choose(2, 1e6)
		for i := range x {
			x[i] = unit * math.Round(grain*math.Exp(skew*rng.NormFloat64())) / grain
			y = append(y, math.Round(grain*rng.Float64())/grain)
		}
		model := survival.Model{Density: "x", Survival: "y", Method: everyMethod[round%7], Degree: rng.IntN(7), Phi: choose(0, 0.1, 1.9),
			DensityError: unit * choose(0, 1e-7, 0.05, 0.3), SurvivalError: choose(0, 0, 1e-4, 0.2)}
		fit, err := survival.Fit(dataframe.New(series.New(x, series.Float, "x"), series.New(y, series.Float, "y")), model)
		if err != nil {
			continue
		}
		if fit.Converged {
			converged++
		}
		p := fit.Estimate
		if fit.Converged != (fit.Cause == "") || fit.Converged == math.IsNaN(0*fit.At(x[0])) || fit.HasPeak == math.IsNaN(0*(p.Smax+p.Vopt+p.B0+p.B1)) ||
			fit.HasPeak && p.B0 <= 0 || !json.Valid(must(json.Marshal(fit))) {
			t.Errorf("%+v\n%v\n%v\n%v", model, x, y, fit)
		}
		_ = fit.String()
	}
	if converged < 300 {
		t.Errorf("only %d fits converged", converged)
	}
}
