package growth_test

import (
	"bytes"
	"context"
	"encoding/gob"
	"encoding/json"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"

	"github.com/littoral-go/littoral/internal/designs"
	"github.com/littoral-go/littoral/pkg/bayes"
	"github.com/littoral-go/littoral/pkg/frame"
	"github.com/littoral-go/littoral/pkg/growth"
)

const (
	opakapakaTags     = "l2_cm ~ fabens(l1_cm, dt_yr)"
	opakapakaOtoliths = "length_cm ~ vonbert(age_yr)"
)

// bothWays fits the opakapaka with the tags first, and with the otoliths first.
func bothWays(t *testing.T, sizeError string) []*growth.Result {
	t.Helper()
	tags, otoliths := sampledFile(t, "opakapaka_tags.csv"), sampledFile(t, "opakapaka_otoliths.csv")
	return []*growth.Result{
		sampledFit(t, tags, growth.Model{Formula: opakapakaTags, SizeError: sizeError, Also: []growth.Source{{Data: otoliths, Formula: opakapakaOtoliths}}}),
		sampledFit(t, otoliths, growth.Model{Formula: opakapakaOtoliths, SizeError: sizeError, Also: []growth.Source{{Data: tags, Formula: opakapakaTags}}}),
	}
}

func TestSourcesAgreeWithR(t *testing.T) {
	for i, fit := range bothWays(t, "") {
		for name, want := range map[string][2]float64{"Linf": {67.329779, 0.74122762}, "K": {0.23005783, 0.0085972286}, "t0": {-0.48998766, 0.066422214}} {
			agreesTo(t, name, fit.Estimate(name), want[0], 1e-4)
			agreesTo(t, "its SE", fit.Coefficient(name).SE, want[1], 2e-3)
		}
		agreesTo(t, "logLik", fit.LogLik, -1442.1504, 1e-7)
		agreesTo(t, "BIC", fit.BIC, 2*1442.1504+5*math.Log(523), 1e-7)
		a, _ := fit.Agreement()
		agreesTo(t, "the ratio", a.ChiSquare, 7.3384484, 1e-5)
		agreesTo(t, "its p", a.P, 0.028111598, 1e-4)
		agreesTo(t, "Linf of the tags alone", a.Alone[i].Estimate("Linf"), 65.926357, 1e-5)
		agreesTo(t, "K of the otoliths alone", a.Alone[1-i].Estimate("K"), 0.24682336, 1e-5)
		derived, err := fit.Derive("size(5)")
		if err != nil {
			t.Fatal(err)
		}
		agreesTo(t, "size(5)", derived.List[0].Mean, 48.288905, 1e-5)
		agreesTo(t, "its SE", derived.List[0].SD, 0.39575189, 2e-3)
		ages, _ := fit.AgeAt([]float64{48.288905}, growth.AgeOptions{})
		agreesTo(t, "the age at that size", ages.Age[0], 5, 1e-3)
		saysAll(t, fit.String(), "Each source alone, and together", "same Linf and K gives chi-square 7.3, or F = 3.7 on 2 and 133 df, p = 0.028", "also.sigma")
		saysAll(t, fit.Methods().String(), "The sources shared Linf and K")
		encoded, _ := json.Marshal(fit)
		saysAll(t, string(encoded), `"n":523`, `"chiSquare":7.338`)
	}
}

// Laslett's model gives Linf 64.30 (SE 1.02) and K 0.2685 (0.0137), in ../shared/cases/sampling.
func TestSourcesWithSizeError(t *testing.T) {
	fits := bothWays(t, "estimate")
	for i, fit := range fits {
		agreesTo(t, "Linf", fit.Estimate("Linf"), 64.3018, 0.5*1.021/64.3018)
		agreesTo(t, "K", fit.Estimate("K"), 0.268484, 0.5*0.01373/0.268484)
		a, _ := fit.Agreement()
		agreesTo(t, "logLik of the otoliths alone", a.Alone[1-i].LogLik, -367.688, 1e-5)
		agreesTo(t, "K in either order", fit.Estimate("K"), fits[0].Estimate("K"), 1e-3)
		agreesTo(t, "its SE in either order", fit.Coefficient("K").SE, fits[0].Coefficient("K").SE, 1e-2)
		saysAll(t, findingOfKind(fit, "disagreement"), "The sources disagree about Linf and K")
	}
}

func tagsWithOtoliths(otoliths dataframe.DataFrame) growth.Model {
	return growth.Model{Formula: "length2 ~ fabens(length1, dt)", Also: []growth.Source{{Data: otoliths, Formula: sizeAtAge, Variance: "power"}}}
}

func TestQuestionsOfSeveralSources(t *testing.T) {
	ctx := context.Background()
	withSex := func(df dataframe.DataFrame) dataframe.DataFrame {
		return df.Mutate(series.New(slices.Repeat([]string{"F", "M"}, df.Nrow()/2), series.String, "sex"))
	}
	tags, otoliths := withSex(designs.ExactTags(100, 0.2).Simulate(1)), withSex(designs.WithinSizes(200, 0, math.Inf(1)).Simulate(2))
	m := tagsWithOtoliths(otoliths)
	fit := sampledFit(t, tags, m)
	if fit.Warnings != nil {
		t.Errorf("sources that agree give %q", fit.Warnings)
	}
	saysAll(t, findingOfKind(sampledFit(t, designs.ExactTags(100, 0.26).Simulate(1), m), "disagreement"), "fabens(length1, dt) gives Linf")
	boot, err := growth.Bootstrap(ctx, fit, growth.BootstrapOptions{Samples: 199, Seed: 1})
	if err != nil {
		t.Fatal(err)
	}
	for i, c := range fit.Coefficients {
		agreesTo(t, "the bootstrap's width for "+c.Name, boot.List[i].Upper-boot.List[i].Lower, 4*c.SE, 0.2)
	}

	bySex := m
	bySex.Fixed = []string{"K ~ sex"}
	big := sampledFit(t, tags, bySex)
	test, err := growth.LikelihoodRatio(fit, big)
	if a, _ := big.Agreement(); err != nil || a.DF != 3 {
		t.Fatalf("got %v, and %d shared coefficients", err, a.DF)
	}
	agreesTo(t, "p by the likelihood ratio and by t", test.P, big.Coefficient("K.sexM").P, 0.1)

	held := m
	held.Hold, held.Log = map[string]float64{"t0": fit.Estimate("t0")}, "K"
	agreesTo(t, "K with t0 held", math.Exp(sampledFit(t, tags, held).Estimate("logK")), fit.Estimate("K"), 1e-4)

	// Two young ages show no asymptote, and still give the tags their t0.
	young := frame.Filter(otoliths, "age", func(age float64) bool { return age <= 2 })
	pieced := sampledFit(t, tags, tagsWithOtoliths(young))
	agreesTo(t, "t0", pieced.Estimate("t0"), designs.SampledT0, 0.2)
	saysAll(t, pieced.String(), "has no fit alone")

	other := m
	other.Also = []growth.Source{{Data: otoliths, Formula: "length ~ gompertz(age)"}}
	saysAll(t, strings.Join(sampledFit(t, tags, other).Warnings, " "), "fabens and gompertz do not draw one curve")

	var stored bytes.Buffer
	var restored growth.Model
	if err := gob.NewEncoder(&stored).Encode(m); err != nil || gob.NewDecoder(&stored).Decode(&restored) != nil {
		t.Fatalf("the model cannot be stored: %v", err)
	}
	if sampledFit(t, tags, restored).Fingerprint() != fit.Fingerprint() || pieced.Fingerprint() == fit.Fingerprint() {
		t.Error("the fingerprint does not follow the further source")
	}

	_, err = growth.Compare(fit, pieced)
	refusedFor(t, err, "same further sources")
	_, err = growth.FitBayes(ctx, tags, m, bayes.Options{})
	refusedFor(t, err, "one source")
	_, err = growth.Profile(ctx, fit, 0)
	refusedFor(t, err, "one source")
	_, err = growth.Bootstrap(ctx, fit, growth.BootstrapOptions{Rows: true})
	refusedFor(t, err, "first source alone")
	bySex.Also = []growth.Source{{Data: otoliths.Drop("sex"), Formula: sizeAtAge}}
	_, err = growth.Fit(tags, bySex)
	refusedFor(t, err, "keep their covariates")
	other.Also = []growth.Source{{Data: otoliths, Formula: "length ~ francis(age)"}}
	_, err = growth.Fit(tags, other)
	refusedFor(t, err, "nothing to share")
}

// A source that shares only t0, and has no doubt of it, acts as holding t0 does.
func TestSourcesWithRandomEffects(t *testing.T) {
	rings := designs.Rings(60).Simulate(1)
	m := growth.Model{Formula: sizeAtAge, Group: "id", Random: "Linf + K", SkipChecks: true}
	held := m
	held.Hold = map[string]float64{"t0": 0.25}
	hatch := dataframe.New(series.New(slices.Repeat([]float64{0.2499, 0.2501}, 50), series.Float, "hatched"))
	m.Also = []growth.Source{{Data: hatch, Formula: "hatched ~ t0"}}
	got, want := sampledFit(t, rings, m), sampledFit(t, rings, held)
	for _, name := range []string{"Linf", "K", "sd.Linf", "sigma"} {
		agreesTo(t, name, got.Estimate(name), want.Estimate(name), 2e-3)
	}
	agreesTo(t, "the SE of K", got.Coefficient("K").SE, want.Coefficient("K").SE, 0.05)
}

func TestFurtherSourcesAreChecked(t *testing.T) {
	otoliths := designs.WithinSizes(100, 0, math.Inf(1)).Simulate(2)
	lengths := otoliths.Col("length").Float()
	lengths[6] *= 10
	m := tagsWithOtoliths(otoliths.Mutate(series.New(lengths, series.Float, "length")))
	m.Also[0].Variance = ""
	fit := sampledFit(t, designs.ExactTags(100, 0.2).Simulate(1), m)
	saysAll(t, findingOfKind(fit, "influence"), "In length ~ vonbert(age), fitted alone: Row 7 (", "that source's Data")
}
