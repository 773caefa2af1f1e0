package growth_test

import (
	"errors"
	"math"
	"testing"

	"github.com/go-gota/gota/dataframe"

	"github.com/littoral-go/littoral/data"
	"github.com/littoral-go/littoral/pkg/growth"
	"github.com/littoral-go/littoral/pkg/model"
)

// The expected values in this file are R's, from ../shared/cases/questions/README.md, unless stated.
func question(t *testing.T, name string) dataframe.DataFrame {
	return readShared(t, "../cases/questions/"+name+".csv")
}

func TestDerivedQuantitiesAgreeWithR(t *testing.T) {
	sigmoid := growth.Model{Formula: "tissue ~ logistic(week)"}
	for _, c := range []struct {
		file       string
		model      growth.Model
		expression string
		want, se   float64
	}{
		{"sigmoid", sigmoid, "log(b)/K", 16.01, 0.77},
		{"sigmoid", sigmoid, "age(Linf/2)", 16.01, 0.77},
		{"sigmoid", growth.Model{Formula: "tissue ~ logisticti(week)"}, "ti", 16.01, 0.77},
		{"sigmoid", sigmoid, "Linf*K/4", 0.1535, 0.0157},
		{"sigmoid", sigmoid, "fastest = rate(log(b)/K)", 0.1535, 0.0157},
		{"tags", growth.Model{Formula: "length2 ~ fabens(length1, dt)"}, "time(40, 80)", 13.99, 0.39},
		{"tags", growth.Model{Formula: "length2 - length1 ~ grotag(length1, dt) - length1"}, "time(40, 80)", 13.99, 0.39},
		{"maturity", growth.Model{Formula: "mature ~ a + b*length", Family: "binomial"}, "-a/b", 99.0, 4.97},
		{"maturity", growth.Model{Formula: "mature ~ a + b*length", Family: "binomial"}, "age(0.5)", 99.0, 4.97},
		{"exposure", growth.Model{Formula: "dead ~ a + b*density + offset(log(years))", Family: "binomial", Link: "cloglog"}, "b", 0.02323, 0.00893},
		{"two_phase", growth.Model{Formula: "length ~ a + b1*pmin(age,T) + b2*pmax(age-T,0)", Start: map[string]float64{"a": 10, "b1": 7, "b2": 1, "T": 5}}, "T", 4.450, 0.179},
		{"two_phase", growth.Model{Formula: "length ~ a + ifelse(age < T, b1*age, b1*T + b2*(age - T))", Start: map[string]float64{"a": 10, "b1": 7, "b2": 1, "T": 5}}, "T", 4.450, 0.179},
	} {
		got := must(must(growth.Fit(question(t, c.file), c.model)).Derive(c.expression)).List[0]
		near(t, c.expression, got.Mean, c.want, 0.02*c.se)
		near(t, "the SE of "+c.expression, got.SD, c.se, 0.01*c.se)
	}
}

func TestDeriveReadsTheCurveAsMeasured(t *testing.T) {
	df := data.Balanophyllia()
	logged := must(growth.Fit(df, growth.Model{Formula: "log(length) ~ log(vonbert0(age))"}))
	want := must(logged.Derive("Linf*(1 - exp(-5*K))", "-log(1 - 10/Linf)/K")).List
	for i, got := range must(logged.Derive("size(5)", "age(10)")).List {
		near(t, got.Name, got.Mean, want[i].Mean, 1e-8)
		near(t, "its SE", got.SD, want[i].SD, 1e-5*want[i].SD)
	}
	wantIn(t, must(logged.Derive("size(60)")).String(), "beyond the data")
	sigma := must(logged.Derive("sigma")).List[0]
	near(t, "the SE of sigma", sigma.SD, logged.Sigma/math.Sqrt(2*236), 1e-6)
}

// The expected values are those of Henderson's equations at lme's estimates, worked in R.
func TestADifferenceBetweenRandomGroups(t *testing.T) {
	fit := must(growth.Fit(data.Balanophyllia(), growth.Model{Formula: "length ~ a + b*age", Effects: []string{"a | site"}, Likelihood: "nlme"}))
	for _, got := range must(fit.Derive("a[Elba] - a[Genova]", "b.a[Elba] - b.a[Genova]", "size[Elba](3) - size(3)[Genova]")).List {
		near(t, got.Name, got.Mean, 0.091094, 1e-4)
		near(t, "its SE", got.SD, 0.337555, 0.003)
	}
}

func TestDeriveRefusesByName(t *testing.T) {
	df := data.Balanophyllia()
	fit := must(growth.Fit(df, growth.Model{Formula: "length ~ vonbert0(age)", Fixed: []string{"K ~ T"}, Effects: []string{"K | site"}}))
	for expression, want := range map[string]string{
		"age(100)": "never reaches", "sd.K/sigma": "two parameters of the variances", "time(3)": "two numbers",
		"L0": "Linf, K, K.T", "K[Rome]": "Elba", "height(3)": "not a known function",
	} {
		wantError(t, second(fit.Derive(expression)), want)
	}
	wantIn(t, must(fit.Derive("Linf*K")).String(), "K is the intercept, for T = 0")
	tags := must(growth.Fit(question(t, "tags"), growth.Model{Formula: "length2 ~ fabens(length1, dt)"}))
	wantError(t, second(tags.Derive("size(3)")), "no absolute time", "time(FROM, TO)")

	typed := growth.Model{Formula: "length ~ (Linf + b*T)*(1 - exp(-K*age))", Start: map[string]float64{"Linf": 18, "b": 0, "K": 0.2}}
	wantError(t, second(must(growth.Fit(df, typed)).Derive("size(5)")), "--age-column")
	typed.AgeColumn = "age"
	named := must(growth.Fit(df, growth.Model{Formula: "length ~ vonbert0(age)", Fixed: []string{"Linf ~ T"}}))
	near(t, "the size at 5", must(must(growth.Fit(df, typed)).Derive("size(5)")).List[0].Mean, must(named.Derive("size(5)")).List[0].Mean, 1e-5)
	wantError(t, second(growth.Fit(df, growth.Model{Formula: "length ~ SSlogis(age, Asym, xmid, scal)"})), "SSlogis(...) is not a known function")
}

func TestCountsAgreeWithR(t *testing.T) {
	recruits := question(t, "recruit_counts")
	poisson := must(growth.Fit(recruits, growth.Model{Formula: "next_rec ~ a + b*log(n)", Family: "poisson"}))
	negbin := must(growth.Fit(recruits, growth.Model{Formula: "next_rec ~ a + b*log(n)", Family: "negbin"}))
	beta := must(growth.Fit(readShared(t, "../cases/checks/overdispersed.csv"), growth.Model{Formula: "alive ~ a + b*stocked", Family: "betabinomial", Trials: "stocked"}))
	shares := must(growth.Fit(question(t, "maturity"), growth.Model{Formula: "share ~ a + b*length", Family: "binomial", Trials: "n"}))
	// The band is that of predict.glm, and the limits of one count those of a million draws in R.
	band, one := must(poisson.Band(growth.BandOptions{X: []float64{30}})), must(poisson.Band(growth.BandOptions{X: []float64{30}, Individual: true}))
	for _, c := range []struct {
		what                 string
		got, want, tolerance float64
	}{
		{"Poisson a", poisson.Estimate("a"), -1.911046, 1e-5}, {"Poisson logLik", poisson.LogLik, -73.59682, 1e-5},
		{"the mean count", band.Fit[0], 2.238926, 1e-4}, {"its lower limit", band.Lower[0], 1.507651, 1e-3},
		{"the least count", one.Lower[0], 0, 0}, {"the largest count", one.Upper[0], 6, 0},
		{"negative binomial b", negbin.Estimate("b"), 0.842977, 1e-5}, {"theta", negbin.Estimate("theta"), 1.400059, 1e-4},
		{"its logLik", negbin.LogLik, -68.63528, 1e-5}, {"its df", negbin.Coefficient("b").DF, 55, 0},
		{"beta-binomial b", beta.Estimate("b"), 0.006710, 1e-6}, {"its SE", beta.Coefficient("b").SE, 0.00432, 1e-5},
		{"its logLik", beta.LogLik, -104.251, 1e-3}, {"a from proportions", shares.Estimate("a"), -14.73, 0.005},
	} {
		near(t, c.what, c.got, c.want, c.tolerance)
	}
	wantIn(t, shares.Methods().Paragraph(), "multiplied by n")
	if test := must(growth.LikelihoodRatio(poisson, negbin)); !(test.P < 0.01) {
		t.Errorf("the Poisson is not rejected:\n%v", test)
	}
	wantError(t, second(growth.Fit(question(t, "maturity"), growth.Model{Formula: "mature ~ a + b*length", Family: "betabinomial"})), "single trials")
}

func TestContrastsCompareLikeWithLike(t *testing.T) {
	each := func(file string, m growth.Model) growth.Contrasts {
		return must(must(growth.FitEach(t.Context(), question(t, file), m)).Contrasts(0))
	}
	near(t, "a phase", each("seasonal_phase", growth.Model{Formula: "length ~ seasonal(age)", Group: "sex"}).Of("ts", "F", "M").Estimate, 0.083, 0.001)
	opposite := must(must(growth.Fit(question(t, "seasonal_opposite"), growth.Model{Formula: "length ~ seasonal(age)", Fixed: []string{"C + ts ~ sex"}})).Contrasts(growth.ContrastOptions{}))
	ts, amplitude := opposite.Of("ts", "F", "M"), opposite.Of("C", "F", "M")
	near(t, "half a year", math.Abs(ts.Estimate), 0.5, 2*ts.SE)
	near(t, "no difference in amplitude", amplitude.Estimate, 0, amplitude.SE)
	linf := each("each_reference_level", growth.Model{Formula: "length ~ vonbert(age)", Fixed: []string{"Linf ~ factor(year)"}, Group: "site"}).Of("Linf", "north", "south")
	if near(t, "sites that are alike", linf.Estimate, 0, linf.SE); !(linf.SE < 1.5) {
		t.Errorf("the SE is %v", linf.SE)
	}
	pooled := must(growth.Fit(data.Balanophyllia(), growth.Model{Formula: "length ~ vonbert0(age)"}))
	if _, err := pooled.Contrasts(growth.ContrastOptions{By: "site"}); !errors.Is(err, model.ErrNoContrast) {
		t.Errorf("the error is %v", err)
	}
}

func TestAnAnimalIsNotAMeanOfSeveral(t *testing.T) {
	got := must(must(growth.Fit(question(t, "fish_means"), growth.Model{Formula: "length ~ vonbert(age)", Weights: "n"})).AgeAt([]float64{40}, growth.AgeOptions{}))
	// The raw fish give 2.13 to 4.69. A few means know the scatter less well, and so give wider limits.
	if !(got.Lower[0] > 1.8 && got.Lower[0] < 2.13 && got.Upper[0] > 4.69 && got.Upper[0] < 5.4) {
		t.Error(got)
	}
}

func TestAnswersDoNotJump(t *testing.T) {
	m := growth.Model{Formula: "length ~ vonbert(age)", Fixed: []string{"K ~ T"}, Effects: []string{"Linf + K | site"}}
	a, b := must(growth.Fit(question(t, "jump_a"), m)).Coefficient("K.T"), must(growth.Fit(question(t, "jump_b"), m)).Coefficient("K.T")
	near(t, "the SE", a.SE, b.SE, 0.005*b.SE)
	near(t, "the df", a.DF, b.DF, 0.05)
}

func TestASimulatedPIsTheSameInAnyUnits(t *testing.T) {
	var first growth.Test
	for i, unit := range []float64{1, 25.4, 0.001} {
		df := simulate(4, 40, 12, 1, vonbert)
		lengths := df.Col("length").Float()
		df = with(df, "length", func(row int) float64 { return unit * lengths[row] * (1 + 0.015*float64(row%4)) })
		test := must(growth.LikelihoodRatio(must(growth.Fit(df, growth.Model{Formula: "length ~ vonbert0(age)"})),
			must(growth.Fit(df, growth.Model{Formula: "length ~ vonbert0(age)", Effects: []string{"Linf | site"}}))))
		if i == 0 {
			first = test
		}
		if test.Method != "parametric bootstrap" || test.P != first.P {
			t.Errorf("in units of %v:\n%v\nand at first:\n%v", unit, test, first)
		}
	}
	near(t, "the Monte Carlo error", first.MonteCarloError, math.Sqrt(first.P*(1-first.P)/float64(first.Samples)), 1e-4)
	wantIn(t, first.String(), "Monte Carlo error")
}

func TestDerivedLimitsFollowTheLevelAndTheBootstrap(t *testing.T) {
	fit, ctx := must(growth.Fit(simulate(2, 20, 8, 1, vonbert), growth.Model{Formula: "length ~ vonbert0(age)"})), t.Context()
	wald := must(fit.DeriveWith(ctx, model.DeriveOptions{Level: 0.8}, "Linf"))
	near(t, "the 80% limit", column(wald.Table, "upper 80%")[0], must(fit.Wald(0.8)).Of("Linf").Upper, 1e-9)
	wantIn(t, wald.Methods().Paragraph(), "80% Wald intervals by the delta method")
	options := growth.BootstrapOptions{Samples: 99, Seed: 3}
	drawn := must(fit.DeriveWith(ctx, model.DeriveOptions{Bootstrap: &options}, "Linf", "size(5)"))
	near(t, "the bootstrap limit", column(drawn.Table, "upper 95%")[0], must(fit.Bootstrap(ctx, options)).Of("Linf").Upper, 1e-6)
	wantIn(t, drawn.Methods().Paragraph(), "(Linf and size(5))", "studentised bootstrap")
	sites := must(growth.Fit(data.Balanophyllia(), growth.Model{Formula: "length ~ vonbert0(age)", Effects: []string{"K | site"}}))
	wantError(t, second(sites.DeriveWith(ctx, model.DeriveOptions{Bootstrap: &options}, "K[Elba]")), "is of one group")
}
