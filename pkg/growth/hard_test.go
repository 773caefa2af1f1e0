package growth_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/littoral-go/littoral/internal/testkit/slow"
	"github.com/littoral-go/littoral/pkg/growth"
)

// nestedLogLik is the marginal likelihood of one standard normal effect for each parent and one for each child,
// written out on a fixed grid. rows lists each child's, parent by parent.
func nestedLogLik(rows [][][]int, logDensity func(row int, parent, child float64) float64) (logLik float64) {
	const step = 0.1
	integral := func(logOf func(z float64) float64) float64 {
		var logs []float64
		for z := -6.0; z < 6; z += step {
			logs = append(logs, logOf(z)-z*z/2)
		}
		return floats.LogSumExp(logs) + math.Log(step/math.Sqrt(2*math.Pi))
	}
	for _, children := range rows {
		logLik += integral(func(v float64) (ofParent float64) {
			for _, own := range children {
				ofParent += integral(func(u float64) (ofChild float64) {
					for _, row := range own {
						ofChild += logDensity(row, v, u)
					}
					return ofChild
				})
			}
			return ofParent
		})
	}
	return logLik
}

// Both correlations are −1 at the maximum, so each level has a single effect, and the likelihood can be written out.
func TestCupCoralsFitLevelByLevel(t *testing.T) {
	slow.Skip(t)
	df := readShared(t, "cupcoral_increments.csv")
	fit := must(growth.Fit(df, growth.Model{
		Formula: "length2_mm ~ fabens(length1_mm, dt_yr)", Effects: []string{"Linf + K | quadrat/coral"}, SkipChecks: true,
	}))
	var rows [][][]int
	quadrats, corals := map[string]int{}, map[string]int{}
	for row, coral := range df.Col("coral").Records() {
		quadrat := df.Col("quadrat").Elem(row).String()
		if _, seen := quadrats[quadrat]; !seen {
			quadrats[quadrat], rows = len(rows), append(rows, nil)
		}
		own := &rows[quadrats[quadrat]]
		if _, seen := corals[coral]; !seen {
			corals[coral], *own = len(*own), append(*own, nil)
		}
		(*own)[corals[coral]] = append((*own)[corals[coral]], row)
	}
	of, before, after, dt := fit.Estimate, df.Col("length1_mm").Float(), df.Col("length2_mm").Float(), df.Col("dt_yr").Float()
	near(t, "the quadrats' correlation", of("cor.Linf.K|quadrat"), -1, 0)
	near(t, "the corals' correlation", of("cor.Linf.K|coral"), -1, 0)
	linf, linfV, linfU := of("Linf"), of("sd.Linf|quadrat"), of("sd.Linf|coral")
	k, kV, kU, sigma := of("K"), of("sd.K|quadrat"), of("sd.K|coral"), of("sigma")
	near(t, "logLik", fit.LogLik, nestedLogLik(rows, func(row int, v, u float64) float64 {
		asymptote := linf + linfV*v + linfU*u
		z := (after[row] - asymptote + (asymptote-before[row])*math.Exp(-(k-kV*v-kU*u)*dt[row])) / sigma
		return -z*z/2 - math.Log(sigma*math.Sqrt(2*math.Pi))
	}), 0.005)
}

// Simulated: 40 broods of 3 chicks, each seen to feed or not on 3 days. Neither effect is near normal given so little.
func TestChicksInBroodsReachTheTrueMaximum(t *testing.T) {
	rng, columns, rows := rand.New(rand.NewPCG(1, 2)), map[string][]float64{}, make([][][]int, 40)
	for brood := range rows {
		ofBrood := 1.5 * rng.NormFloat64()
		for chick := range 3 {
			ofChick, own := rng.NormFloat64(), []int{}
			for day := range 3 {
				fed := 0.0
				if rng.Float64() < 1/(1+math.Exp(-(0.5*float64(day)+ofBrood+ofChick))) {
					fed = 1
				}
				own = append(own, len(columns["fed"]))
				for name, v := range map[string]float64{"brood": float64(brood), "chick": float64(chick), "day": float64(day), "fed": fed} {
					columns[name] = append(columns[name], v)
				}
			}
			rows[brood] = append(rows[brood], own)
		}
	}
	fit := must(growth.Fit(frameOf(columns), growth.Model{
		Formula: "fed ~ a + b*day", Family: "binomial", Effects: []string{"a | brood/chick"}, SkipChecks: true,
	}))
	wantIn(t, fit.String(), "exact, by adaptive quadrature")
	fed, day := columns["fed"], columns["day"]
	at := [4]float64{fit.Estimate("a"), fit.Estimate("b"), fit.Estimate("sd.a|brood"), fit.Estimate("sd.a|chick")}
	logLik := func(p [4]float64, moved int, by float64) float64 {
		p[moved] += by
		return nestedLogLik(rows, func(row int, v, u float64) float64 {
			return -math.Log1p(math.Exp((1 - 2*fed[row]) * (p[0] + p[1]*day[row] + p[2]*v + p[3]*u)))
		})
	}
	top := logLik(at, 0, 0)
	near(t, "logLik", fit.LogLik, top, 1e-3)
	near(t, "the slope in the broods' SD", (logLik(at, 2, 1e-4)-top)/1e-4, 0, 0.01)
}

// The groups' rates are moved apart until the default changes from Laplace's method to quadrature.
func TestNothingJumpsWhereTheLikelihoodChanges(t *testing.T) {
	fitAt := func(spread float64) *growth.Result {
		rng, columns := rand.New(rand.NewPCG(1, 2)), map[string][]float64{}
		for site := range 12 {
			k := 0.3 * math.Exp(spread*rng.NormFloat64())
			for range 6 {
				age := 1 + 9*rng.Float64()
				columns["site"], columns["age"] = append(columns["site"], float64(site)), append(columns["age"], age)
				columns["length"] = append(columns["length"], 20*(1-math.Exp(-k*age))+3*spread*rng.NormFloat64())
			}
		}
		return must(growth.Fit(frameOf(columns), growth.Model{Formula: "length ~ vonbert0(age)", Group: "site", Random: "K", SkipChecks: true}))
	}
	lo, hi := 0.02, 0.5
	below, above := fitAt(lo), fitAt(hi)
	if below.Likelihood != "laplace" || above.Likelihood != "quadrature" {
		t.Fatalf("the likelihoods are %s and %s", below.Likelihood, above.Likelihood)
	}
	for range 16 {
		if fit := fitAt((lo + hi) / 2); fit.Likelihood == "laplace" {
			lo, below = (lo+hi)/2, fit
		} else {
			hi, above = (lo+hi)/2, fit
		}
	}
	for i, c := range below.Coefficients {
		near(t, c.Name, above.Coefficients[i].Estimate, c.Estimate, 0.02*c.SE)
		near(t, "the SE of "+c.Name, above.Coefficients[i].SE, c.SE, 0.01*c.SE)
	}
}

// The standard errors are those of ../shared/cases/wrong/README.md, from the Hessian in R. b is about −8000.
func TestStandardErrorsOnABentRidge(t *testing.T) {
	fit := must(growth.Fit(wrongCase(t, "richards_se"), growth.Model{
		Formula: "weight ~ Linf*(1 - b*exp(-K*day))^M", Family: "lognormal", SkipChecks: true,
		Start: map[string]float64{"Linf": 16, "b": -8000, "K": 0.17, "M": -0.75},
	}))
	near(t, "the SE of K", fit.Coefficient("K").SE, 0.0462, 1e-4)
	near(t, "the SE of M", fit.Coefficient("M").SE, 0.2280, 5e-4)
}

// The values are those of release 4dff1ac, which used a finer rule throughout and no sample of the groups.
func TestHardFitsKeepTheirMaxima(t *testing.T) {
	for file, c := range map[string]struct {
		formula, effect      string
		logLik, linf, seLinf float64
	}{
		"opakapaka_dated.csv":  {"length2_cm ~ fabens(length1_cm, dt_yr)", "Linf + K | tag", -1131.5935, 62.812, 1.886},
		"brook_trout_tags.csv": {"length_mm ~ vonbert(age_yr)", "Linf + K | fish", -61043.0852, 464.31, 18.52},
	} {
		fit := must(growth.Fit(readShared(t, file), growth.Model{Formula: c.formula, Effects: []string{c.effect}, SkipChecks: true}))
		near(t, file+": logLik", fit.LogLik, c.logLik, 0.005)
		near(t, file+": Linf", fit.Estimate("Linf"), c.linf, 0.005*c.seLinf)
		near(t, file+": its SE", fit.Coefficient("Linf").SE, c.seLinf, 0.005*c.seLinf)
	}
}
