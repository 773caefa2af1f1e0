package mixed

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/littoral-go/littoral/internal/numeric/dense"
)

// curves is a + b·exp(−k·x), with random effects on the first q of a, b and k.
func curves(x []float64) Func {
	return func(lo, hi int, beta, b, value []float64, dBeta, dRandom [][]float64) {
		p := [3]float64(beta)
		floats.Add(p[:len(b)], b)
		for i, v := range x[lo:hi] {
			e := math.Exp(-p[2] * v)
			value[i], dBeta[0][i], dBeta[1][i], dBeta[2][i] = p[0]+p[1]*e, 1, e, -p[1]*v*e
		}
		for k := range dRandom {
			copy(dRandom[k], dBeta[k])
		}
	}
}

// anyProblem draws a model of every structure, with simulated data that suit it.
func anyProblem(t *rapid.T) Problem {
	rng := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
	p := Problem{
		Start: []float64{20, -15, 0.4}, Random: []string{"a", "b", "k"}[:rapid.IntRange(0, 3).Draw(t, "effects")],
		Diagonal: rapid.Bool().Draw(t, "diagonal"), REML: rapid.Bool().Draw(t, "REML"), Serial: rapid.Bool().Draw(t, "serial"),
		Sizes: rapid.SliceOfN(rapid.IntRange(12, 20), 6, 9).Draw(t, "sizes"),
	}
	p.ExactREML = p.REML && rapid.Bool().Draw(t, "exact")
	var x []float64
	var strata []int
	for _, size := range p.Sizes {
		a, b, k, at := 20+rng.NormFloat64(), -15+rng.NormFloat64(), 0.4+0.03*rng.NormFloat64(), 0.0
		for i := range size {
			at += 0.2 + 0.8*rng.Float64()
			x, strata, p.Y = append(x, at), append(strata, i%3), append(p.Y, a+b*math.Exp(-k*at)+0.5*rng.NormFloat64())
		}
	}
	if p.Model = curves(x); p.Serial && rapid.Bool().Draw(t, "continuous") {
		p.Time = x
	}
	terms := []VarianceTerm{{Kind: Power}, {Kind: Exp, Column: "x", Covariate: x}, {Kind: ConstPower}, {Column: "s", Strata: strata, Levels: []string{"p", "q", "r"}}}
	for _, i := range rapid.SliceOfNDistinct(rapid.IntRange(0, 3), 0, 2, rapid.ID).Draw(t, "variance") {
		p.Variance = append(p.Variance, terms[i])
	}
	return p
}

// The expected values come from the textbook formulas with every n × n matrix
// written out, using only what a Result shows.
func TestResultAgreesWithDenseMatrices(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		p := anyProblem(t)
		r, err := Fit(t.Context(), p)
		if err != nil || !r.Converged {
			t.Fatal("no fit:", err)
		}
		n, q := len(p.Y), len(p.Random)
		x, z, v, w := mat.NewDense(n, 3, nil), mat.NewDense(n, 3, nil), mat.NewSymDense(n, nil), mat.NewVecDense(n, nil)
		lo := 0
		for g, size := range p.Sizes {
			var b []float64
			if q > 0 {
				b = r.Effects[g]
			}
			for i := lo; i < lo+size; i++ {
				value := []float64{0}
				p.Model(i, i+1, r.Beta, b, value, slices.Collect(slices.Chunk(x.RawRowView(i), 1)), slices.Collect(slices.Chunk(z.RawRowView(i)[:q], 1)))
				w.SetVec(i, p.Y[i]-value[0]+dense.Dot(b, z.RawRowView(i)))
				for j, correlation := i, 1.0; j >= lo; j-- {
					covariance := r.SD[i] * r.SD[j] * correlation
					if q > 0 {
						covariance += mat.Inner(mat.NewVecDense(q, z.RawRowView(i)[:q]), r.RandomCov, mat.NewVecDense(q, z.RawRowView(j)[:q]))
					}
					if v.SetSym(i, j, covariance); p.Serial {
						correlation *= r.Serial[j]
					} else {
						correlation = 0
					}
				}
			}
			lo += size
		}
		inflation := float64(n) / float64(n-3)
		if q == 0 && !p.REML {
			v.ScaleSym(1/inflation, v) // Sigma is not then the likelihood's own
		}
		var factor mat.Cholesky
		var vx, information, cov mat.Dense
		var vw, score mat.VecDense
		if !factor.Factorize(v) || factor.SolveTo(&vx, x) != nil || factor.SolveVecTo(&vw, w) != nil {
			t.Fatal("the covariance is singular")
		}
		information.Mul(x.T(), &vx)
		score.MulVec(x.T(), &vw)
		if err := cov.Inverse(&information); err != nil {
			t.Fatal(err)
		}
		want := -(float64(n)*math.Log(2*math.Pi) + factor.LogDet() + mat.Dot(w, &vw)) / 2
		if p.REML {
			want, inflation = want+(3*math.Log(2*math.Pi)-math.Log(mat.Det(&information)))/2, 1
		}
		if math.Abs(r.LogLik-want) > 1e-5 {
			t.Errorf("logLik is %v, want %v", r.LogLik, want)
		}
		if step := math.Sqrt(mat.Inner(&score, &cov, &score)); step > 1e-3 {
			t.Errorf("generalised least squares would move Beta by %v standard errors", step)
		}
		for k := range 3 {
			if got, want := r.Cov.At(k, k), inflation*cov.At(k, k); math.Abs(got/want-1) > 1e-6 {
				t.Errorf("the variance of coefficient %d is %v, want %v", k, got, want)
			}
		}
	})
}
