package survivalcmd

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

const sample = "../../../../data/algae_simulated.csv --density density --survival survival "

type printed struct {
	Converged    bool
	N            int
	Coefficients map[string]struct{ Estimate, SE *float64 }
	Warnings     []string
	Fits, Groups []printed
	Tests        []struct{ Used, Failed, NoPeak int }
	Bootstrap    json.RawMessage
	Sensitivity  *printed
}

func run(t *testing.T, args string) (string, error) {
	t.Helper()
	var stdout, stderr bytes.Buffer
	err := Run(t.Context(), strings.Fields(args), &stdout, &stderr)
	return stdout.String(), err
}

func runJSON(t *testing.T, args string) (p printed, failure error) {
	t.Helper()
	text, failure := run(t, args+" --json")
	if err := json.Unmarshal([]byte(text), &p); err != nil {
		t.Fatalf("%s: %v, %v in %q", args, failure, err, text)
	}
	if again, _ := run(t, args+" --json"); again != text {
		t.Errorf("%s: two runs differ", args)
	}
	return p, failure
}

func file(t *testing.T, header string, n int, row func(i int) string) string {
	t.Helper()
	for i := range n {
		header += "\n" + row(i)
	}
	path := filepath.Join(t.TempDir(), "data.csv")
	if err := os.WriteFile(path, []byte(header), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestEachMethodRecoversAKnownCurve(t *testing.T) {
	path := file(t, "V,s", 60, func(i int) string {
		d := 1 + float64(i)/8 - 4
		return fmt.Sprint(d+4, ",", 0.7-0.03*(1-0.1*d)*d*d+0.002*math.Sin(float64(i*i)))
	})
	for _, method := range []string{"ols", "wls", "irls", "mle", "mle-grouped", "lols", "structural --density-error 0.005"} {
		p, err := runJSON(t, path+" --density v --survival s --method "+method)
		if err != nil || !p.Converged || p.N != 60 || p.Warnings == nil {
			t.Fatalf("%s: %+v, %v", method, p, err)
		}
		for name, want := range map[string]float64{"smax": 0.7, "Vopt": 4, "b0": 0.03, "b1": -0.1} {
			if c := p.Coefficients[name]; math.Abs(*c.Estimate/want-1) > 0.02 || !(*c.SE > 0) {
				t.Errorf("%s: %s is %v (SE %v), want %v", method, name, *c.Estimate, *c.SE, want)
			}
		}
	}
}

func TestNoPeakIsNullAndSucceeds(t *testing.T) {
	path := file(t, "V,s", 20, func(i int) string { return fmt.Sprint(i, ",", math.Exp(-float64(i)/20)) })
	p, err := runJSON(t, path+" --density V --survival s")
	if err != nil || !p.Converged || len(p.Coefficients) != 4 || p.Coefficients["Vopt"].Estimate != nil || !strings.Contains(p.Warnings[0], "No peak") {
		t.Errorf("%+v, %v", p, err)
	}
}

func TestRunawayPrintsAndFails(t *testing.T) {
	path := file(t, "V,s", 60, func(i int) string {
		return fmt.Sprint(1+float64(i%3)+0.03*math.Sin(float64(i*i)), ",", float64(i*37%60)/60)
	})
	p, err := runJSON(t, path+" --density V --survival s")
	if err == nil || !strings.Contains(err.Error(), "ran away") || p.Converged || p.Coefficients["smax"].Estimate != nil {
		t.Errorf("%+v, %v", p, err)
	}
}

func TestSeveralAnalysesMakeOneObject(t *testing.T) {
	p, err := runJSON(t, sample+"--by stage --within site,season --permutations 30 --holm --bootstrap 30 --blocks pool,season --seed 2")
	if err != nil || p.N != 105 || len(p.Groups) != 3 || len(p.Tests) != 3 || p.Tests[0].Used+p.Tests[0].Failed+p.Tests[0].NoPeak != 30 || p.Bootstrap == nil {
		t.Errorf("%+v, %v", p, err)
	}
	p, err = runJSON(t, sample+"--method all --density-error 0.8 --classes 4,5 --density-errors 0,0.5")
	if err != nil || p.N != 105 || len(p.Fits) != 7 || len(p.Sensitivity.Fits) != 2 {
		t.Errorf("%+v, %v", p, err)
	}
	if p, _ = runJSON(t, sample+"--by site"); len(p.Groups) != 2 || p.Tests != nil {
		t.Errorf("%+v", p)
	}
	if text, _ := run(t, sample+"--two-step"); !strings.Contains(text, "two-step iteration") || !strings.Contains(strings.ToLower(text), "simulated") {
		t.Error(text)
	}
}

func TestFitsSpellingsAreAccepted(t *testing.T) {
	for ours, theirs := range map[string]string{"--by site": "--group site --each", "--bootstrap 40": "--intervals bootstrap --samples 40", "--bootstrap 1000": "--intervals bootstrap"} {
		a, _ := run(t, sample+"--method ols "+ours)
		if b, err := run(t, sample+"--method ols "+theirs); a != b || err != nil {
			t.Errorf("%s gives\n%s\nand %s gives %v\n%s", ours, a, theirs, err, b)
		}
	}
	if text, _ := run(t, sample+"--method ols --by stage --statistic difference --json"); !strings.Contains(text, `"statistic": "difference"`) {
		t.Error(text)
	}
}

func TestSave(t *testing.T) {
	path := filepath.Join(t.TempDir(), "fit.csv")
	_, err := run(t, sample+"--method ols --save "+path)
	if saved, _ := os.ReadFile(path); err != nil || !strings.Contains(string(saved), "4.16144") { // Vopt, as R gives it
		t.Errorf("%v: %s", err, saved)
	}
}

const counts = "../../../../pkg/survival/testdata/counts_simulated.csv --density density --survival survivors --initial initial --method binomial "

func TestCounts(t *testing.T) {
	p, err := runJSON(t, counts+"--fixed stage --effect smax|pool")
	if smax := p.Coefficients["smax"].Estimate; err != nil || math.Abs(*smax-0.7151) > 0.003 { // glmer's, in joint.R
		t.Errorf("%+v, %v", p, err)
	}
	for _, args := range []string{"--by stage --effect pool", "--by stage --within pool --link cloglog", "--group stage --each --overdispersion none"} {
		if p, err = runJSON(t, counts+args); err != nil || len(p.Groups) != 2 || p.Groups[1].N != 60 || p.Groups[1].Coefficients["Vopt"].SE == nil {
			t.Errorf("%s: %+v, %v", args, p, err)
		}
	}
}

func TestBayes(t *testing.T) {
	text, err := run(t, strings.Replace(counts, "survivors", "plain", 1)+"--overdispersion none --degree 2 --bayes --by stage --derive Vopt[haploid]-Vopt[diploid]")
	if err != nil || !strings.Contains(text, "Differences between levels of stage") || !strings.Contains(text, "Derived quantities") {
		t.Errorf("%v\n%s", err, text)
	}
}

func TestAnIdentityCovarianceGivesOLS(t *testing.T) {
	identity := file(t, "a,b,c,d,e,f", 6, func(i int) string { return strings.Repeat("0,", i) + "1" + strings.Repeat(",0", 5-i) })
	args := file(t, "V,s", 6, func(i int) string { return fmt.Sprint(i, ",", math.Sin(float64(i)/2)) }) + " --density V --survival s --method "
	gls, _ := runJSON(t, args+"wls --covariance "+identity)
	ols, _ := runJSON(t, args+"ols")
	if a, b := *gls.Coefficients["Vopt"].Estimate, *ols.Coefficients["Vopt"].Estimate; math.Abs(a-b) > 1e-12 {
		t.Errorf("Vopt is %v, and %v by OLS", a, b)
	}
}

func TestCensusSheet(t *testing.T) {
	// Pool k holds four fronds of length k+1, of which k%3+1 are seen again.
	path := file(t, "pool,id,census,L,D,m2", 48, func(i int) string {
		k, id, census, length := i/8, i%4, i/4%2, i/8+1
		if census == 1 && id > k%3 {
			length = 0
		}
		return fmt.Sprintf("p%d,%d,%d,%d,1,0.5", k, id, census, length)
	})
	saved := filepath.Join(t.TempDir(), "records.csv")
	p, err := runJSON(t, path+" --pool pool --individual id --time census --length L --diameter D --area m2 --method ols --records "+saved)
	records, _ := os.ReadFile(saved)
	if counted, err := runJSON(t, path+" --pool pool --individual id --time census --length L --diameter D --area m2 --method binomial --degree 1"); err != nil || counted.N != 6 {
		t.Errorf("%+v, %v", counted, err)
	}
	if err != nil || p.N != 6 || !strings.Contains(string(records), ",4,3,0.75,") {
		t.Errorf("%+v, %v, %s", p, err, records)
	}
}

func TestMistakesAreNamed(t *testing.T) {
	for args, want := range map[string]string{
		"":                                      "data file",
		"x.csv":                                 "--density",
		sample + "--method best":                `"best"`,
		sample + "--method structural":          "--density-error",
		sample + "--density-error -1":           "positive",
		sample + "--within site":                "--by",
		sample + "--by stag":                    "stage",
		sample + "--classes 4,x":                "not a number",
		sample + "--method all --by stage":      "one method",
		sample + "--bootstrap -5":               "replicates",
		"x.csv --samples 100000000":             "1000000",
		sample + "--statistic difference":       "--by",
		sample + "--by stage --statistic t":     "studentised",
		sample + "--intervals profile":          "wald or bootstrap",
		counts + "--by stage --permutations 99": "one model",
		counts + "--bayes --bootstrap 99":       "credible",
		counts + "--chains 2":                   "--bayes",
		sample + "--bayes":                      "binomial for counts",
		sample + "--each":                       "--group",
		sample + "--blocks pool":                "--bootstrap",
	} {
		if text, err := run(t, args); err == nil || !strings.Contains(err.Error(), want) || text != "" {
			t.Errorf("%q: got %v and %q, want an error with %q", args, err, text, want)
		}
	}
}

const falling = "../../../../pkg/survival/testdata/curves_simulated.csv --density density --initial initial "

// The numbers are those of pkg/survival/testdata/curves.R.
func TestCurvesTimesAndDerivedQuantities(t *testing.T) {
	text, err := run(t, falling+"--survival timed --curve bevertonholt --elapsed days --interval 10 --derive half=1/b --json")
	var got struct {
		Coefficients map[string]struct{ Estimate, Lower, Upper float64 }
		Curves       []struct{ Curve string }
		Checks       []struct{ Kind string }
		Derived      struct{ Rows [][]json.RawMessage }
	}
	if err != nil || json.Unmarshal([]byte(text), &got) != nil || len(got.Derived.Rows) != 1 {
		t.Fatal(err, text)
	}
	var half float64
	b := got.Coefficients["b"]
	if err := json.Unmarshal(got.Derived.Rows[0][1], &half); err != nil || math.Abs(half*0.0498142-1) > 1e-3 || !(b.Lower < 1/half && 1/half < b.Upper) {
		t.Error(text)
	}
	if len(got.Curves) != 4 || got.Curves[0].Curve != "bevertonholt" || got.Checks == nil || len(got.Checks) > 0 {
		t.Error(text)
	}
}

func TestFlagsReachTheOutput(t *testing.T) {
	for args, want := range map[string]string{
		sample + "--derive 2*Vopt":                                                      "2*Vopt",
		sample + "--label density=Biomass --methods":                                    "V (Biomass)",
		falling + "--survival plain --curve exponential --by cage --derive b[open]":     "a curve for each cage",
		falling + "--survival loose --method binomial --degree 1 --overdispersion none": "--overdispersion always",
		"--help": "Comparing groups",
	} {
		if text, _ := run(t, args); !strings.Contains(text, want) {
			t.Errorf("%s: want %q in\n%s", args, want, text)
		}
	}
	if text, err := run(t, sample+"--no-checks"); err != nil || strings.Contains(text, "Checked") {
		t.Error(err, text)
	}
	if _, err := run(t, sample+"--method all --derive Vopt"); err == nil {
		t.Error("--derive was ignored")
	}
}
