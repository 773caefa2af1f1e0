package fitcmd

import (
	"math"
	"strings"
	"testing"

	"github.com/littoral-go/littoral/internal/testkit/shareddata"
)

// The expected values are those of ../shared/cases/sampling, and for the two sources that of pkg/growth/testdata/sampling.R.
func TestSamplingFlags(t *testing.T) {
	const curve = "length ~ vonbert(age)"
	otoliths := shareddata.Path(t, "opakapaka_otoliths.csv")
	both := []string{shareddata.Path(t, "opakapaka_tags.csv"), "--model", "l2_cm ~ fabens(l1_cm, dt_yr)", "--also", otoliths}
	for _, c := range []struct {
		args     []string
		n        int
		linf, se float64
	}{
		{[]string{shareddata.Path(t, "../cases/sampling/stratified.csv"), "--model", curve, "--variance", "constprop", "--stratified", "5", "--correction", "none"}, 188, 99.305, 3.62},
		{[]string{shareddata.Path(t, "../cases/sampling/minimum_size.csv"), "--model", curve, "--variance", "constprop", "--size-limits", "45:"}, 500, 97.896, 3.21},
		{append(both, "--also-model", "length_cm ~ vonbert(age_yr)"), 523, 67.330, 0.741},
	} {
		text, err := run(t, append(c.args, "--json")...)
		if err != nil {
			t.Fatal(err)
		}
		a := parse(t, text)
		if got := a.Coefficients["Linf"]; a.N != c.n || math.Abs(*got.Estimate-c.linf) > 0.01 || math.Abs(*got.SE/c.se-1) > 0.01 {
			t.Errorf("%v: %d rows give Linf %v (%v)", c.args, a.N, *got.Estimate, *got.SE)
		}
	}
	if _, err := run(t, both...); err == nil || !strings.Contains(err.Error(), "one --also-model") {
		t.Errorf("a file without its formula gives %v", err)
	}
}

// Of the 136 otoliths, 112 are under 20 years, and one of those is 0.35.
func TestReadFlagsReachFurtherSources(t *testing.T) {
	args := []string{shareddata.Path(t, "opakapaka_tags.csv"), "--model", "l2_cm ~ fabens(l1_cm, dt_yr)", "--no-checks", "--json", "--methods",
		"--also", shareddata.Path(t, "opakapaka_otoliths.csv"), "--also-model", "length_cm ~ vonbert(age_yr)"}
	text, err := run(t, append(args, "--missing", "0.35", "--where", "age_yr < 20", "--where", "dt_yr > 0")...)
	if err != nil {
		t.Fatal(err)
	}
	a := parse(t, text)
	if warnings := strings.Join(a.Warnings, " "); a.N != 387+111 || strings.Count(warnings, "was not applied") != 2 {
		t.Errorf("got %d rows, and %q", a.N, warnings)
	}
	if !strings.Contains(text, "Only rows with age_yr") {
		t.Errorf("Methods does not give the condition:\n%s", text)
	}
}
