package check_test

import (
	"context"
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/go-gota/gota/dataframe"

	"github.com/littoral-go/littoral/internal/testkit/shareddata"
	"github.com/littoral-go/littoral/pkg/bayes"
	"github.com/littoral-go/littoral/pkg/frame"
	"github.com/littoral-go/littoral/pkg/growth"
	"github.com/littoral-go/littoral/pkg/model"
)

func read(t *testing.T, name string) dataframe.DataFrame {
	t.Helper()
	df, err := frame.Read(shareddata.Path(t, "../cases/checks/"+name))
	if err != nil {
		t.Fatal(err)
	}
	return df
}

func counts(formula, trials string) growth.Model {
	return growth.Model{Formula: formula, Family: "binomial", Trials: trials}
}

var power = growth.Model{Formula: "weight ~ a*length^b", Start: map[string]float64{"a": 0.0001, "b": 3}}

// only asserts that a fit has one finding, of a kind and with some phrases, and that it comes first.
func only(t *testing.T, fit *growth.Result, kind string, phrases ...string) model.Finding {
	t.Helper()
	found := fit.Record().Findings
	if len(found) != 1 || found[0].Kind != kind {
		t.Fatalf("want one finding of %s, got %+v", kind, found)
	}
	const threeLines = 360
	text := found[0].Text
	if fit.Warnings[0] != text || len(text) > threeLines {
		t.Errorf("a finding is the first warning, in three lines: %q", fit.Warnings)
	}
	contains(t, text, phrases...)
	return found[0]
}

func contains(t *testing.T, text string, phrases ...string) {
	t.Helper()
	for _, phrase := range phrases {
		if !strings.Contains(text, phrase) {
			t.Errorf("%q is not in: %s", phrase, text)
		}
	}
}

func sound(t *testing.T, df dataframe.DataFrame, m growth.Model) *growth.Result {
	t.Helper()
	fit, err := growth.Fit(df, m)
	if err != nil || len(fit.Record().Findings) > 0 {
		t.Fatalf("the cure should leave nothing to find: %v, %+v", err, fit.Record().Findings)
	}
	return fit
}

// The expected figures in this file are those of ../shared/cases/checks/README.md, unless stated.
func TestTypo(t *testing.T) {
	df := read(t, "one_typo.csv")
	fit, _ := growth.Fit(df, power)
	found := only(t, fit, "influence", "Row 18 (weight 98.5, length 934)", "b is 2.953 (SE 0.077), not 0.397 (0.071)", "--drop-rows 18)")
	if !slices.Equal(found.Rows, []int{18}) || math.Abs(fit.Estimate("b")-0.397) > 5e-4 {
		t.Errorf("rows %v, and b %v, which a finding must not change", found.Rows, fit.Estimate("b"))
	}
	for _, shown := range []string{fit.String(), fit.HTML()} {
		if strings.Index(shown, "Row 18") > strings.Index(shown, "Coefficients") || strings.Contains(shown, "nothing found") {
			t.Errorf("the finding should come above the table:\n%s", shown)
		}
	}
	contains(t, fit.Methods().String(), "there was evidence of influential rows")
	cured, _ := growth.Fit(frame.Where(frame.DropRows(df, "18"), "length > 0"), power)
	contains(t, cured.Methods().String(), "We left out 1 row by number (row 18 of the data sheet)")

	m := power
	m.SkipChecks = true
	fit, _ = growth.Fit(df, m)
	text, _ := json.Marshal(fit)
	if contains(t, string(text), `"checks":[]`); fit.Record().Checked != nil || strings.Contains(fit.String(), "Checked") {
		t.Errorf("the checks were not turned off: %v", fit)
	}
}

func TestTypoInFailedFit(t *testing.T) {
	fit, err := growth.Fit(read(t, "serial_in_cell.csv"), growth.Model{Formula: "tissue ~ logistic(week)"})
	only(t, fit, "influence", "Row 16 (tissue 44000", "Linf 3.969, K 0.1548")
	contains(t, err.Error(), "Row 16")
	text, _ := json.Marshal(fit)
	contains(t, string(text), `"checks":[{"kind":"influence","text":"Row 16`, `"rows":[16]`)
	_, err = growth.Choose(context.Background(), read(t, "serial_in_cell.csv"), growth.ChooseOptions{Model: fit.Model, Families: []string{}, Use: "one curve"})
	contains(t, fmt.Sprint(err), "The likely cause: Row 16")
}

func TestLink(t *testing.T) {
	m, df := counts("alive ~ a/(1+b*stocked)", "stocked"), read(t, "probability_curve.csv")
	m.Start = map[string]float64{"a": 0.5, "b": 0.05}
	fit, _ := growth.Fit(df, m)
	only(t, fit, "link", "a is 0.9717 (SE 0.23), not -0.7955", "b is 0.1513", "logLik is 8.8 higher", "--link identity")
	contains(t, fit.String(), "The formula gives the logit of the probability.")
	m.Link = "identity"
	sound(t, df, m)
}

func TestDispersion(t *testing.T) {
	m, df := counts("alive ~ a + b*stocked", "stocked"), read(t, "overdispersed.csv")
	fit, _ := growth.Fit(df, m)
	// R's glmmTMB, with the family betabinomial, gives b an SE of 0.004323.
	only(t, fit, "dispersion", "deviance 252 on 30 df", "the SE of b is 0.00432,", "its p is 0.1", "--family betabinomial")
	m.Family = "betabinomial"
	contains(t, sound(t, df, m).String(), "Checked for influential rows, a wrong link, separation and misfit: nothing found.")
}

func TestSeparation(t *testing.T) {
	m, df := counts("alive ~ a + b*density", "density"), read(t, "all_survived.csv")
	m.Fixed = []string{"a ~ cage"}
	fit, _ := growth.Fit(df, m)
	found := only(t, fit, "separation", "30 rows of cage closed", "828.8 on 1 df", "below -6.29")
	// R's glm, with the coefficient as an offset and uniroot, puts the rise of 3.84 at -6.2907.
	slope := fit.Summarise(model.Scalar("slope", func(at model.Point) float64 { return at.Values[1] }), 0.95)[0]
	if len(found.Rows) != 30 || slope.P > 1e-170 || !math.IsNaN(slope.SE) || !math.IsInf(slope.Lower, -1) || math.Abs(slope.Upper+6.2907) > 0.005 {
		t.Errorf("%d rows, and %+v", len(found.Rows), slope)
	}
	text, _ := json.Marshal(fit)
	contains(t, string(text), `"se":null,"df":null,"t":null`, `"lower":null,"upper":-6.2`)
	contains(t, fit.String(), "a.cageopen has no finite estimate. It is below -6.29")
	contrasts, err := fit.Contrasts(growth.ContrastOptions{By: "cage"})
	if err != nil || contrasts.List[0].P > 1e-170 || math.Abs(contrasts.List[0].Lower-6.2907) > 0.005 {
		t.Errorf("%v: %v", err, contrasts)
	}
	m.Effects = []string{"a | block"}
	fit, _ = growth.Fit(df, m)
	if only(t, fit, "separation"); strings.Contains(fit.String(), "e+18") || !(fit.Coefficient("a.cageopen").P < 1e-100) {
		t.Error(fit)
	}
}

func TestSiteCovariate(t *testing.T) {
	df, m := read(t, "site_covariate.csv"), growth.Model{Formula: "length ~ vonbert(age)", Fixed: []string{"K ~ T"}, Group: "site"}
	for _, m.Random = range []string{"", "Linf"} {
		fit, _ := growth.Fit(df, m)
		only(t, fit, "pseudoreplication", "T has one value for each site", "6 values", "180 independent rows", "--effect 'Linf + K | site'")
	}
	// The README's 0.23 is by nlme's likelihood.
	m.Random, m.Likelihood, m.Correction = "Linf", "nlme", "small-sample"
	fit, _ := growth.Fit(df, m)
	only(t, fit, "pseudoreplication", "its p is 0.23")
	m.Random = "Linf + K"
	sound(t, df, m)
}

func TestRingsRememberTheirFish(t *testing.T) {
	df := frame.BackCalculate(read(t, "rings.csv"), frame.Otoliths{
		Method: "dahl-lea", Radius: "R", CaptureRadius: "Rc", CaptureLength: "Lc", Fish: "fish", Age: "age",
	})
	fit, _ := growth.Fit(frame.Where(df, "age < 100"), growth.Model{Formula: "length ~ vonbert(age)", Fixed: []string{"Linf ~ sex"}})
	only(t, fit, "pseudoreplication", "sex has one value for each fish", "Linf.sexM is 10.", "not 4.7", "'Linf + K | fish'")
}

func TestNewbornsOffTheCurve(t *testing.T) {
	fit, _ := growth.Fit(read(t, "../../data/blacktip_double_read.csv"), growth.Model{Formula: "length_cm ~ vonbert0(age_agreed)"})
	only(t, fit, "misfit", "the points lie above it", "vonbert is 133 better by AIC", "K is 0.1569", "not 0.2419", "--model 'length_cm ~ vonbert(age_agreed)'")
}

// The heaviest of 51 species lie far from one curve only if the scatter is taken as constant.
func TestScatterIsNotTakenForTypos(t *testing.T) {
	m := growth.Model{Formula: "weight_g ~ a*length_mm^b", Start: map[string]float64{"a": 1e-5, "b": 3}}
	fit, _ := growth.Fit(read(t, "../../data/reef_fish_polynesia.csv"), m)
	only(t, fit, "misfit", "--variance power")
}

func TestEveryWayOfFittingIsChecked(t *testing.T) {
	ctx, df := context.Background(), read(t, "site_covariate.csv")
	row := slices.Index(df.Names(), "length")
	df.Elem(10, row).Set(10 * df.Elem(10, row).Float())
	m := growth.Model{Formula: "length ~ vonbert(age)"}
	choice, err := growth.Choose(ctx, df, growth.ChooseOptions{Model: m, Families: []string{}, Use: "one curve"})
	if err != nil {
		t.Fatal(err)
	}
	only(t, choice.Fit, "influence", "Row 12 ")
	sampled, _ := growth.FitBayes(ctx, df, m, bayes.Options{Chains: 2, Draws: 500})
	only(t, sampled, "influence", "Row 12 ", "without the priors")
	m.Group = "site"
	each, err := growth.FitEach(ctx, df, m)
	if err != nil {
		t.Fatal(err)
	}
	contains(t, each.String(), "Warning: s0: Row 12 ")
	if found := each.Checks(); len(found) == 0 || !slices.Equal(found[0].Rows, []int{12}) {
		t.Errorf("the groups' findings are %+v", found)
	}
	refit, err := choice.Fit.Refit(ctx, choice.Fit.Simulate(random(1)))
	if err == nil && refit.Record().Checked != nil {
		t.Error("a refit was checked")
	}
}

// By AIC, constprop beats power by 44 on the snapper.
func TestScatterOfTagsFollowsTheIncrement(t *testing.T) {
	snapper, err := frame.Read(shareddata.Path(t, "opakapaka_dated.csv"))
	if err != nil {
		t.Fatal(err)
	}
	fit, _ := growth.Fit(snapper, growth.Model{Formula: "length2_cm ~ fabens(length1_cm, dt_yr)"})
	only(t, fit, "misfit", "--variance constprop")
}
