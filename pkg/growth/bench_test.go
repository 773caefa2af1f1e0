package growth_test

import (
	"testing"

	"github.com/go-gota/gota/dataframe"

	"github.com/littoral-go/littoral/data"
	"github.com/littoral-go/littoral/pkg/growth"
)

// These are for profiling. The command under bench/ times the same work beside R.

var coralModel = growth.Model{
	Formula: "length ~ vonbertc(age)", Fixed: []string{"c ~ R + T"},
	Group: "site", Random: "Linf + c", Variance: "constpower", Correlation: "ar1",
}

func benchmarkFit(b *testing.B, m growth.Model, samples ...dataframe.DataFrame) {
	b.ReportAllocs()
	for i := 0; b.Loop(); i++ {
		must(growth.Fit(samples[i%len(samples)], m))
	}
}

func BenchmarkCoral(b *testing.B) {
	var samples []dataframe.DataFrame
	for seed := range uint64(20) {
		samples = append(samples, data.BalanophylliaDesign(data.CForm).Simulate(seed))
	}
	benchmarkFit(b, coralModel, samples...)
}

func BenchmarkCoralLeaveOneOut(b *testing.B) {
	fit := must(growth.Fit(data.Balanophyllia(), coralModel))
	for b.Loop() {
		must(growth.CrossValidate(b.Context(), fit, growth.Folds{}))
	}
}

func BenchmarkCodPooled(b *testing.B) {
	benchmarkFit(b, growth.Model{Formula: "length_mm ~ vonbert(age_yr)"}, readShared(b, "cod_bering.csv"))
}

func BenchmarkCodMixed(b *testing.B) {
	benchmarkFit(b, growth.Model{
		Formula: "length_mm ~ vonbert(age_yr)", Fixed: []string{"K ~ bottom_temp_c"}, Group: "stratum", Random: "Linf + K", Variance: "power",
	}, readShared(b, "cod_bering.csv"))
}
