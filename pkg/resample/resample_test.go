package resample_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/littoral-go/littoral/pkg/resample"
)

func uniform(_ int, rng *rand.Rand) float64 { return rng.Float64() }

func TestMapIsTheSameOnAnyNumberOfCores(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	for _, cores := range []int{1, 7} {
		runtime.GOMAXPROCS(cores)
		got, err := resample.Map(t.Context(), 500, 3, uniform)
		if err != nil {
			t.Fatal(err)
		}
		for i, v := range got {
			if want := resample.Stream(3, i).Float64(); v != want {
				t.Fatalf("%d cores, replicate %d: %v, want %v", cores, i, v, want)
			}
		}
	}
}

func TestStreamsAreUnrelated(t *testing.T) {
	const n = 10000 // a correlation has SD 0.01
	a, _ := resample.Map(t.Context(), n+1, 1, uniform)
	b, _ := resample.Map(t.Context(), n+1, 2, uniform)
	for i, r := range []float64{stat.Correlation(a[1:], a[:n], nil), stat.Correlation(a, b, nil), stat.Correlation(a[1:], b[:n], nil)} {
		if math.Abs(r) > 0.04 {
			t.Errorf("correlation %d is %v", i, r)
		}
	}
}

func TestMapErrors(t *testing.T) {
	_, err := resample.Map(t.Context(), 9, 1, func(i int, _ *rand.Rand) int { return 1 / (i - 4) })
	if err == nil || !strings.Contains(err.Error(), "replicate 5 of 9") {
		t.Errorf("panic: got %v", err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	_, err = resample.Map(ctx, 1000, 1, func(int, *rand.Rand) int { cancel(); return 0 })
	if !errors.Is(err, context.Canceled) {
		t.Errorf("cancel: got %v", err)
	}
	if _, err = resample.Map(t.Context(), -1, 1, uniform); err == nil {
		t.Error("a negative count was accepted")
	}
	if _, err = resample.Map[int](t.Context(), 1, 1, nil); err == nil {
		t.Error("a nil function was accepted")
	}
}

func TestOnlyTheOuterMapReports(t *testing.T) {
	var seen [][2]int
	ctx := resample.WithProgress(t.Context(), func(done, total int) { seen = append(seen, [2]int{done, total}) })
	for range 2 {
		seen = nil
		_, err := resample.Map(ctx, 3, 1, func(int, *rand.Rand) error {
			_, err := resample.Map(ctx, 50, 1, uniform)
			return err
		})
		if want := [][2]int{{1, 3}, {2, 3}, {3, 3}}; err != nil || !slices.Equal(seen, want) {
			t.Errorf("got %v, %v; want %v", seen, err, want)
		}
	}
}

func TestShuffleIsUniformWithinBlocks(t *testing.T) {
	blocks, rng := resample.NewBlocks([]int{5, 2, 5, 2, 5}), resample.Stream(1, 0)
	counts := map[[5]int]int{}
	for range 12000 {
		labels := [5]int{0, 1, 2, 3, 4}
		blocks.Shuffle(rng, labels[:])
		counts[labels]++
	}
	if len(counts) != 12 { // 3! × 2!
		t.Fatalf("%d arrangements, want 12", len(counts))
	}
	for labels, count := range counts {
		if labels[1]%2 != 1 || labels[3]%2 != 1 || count < 880 || count > 1120 {
			t.Errorf("%v came %d times", labels, count)
		}
	}
}

func TestDraws(t *testing.T) {
	blocks, rng := resample.NewBlocks([]int{0, 0, 1, 1, 2, 2}), resample.Stream(1, 0)
	for range 50 {
		within, whole := blocks.DrawWithin(rng, nil), blocks.DrawWhole(rng, nil)
		for i := range 6 {
			if within[i]/2 != i/2 || whole[i] != whole[i-i%2]+i%2 {
				t.Fatalf("within %v, whole %v", within, whole)
			}
		}
	}
}

func TestFoldsPartitionTheRows(t *testing.T) {
	for n := 1; n < 15; n++ {
		for k := 1; k <= n; k++ {
			folds := resample.Folds(n, k, 1)
			rows := slices.Compact(slices.Sorted(slices.Values(slices.Concat(folds...))))
			if len(folds) != k || len(rows) != n || rows[n-1] != n-1 || len(folds[0])-len(folds[k-1]) > 1 {
				t.Fatalf("n %d, k %d: %v", n, k, folds)
			}
		}
	}
}

func TestSummaries(t *testing.T) {
	// By hand: type 7 puts 0.3 at position 0.9 of 0..3.
	if got := resample.Quantile([]float64{1, 2, 4, 8}, 0.3); math.Abs(got-1.9) > 1e-15 {
		t.Errorf("quantile %v, want 1.9", got)
	}
	// By hand: the sorted p-values times 3, 2, 1, then the running maximum.
	got := resample.Holm([]float64{0.04, math.NaN(), 0.01, 0.03})
	if want := []float64{0.06, math.NaN(), 0.03, 0.06}; !floats.Same(got, want) {
		t.Errorf("Holm %v, want %v", got, want)
	}
}

func ExampleMap() {
	lengths := []float64{4, 7, 8, 9, 12}
	means, err := resample.Map(context.Background(), 2000, 1, func(_ int, rng *rand.Rand) float64 {
		sum := 0.0
		for range lengths {
			sum += lengths[rng.IntN(len(lengths))]
		}
		return sum / float64(len(lengths))
	})
	if err != nil {
		fmt.Println(err)
		return
	}
	slices.Sort(means)
	fmt.Printf("95%% interval of the mean: %.0f to %.0f\n", resample.Quantile(means, 0.025), resample.Quantile(means, 0.975))
	// Output: 95% interval of the mean: 6 to 10
}
