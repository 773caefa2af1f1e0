package survival_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"

	"github.com/littoral-go/littoral/data"
	"github.com/littoral-go/littoral/pkg/survival"
)

func TestStructuralFitIsUnbiasedWhereTheOthersAreNot(t *testing.T) {
	design := data.GracilariaDesign()
	design.N = 1000
	study := must(survival.Study(t.Context(), design, survival.StudyOptions{Samples: 20, Seed: 1}))
	ols, lols, structural := study.Methods[0].Bias, study.Methods[1].Bias, study.Methods[2]
	if !(math.Abs(structural.Bias.Smax) < 0.01 && math.Abs(structural.Bias.B0) < 0.004) || len(structural.Estimates) != 20 || ols.Smax > -0.03 || lols.Smax < 0.03 {
		t.Error(study)
	}
}

func TestWaldIntervalsCoverWithoutDensityError(t *testing.T) {
	design := data.GracilariaDesign()
	design.DensityError = 0
	study := must(survival.Study(t.Context(), design, survival.StudyOptions{Samples: 400, Methods: everyMethod[:5]}))
	for _, m := range study.Methods {
		for _, coverage := range m.Coverage.Values() {
			if !(coverage > 0.9 && coverage < 0.99) {
				t.Errorf("%s covers %v", m.Method, m.Coverage)
			}
		}
	}
}

// twoStages is a sample in which males and females share one curve.
func twoStages(seed uint64) dataframe.DataFrame {
	return data.SimulateGracilaria(seed).Filter(dataframe.F{Colname: "stage", Comparator: series.Neq, Comparando: "diploid"})
}

// rejections returns how often each parameter's test rejects a true null at 5%,
// among the samples in which it was made, and how many could be tested at all.
func rejections(ctx context.Context, samples, permutations int) (rates [4]float64, tested int) {
	var made [4]float64
	for seed := range uint64(samples) {
		c := must(survival.Permute(ctx, twoStages(seed), survival.PermutationOptions{Model: by(survival.LOLS), By: "stage",
			Within: []string{"site", "season"}, Permutations: permutations, Seed: seed}))
		for k, p := range c.Tests[0].P.Values() {
			if p <= 0.05 {
				rates[k]++
			}
			if !math.IsNaN(p) {
				made[k]++
			}
		}
	}
	for k := range rates {
		rates[k] /= made[k]
	}
	return rates, int(made[1])
}

func TestPermutationTestHoldsItsLevel(t *testing.T) {
	// With 200 samples a rate of 5% has SD 1.5%.
	if rates, tested := rejections(t.Context(), 200, 59); tested < 170 || slices.Max(rates[:]) > 0.1 || slices.Min(rates[:]) < 0.005 {
		t.Errorf("%d samples tested, rejecting %v", tested, rates)
	}
}

func changed(df dataframe.DataFrame, column, by, level string, add float64) dataframe.DataFrame {
	values := df.Col(column).Float()
	for i, label := range df.Col(by).Records() {
		if label == level {
			values[i] += add
		}
	}
	return df.Mutate(series.New(values, series.Float, column))
}

func TestVoptIsTestedFirst(t *testing.T) {
	options := survival.PermutationOptions{Model: by(survival.OLS), By: "stage", Permutations: 199, Holm: true}
	df := curve(150, func(v float64) float64 { return data.GracilariaDesign().Truth.At(v) + 0.02*math.Sin(1000*v*v) }).
		Mutate(series.New(slices.Repeat([]string{"diploid", "female", "male"}, 50), series.String, "stage"))
	moved := must(survival.Permute(t.Context(), changed(df, "density", "stage", "male", 1), options))
	raised := must(survival.Permute(t.Context(), changed(df, "survival", "stage", "male", 0.2), options))
	for i, test := range moved.Tests {
		if differs := test.B == "male"; differs != (test.Adjusted.Vopt <= 0.05) || differs != math.IsNaN(test.P.Smax) ||
			differs != (raised.Tests[i].Adjusted.Smax <= 0.05) || test.Adjusted.Vopt < test.P.Vopt {
			t.Errorf("%v\n%v", moved, raised)
		}
	}
}

func TestLabelsStayInTheirBlocks(t *testing.T) {
	// A pool lies in one site, so there is nothing to exchange.
	c := must(survival.Permute(t.Context(), data.Gracilaria(), survival.PermutationOptions{Model: by(survival.OLS), By: "site", Within: []string{"pool"}}))
	if test := c.Tests[0]; !math.IsNaN(test.P.Vopt) || !strings.Contains(test.Note, "no block") {
		t.Error(c)
	}
	// Two copies of the same rows, blocked by row: only the small shift in survival moves.
	half := data.Gracilaria().Mutate(series.New(slices.Repeat([]string{"a"}, 105), series.String, "copy"))
	both := half.RBind(half.Mutate(series.New(slices.Repeat([]string{"b"}, 105), series.String, "copy")))
	c = must(survival.Permute(t.Context(), changed(both, "survival", "copy", "b", 1e-3), survival.PermutationOptions{Model: by(survival.OLS), By: "copy", Within: []string{"pool", "census", "stage"}, Permutations: 99}))
	if test := c.Tests[0]; test.P.Smax > 0.2 || test.P.Vopt != 1 {
		t.Error(c)
	}
}

func TestResamplingIsSeededCountedAndCancellable(t *testing.T) {
	run := func(ctx context.Context, cores int) (*survival.Comparison, error) {
		defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(cores))
		return survival.Permute(ctx, data.Gracilaria(), survival.PermutationOptions{Model: by(""), By: "stage", Permutations: 200, Seed: 5})
	}
	one, lost := must(run(t.Context(), 1)), 0
	if many := must(run(t.Context(), 5)); string(must(one.MarshalJSON())) != string(must(many.MarshalJSON())) {
		t.Error("the answer depends on the number of cores")
	}
	for _, test := range one.Tests {
		if lost += test.Failed + test.NoPeak; test.Used+test.Failed+test.NoPeak != 200 || test.Cautious.Vopt < test.P.Vopt {
			t.Errorf("%+v", test)
		}
	}
	if lost == 0 {
		t.Error("no permutation was lost, so the counting is untested")
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := run(ctx, 2); !errors.Is(err, context.Canceled) {
		t.Errorf("after cancelling: %v", err)
	}
}

func TestBootstrapAgreesWithTheDeltaMethod(t *testing.T) {
	design := data.GracilariaDesign()
	design.N, design.DensityError = 300, 0.1
	df := design.Simulate(1)
	ar1 := make([][]float64, design.N)
	for i := range ar1 {
		for j := range ar1 {
			ar1[i] = append(ar1[i], math.Pow(0.3, math.Abs(float64(i-j))))
		}
	}
	models := []survival.Model{{Density: "density", Survival: "survival", Method: survival.WLS, Covariance: ar1}}
	for _, method := range everyMethod {
		m := by(method)
		m.Phi, m.DensityError, m.SurvivalError = 1.5, design.DensityError, design.SurvivalError // LOLS's SEs need the true ratio
		models = append(models, m)
	}
	for _, m := range models {
		got := must(survival.Bootstrap(t.Context(), df, survival.BootstrapOptions{Model: m, Replicates: 60}))
		for k, se := range got.SE.Values() {
			if ratio := se / got.Fit.SE.Values()[k]; !(ratio > 0.5 && ratio < 2) || got.Failed > 3 {
				t.Errorf("%v\n%v", got, got.Fit)
			}
		}
		if v := got.Density[30]; !(got.BandLower[30] < got.Fit.At(v) && got.Fit.At(v) < got.BandUpper[30]) {
			t.Errorf("%s: the band misses the curve", m.Method)
		}
	}
}

func TestWholeBlocksUndoPseudoReplication(t *testing.T) {
	df := data.Gracilaria()
	se := func(df dataframe.DataFrame, blocks ...string) float64 {
		return must(survival.Bootstrap(t.Context(), df, survival.BootstrapOptions{Model: by(survival.OLS), Blocks: blocks})).SE.Smax
	}
	fourfold := df.RBind(df).RBind(df).RBind(df)
	if rows, blocks := se(fourfold)/se(df), se(fourfold, "pool", "census", "stage")/se(df); math.Abs(rows-0.5) > 0.07 || math.Abs(blocks-1) > 0.07 {
		t.Errorf("four copies of each row scale the SE by %v, and by %v in blocks; want 0.5 and 1", rows, blocks)
	}
}

func TestSensitivityStartsAtOLS(t *testing.T) {
	fits := must(survival.Sensitivity(t.Context(), data.Gracilaria(), survival.SensitivityOptions{Model: by(""), DensityErrors: []float64{0.8, 0, 50}}))
	agree(t, "SD 0", fits.Results[0].Estimate, must(survival.Fit(data.Gracilaria(), by(survival.OLS))).Estimate, 0)
	agree(t, "SD 0.8", fits.Results[1].Estimate, must(survival.Fit(data.Gracilaria(), by(survival.Structural))).Estimate, 0)
	if cause := fits.Results[2].Cause; !strings.Contains(cause, "not below the SD of density") {
		t.Errorf("SD 50: %q", cause)
	}
}

// BenchmarkAccuracy prints the bias and Wald coverage of each estimator.
func BenchmarkAccuracy(b *testing.B) {
	for b.Loop() {
		for _, size := range [][2]int{{105, 1000}, {1000, 200}} {
			design := data.GracilariaDesign()
			design.N = size[0]
			fmt.Println(must(survival.Study(b.Context(), design, survival.StudyOptions{Samples: size[1], Seed: 1})))
		}
	}
}

// BenchmarkBootstrapCoverage measures how often the structural fit's 95% bootstrap
// intervals hold the truth.
func BenchmarkBootstrapCoverage(b *testing.B) {
	const samples = 150
	design := data.GracilariaDesign()
	for b.Loop() {
		var held [4]float64
		for seed := range uint64(samples) {
			got := must(survival.Bootstrap(b.Context(), design.Simulate(seed), survival.BootstrapOptions{Model: by(survival.Structural), Replicates: 200, Seed: seed}))
			for k, truth := range design.Truth.Values() {
				if got.Lower.Values()[k] <= truth && truth <= got.Upper.Values()[k] {
					held[k]++
				}
			}
		}
		for k, name := range survival.ParameterNames() {
			b.ReportMetric(100*held[k]/samples, "%"+name)
		}
	}
}

func BenchmarkTable1(b *testing.B) {
	df := data.Gracilaria()
	for b.Loop() {
		must(survival.Permute(b.Context(), df, survival.PermutationOptions{Model: by(survival.LOLS), By: "stage", Within: []string{"site", "season"}}))
	}
}

func BenchmarkFit(b *testing.B) {
	df := data.Gracilaria()
	for _, method := range everyMethod {
		b.Run(string(method), func(b *testing.B) {
			for b.Loop() {
				must(survival.Fit(df, by(method)))
			}
		})
	}
}
