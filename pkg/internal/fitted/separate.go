package fitted

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/pkg/internal/design"
	"github.com/littoral-go/littoral/pkg/internal/uncertainty"
	"github.com/littoral-go/littoral/pkg/model"
)

// ContrastSeparate compares converged fits of one model to different groups, in each coefficient,
// by Welch's t: each group keeps its own residual variance.
func ContrastSeparate(fits []*Fit, by string, labels []string, level float64) (model.Contrasts, error) {
	if len(fits) > mostContrasted {
		return model.Contrasts{}, tooManyToContrast(by, len(fits))
	}
	groups, notes := make([][]model.Summary, len(fits)), []string(nil)
	for k, p := range fits[0].Spec.Params {
		cells, recoded, err := sharedCells(fits, k)
		if err != nil {
			return model.Contrasts{}, err
		}
		if recoded {
			notes = append(notes, fmt.Sprintf("The groups do not all begin at the same level of a factor, so %s is compared as its mean over the levels that they share, with any other covariates at 0.", p.Label()))
		}
		for g, f := range fits {
			own, err := f.comparableCoefficients(k, cells)
			if err != nil {
				return model.Contrasts{}, err
			}
			groups[g] = append(groups[g], own...)
		}
	}
	var differences []model.Summary
	for _, first := range groups[0] {
		of := func(g int) model.Summary {
			if i := slices.IndexFunc(groups[g], func(s model.Summary) bool { return s.Name == first.Name }); i >= 0 {
				return groups[g][i]
			}
			return uncertainty.Unknown(first.Name)
		}
		eachPair(len(fits), func(a, b int) {
			x, y := of(a), of(b)
			u, v, difference := x.SE*x.SE, y.SE*y.SE, x.Estimate-y.Estimate
			difference -= fits[0].wholePeriods(first.Name, difference)
			differences = append(differences, uncertainty.Student(first.Name, difference, math.Sqrt(u+v), (u+v)*(u+v)/(u*u/x.DF+v*v/y.DF), level))
		})
	}
	cs := tabulateContrasts(fits[0].Simulated, by, labels, differences, level, false)
	cs.Notes = append(cs.Notes, notes...)
	return cs, nil
}

// sharedCells serves a parameter whose factors do not have the same reference level in every fit,
// so that its coefficients mean different things. It lists, as settings, the combinations
// of levels that every fit has.
func sharedCells(fits []*Fit, parameter int) (cells []string, recoded bool, err error) {
	cells = []string{""}
	for _, v := range fits[0].Spec.Params[parameter].Variables() {
		if !v.Categorical {
			continue
		}
		shared := slices.Clone(fits[0].Spec.Levels[v.Name])
		for _, f := range fits {
			levels := f.Spec.Levels[v.Name]
			recoded = recoded || levels[0] != fits[0].Spec.Levels[v.Name][0]
			shared = slices.DeleteFunc(shared, func(level string) bool { return !slices.Contains(levels, level) })
		}
		if len(shared) == 0 {
			return nil, true, fmt.Errorf("no level of %s is in every group, so the groups cannot be compared under the same conditions: compare fewer groups, or leave %[1]s out", v.Name)
		}
		var finer []string
		for _, cell := range cells {
			finer = append(finer, slice.Map(shared, func(level string) string { return Setting(cell, v.Name, level) })...)
		}
		cells = finer
	}
	if !recoded {
		return nil, false, nil
	}
	return cells, true, nil
}

// comparableCoefficients summarises those of a parameter or, if there are cells, its mean over them.
func (f *Fit) comparableCoefficients(parameter int, cells []string) ([]model.Summary, error) {
	p := f.Spec.Params[parameter]
	if cells == nil {
		return f.Summarise(f.withPositiveAmplitude(f.Coefficients()), 0.95)[p.At : p.At+p.N], nil
	}
	weights := design.Unit(p.At, len(f.Spec.Coefficients))
	for _, cell := range cells {
		place, err := f.PlaceOf(AllRows, cell)
		if err != nil {
			return nil, err
		}
		for c := p.At + 1; c < p.At+p.N; c++ {
			if f.Spec.OfFactorsAlone(c) {
				weights[c] += place.Covariates[c][0] / float64(len(cells))
			}
		}
	}
	mean := model.Scalar(p.Label(), func(at model.Point) float64 { return floats.Dot(weights, at.Values[:len(weights)]) })
	return f.Summarise(mean, 0.95), nil
}
