package growth_test

import (
	"bytes"
	"encoding/gob"
	"fmt"
	"math"
	"path/filepath"
	"strings"
	"testing"

	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"

	"github.com/littoral-go/littoral/data"
	"github.com/littoral-go/littoral/internal/testkit/shareddata"
	"github.com/littoral-go/littoral/pkg/frame"
	"github.com/littoral-go/littoral/pkg/growth"
)

func analysed(t *testing.T, df dataframe.DataFrame, s growth.Settings) *growth.Analysis {
	t.Helper()
	a, err := growth.Analyse(df, s)
	if err != nil {
		t.Fatalf("%+v: %v", s, err)
	}
	return a
}

func TestSettingsBecomeModels(t *testing.T) {
	corals := frame.Bin(data.Balanophyllia(), "warm", "T", 1.5)
	for want, s := range map[string]growth.Settings{
		"length ~ vonbert(age)": {},
		"length ~ vonbert(age); K ~ R + T; random Linf + K by site; power variance":                  {Group: "site", Covariates: "R, T", Variance: "power"},
		"length ~ gompertz(age); Linf ~ factor(warm); b ~ R":                                         {Group: "warm", Curve: "gompertz", Varying: "Linf", Covariates: "R", Affected: "b"},
		"length ~ vonbert(age); K ~ factor(coast); random K | site/age":                              {Group: "site/age, coast", Varying: "K"},
		"length ~ vonbert(age); K ~ factor(warm); random K | warm:site; gamma family; age error 10%": {Group: "warm/site", Varying: "K", Family: "gamma", AgeError: "10%"},
		"length ~ vonbert(age); ages read by age, T":                                                 {AgeError: "age, T"},
		"length ~ gompertztag(R, T)":                                                                 {Curve: "gompertz", Before: "R", Elapsed: "T"},
		"length ~ fabens(R, T) - R":                                                                  {Before: "R", Elapsed: "T", Increment: true},
	} {
		s.Age, s.Size = "age", "length"
		if got := analysed(t, corals, s).Full.String(); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
	for message, s := range map[string]growth.Settings{
		`"sight"`: {Group: "sight"}, `"depth"`: {Covariates: "depth"}, "not a parameter": {Group: "site", Varying: "Z"}, "need before": {Curve: "fabens"},
		"not both": {Tag: "site", Before: "R"}, "in tag": {Date: "T"}, "does not suit": {Curve: "richards", Before: "R", Elapsed: "T"},
	} {
		s.Age, s.Size = "age", "length"
		if _, err := growth.Analyse(corals, s); err == nil || !strings.Contains(err.Error(), message) {
			t.Errorf("%+v gave %v, want %s", s, err, message)
		}
	}
}

// A capture history and its sheet of recaptures hold the same animals, so every way to
// describe them must give one fit.
func TestSettingsReadEachShapeOfSheet(t *testing.T) {
	fit := func(file string, s growth.Settings) *growth.Result {
		options := s.ReadOptions()
		options.Warn = func(string) {}
		df, err := frame.Read(filepath.Join(filepath.Dir(shareddata.Path(t, "SOURCES.md")), "..", "cases", "files", file), options)
		if err != nil {
			t.Fatal(err)
		}
		r, err := growth.Fit(df, analysed(t, df, s).Full)
		if err != nil {
			t.Fatal(err)
		}
		return r
	}
	want := fit("capture-history.csv", growth.Settings{Size: "length", Tag: "tag", Date: "date"})
	for _, got := range []*growth.Result{
		fit("capture-history.csv", growth.Settings{Size: "length", Tag: "tag", Date: "date", Increment: true}),
		fit("recapture-dates.csv", growth.Settings{Size: "length2", Before: "length1", Elapsed: "years(date1, date2)"}),
	} {
		if math.Abs(got.Estimate("K")/want.Estimate("K")-1) > 1e-5 {
			t.Errorf("%s gives K %v, and %s %v", got.Name(), got.Estimate("K"), want.Name(), want.Estimate("K"))
		}
	}
	if got := fit("wide-ages.csv", growth.Settings{Age: "ring", Size: "fork length", Wide: "age1:age5"}); got.Model.Formula != "`fork length` ~ vonbert(ring)" {
		t.Errorf("a wide sheet gave %s", got.Model.Formula)
	}
}

func TestChosenModelIsTheOneRanked(t *testing.T) {
	df := frame.Derive(frame.Bin(data.Balanophyllia(), "warm", "T", 1.5), "depth", func(v ...float64) float64 { return math.Sqrt(11 - v[0]) }, "age")
	s := growth.Settings{Age: "age", Size: "length", Curve: "vonbert0", Group: "warm", Covariates: "depth", Choice: "separate curves"}
	ranked, err := growth.Rank(t.Context(), df, s)
	var stored bytes.Buffer
	var list growth.Shortlist // as a notebook's cache returns it
	if err != nil || gob.NewEncoder(&stored).Encode(ranked) != nil || gob.NewDecoder(&stored).Decode(&list) != nil {
		t.Fatalf("the ranking failed, or cannot be cached: %v", err)
	}
	a := analysed(t, df, s)
	fit, err := a.Fit(t.Context(), list)
	if err != nil || fit.Name() != s.Choice || fit.Dropped == 0 || !strings.Contains(list.String(), fmt.Sprintf("%.2f", fit.LogLik)) {
		t.Fatalf("%v\n%s\n%s", err, fit, list)
	}
	ages, err := a.Ages(fit, 10)
	if err != nil || len(ages) != 2 {
		t.Fatalf("%v, %v", ages, err)
	}
	for g, p := 0, fit.GroupParameters().Columns; g < 2; g++ {
		if got, want := ages[g].Columns[1].Values[0], -math.Log(1-10/p[2].Values[g])/p[3].Values[g]; math.Abs(got-want) > 1e-6 {
			t.Errorf("%s is %v, want %v", ages[g].Title, got, want)
		}
	}
	for g, name := range fit.Groups() {
		if linf := fit.GroupParameters().Columns[2].Values[g]; !strings.Contains(fit.Findings(), fmt.Sprintf("warm %s has Linf = %.1f", name, linf)) {
			t.Errorf("%s has Linf %v, but: %s", name, linf, fit.Findings())
		}
	}
	if !strings.Contains(a.Design(), "2 levels of warm") || a.WhyNotEach() != "" {
		t.Errorf("%q, %q", a.Design(), a.WhyNotEach())
	}
	if a = analysed(t, df, growth.Settings{Age: "age", Size: "length", Group: "length"}); !strings.Contains(a.WhyNotEach(), "too few rows") {
		t.Errorf("groups of one row: %q", a.WhyNotEach())
	}
	if summary, err := a.Describe(); err != nil || summary.Len() != 2 {
		t.Errorf("hundreds of groups are described one by one: %v", err)
	}
}

// R's nls gives Linf 17.8021 (16.0883 to 19.5158), K 0.18212 (0.13404 to 0.23020) and t0 −0.0135 (−0.5275 to 0.5005).
func TestFindingsComeFromTheFit(t *testing.T) {
	fit, _ := growth.Fit(data.Balanophyllia(), growth.Model{Formula: "length ~ vonbert(age)"})
	if got, want := fit.Findings(), "With 95% intervals, the typical curve has Linf = 17.80 (16.09 to 19.52), K = 0.182 (0.134 to 0.230) and t0 = -0.01 (-0.53 to 0.50)."; got != want {
		t.Errorf("got %q", got)
	}
	var age, length []float64 // young animals, whose errors are ±0.1 and then ±0.3, with one of 3
	for i := range 300 {
		age = append(age, 1+float64(i/2)/50)
		length = append(length, -100*math.Expm1(-0.2*age[i])+float64(1-i%2*2)*(0.1+0.2*float64(i/150)))
	}
	length[150] += 3
	fit, _ = growth.Fit(dataframe.New(series.New(age, series.Float, "age"), series.New(length, series.Float, "length")), growth.Model{Formula: "length ~ vonbert0(age)"})
	for _, want := range []string{"is 55% of Linf", "spread 3.00 times", "1 of 300 rows", "about 0.8", "in row 151, 42.65 at age 2.5."} {
		if got := fit.Findings() + fit.Misfit(); !strings.Contains(got, want) {
			t.Errorf("want %q in %q", want, got)
		}
	}
}

func TestResidualsOfTinyGroupsAreNotJudgedBySpread(t *testing.T) {
	pairs := make([]int, 238)
	for i := range pairs {
		pairs[i] = i / 2
	}
	df := data.Balanophyllia().Mutate(series.New(pairs, series.Int, "pair"))
	for group, want := range map[string]string{"site": "times as widely", "pair": "look smaller than they are"} {
		fit, err := growth.Fit(df, growth.Model{Formula: "length ~ vonbert0(age)", Group: group, Random: "Linf"})
		if err != nil || !strings.Contains(fit.Misfit(), want) {
			t.Errorf("by %s: %q, %v", group, fit.Misfit(), err)
		}
	}
}

// Among corals aged up to 3 no asymptote need be visible, and a prior must still give a fit.
func TestPriorsSampleTheFullModel(t *testing.T) {
	df := frame.Filter(data.Balanophyllia(), "age", func(age float64) bool { return age <= 3 })
	s := growth.Settings{Age: "age", Size: "length", Curve: "vonbert0", Covariates: "T", Priors: "Linf ~ normal(18, 0.5); K.T ~ normal(0, 0.05)", Seed: 2}
	list, err := growth.Rank(t.Context(), df, s)
	if err != nil || !strings.Contains(list.String(), "Priors are set") || strings.Contains(list.String(), "Chosen:") {
		t.Fatalf("%v\n%s", err, list)
	}
	fit, err := analysed(t, df, s).Fit(t.Context(), list)
	if err != nil || fit.Posterior.Seed != 2 || math.Abs(fit.Estimate("Linf")-18) > 1 || math.IsNaN(fit.Estimate("K.T")) {
		t.Fatalf("%v\n%s", err, fit)
	}
	linf := fit.Posterior.Parameter("Linf")
	if want := fmt.Sprintf("credible intervals, and covariates at their means, the typical curve has Linf = %.2f (%.2f to %.2f)", linf.Mean, linf.Lower, linf.Upper); !strings.Contains(fit.Findings(), want) {
		t.Errorf("want %q in %q", want, fit.Findings())
	}
}
