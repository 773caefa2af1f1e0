package growth_test

import (
	"errors"
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/go-gota/gota/dataframe"

	"github.com/littoral-go/littoral/internal/testkit/nist"
	"github.com/littoral-go/littoral/internal/testkit/nlmecases"
	"github.com/littoral-go/littoral/internal/testkit/shareddata"
	"github.com/littoral-go/littoral/internal/testkit/slow"
	"github.com/littoral-go/littoral/pkg/frame"
	"github.com/littoral-go/littoral/pkg/growth"
	"github.com/littoral-go/littoral/pkg/table"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s = %.9g, want %.9g ± %.2g", what, got, want, tolerance)
	}
}

func readShared(t testing.TB, name string) dataframe.DataFrame {
	t.Helper()
	return must(frame.Read(shareddata.Path(t, name)))
}

// The expected values are R's, from testdata/reference.R.
func TestAgreesWithR(t *testing.T) {
	cases, _, err := nlmecases.Read("testdata/reference.json")
	if err != nil || len(cases) < 20 {
		t.Fatal(len(cases), "cases:", err)
	}
	for _, c := range cases {
		t.Run(c.Name, func(t *testing.T) {
			t.Parallel()
			fit, err := growth.Fit(nlmecases.Subset(readShared(t, c.File), c.Rows), c.Model)
			if err != nil {
				t.Fatal(err)
			}
			if fit.N != c.N || fit.DF != c.DF || len(fit.Coefficients) != len(c.Estimates) {
				t.Errorf("n %d and df %d, want %d and %d", fit.N, fit.DF, c.N, c.DF)
			}
			near(t, "logLik", fit.LogLik, c.LogLik, 0.1)
			near(t, "BIC", fit.BIC, c.BIC, 0.2)
			for name, want := range c.Estimates {
				got := fit.Coefficient(name)
				near(t, name, got.Estimate, want, 0.1*c.SE[name])
				near(t, "SE of "+name, got.SE, c.SE[name], 0.01*c.SE[name])
			}
			intervals := must(fit.Wald(0))
			for name, want := range c.Components {
				// Where the data fix only the product of sigma and a constant, the residuals below test it.
				if !math.IsInf(intervals.Of(name).Upper, 1) {
					near(t, name, fit.Estimate(name), want, 0.02*math.Abs(want))
				}
			}
			// Under a continuous AR(1), R normalises in row order and we in time order.
			if !strings.HasPrefix(string(c.Model.Correlation), "car1") {
				for i, want := range c.Normalised {
					near(t, fmt.Sprint("normalised residual ", i+1), fit.Residuals().Normalised[i], want, 0.01)
				}
			}
		})
	}
}

// Started from Linf 1100, K 0.15 and t0 0, nlme 3.1-162 stops on this model where the SD
// of Linf is zero, and gives the values below. They are those of a model without that effect.
// From other starts it gives the answer in reference.json, whose logLik is 68.6 higher.
func TestCodDoesNotStopAtAFalseMaximum(t *testing.T) {
	cod := readShared(t, "cod_bering.csv")
	m := growth.Model{Formula: "length_mm ~ vonbert(age_yr)", Fixed: []string{"K ~ bottom_temp_c"}, Group: "stratum", Random: "K", Variance: "power", Likelihood: "nlme"}
	stuck := must(growth.Fit(cod, m))
	near(t, "logLik", stuck.LogLik, -136452.2, 0.1)
	near(t, "slope", stuck.Estimate("K.bottom_temp_c"), 0.00174004, 0.1*0.00010172)
	near(t, "its SE", stuck.Coefficient("K.bottom_temp_c").SE, 0.00010172, 0.05*0.00010172)
	near(t, "power", stuck.Estimate("power"), 0.48765, 1e-4)
	m.Random, m.Start = "Linf + K", map[string]float64{"Linf": 1100, "K": 0.15, "t0": 0}
	near(t, "logLik from that start", must(growth.Fit(cod, m)).LogLik, -136383.62, 0.1)
}

// The expected values are NIST's certified ones, here through the public call.
func TestNIST(t *testing.T) {
	for _, p := range must(nist.ReadAll(shareddata.Path(t, "nist"))) {
		var columns []table.Column
		for j, name := range p.Columns {
			columns = append(columns, table.Numbers(name, p.Data[j]...))
		}
		for s, start := range p.Starts {
			m := growth.Model{Formula: p.Formula, Start: map[string]float64{}}
			for k, name := range p.Params {
				m.Start[name] = start[k]
			}
			fit, err := growth.Fit(table.New("", columns...).Frame(), m)
			if err != nil {
				t.Errorf("%s from start %d: %v", p.Name, s+1, err)
			}
			for k, name := range p.Params {
				near(t, fmt.Sprintf("%s from start %d: %s", p.Name, s+1, name), fit.Estimate(name), p.Certified[k], 1e-7*math.Abs(p.Certified[k]))
			}
		}
	}
}

func TestEveryReefFishGivesAFitOrANamedCause(t *testing.T) {
	slow.Skip(t)
	fish := readShared(t, "reef_fish_polynesia.csv")
	for _, curve := range []string{"vonbert", "vonbert0", "vonbertc", "vonbertomega", "gompertz", "logistic", "richards"} {
		each := must(growth.FitEach(t.Context(), fish, growth.Model{Formula: growth.Formula("length_mm", curve, "age_yr"), Group: "species"}))
		tally := map[string]int{}
		for g, fit := range each.Fits {
			switch err := each.Errors[g]; {
			case fit.N < 15:
			case err == nil && fit.Converged && !math.IsNaN(fit.Coefficients[0].SE):
				tally["fit"]++
			case errors.Is(err, growth.ErrNoAsymptote), errors.Is(err, growth.ErrNoGrowth), errors.Is(err, growth.ErrConfounded), errors.Is(err, growth.ErrTooFewRows):
				tally[errors.Unwrap(err).Error()]++
			default:
				t.Errorf("%s, %s: %v", curve, each.Groups[g], err)
			}
		}
		t.Log(curve, tally)
	}
}
