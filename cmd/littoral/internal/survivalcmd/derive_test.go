package survivalcmd

import (
	"encoding/json"
	"math"
	"strings"
	"testing"
)

func TestDerivedQuantitiesHaveTheBootstrapsLimits(t *testing.T) {
	const counts = "../../../../pkg/survival/testdata/counts_simulated.csv --density density --survival plain --initial initial --method binomial "
	for _, c := range []struct{ args, name string }{
		{sample + "--method ols", "Vopt"},
		{falling + "--survival plain --curve exponential --overdispersion none", "b"},
		{counts + "--degree 2 --fixed stage --overdispersion none", "smax"},
	} {
		args := c.args + " --no-checks --bootstrap 20 --level 0.8 --derive 2*" + c.name
		if c.name == "smax" {
			args += " --derive smax.stagehaploid" // a name that only the paper's form has
		}
		text, err := run(t, args+" --json --methods")
		var got struct {
			Bootstrap struct {
				Coefficients map[string]struct{ Estimate, SE, Lower, Upper float64 }
			}
			Derived struct{ Rows [][]json.RawMessage }
		}
		if err != nil || json.Unmarshal([]byte(text), &got) != nil || len(got.Derived.Rows) == 0 {
			t.Fatal(err, text)
		}
		own := got.Bootstrap.Coefficients[c.name]
		for k, half := range []float64{own.Estimate, own.SE, own.Lower, own.Upper} {
			var value float64
			if err := json.Unmarshal(got.Derived.Rows[0][k+1], &value); err != nil || !(math.Abs(value/(2*half)-1) < 1e-3) {
				t.Errorf("%s: column %d is %v, want twice %v", args, k+1, value, half)
			}
		}
		if !strings.Contains(text, "standard errors and 80% percentile intervals") || strings.Contains(text, "has no value in") {
			t.Error(text)
		}
	}
}

func TestDerivedQuantitiesOfGroupsSayTheyAreTheDeltaMethods(t *testing.T) {
	text, err := run(t, falling+"--survival plain --curve exponential --overdispersion none --no-checks --by cage --bootstrap 20 --derive b[open] --methods")
	for _, want := range []string{"Their errors and limits are by the delta method", "(b[open]) had standard errors and 95% Wald intervals by the delta method"} {
		if err != nil || !strings.Contains(text, want) {
			t.Errorf("%v: want %q in\n%s", err, want, text)
		}
	}
}

func TestAGroupWithoutDeathsIsNoFailure(t *testing.T) {
	text, err := run(t, "../../../../pkg/survival/testdata/bounds_simulated.csv --density density --survival left --initial initial --curve exponential --by cage --json")
	var got struct {
		Converged  bool
		Groups     []struct{ Label, Cause string }
		GroupTests map[string]struct{ P *float64 }
	}
	if err != nil || json.Unmarshal([]byte(text), &got) != nil || !got.Converged || len(got.Groups) != 4 {
		t.Fatal(err, text)
	}
	if got.Groups[0].Cause != "there were no deaths" || got.GroupTests["any"].P == nil || got.GroupTests["shape"].P != nil {
		t.Error(text)
	}
}
