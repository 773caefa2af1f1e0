package fitted

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/littoral-go/littoral/pkg/internal/estimation"
	"github.com/littoral-go/littoral/pkg/internal/uncertainty"
	"github.com/littoral-go/littoral/pkg/model"
	"github.com/littoral-go/littoral/pkg/resample"
	"github.com/littoral-go/littoral/pkg/table"
)

// pair is a fit, and a larger one that contains it.
type pair struct {
	small, big *Fit
	note       string // on the likelihood
}

func newPair(ctx context.Context, a, b *Fit) (pair, error) {
	if err := cmp.Or(a.Maximised(UseLOO), b.Maximised(UseLOO)); err != nil {
		return pair{}, err
	}
	if err := CheckComparable(a, b); err != nil {
		return pair{}, err
	}
	if a.DF > b.DF {
		a, b = b, a
	}
	if a.DF == b.DF || !a.Estimate.FixedWithin(b.Estimate) || !a.Estimate.ErrorsWithin(b.Estimate) {
		return pair{}, fmt.Errorf("%q is not a special case of %q, so a likelihood-ratio test does not apply: rank them with Compare", a.Name(), b.Name())
	}
	fits, note, err := OneLikelihood(ctx, []*Fit{a, b})
	if err != nil {
		return pair{}, err
	}
	p := pair{fits[0], fits[1], note}
	if err := cmp.Or(p.small.Err(), p.big.Err()); err != nil {
		return p, err
	}
	if err := p.checkWeightedTest(); err != nil {
		return p, err
	}
	if d := p.small.Estimate.OnAgesOf(p.big.Estimate); d != nil {
		p.small = p.small.fitAgain(ctx, d)
		p.note = strings.TrimSpace(note + " The ratio includes the likelihood of the readings of age, which logLik leaves out.")
	}
	return p, p.small.Err()
}

// asymptotic makes the test without simulation, and says if the sample is too small to trust it.
func (p pair) asymptotic() (t model.Test, doubtful bool) {
	small, big := p.small.Estimate, p.big.Estimate
	t = model.Test{ChiSquare: big.RatioTo(small), DF: p.big.DF - p.small.DF, Method: byChiSquared, F: math.NaN(), DenominatorDF: math.NaN(), MonteCarloError: math.NaN()}
	weights := small.NullWeights(big, t.DF)
	for df, w := range weights {
		if df > 0 && w > 0 {
			t.P += w * distuv.ChiSquared{K: float64(df)}.Survival(t.ChiSquare)
		}
	}
	onlyFixed, added := len(big.Beta)-len(small.Beta) == t.DF, small.Added(big)
	few := slices.ContainsFunc(added, func(c int) bool { return big.Uncertainty().DF[c] < estimation.ManyRows })
	switch {
	case big.Weighted():
		t.Method = byRaoScott
		t.F, t.DenominatorDF, t.P = big.RaoScott(added, t.ChiSquare)
		return t, false
	case weights[t.DF] < 1:
		if t.Method = byMixture; t.ChiSquare < negligibleRatio {
			t.P = 1
		}
		return t, big.FewestLevels() < estimation.ManyLevelsOnEdge || p.big.N < estimation.ManyRows
	case onlyFixed && few && len(added) == t.DF && small.SameCurve(big.Spec) && big.Uncertainty().Corrected():
		t.Method = byKenwardRoger
		t.F, t.DenominatorDF = big.FTest(added)
	case onlyFixed && len(big.Terms) == 0 && !big.Errors.Scaled && big.Errors.Shape == nil:
		return t, false
	case onlyFixed && len(big.Terms) == 0:
		// For least squares, this is the extra sum of squares test.
		t.Method, t.DenominatorDF = byF, float64(max(p.big.AllRows()-p.big.DF+1, 1))
		t.F = math.Expm1(t.ChiSquare/float64(p.big.AllRows())) * t.DenominatorDF / float64(t.DF)
	case onlyFixed && !few:
		return t, false
	case onlyFixed && !big.WantsCorrection():
		t.Notes = []string{"With few groups this p is too small for a covariate that only differs between groups. Leave Likelihood and Correction empty for a test that holds its level."}
		return t, false
	default:
		return t, p.big.N < estimation.ManyRows || len(added) > 0 && big.FewestLevels() < estimation.ManyLevels
	}
	if t.P = math.NaN(); t.F >= 0 {
		t.P = mathext.RegIncBeta(t.DenominatorDF/2, float64(t.DF)/2, t.DenominatorDF/(t.DenominatorDF+float64(t.DF)*t.F))
	}
	return t, false
}

// negligibleRatio is within the error of a converged likelihood.
const negligibleRatio = 1e-4

// simulate replaces t's p by that of a parametric bootstrap. If enough is not 0, it
// stops once that many samples have reached the data's ratio, and p is still valid
// (Besag and Clifford 1991, Biometrika 78: 301).
func (p pair) simulate(ctx context.Context, t model.Test, samples, enough int, seed uint64) (model.Test, error) {
	small, big := p.small.Estimate, p.big.Estimate
	if big.Weighted() {
		return t, errWeightedSimulation
	}
	order := small.Data.Positions(big.Data)
	if order == nil {
		return t, errors.New("the two fits hold their rows in different orders, so one cannot be simulated for the other: fit both to one data frame")
	}
	ratio := func(i int) float64 {
		rng := resample.Stream(seed, i)
		drawn := small.DrawSources(small.Simulate(rng), rng, (*estimation.Estimate).Simulate)
		null, err := small.Refit(ctx, drawn)
		if err != nil {
			return math.NaN()
		}
		alternative, err := big.Refit(ctx, big.Data.WithResponsesOf(drawn, order))
		if err != nil {
			return math.NaN()
		}
		return alternative.RatioTo(null)
	}
	batch, reached, fitted, failed := cmp.Or(enough, samples), 0, 0, 0
	stopped := func() bool { return enough > 0 && reached == enough }
	for from := 0; from < samples && !stopped() && 2*failed <= samples; from += batch {
		ratios, err := resample.Map(ctx, min(batch, samples-from), 0, func(i int, _ *rand.Rand) float64 { return ratio(from + i) })
		if err != nil {
			return t, err
		}
		for _, v := range ratios {
			if math.IsNaN(v) {
				failed++
			} else if fitted++; v >= t.ChiSquare-negligibleRatio {
				reached++
			}
			if stopped() {
				break
			}
		}
	}
	if failed > fitted {
		return t, uncertainty.TooManyFailures(failed, failed+fitted)
	}
	t.Method, t.F, t.DenominatorDF, t.Samples, t.Seed = byBootstrap, math.NaN(), math.NaN(), fitted+failed, seed
	if t.P = resample.PValue(reached, fitted); stopped() {
		t.P = float64(reached) / float64(fitted)
	}
	t.MonteCarloError = math.Sqrt(t.P * (1 - t.P) / float64(fitted))
	t.Notes = []string{fmt.Sprintf("Of %d samples drawn from the simpler model (seed %d), %d reached this chi-square, and %d gave no fit and were left out. The Monte Carlo error of p is %.2g.",
		t.Samples, seed, reached, failed, t.MonteCarloError)}
	return t, nil
}

func (p pair) tabulate(t model.Test) model.Test {
	a, b, nan, notes := p.small, p.big, math.NaN(), t.Notes
	t.Table = NewTable(a.Simulated, "Likelihood-ratio test",
		table.Text("model", a.Name(), b.Name()), table.Counts("df", a.DF, b.DF), table.Decimals("logLik", 2, a.LogLik, b.LogLik),
		table.Decimals("chi-square", 2, nan, t.ChiSquare), table.PValues("p", nan, t.P))
	plain := fmt.Sprintf(" The chi-squared distribution on %d df would give %.2g.", t.DF, distuv.ChiSquared{K: float64(t.DF)}.Survival(t.ChiSquare))
	switch t.Method {
	case byF, byKenwardRoger:
		// Readers see the statistic from which p comes. Programs keep the chi-square where it was.
		statistic := &t.Columns[3]
		statistic.Heading, statistic.Shown = "F", map[int]string{1: strconv.FormatFloat(t.F, 'f', 2, 64)}
		t.Notes = []string{fmt.Sprintf("p is from %s = %.4g on %d and %s df.", t.Method, t.F, t.DF, strconv.FormatFloat(math.Round(10*t.DenominatorDF)/10, 'f', -1, 64))}
	case byRaoScott:
		t.Notes = []string{fmt.Sprintf("With sampling weights the chi-square is divided by what the design leads one to expect of it, so p is from the %s = %.4g.",
			t.Method, t.F)}
	case byMixture:
		t.Notes = []string{"The simpler model lies on the edge of the larger, as a variance of zero does, so p is from a mixture of chi-squared distributions." + plain}
	case byBootstrap:
		t.Notes = []string{"p is from a parametric bootstrap." + plain}
	}
	if t.Notes = append(t.Notes, notes...); p.note != "" {
		t.Notes = append(t.Notes, p.note)
	}
	if b.LogLik < a.LogLik-0.01 {
		t.Notes = append(t.Notes, "The larger model has the lower likelihood, as can happen where the likelihood is approximate. There is no evidence for it.")
	}
	return t
}

const (
	byF            = "F"
	byKenwardRoger = "Kenward-Roger F"
	byRaoScott     = "Rao-Scott F"
	byChiSquared   = "chi-squared"
	byMixture      = "chi-squared mixture"
	byBootstrap    = "parametric bootstrap"
)

// LikelihoodRatio tests the simpler of two fits against the other, taking p from the
// distribution that holds its level for the pair.
func LikelihoodRatio(ctx context.Context, a, b *Fit) (model.Test, error) {
	p, err := newPair(ctx, a, b)
	if err != nil {
		return model.Test{}, err
	}
	t, doubtful := p.asymptotic()
	// No simulation of a practical size could change the verdict of these.
	if settled := t.P < 1e-4 || t.P == 1; !doubtful || settled {
		return p.tabulate(t), nil
	}
	if p.big.Estimate.QuickToRefit() {
		// The seed is fixed, so that p is the same in any units and moves little when the data do.
		if simulated, err := p.simulate(ctx, t, 999, 100, 1); err == nil {
			return p.tabulate(simulated), nil
		}
	}
	t.Notes = append(t.Notes, "This p is approximate for so small a sample, or so few groups. growth.BootstrapRatio finds it by simulation.")
	return p.tabulate(t), ctx.Err()
}

// AsymptoticRatio is the test of two nested fits that share a likelihood, without simulation.
func AsymptoticRatio(small, big *Fit) model.Test {
	t, _ := pair{small: small, big: big}.asymptotic()
	return t
}

// BootstrapRatio is [LikelihoodRatio] with p from a parametric bootstrap.
func BootstrapRatio(ctx context.Context, a, b *Fit, options model.BootstrapOptions) (model.Test, error) {
	if options.Rows || options.By != "" {
		return model.Test{}, errors.New("a test draws its samples from the simpler model, which resampled data need not obey: leave Rows and By empty")
	}
	if err := resample.CheckSamples(options.Samples, "bootstrap samples"); err != nil {
		return model.Test{}, err
	}
	p, err := newPair(ctx, a, b)
	if err != nil {
		return model.Test{}, err
	}
	t, _ := p.asymptotic()
	if t, err = p.simulate(ctx, t, cmp.Or(options.Samples, 999), 0, options.Seed); err != nil {
		return model.Test{}, err
	}
	return p.tabulate(t), nil
}
