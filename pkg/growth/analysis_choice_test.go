package growth_test

import (
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/go-gota/gota/dataframe"

	"github.com/littoral-go/littoral/data"
	"github.com/littoral-go/littoral/internal/testkit/shareddata"
	"github.com/littoral-go/littoral/internal/testkit/slow"
	"github.com/littoral-go/littoral/pkg/frame"
	"github.com/littoral-go/littoral/pkg/growth"
)

// run is an analysis taken as far as its chosen fit.
type run struct {
	*growth.Analysis
	list growth.Shortlist
	fit  *growth.Result
}

func runOn(t *testing.T, df dataframe.DataFrame, s growth.Settings) run {
	t.Helper()
	r := run{Analysis: analysed(t, df, s)}
	var err error
	if r.list, err = growth.Rank(t.Context(), df, s); err == nil {
		r.fit, err = r.Fit(t.Context(), r.list)
	}
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func runOnFile(t *testing.T, path string, s growth.Settings) run {
	t.Helper()
	options := s.ReadOptions()
	options.Warn = func(string) {}
	df, err := frame.Read(shareddata.Path(t, path), options)
	if err != nil {
		t.Fatal(err)
	}
	return runOn(t, df, s)
}

func wantInText(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("want %q in:\n%s", part, text)
		}
	}
}

// R's nls gives the snapper K = 0.23882, with logLik −1250.975.
func TestTheSearchSaysWhenTheErrorsMatterAndKeepsToTheSettings(t *testing.T) {
	s := growth.Settings{Size: "length2_cm", Before: "length1_cm", Elapsed: "dt_yr"}
	searched := runOnFile(t, "opakapaka_dated.csv", s)
	k := searched.fit.Coefficient("K")
	wantInText(t, searched.list.String(), "compared 6 models", "even, rising with the growth made or a power of the size", "normal, lognormal or student",
		"The choice of errors matters", fmt.Sprintf("worse by %.1f in AIC", 2*1250.975+6-searched.fit.AIC),
		fmt.Sprintf("K 0.2388, not %.4g (%.1f SEs away)", k.Estimate, math.Abs(0.23882-k.Estimate)/k.SE))

	s.Variance, s.Family = "constant", "normal"
	even := runOnFile(t, "opakapaka_dated.csv", s)
	if got := even.fit.Estimate("K"); math.Abs(got-0.23882) > 1e-4 || even.list.Rank != 3 || len(even.list.Doubts) != 1 {
		t.Errorf("with even, normal errors K is %v:\n%s", got, even.list)
	}
	wantInText(t, even.list.String(), "the best that the settings allow", `Warning: The data prefer "one curve, constprop variance"`, "not 0.2388")
	if searched.list.Doubts != nil {
		t.Errorf("a model that fits far worse is no cause for doubt: %q", searched.list.Doubts)
	}
	for _, variance := range []string{"exp", "constant"} {
		s.Variance, s.Family = variance, ""
		m := runOnFile(t, "opakapaka_dated.csv", s).fit.Model
		if string(m.Variance) != strings.TrimPrefix(variance, "constant") || m.Family == "lognormal" {
			t.Errorf("variance %q chose %s, with %q errors", variance, m.Variance, m.Family)
		}
	}
}

// Maximising the likelihood with R's nlminb gives the males a Linf lower by 19.93 and a K higher by
// 0.01254. With sex on K alone, nls makes their K the lower.
func TestMaleSharksHaveTheHigherK(t *testing.T) {
	for _, s := range []growth.Settings{{Group: "sex"}, {Covariates: "sex", Affected: "Linf + K"}} {
		s.Age, s.Size, s.Predict, s.Labels = "age_agreed", "length_cm", "size(5); Linf[sex=Male]*2", "sex=Sex"
		r := runOnFile(t, "blacktip_double_read.csv", s)
		d, err := r.Differences(t.Context(), r.fit)
		if err != nil || d.Fit != r.fit {
			t.Fatalf("%v\n%s", err, d.Report())
		}
		wantInText(t, d.Report().String(), "The curve differs with Sex (p = 0.000", "Linf is higher for Female than for Male, by 19.9",
			"K is higher for Male than for Female, by 0.0125", "which could be chance.")
		wantInText(t, r.fit.Methods().And(d).String(), `"without Sex" was tested against "with Sex"`, "candidate models")

		predicted, err := r.Predict(r.fit)
		if err != nil || len(predicted) != 1 || predicted[0].Len() != 3 {
			t.Fatalf("%v, %v", predicted, err)
		}
		p := r.Estimates(r.fit).Tables[0].Columns
		for g := range 2 {
			want := p[2].Values[g] * -math.Expm1(-p[3].Values[g]*(5-p[4].Values[g]))
			if got := predicted[0].Columns[1].Values[g]; math.Abs(got-want) > 1e-6 {
				t.Errorf("%s is %v, want %v", predicted[0].Columns[0].Text[g], got, want)
			}
		}
	}
}

func TestVaryingLimitsTheChoiceBetweenAFewGroups(t *testing.T) {
	r := runOnFile(t, "blacktip_double_read.csv", growth.Settings{Age: "age_agreed", Size: "length_cm", Group: "sex", Varying: "Linf", Family: "normal"})
	if r.fit.Name() != "separate Linf, power variance" || r.list.Rank != 2 {
		t.Errorf("chose %s", r.fit.Name())
	}
	if top := r.list.Top(3).Tables[0]; top.Len() != 3 || r.list.Len() != 16 {
		t.Errorf("%d of %d models", top.Len(), r.list.Len())
	}
}

// The F test of two nested least-squares fits is written out here from their residual SDs.
func TestACovariateThatTheSearchDropsIsStillTested(t *testing.T) {
	df := data.TaggedFish(1)
	s := growth.Settings{Size: "length", Tag: "tag", Date: "date", Covariates: "tag", Affected: "Linf + K",
		Variance: "constant", Family: "normal", Choice: "one curve", SizeLabel: "Length (cm)"}
	options := s.ReadOptions()
	options.Warn = func(string) {}
	r := runOn(t, options.Reshape(df), s)
	if k := r.fit.Coefficient("K"); math.Abs(k.Estimate-0.3) > 3*k.SE || !r.fit.Simulated || r.Label(r.X) != "Length at release (cm)" {
		t.Errorf("the sample's K is 0.3, and its labels are %v:\n%s", r.Full.Labels, r.fit)
	}
	d, err := r.Differences(t.Context(), r.fit)
	if err != nil || d.Covariates != "tag" || len(d.Fit.Coefficients) != 4 {
		t.Fatalf("%v\n%s", err, d.Report())
	}
	n := float64(r.fit.N)
	ratio := d.Fit.Sigma * d.Fit.Sigma * (n - 4) / (r.fit.Sigma * r.fit.Sigma * (n - 2))
	p := math.Pow(ratio, (n-4)/2) // the tail of F on 2 and n − 4 degrees of freedom
	wantInText(t, d.Report().String(), "put them back", fmt.Sprintf("(p = %.2g; F test of Linf and K)", p), "Effects of the covariates")
}

func TestOptionalColumnsRowsAndTypedCurves(t *testing.T) {
	s := growth.Settings{Age: "age_agreed", Size: "length_cm", Group: "site", Covariates: "R", Optional: "site, R",
		Curve: "a + b*age_agreed^0.5 + c*month", Start: "a=70, b=40, c=0", Affected: "a", Where: "age_agreed < 20; sex == Male", DropRows: "3", Family: "normal"}
	r := runOnFile(t, "blacktip_double_read.csv", s)
	if rows := r.fit.Record().Rows; slices.Contains(rows, 3) || len(rows) > 68 || r.fit.Model.AgeColumn != "age_agreed" {
		t.Errorf("rows %v, along %q", rows, r.fit.Model.AgeColumn)
	}
	wantInText(t, r.Design(), "no column site or R")
	if d, err := r.Differences(t.Context(), r.fit); err != nil || d.Fit != nil {
		t.Errorf("with no groups or covariates: %v, %v", d, err)
	}
	for message, s := range map[string]growth.Settings{
		`"sight"`: {Group: "sight", Optional: "site"}, "labels: ": {Labels: "age"}, `"depth"`: {Labels: "depth=Depth (m)"},
		"start: ": {Curve: "a*age", Start: "a"}, "for recaptures": {Curve: "a*age", Before: "R", Elapsed: "T"},
	} {
		s.Age, s.Size = "age", "length"
		if _, err := growth.Analyse(data.Balanophyllia(), s); err == nil || !strings.Contains(err.Error(), message) {
			t.Errorf("%+v gave %v, want %s", s, err, message)
		}
	}
}

// The references are those of the cases' own page, from R, under a constant CV.
func TestSettingsOfHowTheAnimalsWereSampled(t *testing.T) {
	slow.Skip(t)
	for _, c := range []struct {
		file     string
		settings growth.Settings
		k, se    float64
	}{
		{"stratified.csv", growth.Settings{Age: "age", Size: "length", Stratified: "5"}, 0.19642, 0.0172},
		{"minimum_size.csv", growth.Settings{Age: "age", Size: "length", SizeLimits: "45:"}, 0.20978, 0.0231},
		{"captures_measurement_error.csv", growth.Settings{Tag: "tag", Date: "t", Size: "size", SizeError: "estimate"}, 0.165, 0.019},
	} {
		r := runOnFile(t, filepath.Join("..", "cases", "sampling", c.file), c.settings)
		if math.Abs(r.fit.Estimate("K")-c.k) > c.se {
			t.Errorf("%s: want K within %v of %v:\n%s", c.file, c.se, c.k, r.fit)
		}
	}
}

func TestWeightedGroupsAreFixedAndASecondSourceIsFitted(t *testing.T) {
	slow.Skip(t)
	r := runOn(t, data.Balanophyllia(), growth.Settings{Age: "age", Size: "length", Curve: "vonbert0", Group: "site",
		SamplingWeights: "age", Family: "normal"})
	d, err := r.Differences(t.Context(), r.fit)
	if err != nil || len(r.fit.TermNames()) > 0 || d.Details.Tables[0].Len() != 2*15 {
		t.Fatalf("%v\n%s", err, d.Report())
	}
	wantInText(t, r.Design()+r.fit.Misfit(), "6 levels of site differ by fixed effects", "no account of the sampling weights")

	if text := d.Report().String(); strings.Contains(text, "does not clearly differ") {
		t.Errorf("the sites were simulated to differ, and AIC shows it:\n%s", text)
	}

	otoliths, err := frame.Read(shareddata.Path(t, "opakapaka_otoliths.csv"))
	if err != nil {
		t.Fatal(err)
	}
	r = runOnFile(t, "opakapaka_tags.csv", growth.Settings{Size: "l2_cm", Before: "l1_cm", Elapsed: "dt_yr",
		Also: &growth.Source{Data: otoliths, Formula: "length_cm ~ vonbert(age_yr)"}})
	if _, err := r.fit.Agreement(); err != nil || math.IsNaN(r.fit.Estimate("t0")) {
		t.Errorf("%v\n%s", err, r.fit)
	}
}

// The exact logLik with a random Linf, which integrates in closed form, is −1133.68.
func TestManyGroupsAreSearchedWithoutTheSlowestModels(t *testing.T) {
	slow.Skip(t)
	r := runOnFile(t, "opakapaka_dated.csv", growth.Settings{Size: "length2_cm", Before: "length1_cm", Elapsed: "dt_yr", Group: "tag"})
	wantInText(t, r.list.String(), "With 431 groups, student errors were tried with one random effect at most", "-1133.68")
	if tables := r.Estimates(r.fit).Tables; len(tables) > 0 {
		t.Errorf("%d animals are listed one by one", tables[0].Len())
	}
}

func TestAFindingIsWordedAsASetting(t *testing.T) {
	s := growth.Settings{Age: "length", Size: "weight", Curve: "a*length^b", Start: "a=0.0001, b=3",
		Variance: "constant", Family: "normal", AgeLabel: "Length (mm)",
		Predict: "b[x=2, y=3], a*b; size(2)"}
	r := runOnFile(t, filepath.Join("..", "cases", "checks", "one_typo.csv"), s)
	wantInText(t, r.fit.String(), `the setting dropRows = "18"`)
	if _, err := r.Predict(r.fit); err == nil || !strings.Contains(err.Error(), `"b[x=2, y=3]"`) {
		t.Errorf("a list is cut inside its brackets: %v", err)
	}
	if ages, err := r.Ages(r.fit); err != nil || ages[0].Columns[1].Name != "Length (mm)" {
		t.Errorf("%v, %v", ages, err)
	}
}

// The mean of the coasts' parameters would be neither coast's curve.
func TestALabelAmongTheCovariatesGivesEachLevelItsOwnAnswers(t *testing.T) {
	s := growth.Settings{Age: "age", Size: "length", Curve: "vonbert0", Group: "site", Varying: "K", Covariates: "coast", Predict: "size(5)"}
	a := analysed(t, data.Balanophyllia(), s)
	fit, err := a.Fit(t.Context(), growth.Shortlist{Chosen: a.Full})
	if err != nil {
		t.Fatal(err)
	}
	predicted, ages := must(a.Predict(fit))[0], must(a.Ages(fit, 10))
	if predicted.Len() < 2 || len(ages) != predicted.Len() || strings.Contains(fit.Findings(), "typical") {
		t.Fatalf("%v\n%v\n%s", predicted, ages, fit.Findings())
	}
	linf := fit.Estimate("Linf")
	for g, size := range predicted.Columns[1].Values {
		k := -math.Log(1-size/linf) / 5
		near(t, ages[g].Title, ages[g].Columns[1].Values[0], -math.Log(1-10/linf)/k, 1e-4)
	}
	if sizes := predicted.Columns[1].Values; sizes[0] == sizes[1] {
		t.Errorf("the coasts have one size: %v", predicted)
	}
}
