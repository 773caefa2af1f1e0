package growth_test

import (
	"encoding/json"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/littoral-go/littoral/internal/designs"
	"github.com/littoral-go/littoral/internal/testkit/slow"
	"github.com/littoral-go/littoral/pkg/growth"
)

func oneOf[T any](rng *rand.Rand, options ...T) T { return options[rng.IntN(len(options))] }

// Any options together give a fit near the truth that answers every question, or are refused with the reason.
func TestOptionsWorkTogetherOrAreRefused(t *testing.T) {
	slow.Skip(t)
	all, fitted := designs.Quadrats(5), 0
	for seed := range uint64(60) {
		rng := rand.New(rand.NewPCG(seed, 0))
		df := all.Simulate(seed).Subset(rng.Perm(200)[:90])
		df = with(df, "year", func(row int) float64 { return float64(row % 4) })
		df = with(df, "day", func(row int) float64 { return float64(row) + rng.Float64()/2 })
		df = with(df, "w", func(int) float64 { return 0.5 + rng.Float64() })
		m := growth.Model{
			Formula: oneOf(rng, "length ~ vonbert0(age)", "length ~ vonbert(age)"), Log: oneOf(rng, "", "", "K", "Linf + K"),
			Fixed:   oneOf(rng, nil, []string{"K ~ depth"}),
			Effects: oneOf(rng, nil, []string{"K | site"}, []string{"Linf + K || site"}, []string{"K | site/quadrat"}, []string{"K | site", "Linf | year"}),
			Family:  oneOf(rng, "", "", "lognormal", "gamma", "student"), Likelihood: oneOf(rng, "", "", "", "nlme", "laplace", "quadrature"),
			Weights: oneOf(rng, "", "", "w"), AgeError: oneOf(rng, "", "", "", "", "", "3%"),
		}
		m.Variance, m.Correlation = oneOf(rng, m.Variance, "", "power", "ident(year)", "exp(depth)"), oneOf(rng, m.Correlation, "", "", "ar1", "car1(day)")
		if strings.Contains(m.Formula, "vonbert(") && rng.IntN(2) == 0 {
			m.Hold = map[string]float64{"t0": 0}
		}
		fit, err := growth.Fit(df, m)
		if fit == nil && strings.Contains(err.Error(), ": ") {
			continue
		} else if err != nil {
			t.Errorf("seed %d, %v: %v", seed, m, err)
			continue
		}
		fitted++
		band, err := fit.Band(growth.BandOptions{X: []float64{7}, Individual: true})
		if truth := 18 * (1 - math.Exp(-0.17*7)); err != nil || !(band.Lower[0] < truth && truth < band.Upper[0] && band.Upper[0]-band.Lower[0] < 20) {
			t.Errorf("seed %d, %v: the band at age 7 is %v to %v, %v", seed, m, band.Lower, band.Upper, err)
		}
		predicted, residuals := must(fit.Predict(df, growth.BandOptions{})), fit.Residuals()
		near(t, m.String()+": a prediction", predicted.Fit[3], residuals.Fitted[3], 1e-9)
		if text := fit.String() + residuals.String() + string(must(json.Marshal(fit))); strings.Contains(text, "NaN") {
			t.Errorf("seed %d: %v", seed, fit)
		}
		if v, err := growth.CrossValidate(t.Context(), fit, growth.Folds{K: 3}); (err != nil) != (m.AgeError != "") || !(v.CV3 < 2) {
			t.Errorf("seed %d, %v: CV3 is %v, %v", seed, m, v.CV3, err)
		}
	}
	if fitted < 20 {
		t.Errorf("only %d were fitted", fitted)
	}
}
