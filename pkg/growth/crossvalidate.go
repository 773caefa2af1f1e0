package growth

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/littoral-go/littoral/internal/numeric/vec"
	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/pkg/internal/fitted"
	"github.com/littoral-go/littoral/pkg/resample"
	"github.com/littoral-go/littoral/pkg/table"
)

// Folds says what cross-validation leaves out. The zero value is one row at a time.
type Folds struct {
	// K leaves out each of K random parts in turn, drawn with Seed.
	K    int
	Seed uint64
	// ByGroup leaves out each whole group in turn, and predicts it as a new one.
	ByGroup bool
	// By does the same for the levels of a random term, by its name.
	By string
}

// Validation holds Carroll and Cressie's criteria, from the errors e in
// predicting rows that were left out and the SDs s that the model gave them.
type Validation struct {
	table.Table
	Name string
	CV1  float64 // mean(e/s): bias, ideally 0
	CV2  float64 // √mean((e/s)²): honesty of the SDs, ideally 1
	CV3  float64 // √mean(e²): size of the errors
	// Scheme describes the folds. N rows were predicted; Failed were not, because
	// the fit without them failed.
	Scheme    string
	N, Failed int
}

// CrossValidate refits the model without each fold and predicts the rows left
// out. A prediction uses its group's random effects where the group remains in
// the data. It does not use the residuals of neighbouring rows under AR(1): a new
// animal has no place in the row order.
func CrossValidate(ctx context.Context, fit *Result, folds Folds) (Validation, error) {
	if err := fit.core().Maximised(fitted.UseLOO); err != nil {
		return Validation{}, err
	}
	e := fit.core().Estimate
	if e.UncertainSizes() {
		return Validation{}, errors.New("a row left out has no true first size to predict from: cross-validate without SizeError, or rank the models with Compare")
	}
	if e.Weighted() {
		return Validation{}, errors.New("rows that were chosen by size are no fair test of a prediction: rank the models with Compare, which allows for the weights")
	}
	if e.UncertainAges() {
		return Validation{}, errors.New("a row left out has no true age to predict from: cross-validate without AgeError and AgeReadings, or rank the models with Compare")
	}
	var groups [][]int
	if name := cmp.Or(folds.By, e.Group); folds.By != "" || folds.ByGroup && name != "" {
		g, err := e.Grouping(name)
		if err != nil {
			return Validation{}, err
		}
		if groups = g.Members; e.UsesAsFactor(g.Name) {
			return Validation{}, fmt.Errorf("the model gives each %s parameters of its own, so it cannot predict one that is left out: use Random for the groups, or leave out rows", g.Name)
		}
	}
	return folds.validate(ctx, fit.Name(), fit.Simulated, fit.N, groups, func(kept, left []int) (errs, sds []float64) {
		again, err := e.Refit(ctx, e.Data.Take(kept))
		if err != nil {
			return nil, nil
		}
		d := e.Data.Take(left)
		mean, sds := again.Forecast(d)
		return floats.SubTo(mean, d.Y, mean), sds
	})
}

// CrossValidateLinear does for a linearisation what [CrossValidate] does for a
// fit. The line says nothing of how animals scatter about the curve, so s is the
// root mean square of the remaining rows about it.
func CrossValidateLinear(ctx context.Context, fit *Linearisation, folds Folds) (Validation, error) {
	if err := fit.Err(); err != nil {
		return Validation{}, err
	}
	var groups [][]int
	if g := fit.data.group; g.Codes != nil && (folds.By == "" || strings.EqualFold(folds.By, g.Name)) {
		groups = resample.NewBlocks(g.Codes)
	}
	return folds.validate(ctx, fit.Name(), fit.Simulated, fit.N, groups, func(kept, left []int) (errs, sds []float64) {
		again, err := fit.method.apply(fit.data.take(kept))
		if err != nil {
			return nil, nil
		}
		d := fit.data.take(left)
		for i, y := range d.size {
			errs, sds = append(errs, y-again.predict(d, i)), append(sds, again.Sigma)
		}
		return errs, sds
	})
}

func (f Folds) split(n int, groups [][]int) (parts [][]int, scheme string, err error) {
	f.ByGroup = f.ByGroup || f.By != ""
	switch {
	case f.ByGroup && f.K != 0:
		return nil, "", errors.New("choose K folds or ByGroup, not both")
	case f.ByGroup && len(groups) < 2:
		return nil, "", errors.New("leaving out groups needs two or more of them: name the column in Group when fitting")
	case f.ByGroup:
		return groups, "one " + cmp.Or(f.By, "group"), nil
	case f.K == 0:
		return slices.Collect(slices.Chunk(slice.Sequence(n), 1)), "one row", nil
	case f.K < 2 || f.K > n:
		return nil, "", fmt.Errorf("%d rows cannot be split into %d folds: use from 2 to %[1]d", n, f.K)
	}
	return resample.Folds(n, f.K, f.Seed), fmt.Sprintf("one of %d folds (seed %d)", f.K, f.Seed), nil
}

func (f Folds) validate(ctx context.Context, name string, simulated bool, n int, groups [][]int, predict func(kept, left []int) (errs, sds []float64)) (Validation, error) {
	parts, scheme, err := f.split(n, groups)
	if err != nil {
		return Validation{}, err
	}
	sums, err := resample.Map(ctx, len(parts), 0, func(i int, _ *rand.Rand) (sum Validation) {
		out := make([]bool, n)
		for _, row := range parts[i] {
			out[row] = true
		}
		errs, sds := predict(slices.DeleteFunc(slice.Sequence(n), func(row int) bool { return out[row] }), parts[i])
		for j, e := range errs {
			if z := e / sds[j]; !vec.NotFinite(z) {
				sum.N, sum.CV1, sum.CV2, sum.CV3 = sum.N+1, sum.CV1+z, sum.CV2+z*z, sum.CV3+e*e
			}
		}
		return sum
	})
	if err != nil {
		return Validation{}, err
	}
	v := Validation{Name: name, Scheme: scheme}
	for _, s := range sums {
		v.N, v.CV1, v.CV2, v.CV3 = v.N+s.N, v.CV1+s.CV1, v.CV2+s.CV2, v.CV3+s.CV3
	}
	if v.N == 0 {
		return Validation{}, fmt.Errorf("no fit succeeded with %s left out: the data barely support this model; try smaller folds or a simpler model", scheme)
	}
	m := float64(v.N)
	v.CV1, v.CV2, v.CV3, v.Failed, v.Simulated = v.CV1/m, math.Sqrt(v.CV2/m), math.Sqrt(v.CV3/m), n-v.N, simulated
	v.Table = Validations(v)
	return v, nil
}

// Validations sets cross-validation results side by side.
func Validations(results ...Validation) table.Table {
	t := table.New("Cross-validation",
		table.Text("model", slice.Map(results, func(v Validation) string { return v.Name })...),
		table.Text("left out", slice.Map(results, func(v Validation) string { return v.Scheme })...),
		table.Counts("rows", slice.Map(results, func(v Validation) int { return v.N })...),
		table.Decimals("CV1", 3, slice.Map(results, func(v Validation) float64 { return v.CV1 })...),
		table.Decimals("CV2", 3, slice.Map(results, func(v Validation) float64 { return v.CV2 })...),
		table.Numbers("CV3", slice.Map(results, func(v Validation) float64 { return v.CV3 })...))
	t.Notes = []string{"CV1 is bias (best at 0), CV2 the honesty of the prediction SD (best at 1), CV3 the typical error (best small)."}
	for _, v := range results {
		if t.Simulated = cmp.Or(t.Simulated, v.Simulated); v.Failed > 0 {
			t.Notes = append(t.Notes, fmt.Sprintf("%s: %d rows have no prediction, because the fit without them failed.", v.Name, v.Failed))
		}
	}
	return t
}
