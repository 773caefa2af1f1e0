package bayes_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"runtime"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/littoral-go/littoral/pkg/bayes"
	"github.com/littoral-go/littoral/pkg/resample"
)

func near(t *testing.T, what string, got, want, within float64) {
	t.Helper()
	if !(math.Abs(got-want) <= within) {
		t.Errorf("%s is %v, want %v ± %v", what, got, want, within)
	}
}

func sample(t *testing.T, p bayes.Problem, o bayes.Options) *bayes.Posterior {
	t.Helper()
	posterior, err := bayes.Sample(t.Context(), p, o)
	if err != nil {
		t.Fatal(err)
	}
	return posterior
}

func prior(family string, args ...float64) bayes.Default {
	return bayes.Default{Family: family, Args: args}
}

// groups has one measurement y[j], of known error se[j], of mu + b[j].
func groups(y, se []float64) bayes.Problem {
	term := bayes.Term{Group: "site", Effects: []string{"mu"}, SDs: []bayes.Unknown{{Name: "sd.mu", Range: bayes.Positive, Default: prior("halfnormal", 10), Start: 1}}}
	for j := range y {
		term.Levels = append(term.Levels, fmt.Sprint("s", j))
	}
	return bayes.Problem{
		Fixed: []bayes.Unknown{{Name: "mu", Default: prior("normal", 0, 20)}}, Terms: []bayes.Term{term},
		Likelihood: func() bayes.Likelihood {
			return func(at, by bayes.Point) (total float64) {
				for j, b := range at.Effects[0] {
					e := (y[j] - at.Fixed[0] - b) / se[j]
					total, by.Fixed[0], by.Effects[0][j] = total-e*e/2, by.Fixed[0]+e/se[j], e/se[j]
				}
				return total
			}
		},
	}
}

// single has measurements of mu with an error SD of 1.
func single(y ...float64) bayes.Problem {
	return bayes.Problem{Fixed: []bayes.Unknown{{Name: "mu", Default: prior("normal", 0, 100)}}, Likelihood: func() bayes.Likelihood {
		return func(at, by bayes.Point) (total float64) {
			for _, v := range y {
				total, by.Fixed[0] = total-(v-at.Fixed[0])*(v-at.Fixed[0])/2, by.Fixed[0]+v-at.Fixed[0]
			}
			return total
		}
	}}
}

// Weak data make the funnel that defeats centred effects, and strong data the one that
// defeats non-centred ones. The exact answer integrates the SD over a grid.
func TestFunnelsAgainstQuadrature(t *testing.T) {
	y := []float64{12, -3, 5, 20, 1, -7}
	for _, se := range [][]float64{{15, 10, 16, 11, 9, 11}, {.01, .01, .01, .01, .01, .01}, {.01, 30, .1, 10, 1, 3}} {
		var sds, means, variances, weights []float64
		for sd := 0.005; sd < 60; sd += 0.01 {
			precision, sum, logWeight := 1.0/400, 0.0, -sd*sd/200
			for j, v := range y {
				w := 1 / (sd*sd + se[j]*se[j])
				precision, sum, logWeight = precision+w, sum+w*v, logWeight+math.Log(w)/2-w*v*v/2
			}
			sds, means, variances = append(sds, sd), append(means, sum/precision), append(variances, 1/precision)
			weights = append(weights, math.Exp(logWeight+sum*sum/precision/2)/math.Sqrt(precision))
		}
		p := sample(t, groups(y, se), bayes.Options{Draws: 4000})
		mu, sd := p.Parameter("mu"), p.Parameter("sd.mu")
		if !p.Converged || p.Steps > 12*float64(p.Thin) {
			t.Errorf("%v steps a draw; %v", p.Steps, p.Err())
		}
		mean, variance := stat.PopMeanVariance(means, weights)
		near(t, "mean of mu", mu.Mean, mean, 4*mu.SD/math.Sqrt(mu.ESS))
		near(t, "SD of mu", mu.SD, math.Sqrt(variance+stat.Mean(variances, weights)), 0.04*mu.SD)
		near(t, "mean of the SD", sd.Mean, stat.Mean(sds, weights), 4*sd.SD/math.Sqrt(sd.ESS))
		near(t, "upper limit of the SD", sd.Upper, stat.Quantile(0.975, stat.Empirical, sds, weights), 0.2*sd.SD)
	}
}

// With no data the draws must follow the priors. Under LKJ(η) every correlation of three
// effects has variance 1/(2η + 2), by Lewandowski, Kurowicka and Joe (2009).
func TestWithoutDataThePriorsReturn(t *testing.T) {
	term := bayes.Term{Group: "site", Effects: []string{"a", "b", "c"}, Levels: []string{"x", "y"}}
	for _, name := range term.Effects {
		term.SDs = append(term.SDs, bayes.Unknown{Name: "sd." + name, Range: bayes.Positive, Default: prior("gamma", 20, 10)})
		term.Correlations = append(term.Correlations, bayes.Unknown{Name: "cor." + name, Range: bayes.Correlation, Default: prior("lkj", 9)})
	}
	problem := single()
	problem.Terms = []bayes.Term{term}
	p := sample(t, problem, bayes.Options{Priors: []string{"cor ~ lkj(2); mu ~ uniform(1, 3)"}, Draws: 2000})
	near(t, "lower limit of mu", p.Parameter("mu").Lower, 1.05, 0.02)
	near(t, "mean of an SD", p.Parameter("sd.c").Mean, 2, 0.03)
	for _, own := range p.Parameters {
		near(t, "share of the prior in "+own.Name, own.PriorShare, 1, 0.13)
		if strings.HasPrefix(own.Name, "cor") {
			near(t, "SD of "+own.Name, own.SD, math.Sqrt(1.0/6), 0.015)
		}
	}
	if len(p.Warnings) != 7 || !strings.Contains(p.Warnings[0], "mu is mostly its prior, uniform(1, 3)") {
		t.Errorf("got %q", p.Warnings)
	}
	var b, c, fromPrior []float64
	rng := resample.Stream(1, 1)
	for range 8000 {
		e := p.NewEffects(7, 0, rng)
		b, c, fromPrior = append(b, e[1]), append(c, e[2]), append(fromPrior, p.PriorPoint(rng).Effects[0][5])
	}
	at := func(name string) float64 { v, _ := p.Values(name); return v[7] }
	near(t, "correlation of new effects", stat.Correlation(b, c, nil), at("cor.c"), 0.04)
	near(t, "SD of new effects", stat.StdDev(c, nil), at("sd.c"), 0.06)
	near(t, "variance of an effect under the prior", stat.Variance(fromPrior, nil), 4.2, 0.25)
}

func TestSummariesDerivedQuantitiesAndLOO(t *testing.T) {
	y := []float64{-1, 0.3, 1.2, 0.8, 2, -0.4, 0.1, 1, 0.5}
	logLik := func(at bayes.Point, out []float64) {
		for i, v := range y {
			out[i] = distuv.UnitNormal.LogProb(v - at.Fixed[0])
		}
	}
	p := sample(t, single(y...), bayes.Options{Draws: 5000})
	exact, mu := distuv.Normal{Mu: 0.5, Sigma: 1.0 / 3}, p.Parameter("mu")
	near(t, "median", mu.Median, 0.5, 0.015)
	near(t, "lower limit", mu.Lower, exact.Quantile(0.025), 0.03)
	near(t, "probability of being positive", mu.Positive, exact.Survival(0), 0.01)
	derived, err := p.Derive(nil, "e = exp(mu)")
	near(t, fmt.Sprint("derived mean ", err), derived.Of("e").Mean, math.Exp(0.5+1.0/18), 0.025)
	for text, want := range map[string]string{"log(mu)": "cannot be computed at", "nu + 1": "the names are mu"} {
		if _, err := p.Derive(nil, text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v", text, err)
		}
	}

	rows := []int{1, 2, 3, 4, 5, 6, 7, 8, 9}
	loo, err := p.LOO(t.Context(), rows, logLik)
	if err != nil || loo.Unreliable > 0 {
		t.Fatal(loo, err)
	}
	var want []float64
	for _, v := range y {
		want = append(want, distuv.Normal{Mu: (4.5 - v) / 8, Sigma: math.Sqrt(9.0 / 8)}.LogProb(v))
	}
	near(t, "elpd", loo.ELPD, floats.Sum(want), 0.05)
	near(t, "its SE", loo.SE, 3*stat.StdDev(want, nil), 0.05)
	worse := bayes.LOO{Rows: slices.Clone(rows), Pointwise: slices.Clone(loo.Pointwise), K: loo.K, ELPD: loo.ELPD - 3}
	worse.Pointwise[0] -= 3
	slices.Reverse(worse.Rows)
	slices.Reverse(worse.Pointwise)
	ranking, order, _ := bayes.Rank([]string{"worse", "better"}, []bayes.LOO{worse, loo})
	near(t, "difference", ranking.Columns[1].Values[1], -3, 1e-12)
	near(t, "its SE", ranking.Columns[2].Values[1], 3, 1e-12)
	y[4] = 30
	if wild, _ := p.LOO(t.Context(), rows, logLik); order[0] != 1 || wild.Unreliable != 1 || !strings.Contains(wild.String(), "rows 5.") {
		t.Errorf("order %v; %v", order, wild)
	}
}

func TestConflictIsNamed(t *testing.T) {
	for text, want := range map[string]bool{
		"normal(0, 1)": true, "normal(9, 0.1)": false, "normal(8, 2)": false, "uniform(1, 5)": true, "uniform(1, 30)": false,
		"student(3, 0, 0.3)": true, "halfnormal(1e5)": false, "lognormal(0, 0.3)": true,
	} {
		p := sample(t, single(9, 10, 11), bayes.Options{Priors: []string{"mu ~ " + text}})
		if got := strings.Contains(p.String(), "conflict"); got != want || !p.Converged {
			t.Errorf("%s: %v", text, p)
		}
	}
}

func TestFailedChecksAreNotConvergence(t *testing.T) {
	twoModes, wall := single(), single()
	twoModes.Fixed[0].Default = prior("normal", 0, 1)
	twoModes.Likelihood = func() bayes.Likelihood {
		return func(at, by bayes.Point) float64 {
			x := at.Fixed[0]
			by.Fixed[0] = -120 * x * (x*x - 1)
			return -30 * (x*x - 1) * (x*x - 1)
		}
	}
	wall.Likelihood = func() bayes.Likelihood {
		return func(at, _ bayes.Point) float64 { return 0 * math.Sqrt(at.Fixed[0]+100) }
	}
	for want, p := range map[string]*bayes.Posterior{
		"too few":      sample(t, single(1), bayes.Options{Draws: 30}),
		"do not agree": sample(t, twoModes, bayes.Options{Chains: 8, Draws: 90}),
		"divergences":  sample(t, wall, bayes.Options{Draws: 50}),
	} {
		if p.Converged || !strings.Contains(p.Err().Error(), want) || !strings.Contains(p.Methods(), "did not pass") {
			t.Errorf("want %q: %v", want, p)
		}
	}
}

func TestRefusals(t *testing.T) {
	problem := groups(make([]float64, 1000), slices.Repeat([]float64{1}, 1000))
	for want, o := range map[string]bayes.Options{
		`no parameter "K"; the names are mu, sd.mu`: {Priors: []string{"K ~ normal(0, 1)"}},
		"must be above 0; the names are mu, sd.mu":  {Priors: []string{"sd.mu ~ normal(-3, 1)"}},
		"two priors":        {Priors: []string{"mu ~ normal(0, 1)", "mu ~ normal(0, 2)"}},
		"mu is not one":     {Priors: []string{"mu ~ lkj(2)"}},
		"from 1 to 64":      {Chains: -1},
		"at least 10":       {Draws: 3},
		"draws in all":      {Draws: math.MaxInt},
		"to 24950 or fewer": {Draws: 30000},
	} {
		if _, err := bayes.Sample(t.Context(), problem, o); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestSeedsCoresProgressAndInterrupt(t *testing.T) {
	problem := groups([]float64{1, 5, 2}, []float64{1, 1, 2})
	draws := func(cores int, seed uint64) string {
		defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(cores))
		return sample(t, problem, bayes.Options{Draws: 200, Seed: seed}).DrawsTable().CSV()
	}
	one := draws(1, 3)
	if one != draws(4, 3) || one == draws(1, 4) || !strings.HasPrefix(one, ".chain,.iteration,.draw,mu,sd.mu,b.mu[s0],b.mu[s1],b.mu[s2]\n1,1,1,") {
		t.Errorf("the draws depend on the cores, or not on the seed: %.200s", one)
	}
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	ctx = resample.WithProgress(ctx, func(int, int) { cancel() })
	if _, err := bayes.Sample(ctx, problem, bayes.Options{Draws: 250000}); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}
