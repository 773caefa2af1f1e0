package joint

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/littoral-go/littoral/pkg/formula"
)

// constantCurve is y ~ a.
func constantCurve(t *testing.T) *Curve {
	e, _ := formula.ParseExpr("a")
	program, err := formula.Compile(e, []string{"a"}, nil)
	if err != nil {
		t.Fatal(err)
	}
	return &Curve{Program: program, Params: []Parameter{{Name: "a", Random: -1}}}
}

// Each logDensity, below and sd is what R 4.2 prints for the call in the comment, and for its p function.
func TestFamilies(t *testing.T) {
	for _, c := range []struct {
		family                         *Family
		y, trials, curve, scale, shape float64
		logDensity, below, sd          float64
		bad                            []float64
	}{
		{Normal, 7, 1, 5, 1.5, 1, -2.2132925302, 0.908788780274, 1.5, nil},                                                       // dnorm(7, 5, 1.5)
		{Lognormal, 7, 1, 5, 0.3, 1, -2.28984013358, 0.868978220184, 1.60501619475, []float64{0, -1}},                            // dlnorm(7, log(5), 0.3)
		{Gamma, 7, 1, 5, 0.5, 1, -2.44660322732, 0.809377590658, 2.5, []float64{0, -1}},                                          // dgamma(7, 4, 0.8)
		{Student, 7, 1, 5, 2, 6, -2.19309281571, 0.822041158125, 2.44948974278, nil},                                             // dt(1, 6)/2
		{linked("binomial", "logit"), 7, 12, 0.4, 1, 1, -1.48162163699, 0.565541922623, 1.6979779, []float64{-1, 0.5, 13}},       // dbinom(7, 12, plogis(0.4))
		{linked("binomial", "cloglog"), 7, 12, 0.4, 1, 1, -2.56846276178, 0.11040544995, 1.44646044533, []float64{-1, 0.5, 13}},  // dbinom(7, 12, 1 - exp(-exp(0.4)))
		{linked("binomial", "identity"), 7, 12, 0.4, 1, 1, -2.29360185013, 0.94269007872, 1.69705627485, []float64{-1, 0.5, 13}}, // dbinom(7, 12, 0.4)
		{Poisson, 7, 1, 1.4, 1, 1, -2.78036132791, 0.945511524353, 2.01375270747, []float64{-1, 0.5}},                            // dpois(7, exp(1.4))
		{linked("poisson", "identity"), 7, 1, 5, 1, 1, -2.25909597403, 0.86662832593, math.Sqrt(5), nil},                         // dpois(7, 5)
		{NegativeBinomial, 7, 1, 1.4, 1, 6, -2.78005062712, 0.897943101377, 2.60690897975, []float64{-1, 0.5}},                   // dnbinom(7, 6, mu = exp(1.4))
		{BetaBinomial, 7, 12, 0.4, 1, 6, -2.06018821896, 0.518124795455, 2.72282209377, []float64{-1, 0.5, 13}},                  // by lchoose and lbeta
	} {
		psi := []float64{c.curve, math.Log(c.scale), math.Log(c.shape)}
		if !c.family.Scaled {
			psi[1] = psi[2]
		}
		cost := func(y, psi, gradient []float64) float64 {
			spec := Spec{Curve: constantCurve(t), Y: y, Family: c.family, Errors: NewErrors(nil, nil)}
			for range y {
				spec.Trials = append(spec.Trials, c.trials)
			}
			m, err := New(spec)
			if err != nil {
				t.Fatal(err)
			}
			psi = psi[:len(m.Box.Start)]
			return NewDensity(m).Cost(psi, nil, gradient[:len(psi)], nil)
		}
		gradient, unused := make([]float64, 3), make([]float64, 3)
		if got := -cost([]float64{c.y}, psi, gradient); !(math.Abs(got-c.logDensity) < 1e-9) {
			t.Errorf("%s: the log density is %v, want %v", c.family.Name, got, c.logDensity)
		}
		for k, got := range gradient {
			const h = 1e-6
			up, down := [3]float64(psi), [3]float64(psi)
			up[k], down[k] = psi[k]+h, psi[k]-h
			if want := (cost([]float64{c.y}, up[:], unused) - cost([]float64{c.y}, down[:], unused)) / (2 * h); !(math.Abs(got-want) < 1e-6) {
				t.Errorf("%s: slope %d is %v, and differences give %v", c.family.Name, k, got, want)
			}
		}
		d := c.family.At(c.curve, c.scale, c.shape, c.trials)
		if below, above := c.family.Tails(d, c.y, 1); !(math.Abs(below-c.below)+math.Abs(below+above-1)+math.Abs(d.StdDev()-c.sd) < 1e-9) {
			t.Errorf("%s: the tails are %v and %v and the SD %v, want %v and %v", c.family.Name, below, above, d.StdDev(), c.below, c.sd)
		}
		for _, y := range c.bad {
			if c.family.Check(y, c.trials) == "" || c.family.Check(c.y, c.trials) != "" {
				t.Errorf("%s: %v was accepted, or %v refused", c.family.Name, y, c.y)
			}
		}

		// On draws from the family the score averages zero, and quantile residuals are standard normal.
		const n = 4000
		rng, y, scores := rand.New(rand.NewPCG(1, 2)), make([]float64, n), make([]float64, n)
		for i := range y {
			y[i] = Draw(d, rng)
			scores[i] = NormalScore(c.family.Tails(d, y[i], rng.Float64()))
		}
		cost(y, psi, gradient)
		if limit := 4 * math.Sqrt(n) / c.family.Spread(c.curve, c.trials) / c.scale; math.Abs(gradient[0]) > limit || math.Abs(gradient[1]) > 6*math.Sqrt(n) {
			t.Errorf("%s: the score of %d draws is %v", c.family.Name, n, gradient)
		}
		if mean, sd := stat.MeanStdDev(scores, nil); math.Abs(mean) > 0.05 || math.Abs(sd-1) > 0.04 {
			t.Errorf("%s: the residuals have mean %v and SD %v", c.family.Name, mean, sd)
		}
	}
	if got := NormalScore(1, distuv.UnitNormal.CDF(-9)); math.Abs(got-9) > 1e-9 {
		t.Errorf("a residual of 9 SDs became %v", got)
	}
}

func linked(name, link string) *Family {
	f, _ := FamilyNamed(name, link)
	return f
}
