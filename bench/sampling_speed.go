package main

import (
	"cmp"
	"context"
	_ "embed" // for the peer's script and template
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"slices"

	"github.com/go-gota/gota/dataframe"

	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/pkg/frame"
	"github.com/littoral-go/littoral/pkg/growth"
	"github.com/littoral-go/littoral/pkg/table"
)

var (
	//go:embed sampling.R
	laslettScript string
	//go:embed sampling.tmb
	laslettTemplate string
)

func init() { parts["sampling-speed"] = samplingSpeedTable }

type laslettJob struct {
	First   []float64 `json:"first"`
	Second  []float64 `json:"second"`
	Elapsed []float64 `json:"elapsed"`
	Age     []float64 `json:"age"`
	Length  []float64 `json:"measured"`
}

type laslettAnswer struct {
	Converged bool
	Seconds   float64
	Estimates []float64
}

// timedFit is the least processor time of a few fits, with their standard errors, and the bytes that one allocates.
type timedFit struct {
	name               string
	seconds, megabytes float64
	fit                *growth.Result
}

func timeFit(ctx context.Context, name string, df dataframe.DataFrame, m growth.Model) (t timedFit, err error) {
	t.name, t.seconds = name, math.Inf(1)
	for range 3 {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		began := processorTime()
		if t.fit, err = growth.FitContext(ctx, df, m); err != nil {
			return t, fmt.Errorf("%s: %w", name, err)
		}
		t.seconds = min(t.seconds, processorTime()-began)
		runtime.ReadMemStats(&after)
		t.megabytes = float64(after.TotalAlloc-before.TotalAlloc) / 1e6
	}
	return t, nil
}

// samplingSpeedTable fits the opakapaka, and ten copies of each fish. TMB fits Laslett's model, which guesses the
// shape of the ages at release, once. Littoral also fits each source alone, and the model without error in size.
func samplingSpeedTable(ctx context.Context) (table.Table, error) {
	allTags, errTags := frame.Read(filepath.Join(*dataFolder, "opakapaka_tags.csv"), frame.ReadOptions{})
	allOtoliths, errOtoliths := frame.Read(filepath.Join(*dataFolder, "opakapaka_otoliths.csv"), frame.ReadOptions{})
	folder, errFolder := os.MkdirTemp("", "littoral-tmb-")
	if err := cmp.Or(errTags, errOtoliths, errFolder); err != nil {
		return table.Table{}, err
	}
	defer func() { _ = os.RemoveAll(folder) }()
	var ours []timedFit
	var jobs []laslettJob
	for _, copies := range []int{1, 10} {
		repeat := func(df dataframe.DataFrame) dataframe.DataFrame {
			return df.Subset(slices.Repeat(slice.Sequence(df.Nrow()), copies))
		}
		tags, otoliths := repeat(allTags), repeat(allOtoliths)
		m := growth.Model{Formula: "l2_cm ~ fabens(l1_cm, dt_yr)", SizeError: "estimate", SkipChecks: true}
		job := laslettJob{First: tags.Col("l1_cm").Float(), Second: tags.Col("l2_cm").Float(), Elapsed: tags.Col("dt_yr").Float()}
		for _, name := range []string{fmt.Sprintf("%d tags", tags.Nrow()), fmt.Sprintf("%d tags and %d otoliths", tags.Nrow(), otoliths.Nrow())} {
			timed, err := timeFit(ctx, name, tags, m)
			if err != nil {
				return table.Table{}, err
			}
			ours, jobs = append(ours, timed), append(jobs, job)
			m.Also = []growth.Source{{Data: otoliths, Formula: "length_cm ~ vonbert(age_yr)"}}
			job.Age, job.Length = otoliths.Col("age_yr").Float(), otoliths.Col("length_cm").Float()
		}
	}
	type input struct {
		Template, Folder string
		Jobs             []laslettJob
	}
	theirs, err := askPeer[input, []laslettAnswer](ctx, *rscript, laslettScript, input{laslettTemplate, cmp.Or(*keep, folder), jobs})
	if err != nil {
		return table.Table{}, err
	}
	if slices.ContainsFunc(theirs, func(a laslettAnswer) bool { return !a.Converged }) {
		return table.Table{}, errors.New("TMB did not converge, so its time is no comparison")
	}
	column := func(heading string, places int, of func(timedFit, laslettAnswer) float64) table.Column {
		return table.Decimals(heading, places, slice.Map(slice.Sequence(len(ours)), func(i int) float64 { return of(ours[i], theirs[i]) })...)
	}
	return table.New("Tags with error in size, in processor time", table.Text("data", slice.Map(ours, func(t timedFit) string { return t.name })...),
		column("Littoral, s", 3, func(t timedFit, _ laslettAnswer) float64 { return t.seconds }),
		column("TMB, s", 3, func(_ timedFit, a laslettAnswer) float64 { return a.Seconds }),
		column("times as fast", 1, func(t timedFit, a laslettAnswer) float64 { return a.Seconds / t.seconds }),
		column("allocated, MB", 1, func(t timedFit, _ laslettAnswer) float64 { return t.megabytes }),
		column("K", 4, func(t timedFit, _ laslettAnswer) float64 { return t.fit.Estimate("K") }),
		column("K by TMB", 4, func(_ timedFit, a laslettAnswer) float64 { return a.Estimates[1] })), nil
}
