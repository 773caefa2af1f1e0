package growth_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/littoral-go/littoral/internal/testkit/slow"
	"github.com/littoral-go/littoral/pkg/growth"
	"github.com/littoral-go/littoral/pkg/mixed"
)

// The expected values for the files in ../shared/cases/wrong are R's, from its README.
func TestAFalseMinimumIsLeft(t *testing.T) {
	fit := must(growth.Fit(wrongCase(t, "false_minimum"), growth.Model{
		Formula: "n1 ~ n0*exp(-alpha*days)/(1+beta*n0*(1-exp(-alpha*days))/alpha)", Start: map[string]float64{"alpha": 0.01, "beta": 0.001},
	}))
	near(t, "alpha", fit.Estimate("alpha"), -0.001882, 1e-6)
	near(t, "beta", fit.Estimate("beta"), 0.001473, 1e-6)
}

// From a start that puts the pole anywhere among the data, the fit is the one from the truth.
func TestNoFitKeepsAPoleAmongItsData(t *testing.T) {
	for seed := range uint64(20) {
		df := simulate(seed, 15, 30, 0.5, func(x float64) float64 { return 10 * x / (3 + x) })
		from := func(b float64) *growth.Result {
			return must(growth.Fit(df, growth.Model{Formula: "length ~ a*age/(b + age)", Start: map[string]float64{"a": 5, "b": b}}))
		}
		near(t, "logLik", from(-2.35-1.3*float64(seed)).LogLik, from(3).LogLik, 1e-6)
	}
	// A divisor that vanishes with what it divides is no pole.
	df := simulate(1, 30, 10, 0.01, func(x float64) float64 { return math.Expm1(0.3*(x-4.1)) / (x - 4.1) })
	fit := must(growth.Fit(df, growth.Model{Formula: "length ~ (exp(k*(age - c)) - 1)/(age - c)", Start: map[string]float64{"k": 0.2, "c": 4.2}}))
	near(t, "c", fit.Estimate("c"), 4.1, 3*fit.Coefficient("c").SE)
}

func TestACurveWorseThanAConstantSaysSo(t *testing.T) {
	df := simulate(1, 20, 10, 0.1, func(x float64) float64 { return 10 - 0.2*x })
	wantIn(t, warned(must(growth.Fit(df, growth.Model{Formula: "length ~ a*age"}))), "worse than a constant")
}

func TestRichardsIsFittedThroughSchnute(t *testing.T) {
	m := growth.Model{Formula: "weight ~ richards(day)", Family: "lognormal"}
	fit := must(growth.Fit(wrongCase(t, "richards_lognormal"), m))
	near(t, "logLik", fit.LogLik, -51.098, 1e-3)
	near(t, "M", fit.Estimate("M"), -0.8024, 1e-3)
	fit = must(growth.Fit(wrongCase(t, "richards_se"), m))
	near(t, "the SE of K", fit.Coefficient("K").SE, 0.0462, 2e-4)
	near(t, "the SE of M", fit.Coefficient("M").SE, 0.2280, 1e-3)
}

func TestTwoFormsOfACurveGiveOneAnswer(t *testing.T) {
	slow.Skip(t)
	errorModels := []growth.Model{
		{}, {Family: "lognormal"}, {Family: "gamma"}, {Family: "student"},
		{Variance: mixed.Power}, {Variance: mixed.Exp}, {Variance: mixed.ConstProp}, {Variance: "ident(site)"},
	}
	compared := 0
	for seed := range uint64(48) {
		rng, m := rand.New(rand.NewPCG(seed, 7)), errorModels[seed%8]
		shape, forms := 1.0, [2]string{"vonbert", "francis"}
		if seed >= 16 {
			shape, forms = oneOf(rng, -0.7, -1.5, 0.7, 2), [2]string{"richards", "schnute"}
		}
		b, unit := map[bool]float64{true: 0.9, false: -30 * math.Pow(10, -1/shape)}[shape > 0], math.Pow(10, 4*rng.Float64()-2)
		df := simulate(seed, 60, 24, 0, func(age float64) float64 {
			return unit * math.Pow(1-b*math.Exp(-0.4*age), shape) * math.Exp(0.04*rng.NormFloat64())
		})
		m.Formula = growth.Formula("length", forms[1], "age")
		steady := must(growth.Fit(df, m))
		m.Formula = growth.Formula("length", forms[0], "age")
		fit, err := growth.Fit(df, m)
		if errors.Is(err, growth.ErrNoAsymptote) && math.IsInf(must(steady.Parameters("")).List[4].Estimate, 1) {
			continue
		} else if errors.Is(err, growth.ErrConfounded) && math.Abs(steady.Estimate("b")) < 0.05 {
			continue // the curve is Gompertz's, which richards reaches only as M runs to infinity
		} else if err != nil {
			t.Errorf("seed %d, %v: %v", seed, m, err)
			continue
		}
		compared++
		near(t, m.String()+": logLik", fit.LogLik, steady.LogLik, 1e-3)
		want := must(steady.Derive("Linf", "K", "size(8)")).List
		for i, got := range must(fit.Derive("Linf", "K", "size(8)")).List {
			near(t, m.String()+": "+got.Name, got.Mean, want[i].Mean, 0.02*want[i].SD)
			near(t, m.String()+": the SE of "+got.Name, got.SD, want[i].SD, 0.02*want[i].SD)
		}
	}
	if compared < 44 {
		t.Errorf("only %d were compared", compared)
	}
}

func TestIncrementsThatReachZero(t *testing.T) {
	df := wrongCase(t, "zero_increments")
	first, gain := df.Col("length1").Float(), df.Col("gain").Float()
	df = with(df, "length2", func(row int) float64 { return first[row] + gain[row] })
	for _, text := range []string{"gain ~ grotag(length1, dt) - length1", "length2 ~ fabens(length1, dt)"} {
		fit := must(growth.Fit(df, growth.Model{Formula: text, Variance: mixed.ConstProp}))
		limits := must(fit.Derive("Linf", "K"))
		near(t, "Linf", limits.Of("Linf").Mean, 165.6, 0.05)
		near(t, "K", limits.Of("K").Mean, 0.2569, 1e-4)
		near(t, "sigma", fit.Sigma, 0.663, 1e-3)
		near(t, "nu", fit.Estimate("nu"), 0.326, 1e-3)
		wantIn(t, fit.Methods().Paragraph(), "in proportion to the expected increment")
		// An animal at Linf does not grow, so its limits are those of sigma and of Linf's error alone.
		band := must(fit.Band(growth.BandOptions{X: []float64{165.6, 70}, Individual: true}))
		if still, growing := band.Upper[0]-band.Fit[0], band.Upper[1]-band.Fit[1]; !(still > 2*0.663 && still < 2.5 && growing > 10) {
			t.Errorf("the limits are ±%v at Linf and ±%v at 70", still, growing)
		}
	}
	wantError(t, second(growth.Fit(df, growth.Model{Formula: "length2 ~ fabens(length1, dt)", Variance: "grotag", Likelihood: "nlme"})), "constprop")
}

// The expected values are those of R's nls.
func TestSigmoidCurvesForTags(t *testing.T) {
	tags := readShared(t, "opakapaka_dated.csv")
	for curve, want := range map[string][3]float64{"gompertztag": {62.115507, 0.35998106, 0.0173023}, "logistictag": {59.927935, 0.48837246, 0.0195694}} {
		fit := must(growth.Fit(tags, growth.Model{Formula: "length2_cm ~ " + curve + "(length1_cm, dt_yr)"}))
		near(t, curve+": Linf", fit.Estimate("Linf"), want[0], 1e-3)
		near(t, curve+": K", fit.Estimate("K"), want[1], 1e-5)
		near(t, curve+": its SE", fit.Coefficient("K").SE, want[2], 1e-5)
		wantError(t, second(fit.Recaptures()), "never has size 0")
	}
	wantError(t, second(growth.Fit(tags, growth.Model{Formula: "length2_cm ~ gompertz(length1_cm, dt_yr)"})), "use gompertztag")
}

func TestSigmoidCurvesByBirthAndInflection(t *testing.T) {
	df := question(t, "sigmoid")
	for _, curve := range []string{"gompertz", "logistic"} {
		want := must(must(growth.Fit(df, growth.Model{Formula: "tissue ~ " + curve + "(week)"})).Derive("L0 = size(0)", "ti = log(b)/K"))
		for _, name := range []string{"L0", "ti"} {
			got := must(growth.Fit(df, growth.Model{Formula: "tissue ~ " + curve + name + "(week)"})).Coefficient(name)
			near(t, curve+name, got.Estimate, want.Of(name).Mean, 1e-3*got.SE)
			near(t, "its SE", got.SE, want.Of(name).SD, 1e-3*got.SE)
		}
	}
}

func TestALocalMinimumThatMissesTheDataIsLeft(t *testing.T) {
	wave := simulate(1, 48, 48, 0.7, func(x float64) float64 { return 10 + 5*math.Sin(2*math.Pi*x/12+0.3) })
	fit := must(growth.Fit(wave, growth.Model{Formula: "length ~ c + a*sin(2*pi*age/P + f)", Start: map[string]float64{"a": 5, "P": 9, "f": 0, "c": 10}}))
	near(t, "the period", fit.Estimate("P"), 12, 0.2)
	peak := simulate(1, 40, 30, 0.5, func(x float64) float64 { return 1 + 5*math.Exp(-(x-22)*(x-22)/8) })
	fit = must(growth.Fit(peak, growth.Model{Formula: "length ~ c + a*exp(-(age - m)^2/(2*s^2))", Start: map[string]float64{"a": 5, "m": 10, "s": 2, "c": 1}}))
	near(t, "the peak", fit.Estimate("m"), 22, 0.5)
}
