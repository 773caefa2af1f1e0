package main

import (
	"context"
	_ "embed"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"

	"github.com/littoral-go/littoral/data"
	"github.com/littoral-go/littoral/pkg/frame"
	"github.com/littoral-go/littoral/pkg/resample"
	"github.com/littoral-go/littoral/pkg/survival"
)

//go:embed survival.py
var survivalScript string

var survivalModel = survival.Model{Density: "density", Survival: "survival", Method: survival.LOLS}

type survivalJob struct {
	Samples []survivalSample
	Pairs   []survivalPair
}

type survivalSample struct{ Density, Survival, Curve, Feet []float64 }

type survivalPair struct {
	Density, Survival []float64
	Labels            [][]int
}

type survivalAnswer struct {
	Seconds      float64
	S, Restarted []float64
	Nearest      []bool
	P            [][4]float64
}

// survivalRows times LOLS and the algae paper's Table 1 beside odrpack.
func survivalRows(ctx context.Context, python string) ([]row, error) {
	one, err := lolsRow(ctx, python)
	if err != nil {
		return nil, err
	}
	all, err := permutationRow(ctx, python)
	if err != nil {
		return nil, err
	}
	return []row{one, all}, nil
}

func askOdrpack(ctx context.Context, python string, job survivalJob) (survivalAnswer, time.Duration, error) {
	answer, err := askPeer[survivalJob, survivalAnswer](ctx, python, survivalScript, job)
	return answer, seconds(answer.Seconds), err
}

// lolsRow gives the mean time of a fit over simulated samples of 105 rows.
func lolsRow(ctx context.Context, python string) (row, error) {
	const samples = 200
	var frames []dataframe.DataFrame
	for seed := range uint64(samples) {
		frames = append(frames, data.SimulateGracilaria(seed))
	}
	var fits []*survival.Result
	began := time.Now()
	for _, df := range frames {
		fit, err := survival.Fit(df, survivalModel)
		if err != nil {
			return row{}, err
		}
		fits = append(fits, fit)
	}
	ours := time.Since(began) / samples
	theirs, err := confirmMinima(ctx, python, fits)
	return row{Work: "LOLS, 105 rows", Peer: "odrpack", Ours: ours, Theirs: theirs, Target: 10}, err
}

// confirmMinima checks our fits against odrpack, and returns its mean time for one.
//
// odrpack keeps each point on the branch of the curve where it started, even when
// another becomes nearer, so on data this noisy it often stops at a higher S. The
// answers agree if odrpack, restarted from each of ours, stays there; and if, from
// the OLS curve, it finds our minimum in most samples where its feet are the nearest.
func confirmMinima(ctx context.Context, python string, all []*survival.Result) (time.Duration, error) {
	fits := slices.DeleteFunc(slices.Clone(all), func(fit *survival.Result) bool { return !fit.Converged })
	if len(fits) < len(all)*9/10 {
		return 0, fmt.Errorf("LOLS converged on only %d of %d samples", len(fits), len(all))
	}
	var job survivalJob
	for _, fit := range fits {
		job.Samples = append(job.Samples, survivalSample{fit.Density, fit.Survival, fit.Curve.Scaled, fit.Feet})
	}
	answer, took, err := askOdrpack(ctx, python, job)
	if err != nil {
		return 0, err
	}
	nearest, same := 0, 0
	for i, fit := range fits {
		if !(math.Abs(answer.Restarted[i]/fit.Objective-1) < 1e-7) {
			return 0, fmt.Errorf("LOLS sample %d: our S is %v, and odrpack goes on from there to %v", i, fit.Objective, answer.Restarted[i])
		}
		if answer.Nearest[i] {
			if nearest++; math.Abs(answer.S[i]/fit.Objective-1) < 1e-5 {
				same++
			}
		}
	}
	if 2*same <= nearest {
		return 0, fmt.Errorf("odrpack found our LOLS minimum in only %d of %d samples", same, nearest)
	}
	return took / time.Duration(len(fits)), nil
}

// permutationRow gives both sides the same permutations. They agree if every test
// has the same verdict at 5%, and odrpack confirms the fits of the first few.
func permutationRow(ctx context.Context, python string) (row, error) {
	df := data.Gracilaria()
	byStage := survivalModel
	byStage.Group = "stage"
	options := survival.PermutationOptions{Model: byStage, Within: []string{"site", "season"}, Permutations: 1000, Seed: 1}
	began := time.Now()
	comparison, err := survival.Permute(ctx, df, options)
	ours := time.Since(began)
	if err != nil {
		return row{}, err
	}
	var job survivalJob
	var fits []*survival.Result
	for k, test := range comparison.Tests {
		two := frame.Cross(frame.Keep(df, "stage", test.A, test.B), "block", options.Within...)
		rows, err := frame.Select(two, frame.Need{Numeric: []string{"density", "survival"}, Categorical: []string{"stage", "block"}})
		if err != nil {
			return row{}, err
		}
		pair := survivalPair{rows.Numeric("density"), rows.Numeric("survival"), [][]int{rows.Factor("stage").Codes}}
		blocks := resample.NewBlocks(rows.Factor("block").Codes)
		for i := range options.Permutations {
			labels := slices.Clone(pair.Labels[0])
			blocks.Shuffle(resample.Stream(options.Seed, k*options.Permutations+i), labels)
			if pair.Labels = append(pair.Labels, labels); i < 30 {
				both, err := survival.FitEach(ctx, two.Mutate(series.New(labels, series.Int, "stage")), byStage)
				if err != nil {
					return row{}, err
				}
				fits = append(fits, both.Results...)
			}
		}
		job.Pairs = append(job.Pairs, pair)
	}
	answer, theirs, err := askOdrpack(ctx, python, job)
	if err != nil {
		return row{}, err
	}
	for k, test := range comparison.Tests {
		for j, p := range test.P.Values() {
			if (p <= 0.05) != (answer.P[k][j] <= 0.05) {
				return row{}, fmt.Errorf("%s, %s against %s: our p is %.3f and odrpack's %.3f", survival.ParameterNames()[j], test.A, test.B, p, answer.P[k][j])
			}
		}
	}
	if _, err := confirmMinima(ctx, python, fits); err != nil {
		return row{}, err
	}
	return row{Work: "the algae paper's Table 1, 1000 permutations", Peer: "a loop over odrpack", Ours: ours, Theirs: theirs, Target: 20}, nil
}
