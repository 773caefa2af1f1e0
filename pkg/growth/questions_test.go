package growth_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/go-gota/gota/dataframe"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/littoral-go/littoral/internal/testkit/slow"
	"github.com/littoral-go/littoral/pkg/bayes"
	"github.com/littoral-go/littoral/pkg/growth"
	"github.com/littoral-go/littoral/pkg/model"
	"github.com/littoral-go/littoral/pkg/table"
)

// truthCase is a family, with a curve a + b·x whose a differs between two sexes by sexEffect.
type truthCase struct {
	family string
	a, b   float64
	// natural undoes the link, and draw gives a response about a natural value.
	natural func(float64) float64
	draw    func(mean float64, src rand.Source) float64
}

const sexEffect, trials = 0.4, 20

func unlinked(x float64) float64 { return x }

func logistic(x float64) float64 { return 1 / (1 + math.Exp(-x)) }

var truthCases = []truthCase{
	{"normal", 3, 0.5, unlinked, func(m float64, s rand.Source) float64 { return distuv.Normal{Mu: m, Sigma: 0.3, Src: s}.Rand() }},
	{"student", 3, 0.5, unlinked, func(m float64, s rand.Source) float64 {
		return distuv.StudentsT{Mu: m, Sigma: 0.25, Nu: 4, Src: s}.Rand()
	}},
	{"lognormal", 3, 0.5, unlinked, func(m float64, s rand.Source) float64 {
		return distuv.LogNormal{Mu: math.Log(m), Sigma: 0.07, Src: s}.Rand()
	}},
	{"gamma", 3, 0.5, unlinked, func(m float64, s rand.Source) float64 { return distuv.Gamma{Alpha: 200, Beta: 200 / m, Src: s}.Rand() }},
	{"poisson", 1, 0.5, math.Exp, func(m float64, s rand.Source) float64 { return distuv.Poisson{Lambda: m, Src: s}.Rand() }},
	{"negbin", 1, 0.5, math.Exp, func(m float64, s rand.Source) float64 {
		return distuv.Poisson{Lambda: distuv.Gamma{Alpha: 8, Beta: 8 / m, Src: s}.Rand(), Src: s}.Rand()
	}},
	{"binomial", -1, 0.5, logistic, func(p float64, s rand.Source) float64 { return distuv.Binomial{N: trials, P: p, Src: s}.Rand() }},
	{"betabinomial", -1, 0.5, logistic, func(p float64, s rand.Source) float64 {
		return distuv.Binomial{N: trials, P: distuv.Beta{Alpha: 12 * p, Beta: 12 * (1 - p), Src: s}.Rand(), Src: s}.Rand()
	}},
}

func (c truthCase) outOfTrials() bool { return strings.HasSuffix(c.family, "binomial") }

// simulate gives 8 sites of 12 rows, whose a have the given SD.
func (c truthCase) simulate(siteSD float64) dataframe.DataFrame {
	rng := rand.New(rand.NewPCG(3, 1))
	var x, y, n []float64
	var sex, site []string
	for s := range 8 {
		effect := siteSD * distuv.UnitNormal.Quantile((float64(s)+0.5)/8)
		for i := range 12 {
			x, n = append(x, 0.8*float64(i/2)), append(n, trials)
			sex, site = append(sex, []string{"F", "M"}[i%2]), append(site, fmt.Sprint("s", s))
			y = append(y, c.draw(c.natural(c.a+effect+sexEffect*float64(i%2)+c.b*x[len(x)-1]), rng))
		}
	}
	return table.New("", table.Numbers("x", x...), table.Numbers("y", y...), table.Numbers("n", n...), table.Text("sex", sex...), table.Text("site", site...)).Frame()
}

// Every question is put to every kind of fit, in every family. Each answer is held to the truth
// of the simulation or to another answer, or is a refusal that is listed here.
func TestEveryQuestionOfEveryFit(t *testing.T) {
	for _, c := range truthCases {
		for _, kind := range []string{"pooled", "mixed", "Bayesian"} {
			t.Run(c.family+" "+kind, func(t *testing.T) {
				t.Parallel()
				if kind != "pooled" {
					slow.Skip(t)
				}
				m, df := growth.Model{Formula: "y ~ a + b*x", Start: map[string]float64{"a": c.a, "b": 0.1}, Fixed: []string{"a ~ sex"}, Family: c.family}, c.simulate(0)
				if c.outOfTrials() {
					m.Trials = "n"
				}
				if kind != "pooled" {
					m.Effects, df = []string{"a | site"}, c.simulate(0.4)
				}
				var fit *growth.Result
				if kind == "Bayesian" {
					fit = must(growth.FitBayes(t.Context(), df, m, bayes.Options{Seed: 1, Draws: 600}))
				} else {
					fit = must(growth.Fit(df, m))
				}
				c.askOfAnyFit(t, fit, df)
				c.askOfALikelihood(t, fit, df)
			})
		}
	}
}

func (c truthCase) askOfAnyFit(t *testing.T, fit *growth.Result, df dataframe.DataFrame) {
	b := fit.Coefficient("b")
	near(t, "b", b.Estimate, c.b, 3*b.SE)
	wald := must(fit.Wald(0)).Of("b")
	near(t, "the width of b's interval, in SEs", (wald.Upper-wald.Lower)/b.SE, 3.97, 0.3)

	atTwo := c.natural(c.a + 2*c.b)
	derived := must(fit.Derive("2*b", "size(2)[sex=F]", fmt.Sprintf("age(%v)[sex=F]", atTwo), "a[sex=M] - a[sex=F]",
		fmt.Sprintf("time(%v, %v)", atTwo, c.natural(c.a+3*c.b)), "rate(2)[sex=F]")).List
	near(t, "2*b", derived[0].Mean, 2*b.Estimate, 1e-9)
	near(t, "its SE", derived[0].SD, 2*b.SE, 1e-7)
	near(t, "its upper limit", derived[0].Upper, 2*wald.Upper, 1e-7)
	for i, truth := range []float64{atTwo, 2, sexEffect, 1, (c.natural(c.a+2.001*c.b) - atTwo) / 0.001} {
		s := derived[i+1]
		if near(t, s.Name, s.Mean, truth, 3*s.SD); !(s.SD < 0.5*truth) {
			t.Errorf("%s has the SE %v", s.Name, s.SD)
		}
	}

	contrasts := must(fit.Contrasts(growth.ContrastOptions{By: "sex"}))
	near(t, "the contrast", contrasts.Of("a", "M", "F").Estimate, derived[3].Mean, 1e-9)
	near(t, "its SE", contrasts.Of("a", "M", "F").SE, fit.Coefficient("a.sexM").SE, 1e-7)
	if tested := strings.Contains(contrasts.Methods().String(), "t test"); tested != (fit.Posterior == nil) {
		t.Errorf("the contrasts are described as %v", contrasts.Methods())
	}
	near(t, "b among the parameters", must(fit.Parameters("sex=F")).List[1].SE, b.SE, 1e-7)
	near(t, "b in the first group", fit.GroupParameters().Frame().Col("SE b").Float()[0], b.SE, 1e-7)

	options := growth.BandOptions{X: []float64{2}, At: "sex=F"}
	band, size := must(fit.Band(options)), derived[1]
	near(t, "the band", band.Fit[0], size.Mean, 0.2*size.SD)
	near(t, "its width", band.Upper[0]-band.Lower[0], size.Upper-size.Lower, 0.15*size.SD)
	near(t, "the age of that size", must(fit.AgeAt(band.Fit, growth.AgeOptions{At: "sex=F", Mean: true})).Age[0], 2, 1e-3)

	residuals := fit.Residuals()
	if each, err := fit.Predict(df, growth.BandOptions{Individual: true, Level: 0.8}); c.outOfTrials() {
		wantError(t, err, "no limits for one animal")
	} else {
		inside := 0.0
		for row, y := range residuals.Observed {
			if each.Lower[row] <= y && y <= each.Upper[row] {
				inside++
			}
		}
		near(t, "the share of rows within 80% limits", inside/float64(fit.N), 0.85, 0.11) // whole counts add their ties
	}
	mean, sd := stat.MeanStdDev(residuals.Normalised, nil)
	near(t, "the mean residual", mean, 0, 0.1)
	near(t, "the residuals' SD", sd, 0.97, 0.17)

	rng, drawn := rand.New(rand.NewPCG(1, 1)), make([]float64, 400)
	for i := range drawn {
		drawn[i] = fit.Draw(rng).Values[2]
	}
	near(t, "the SD of draws of b", stat.StdDev(drawn, nil), b.SE, 0.12*b.SE)

	record, named := fit.Record(), map[string]string{"student": "Student", "poisson": "Poisson", "negbin": "negative binomial", "betabinomial": "beta-binomial"}
	if record.Family.Name != c.family || record.Family.OutOfTrials != c.outOfTrials() || len(record.Rows) != 96 || record.Parameters[2] != "b" {
		t.Errorf("the record is %+v", record)
	}
	if named[c.family] == "" {
		named[c.family] = c.family
	}
	wantIn(t, fit.Methods().Paragraph(), named[c.family], string(map[bool]model.Estimator{false: record.Estimator, true: "Hoffman"}[fit.Posterior != nil]))
	wantIn(t, string(must(json.Marshal(fit))), `"family":"`+c.family+`"`, fmt.Sprintf(`"upper":%v`, wald.Upper))
}

func (c truthCase) askOfALikelihood(t *testing.T, fit *growth.Result, df dataframe.DataFrame) {
	ctx, b := t.Context(), fit.Coefficient("b")
	alike := fit.Model
	alike.Fixed = nil
	smaller := must(growth.Fit(df, alike))
	profile, profileErr := growth.Profile(ctx, fit, 0)
	bootstrap, bootstrapErr := fit.Bootstrap(ctx, growth.BootstrapOptions{Samples: 59, Level: 0.8})
	validation, validationErr := growth.CrossValidate(ctx, fit, growth.Folds{K: 3})
	test, testErr := growth.LikelihoodRatio(smaller, fit)
	loo, looErr := fit.LOO(ctx)
	if fit.Posterior != nil {
		for _, err := range []error{profileErr, bootstrapErr, validationErr, testErr} {
			wantError(t, err, "is Bayesian")
		}
		if looErr != nil {
			t.Fatal(looErr)
		}
		// A row's expected log density lies a little below the largest that the model's likelihood allows.
		near(t, "the ELPD", loo.ELPD, must(growth.Fit(df, fit.Model)).LogLik, 15)
		return
	}
	wantError(t, looErr, "not a Bayesian")
	if err := errors.Join(profileErr, bootstrapErr, validationErr, testErr); err != nil {
		t.Fatal(err)
	}
	near(t, "the profile's upper limit", profile.Of("b").Upper, must(fit.Wald(0)).Of("b").Upper, 0.25*b.SE)
	near(t, "the bootstrap's upper limit", bootstrap.Of("b").Upper, must(fit.Wald(0.8)).Of("b").Upper, 0.7*b.SE)
	near(t, "CV2", validation.CV2, 1.05, 0.3)
	wald := fit.Coefficient("a.sexM").T
	near(t, "the root of the likelihood ratio", math.Sqrt(test.ChiSquare), wald, 0.25*wald)
	again := growth.AsResult(must(fit.Refit(ctx, fit.Simulate(rand.New(rand.NewPCG(1, 2))))))
	if near(t, "b of a refit", again.Estimate("b"), b.Estimate, 3.5*b.SE); again.Estimate("b") == b.Estimate {
		t.Error("the refit is of the same data")
	}
}
