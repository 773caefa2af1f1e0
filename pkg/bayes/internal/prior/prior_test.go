package prior

import (
	"math"
	"strings"
	"testing"
)

func near(t *testing.T, what string, got, want float64) {
	t.Helper()
	if !(math.Abs(got-want) <= 2e-6*max(1, math.Abs(want))) {
		t.Errorf("%s is %v, want %v", what, got, want)
	}
}

// Densities at 0.5 are from R, by the call beside each.
func TestEveryFamily(t *testing.T) {
	for text, density := range map[string]float64{
		"normal(1, 2)":           0.1933341, // dnorm(.5, 1, 2)
		"lognormal(log(2), 3/2)": 0.3470363, // dlnorm(.5, log(2), 1.5)
		"Half_Normal(2)":         0.3866681, // 2*dnorm(.5, 0, 2)
		"student_t(3, 1, 2)":     0.1763518, // dt(-.25, 3)/2
		"exponential(3)":         0.6693905, // dexp(.5, 3)
		"gamma(2, 3)":            1.0040857, // dgamma(.5, 2, 3)
		"uniform(-1, 3)":         0.25,
		"LKJ(2)":                 0.5625, // dbeta(.75, 2, 2)/2
	} {
		_, p, err := Parse("`K.a b` ~ " + text)
		if err != nil {
			t.Fatal(err)
		}
		near(t, text, p.Density(0.5), density)
		near(t, text+" quantile", p.Quantile(p.CDF(0.5)), 0.5)
		for _, knee := range []float64{0, 0.3} {
			tr := Transform{p, knee}
			// The density of x must be the derivative of the probability below it.
			logDensity := func(x float64) float64 {
				a, _, _ := tr.Constrain(x - 1e-5)
				b, _, _ := tr.Constrain(x + 1e-5)
				return math.Log(p.CDF(b) - p.CDF(a))
			}
			x := tr.Unconstrain(0.5)
			value, _, here, gradient := tr.At(x)
			_, _, there, _ := tr.At(x - 1)
			_, _, beside, _ := tr.At(x + 1e-7)
			near(t, text+" round trip", value, 0.5)
			near(t, text+" log density", here-there, logDensity(x)-logDensity(x-1))
			near(t, text+" gradient", gradient, (beside-here)/1e-7)
		}
	}
}

func TestBadText(t *testing.T) {
	for line, want := range map[string]string{
		"K normal(0, 1)":       "as in K ~",
		"~ normal(0, 1)":       "as in K ~",
		"K ~ normal(0, 1":      "as in K ~",
		"K ~ cauchy(0, 1)":     "student(df, centre, scale)",
		"K ~ normal()":         "normal(mean, sd)",
		"K ~ normal(0,2, 0,1)": "normal(mean, sd)",
		"K ~ normal(0, -1)":    "sd is -1",
		"K ~ normal(1/0, 1)":   "finite",
		"K ~ normal(m, 1)":     "not a number",
		"K ~ uniform(2, 1)":    "below upper",
	} {
		if _, _, err := Parse(line); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", line, err, want)
		}
	}
}

func TestRanges(t *testing.T) {
	for text, want := range map[string]bool{"normal(0, 2)": true, "student(3, 0, 1)": true, "normal(-1, 2)": false, "uniform(-1, 5)": false, "uniform(0, 5)": true} {
		_, p, _ := Parse("sigma ~ " + text)
		if _, ok := p.Within(0, inf); ok != want {
			t.Errorf("%s accepted: %v", text, ok)
		}
	}
	p, _ := New("normal", 0, 2)
	p, _ = p.Within(0, inf)
	if near(t, "cut density", p.Density(0.5), 0.3866681); p.String() != "normal(0, 2), kept above 0" {
		t.Errorf("got %q", p)
	}
}
