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

	"github.com/littoral-go/littoral/internal/designs"
	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/pkg/growth"
	"github.com/littoral-go/littoral/pkg/table"
)

// envScale makes this program fit one size, "CASE FACTOR", so that the peak memory is that size's own.
const envScale = "LITTORAL_BENCH_SIZE"

// scaled is a model whose simulated data can be made larger by a factor.
type scaled struct {
	name     string
	simulate func(factor int) dataframe.DataFrame
	model    growth.Model
}

var scaledCases = []scaled{
	{"100 groups; a covariate, Linf + K, power variance and AR(1)", func(factor int) dataframe.DataFrame { return simulateFish(100_000*factor, 100) },
		growth.Model{Formula: atAge, Fixed: []string{"K ~ temp"}, Group: "site", Random: "Linf + K", Variance: "power", Correlation: "ar1"}},
	{"fish with few rings; Linf + K", func(factor int) dataframe.DataFrame { return designs.Rings(2000 * factor).Simulate(1) },
		growth.Model{Formula: atAge, Group: "id", Random: "Linf + K"}},
	{"K by quadrat in site, crossed with Linf by age class", func(factor int) dataframe.DataFrame { return designs.Quadrats(2500 * factor).Simulate(1) },
		growth.Model{Formula: "length ~ vonbert0(age)", Effects: []string{"K | site/quadrat", "Linf | age"}, Likelihood: "laplace"}},
}

type size struct {
	Name, Likelihood   string
	Rows               int
	Seconds, megabytes float64
}

func scaleTable(ctx context.Context) (table.Table, error) {
	self, err := os.Executable()
	if err != nil {
		return table.Table{}, err
	}
	sizes := make([]size, 2*len(scaledCases))
	for i := range sizes {
		s, child := &sizes[i], exec.CommandContext(ctx, self)
		child.Env, child.Stderr = append(os.Environ(), fmt.Sprintf("%s=%d %d", envScale, i/2, 1+9*(i%2))), os.Stderr
		output, err := child.Output()
		if err == nil {
			err = json.Unmarshal(output, s)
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
	return table.New("Ten times the rows, on simulated data",
		table.Text("design", slice.Map(sizes, func(s size) string { return s.Name })...),
		table.Text("likelihood", slice.Map(sizes, func(s size) string { return s.Likelihood })...),
		table.Counts("rows", slice.Map(sizes, func(s size) int { return s.Rows })...),
		table.Decimals("processor seconds", 2, slice.Map(sizes, func(s size) float64 { return s.Seconds })...),
		table.Decimals("peak MB", 0, slice.Map(sizes, func(s size) float64 { return s.megabytes })...)), nil
}

func scaleChild(ctx context.Context, job string) (status int) {
	var which, factor int
	_, err := fmt.Sscan(job, &which, &factor)
	if err == nil {
		c := scaledCases[which]
		df := c.simulate(factor)
		began := processorTime()
		var fit *growth.Result
		if fit, err = growth.FitContext(ctx, df, c.model); err == nil {
			err = json.NewEncoder(os.Stdout).Encode(size{Name: c.name, Likelihood: fit.Likelihood, Rows: fit.N, Seconds: processorTime() - began})
		}
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		return 1
	}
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
