package fitcmd

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestBayesFlags(t *testing.T) {
	draws := filepath.Join(t.TempDir(), "draws.csv")
	base := []string{"../../../../data/balanophyllia_simulated.csv", "--model", "length ~ vonbert0(age)", "--group", "site", "--random", "K"}
	text, err := run(t, append(base, "--bayes", "--prior", "Linf ~ normal(18, 5)", "--chains", "2", "--draws", "900", "--seed", "7", "--json",
		"--derive", "gap = K[Elba] - K[Genova]", "--cross-validate", "row", "--save-draws", draws)...)
	saved, _ := os.ReadFile(draws)
	if err != nil || !parse(t, text).Converged || strings.Count(string(saved), "\n") != 1801 {
		t.Fatalf("%v\n%s", err, text)
	}
	for _, want := range []string{`"prior": "normal(18, 5)"`, `"seed": 7`, `"rhat"`, `"gap"`, `"elpd"`} {
		if !strings.Contains(text, want) {
			t.Errorf("no %s in %s", want, text)
		}
	}
	for flags, want := range map[string]string{
		"--draws 500": "add --bayes", "--bayes --each": "one model", "--bayes --bootstrap 99": "credible", "--bayes --cross-validate group": "each row",
		"--bayes --draws 20": "too few", "--bayes --chains 0": "above 0", "--bayes --draws 99999999": "limit", "--bayes --save-draws x.docx": ".csv",
		"--bayes --prior K": "as in K ~", "--bayes --seed 1 --save-draws " + draws: "draws.csv",
	} {
		if _, err := run(t, append(base, strings.Fields(flags)...)...); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", flags, err, want)
		}
	}
}
