package survival

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/go-gota/gota/dataframe"

	"github.com/littoral-go/littoral/pkg/resample"
)

// PermutationOptions says what [Permute] compares.
type PermutationOptions struct {
	Model Model
	// By names the column of groups: Model.Group by default.
	//
	// Deprecated: set Model.Group.
	By string
	// Within names the columns of blocks, such as site and season. Labels move
	// only among rows that agree in all of them.
	Within []string
	// Permutations is the number for each pair of groups, 1000 by default.
	Permutations int
	Seed         uint64
	// Holm adjusts each parameter's p-values for the number of pairs.
	Holm bool
	// Alpha is the p-value at or below which Vopt differs, 0.05 by default.
	Alpha float64
	// Statistic is Studentised by default.
	Statistic Statistic
}

// Comparison holds the curve of each group and the tests between them.
type Comparison struct {
	// Options is what was asked for, with its defaults filled in.
	Options  PermutationOptions
	Groups   *Fits
	Tests    []PairTest
	Warnings []string
}

// PairTest compares two groups. The p-values of a parameter not tested are NaN.
type PairTest struct {
	A, B string
	// Difference is A's estimate less B's.
	Difference Parameters
	// P is (b+1)/(m+1), where b of the m permutations Used gave a Statistic at
	// least as large, in either direction.
	P Parameters
	// Adjusted is P after Holm's adjustment, or P itself without it.
	Adjusted Parameters
	// Cautious is P with every permutation that was not Used counted as extreme.
	Cautious Parameters
	// Each permutation was Used, or had a fit that Failed, or a curve with NoPeak.
	Used, Failed, NoPeak int
	// Note says why some or all parameters were not tested.
	Note string
	// Statistic is the data's: about a t value if studentised, and else Difference.
	Statistic Parameters
	// CurveP tests whether the two curves differ in any way, peak or no peak, from the
	// CurveUsed permutations in which both converged. It is NaN with the paper's statistic.
	CurveP, CurveAdjusted float64
	CurveUsed             int
}

const mostGroups, mostShuffles = 30, 10 * mostReplicates

// Permute tests each pair of groups by exchanging their labels within blocks and
// refitting both curves, which gives the paper's Table 1. Vopt is tested first.
// The other parameters are measured from it, so they are tested only where it
// does not differ.
//
// Permutations in which a fit fails or has no peak have no difference to compare.
// The test is conditional on both fits having a peak, as the real ones do, and
// the others are counted in the result. A test of the whole curve needs no peak.
func Permute(ctx context.Context, df dataframe.DataFrame, options PermutationOptions) (*Comparison, error) {
	return promptly(ctx, func(ctx context.Context) (*Comparison, error) { return permute(ctx, df, options) })
}

func permute(ctx context.Context, df dataframe.DataFrame, options PermutationOptions) (c *Comparison, err error) {
	options.Permutations, options.Alpha = cmp.Or(options.Permutations, 1000), cmp.Or(options.Alpha, 0.05)
	options.By = cmp.Or(options.By, options.Model.Group)
	switch options.Statistic, err = options.Statistic.checked(); {
	case err != nil:
		return nil, err
	case options.By == "":
		return nil, errors.New("name the column of groups to compare")
	case options.Permutations < 1 || options.Permutations > mostReplicates:
		return nil, fmt.Errorf("the number of permutations is %d: choose from 1 to %d", options.Permutations, mostReplicates)
	case !(options.Alpha > 0 && options.Alpha < 1):
		return nil, fmt.Errorf("alpha is %v: give a proportion such as 0.05", options.Alpha)
	}
	d, err := load(df, options.Model, append([]string{options.By}, options.Within...)...)
	if err != nil {
		return nil, err
	}
	if options.Model = d.model; d.model.joint() {
		return nil, errors.New("with counts, covariates, random terms or a curve other than the hump, groups are compared in one model and need no permutations: use CompareGroups (--by alone)")
	}
	factor := d.selection.Factor(options.By)
	n, m := len(factor.Levels), options.Permutations
	if n > mostGroups {
		return nil, fmt.Errorf("%s has %d groups, and pairwise tests take at most %d: merge or filter them", factor.Name, n, mostGroups)
	} else if pairs := n * (n - 1) / 2; pairs*m > mostShuffles {
		return nil, fmt.Errorf("%d pairs of groups with %d permutations each is past the limit of %d in all: ask for at most %d", pairs, m, mostShuffles, mostShuffles/pairs)
	}
	c = &Comparison{Options: options}
	if c.Groups, err = d.fitBy(ctx, options.By); err != nil {
		return nil, err
	}
	var pairs []*pair
	for a := range factor.Levels {
		for b := a + 1; b < len(factor.Levels); b++ {
			if p := c.addTest(d, factor.Codes, a, b); p != nil {
				pairs = append(pairs, p)
			}
		}
	}
	shuffles, err := resample.MapWith(ctx, len(pairs)*m, options.Seed, newScratch, func(s *scratch, i int, rng *rand.Rand) shuffle {
		return pairs[i/m].shuffled(s, d.model, options.Statistic, rng)
	})
	if err != nil {
		return nil, err
	}
	for k, p := range pairs {
		t, own := &c.Tests[p.test], shuffles[k*m:(k+1)*m]
		if t.countCurves(own); !math.IsNaN(p.observed.Vopt) {
			t.count(own)
		}
	}
	c.decide()
	return c, nil
}

// scratch is one worker's memory.
type scratch struct {
	sample
	chosen, labels []int
}

func newScratch() *scratch { return new(scratch) }

// pair is the rows of two groups, labelled 0 and 1.
type pair struct {
	sample
	test   int
	labels []int
	blocks resample.Blocks
	// observed and apart are the statistics of the labels as they are.
	observed Parameters
	apart    float64
}

// addTest lists the test of groups a and b, and returns their rows if it can be run.
func (c *Comparison) addTest(d *dataset, codes []int, a, b int) *pair {
	first, second := c.Groups.Results[a], c.Groups.Results[b]
	c.Tests = append(c.Tests, PairTest{A: first.Label, B: second.Label, Difference: difference(first.Estimate, second.Estimate),
		P: unknown(), Cautious: unknown(), Statistic: unknown(), CurveP: math.NaN()})
	test := &c.Tests[len(c.Tests)-1]
	var humps [2]hump
	for i, r := range []*Result{first, second} {
		if !r.Converged {
			test.Note = r.Label + " has no estimate"
			return nil
		} else if !r.HasPeak {
			test.Note = cmp.Or(test.Note, r.Label+" has no peak")
		}
		humps[i] = hump{(&sample{density: r.Density, survival: r.Survival}).withScatter(r.Curve, d.model.Degree), r.Estimate}
	}
	if test.Note == "" {
		if test.Statistic = c.Options.Statistic.between(humps[0], humps[1]); d.model.Degree == 2 {
			test.Statistic.B1 = math.NaN()
		}
	}
	apart := c.Options.Statistic.apart(humps[0].Curve, humps[1].Curve)
	if math.IsNaN(test.Statistic.Vopt) && math.IsNaN(apart) {
		test.Note = cmp.Or(test.Note, "too few rows for a standard error")
		return nil
	}
	chosen := where(nil, codes, a, b)
	p := &pair{test: len(c.Tests) - 1, labels: make([]int, len(chosen)), blocks: d.blocks(c.Options.Within, chosen), observed: test.Statistic, apart: apart}
	p.take(&d.sample, chosen)
	for i, row := range chosen {
		if codes[row] == b {
			p.labels[i] = 1
		}
	}
	for _, rows := range p.blocks {
		if slices.ContainsFunc(rows, func(i int) bool { return p.labels[i] != p.labels[rows[0]] }) {
			return p
		}
	}
	test.Note = "no block holds both groups"
	return nil
}

// shuffle says, for each parameter and for the whole curve, whether one permutation
// was as extreme as the data.
type shuffle struct {
	extreme                 [4]bool
	outcome                 outcome
	curveUsed, curveExtreme bool
}

// tie keeps a tie a tie, whatever the order of the rows.
const tie = 1 - 1e-7

func (p *pair) shuffled(s *scratch, m Model, statistic Statistic, rng *rand.Rand) (out shuffle) {
	s.labels = append(s.labels[:0], p.labels...)
	p.blocks.Shuffle(rng, s.labels)
	var humps [2]hump
	for label := range humps {
		var result outcome
		h := &humps[label]
		s.chosen = where(s.chosen, s.labels, label)
		h.Curve, h.peak, result = s.take(&p.sample, s.chosen).refit(m)
		if out.outcome = cmp.Or(out.outcome, result); result == failed {
			return out
		}
		h.Curve = s.withScatter(h.Curve, m.Degree)
	}
	apart := statistic.apart(humps[0].Curve, humps[1].Curve)
	if out.curveUsed, out.curveExtreme = !math.IsNaN(apart+p.apart), apart >= p.apart*tie; out.outcome != peaked {
		return out
	}
	shuffled := statistic.between(humps[0], humps[1])
	if math.IsNaN(shuffled.Vopt) {
		out.outcome = failed
	}
	for k, observed := range p.observed.Values() {
		out.extreme[k] = math.Abs(shuffled.Values()[k]) >= math.Abs(observed)*tie
	}
	return out
}

func (t *PairTest) countCurves(shuffles []shuffle) {
	extreme := 0
	for _, s := range shuffles {
		if s.curveUsed {
			t.CurveUsed++
		}
		if s.curveExtreme {
			extreme++
		}
	}
	if t.CurveUsed > 0 {
		t.CurveP = resample.PValue(extreme, t.CurveUsed)
	}
}

func (t *PairTest) count(shuffles []shuffle) {
	var extreme [4]int
	for _, s := range shuffles {
		switch s.outcome {
		case failed:
			t.Failed++
		case noPeak:
			t.NoPeak++
		default:
			t.Used++
			for k, is := range s.extreme {
				if is {
					extreme[k]++
				}
			}
		}
	}
	if t.Used == 0 {
		t.Note = "no permutation gave two peaks"
		return
	}
	p, cautious := unknown().Values(), unknown().Values()
	for k, b := range extreme {
		if !math.IsNaN(t.Statistic.Values()[k]) {
			p[k], cautious[k] = resample.PValue(b, t.Used), resample.PValue(b+t.Failed+t.NoPeak, len(shuffles))
		}
	}
	t.P, t.Cautious = parameters(p), parameters(cautious)
}

// unevenGroups warns where the plain difference is known to mislead.
func (c *Comparison) unevenGroups() []string {
	for _, t := range c.Tests {
		a, b := c.Groups.Get(t.A).N, c.Groups.Get(t.B).N
		if c.Options.Statistic == Difference && t.Used > 0 && 2*max(a, b) >= 3*min(a, b) {
			return []string{"The groups differ in size, and the plain difference then finds differences that are not there if the smaller group is the noisier. Prefer the studentised statistic."}
		}
	}
	return nil
}

// decide applies Holm's adjustment and the rule of Vopt first, and warns.
func (c *Comparison) decide() {
	c.adjust()
	for i := range c.Tests {
		if t := &c.Tests[i]; t.Adjusted.Vopt <= c.Options.Alpha {
			p, cautious := unknown(), unknown()
			p.Vopt, cautious.Vopt = t.P.Vopt, t.Cautious.Vopt
			t.P, t.Cautious, t.Note = p, cautious, "Vopt differs, so the rest are not tested"
		}
	}
	c.adjust()
	c.Warnings = append(c.Groups.warnings(), c.unevenGroups()...)
	if len(c.Tests) == 0 {
		c.Warnings = append(c.Warnings, c.Groups.By+" has only one group, so there is nothing to compare.")
	}
	for _, t := range c.Tests {
		for k, name := range ParameterNames() {
			if cautious := t.Cautious.Values()[k]; t.Adjusted.Values()[k] <= c.Options.Alpha && cautious > c.Options.Alpha {
				c.Warnings = append(c.Warnings, fmt.Sprintf("The difference in %s between %s and %s rests on setting aside %d permutations that gave no estimate; counting them as extreme gives p = %.3f.",
					name, t.A, t.B, t.Failed+t.NoPeak, cautious))
			}
		}
	}
}

func (c *Comparison) adjust() {
	var columns [5][]float64
	for k := range columns {
		for _, t := range c.Tests {
			columns[k] = append(columns[k], [5]float64{t.P.Smax, t.P.Vopt, t.P.B0, t.P.B1, t.CurveP}[k])
		}
		if c.Options.Holm {
			columns[k] = resample.Holm(columns[k])
		}
	}
	for i := range c.Tests {
		c.Tests[i].Adjusted = Parameters{columns[0][i], columns[1][i], columns[2][i], columns[3][i]}
		c.Tests[i].CurveAdjusted = columns[4][i]
	}
}
