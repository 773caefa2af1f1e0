package main

import (
	"context"
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"runtime"
	"syscall"

	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"

	"github.com/littoral-go/littoral/pkg/growth"
	"github.com/littoral-go/littoral/pkg/table"
)

// envScale makes this program fit one size, "ROWS GROUPS", so that the peak memory is that size's own.
const envScale = "LITTORAL_BENCH_SIZE"

type size struct {
	rows, groups       int
	seconds, megabytes float64
}

func scaleTable(ctx context.Context) (table.Table, error) {
	self, err := os.Executable()
	if err != nil {
		return table.Table{}, err
	}
	sizes := []size{{rows: 100_000, groups: 100}, {rows: 1_000_000, groups: 100}, {rows: 100_000, groups: 1000}, {rows: 1_000_000, groups: 1000}}
	for i := range sizes {
		s, child := &sizes[i], exec.CommandContext(ctx, self)
		child.Env, child.Stderr = append(os.Environ(), fmt.Sprintf("%s=%d %d", envScale, s.rows, s.groups)), os.Stderr
		output, err := child.Output()
		if err == nil {
			err = json.Unmarshal(output, &s.seconds)
		}
		if err != nil {
			return table.Table{}, err
		}
		if usage, ok := child.ProcessState.SysUsage().(*syscall.Rusage); ok {
			s.megabytes = float64(usage.Maxrss) / 1024
		}
		if runtime.GOOS == "darwin" { // which counts bytes, not kilobytes
			s.megabytes /= 1024
		}
	}
	return table.New("A mixed fit with a covariate, power variance and AR(1), on simulated data",
		table.Counts("rows", collect(sizes, func(s size) int { return s.rows })...),
		table.Counts("groups", collect(sizes, func(s size) int { return s.groups })...),
		table.Decimals("seconds", 3, collect(sizes, func(s size) float64 { return s.seconds })...),
		table.Decimals("growth in time", 1, collect(sizes, func(s size) float64 { return s.seconds / sizes[0].seconds })...),
		table.Decimals("peak MB", 0, collect(sizes, func(s size) float64 { return s.megabytes })...),
		table.Decimals("growth in memory", 1, collect(sizes, func(s size) float64 { return s.megabytes / sizes[0].megabytes })...)), nil
}

func scaleChild(ctx context.Context, job string) (status int) {
	var rows, groups int
	if _, err := fmt.Sscan(job, &rows, &groups); err != nil {
		fmt.Fprintln(os.Stderr, err)
		return 1
	}
	df := simulateFish(rows, groups)
	m := growth.Model{Formula: "length ~ vonbert(age)", Fixed: []string{"K ~ temp"}, Group: "site", Random: "Linf + K", Variance: "power", Correlation: "ar1"}
	took, err := median(3, func() error {
		runtime.GC()
		fit, err := growth.FitContext(ctx, df, m)
		if slope := fit.Coefficient("K.temp"); err == nil && math.Abs(slope.Estimate-0.002) > 4*slope.SE {
			return fmt.Errorf("K.temp is %v and the truth 0.002", slope.Estimate)
		}
		return err
	})
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		return 1
	}
	fmt.Println(took.Seconds())
	return 0
}

func simulateFish(rows, groups int) dataframe.DataFrame {
	rng := rand.New(rand.NewPCG(1, 1))
	site, age, temp, length := make([]int, rows), make([]float64, rows), make([]float64, rows), make([]float64, rows)
	var linf, k, noise float64
	for i := range rows {
		if site[i] = i * groups / rows; i == 0 || site[i] != site[i-1] {
			linf, k = 1000+60*rng.NormFloat64(), 0.18+0.015*rng.NormFloat64()
		}
		age[i], temp[i], noise = 1+14*rng.Float64(), 2*rng.NormFloat64(), 0.3*noise+rng.NormFloat64()
		mean := linf * (1 - math.Exp(-(k+0.002*temp[i])*(age[i]+0.2)))
		length[i] = mean + 2*math.Sqrt(mean)*noise
	}
	return dataframe.New(series.New(site, series.Int, "site"), series.New(age, series.Float, "age"),
		series.New(temp, series.Float, "temp"), series.New(length, series.Float, "length"))
}
