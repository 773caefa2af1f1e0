package fitcmd

import (
	"encoding/json"
	"math"
	"path/filepath"
	"strings"
	"testing"

	"github.com/littoral-go/littoral/internal/testkit/shareddata"
)

var corals = filepath.Join("..", "..", "..", "..", "data", "balanophyllia_simulated.csv")

const standard = "length ~ vonbert0(age)"

func run(t *testing.T, args ...string) (string, error) {
	t.Helper()
	var stdout, stderr strings.Builder
	err := Run(t.Context(), args, &stdout, &stderr)
	return stdout.String(), err
}

type answer struct {
	Converged    bool
	N            int
	DF           *int
	LogLik       *float64
	Coefficients map[string]struct{ Estimate, SE *float64 }
	Warnings     []string
}

func parse(t *testing.T, text string) (a answer) {
	t.Helper()
	if err := json.Unmarshal([]byte(text), &a); err != nil {
		t.Fatalf("%v in:\n%s", err, text)
	}
	return a
}

// The expected values are those of R's nlme.
func TestCodAsJSON(t *testing.T) {
	args := []string{shareddata.Path(t, "cod_bering.csv"), "--model", "length_mm ~ vonbert(age_yr)", "--group", "stratum", "--random", "Linf + K", "--likelihood", "nlme", "--json"}
	text, err := run(t, args...)
	a := parse(t, text)
	if err != nil || !a.Converged || a.N != 25891 || *a.DF != 7 || math.Abs(*a.LogLik+141289.68) > 0.01 {
		t.Fatalf("%v\n%s", err, text)
	}
	for name, want := range map[string][2]float64{"Linf": {1132.38, 22.25}, "K": {0.149193, 0.004433}, "t0": {-0.19170, 0.01201}} {
		if c := a.Coefficients[name]; math.Abs(*c.Estimate-want[0]) > 0.001*want[1] || math.Abs(*c.SE/want[1]-1) > 0.001 {
			t.Errorf("%s is %v (%v), want %v", name, *c.Estimate, *c.SE, want)
		}
	}
	if again, _ := run(t, args...); again != text {
		t.Error("two runs printed different things")
	}
}

func TestFailedFitIsPrintedAndIsAnError(t *testing.T) {
	text, err := run(t, corals, "--model", "length ~ a*b*age", "--start", "a=1, b=2", "--json")
	if a := parse(t, text); err == nil || a.Converged || a.LogLik != nil || a.Coefficients["a"].Estimate != nil || len(a.Warnings) == 0 {
		t.Errorf("%v\n%s", err, text)
	}
}

func TestEveryAnalysisPrintsAsTextAndAsOneObject(t *testing.T) {
	for says, flags := range map[string][]string{
		"K.R":                          {"--fixed", "K ~ R", "--fixed", "Linf ~ T", "--group", "site", "--random", "Linf + K", "--diagonal", "--variance", "exp*power", "--correlation", "ar1", "--reml"},
		"logK":                         {"--log", "K", "--hold", "Linf=18", "--group", "site", "--random", "K", "--exact-reml"},
		"Profile intervals":            {"--intervals", "profile", "--level", "0.9"},
		"Bootstrap intervals":          {"--intervals", "bootstrap", "--samples", "39", "--seed", "2"},
		"Age from size":                {"--age-at", "5,10", "--group", "site", "--random", "K", "--age-in", "Elba"},
		"CV3":                          {"--cross-validate", "5"},
		"Basso-Kehr":                   {"--method", "basso-kehr", "--cross-validate", "row"},
		"Pantelleria":                  {"--each", "--group", "site"},
		"separate K":                   {"--compare-groups", "--group", "site"},
		"Calafuria":                    {"--by", "site", "--contrasts", "site"},
		"Genova":                       {"--fixed", "K ~ site", "--contrasts", "site"},
		"gompertz":                     {"--average", "gompertz"},
		"39 samples of resampled rows": {"--bootstrap", "39", "--resample", "rows"},
		"Used, as asked: random K":     {"--group", "site", "--random", "K", "--use", "random K", "--cross-validate", "site"},
		"site Elba, a new age":         {"--effect", "Linf | site/age", "--family", "gamma", "--likelihood", "laplace", "--age-at", "5", "--age-for", "site=Elba"},
		"power.age":                    {"--variance", "power(age)", "--weights", "age"},
		"Linf":                         {"--age-error", "10%"},
		"ar1 errors":                   {"--search", "--covariates", "T"},
	} {
		args := append([]string{corals, "--model", standard}, flags...)
		if text, err := run(t, args...); err != nil || !strings.Contains(text, says) || !strings.Contains(text, "simulated") {
			t.Errorf("%v: %v\n%s", flags, err, text)
		}
		text, err := run(t, append(args, "--json")...)
		if parse(t, text); err != nil || !strings.Contains(text, says) {
			t.Errorf("%v as JSON: %v\n%s", flags, err, text)
		}
	}
}

func TestMistakes(t *testing.T) {
	for says, flags := range map[string][]string{
		"NAME=NUMBER":         {"--start", "K=0,1"},
		"from 1 to 1000000":   {"--intervals", "bootstrap", "--samples", "100000000"},
		"is for --intervals":  {"--resample", "rows"},
		"only one of --by":    {"--by", "site", "--group", "R"},
		"given twice":         {"--start", "K=1,K=2"},
		"choose one of":       {"--each", "--search"},
		"is for --search":     {"--covariates", "R"},
		"wald, profile or":    {"--intervals", "exact"},
		"row, group or":       {"--cross-validate", "all"},
		"no covariates":       {"--method", "fabens", "--fixed", "K ~ R"},
		"need a single fit":   {"--each", "--age-at", "5"},
		"name the column in ": {"--random", "K"},
	} {
		if _, err := run(t, append([]string{corals, "--model", standard}, flags...)...); err == nil || !strings.Contains(err.Error(), says) {
			t.Errorf("%v: got %v, want %q", flags, err, says)
		}
	}
}
