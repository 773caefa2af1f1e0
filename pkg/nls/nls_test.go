package nls_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/littoral-go/littoral/internal/testkit/nist"
	"github.com/littoral-go/littoral/internal/testkit/shareddata"
	"github.com/littoral-go/littoral/pkg/formula"
	"github.com/littoral-go/littoral/pkg/nls"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func problem(text string, params, columns []string, data [][]float64, start []float64) nls.Problem {
	f := must(formula.Parse(text))
	y := make([]float64, len(data[0]))
	_ = must(formula.Compile(f.Response, nil, columns)).Eval(nil, data, y, nil)
	mean := must(formula.Compile(f.Mean, params, columns))
	return nls.Problem{Y: y, Start: start, Model: func(lo, hi int, x, value []float64, jacobian [][]float64) {
		var rows [][]float64
		for _, c := range data {
			rows = append(rows, c[lo:hi])
		}
		_ = mean.Eval(slices.Collect(slices.Chunk(x, 1)), rows, value, jacobian)
	}}
}

// Expected values are NIST's certified ones.
func TestNIST(t *testing.T) {
	problems := must(nist.ReadAll(shareddata.Path(t, "nist")))
	if len(problems) != 26 {
		t.Fatalf("found %d problems, want 26", len(problems))
	}
	for _, p := range problems {
		for s, start := range p.Starts {
			r := must(nls.Fit(t.Context(), problem(p.Formula, p.Params, p.Columns, p.Data, start)))
			t.Logf("%s start %d: %d steps", p.Name, s+1, r.Iterations)
			if !r.Converged {
				t.Errorf("%s from start %d did not converge: %+v", p.Name, s+1, r)
				continue
			}
			variance := r.RSS / float64(len(p.Data[0])-len(start))
			for k, want := range p.Certified {
				if math.Abs(r.Params[k]/want-1) > 1e-7 {
					t.Errorf("%s from start %d: b%d = %v, want %v", p.Name, s+1, k+1, r.Params[k], want)
				}
				// Lanczos1's residuals are rounding errors, which makes its SDs rough.
				if sd := math.Sqrt(variance * r.Unscaled.At(k, k)); p.Name != "Lanczos1" && math.Abs(sd/p.SD[k]-1) > 1e-5 {
					t.Errorf("%s from start %d: SD of b%d = %v, want %v", p.Name, s+1, k+1, sd, p.SD[k])
				}
			}
		}
	}
}

// A straight line has a closed form, here gonum's. Long samples are split
// between goroutines.
func TestLineEqualsClosedForm(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for _, n := range []int{3, 255, 257, 20000} {
		x, y := make([]float64, n), make([]float64, n)
		for i := range x {
			x[i], y[i] = 2000+rng.NormFloat64(), 1e6*rng.NormFloat64()
		}
		r := must(nls.Fit(t.Context(), problem("y ~ a + b*x", []string{"a", "b"}, []string{"x", "y"}, [][]float64{x, y}, []float64{0, 0})))
		if a, b := stat.LinearRegression(x, y, nil, false); !r.Converged || math.Abs(r.Params[0]/a-1)+math.Abs(r.Params[1]/b-1) > 1e-8 {
			t.Errorf("n = %d: got %+v, want %v and %v", n, r, a, b)
		}
	}
}

func small(text string) nls.Problem {
	return problem(text, []string{"a", "b", "c"}, []string{"x", "y"}, [][]float64{{1, 2, 3, 4, 5}, {2.1, 3.9, 6.2, 7.8, 10.4}}, []float64{1, 1, 1})
}

func TestFailureIsReported(t *testing.T) {
	if r := must(nls.Fit(t.Context(), small("y ~ a + b*c*x"))); r.Converged || !slices.Equal(r.Confounded, []int{1, 2}) {
		t.Errorf("b*c: got %+v, want b and c confounded", r)
	}
	hurried := small("y ~ a + b*exp(c*x)")
	hurried.MaxIterations = 2
	if must(nls.Fit(t.Context(), hurried)).Converged {
		t.Error("two steps were reported as convergence")
	}
	var start *nls.StartError
	if _, err := nls.Fit(t.Context(), small("y ~ a + b*log(c+2.5-x)")); !errors.As(err, &start) || start.Row != 3 {
		t.Errorf("log of a negative number: got %v, want row 4", err)
	}
	if _, err := nls.Fit(t.Context(), nls.Problem{}); err == nil {
		t.Error("an empty problem was accepted")
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := nls.Fit(ctx, small("y ~ a + b*x^c")); !errors.Is(err, context.Canceled) {
		t.Errorf("after an interrupt: got %v", err)
	}
}

func Example() {
	days := []float64{0, 1, 2, 3}
	decay := func(lo, hi int, p, value []float64, jacobian [][]float64) {
		for i, t := range days[lo:hi] {
			left := math.Exp(-p[1] * t)
			value[i], jacobian[0][i], jacobian[1][i] = p[0]*left, left, -t*p[0]*left
		}
	}
	fit, _ := nls.Fit(context.Background(), nls.Problem{Model: decay, Y: []float64{8, 4, 2, 1}, Start: []float64{1, 1}})
	fmt.Printf("%v %.4f\n", fit.Converged, fit.Params)
	// Output: true [8.0000 0.6931]
}
