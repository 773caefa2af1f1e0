package sparse

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// The expected values are gonum's, on the matrix written out.
func TestAgreesWithDenseMatrices(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 200 {
		n, width := 6+rng.IntN(30), 1+rng.IntN(4)
		var members []int32
		whole := mat.NewSymDense(n, nil)
		for j := range n {
			whole.SetSym(j, j, 1)
		}
		for range rng.IntN(n) {
			run, v := slices.Sorted(slices.Values(rng.Perm(n)[:width])), mat.NewVecDense(n, nil)
			for _, j := range run {
				members = append(members, int32(j))
				v.SetVec(j, rng.NormFloat64())
			}
			whole.SymRankOne(whole, 1, v)
		}
		p, err := Analyse(n, members, width)
		if err != nil {
			t.Fatal(err)
		}
		a, s, x := make([]float64, p.Len()), make([]float64, p.Len()), make([]float64, n)
		each := func(visit func(at, i, j int)) {
			for j := range n {
				for at := p.Diagonal(j); at < p.Diagonal(j+1); at++ {
					visit(at, int(p.rows[at]), j)
				}
			}
		}
		each(func(at, i, j int) { a[p.Find(int32(i), int32(j))], x[j] = whole.At(i, j), rng.NormFloat64() })
		var factor mat.Cholesky
		var inverse mat.SymDense
		var solved mat.VecDense
		if !factor.Factorize(whole) || factor.InverseTo(&inverse) != nil || factor.SolveVecTo(&solved, mat.NewVecDense(n, x)) != nil {
			t.Fatal("the matrix is singular")
		}
		if logDet, exact := p.Factor(a, 0, n, 1e-9); !exact || math.Abs(logDet-factor.LogDet()) > 1e-10 {
			t.Fatalf("log|a| is %v, want %v", logDet, factor.LogDet())
		}
		want := floats.Dot(x, solved.RawVector().Data)
		if form := p.Solve(a, x, 0, n); math.Abs(form-want) > 1e-10 || !floats.EqualApprox(x, solved.RawVector().Data, 1e-10) {
			t.Fatalf("the solution is %v, want %v", x, solved.RawVector().Data)
		}
		p.Invert(a, s, 0, n)
		each(func(at, i, j int) {
			if math.Abs(s[at]-inverse.At(i, j)) > 1e-10 {
				t.Fatalf("element %d, %d of the inverse is %v, want %v", i, j, s[at], inverse.At(i, j))
			}
		})
		want = 4*inverse.At(0, 0) - 12*inverse.At(0, 3) + 9*inverse.At(3, 3)
		if form := p.Form(a, []int32{3, 0}, []float64{-3, 2}); math.Abs(form-want) > 1e-10 {
			t.Fatalf("the form is %v, want %v", form, want)
		}
	}
}

func TestNestedTermsDoNotFillAndALargeCornerIsRefused(t *testing.T) {
	const inner, outer = 5000, MaxCorner + 100
	var nested, crossed []int32
	rng := rand.New(rand.NewPCG(1, 2))
	for i := range int32(inner) {
		nested = append(nested, i, inner+i%outer)
		for range 20 {
			crossed = append(crossed, i, inner+rng.Int32N(outer))
		}
	}
	if p, err := Analyse(inner+outer, nested, 2); err != nil || p.Len() != 2*inner+outer {
		t.Errorf("a tree gave %v", err)
	}
	if _, err := Analyse(inner+outer, crossed, 2); !errors.Is(err, ErrTooDense) {
		t.Errorf("a large corner gave %v", err)
	}
}
