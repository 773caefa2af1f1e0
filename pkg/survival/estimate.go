package survival

import (
	"errors"
	"fmt"
	"slices"
	"sort"

	"gonum.org/v1/gonum/mat"

	"github.com/littoral-go/littoral/pkg/internal/design"
	"github.com/littoral-go/littoral/pkg/polyfit"
)

// estimate runs the model's method on the sample.
func (s *sample) estimate(m Model) (*polyfit.Fit, error) {
	x, y := s.density, s.survival
	switch {
	case m.usesClasses():
		class, err := classify(x, s.breaks(m))
		if err != nil {
			return nil, err
		}
		if m.Method == WLS {
			return polyfit.ClassWLS(x, y, class, m.Degree)
		}
		return polyfit.GroupedMLE(x, y, class, m.Degree)
	case m.Method == WLS && m.Covariance != nil:
		return polyfit.GLS(x, y, s.covariance(m), m.Degree)
	case m.Method == WLS:
		return polyfit.WLS(x, y, s.weights, m.Degree)
	case m.Method == IRLS:
		return polyfit.IRLS(x, y, m.Phi, m.Degree)
	case m.Method == MLE:
		return polyfit.MLE(x, y, m.Degree)
	case m.Method == LOLS:
		return polyfit.LOLS(x, y, m.Degree, polyfit.LOLSOptions{
			XError: errorSDs(m.DensityError, s.densityError), YError: errorSDs(m.SurvivalError, s.survivalError),
			Absolute: m.AbsoluteErrors, TwoStep: m.TwoStep, Trace: m.TwoStep})
	case m.Method == Structural:
		return polyfit.Structural(x, y, m.Degree, polyfit.StructuralOptions{XError: m.DensityError, YError: m.SurvivalError})
	}
	return polyfit.OLS(x, y, m.Degree)
}

func errorSDs(one float64, each []float64) []float64 {
	if one > 0 {
		return []float64{one}
	}
	return each
}

func (s *sample) covariance(m Model) *mat.SymDense {
	c := mat.NewSymDense(len(s.rows), nil)
	for i, a := range s.rows {
		for j, b := range s.rows[:i+1] {
			c.SetSym(i, j, m.Covariance[a][b])
		}
	}
	return c
}

// breaks returns the model's class boundaries, or else those of three, two or one
// classes of about equal size, each too large for the curve to pass through.
func (s *sample) breaks(m Model) []float64 {
	if len(m.Classes) > 0 {
		return m.Classes
	}
	sorted := slices.Sorted(slices.Values(s.density))
	n, least := len(sorted), m.Degree+2
	for classes := 3; classes > 1 && n > 0; classes-- {
		var breaks []float64
		start := 0
		for k := 1; k < classes; k++ {
			boundary := sorted[k*n/classes]
			if next := sort.SearchFloat64s(sorted, boundary); next-start >= least && n-next >= least {
				breaks, start = append(breaks, boundary), next
			}
		}
		if len(breaks) == classes-1 {
			return breaks
		}
	}
	return nil
}

// classify numbers the classes that hold any density.
func classify(density, breaks []float64) ([]int, error) {
	class, sizes := make([]int, len(density)), make([]int, len(breaks)+1)
	for i, v := range density {
		class[i] = sort.Search(len(breaks), func(k int) bool { return breaks[k] > v })
		sizes[class[i]]++
	}
	number, used := make([]int, len(sizes)), 0
	for c, size := range sizes {
		if size == 1 {
			return nil, fmt.Errorf("density %.4g is alone in its class, which then has no variance; move the class boundaries", density[slices.Index(class, c)])
		}
		if number[c] = used; size > 0 {
			used++
		}
	}
	for i, c := range class {
		class[i] = number[c]
	}
	return class, nil
}

// outcome is what becomes of one resampled fit.
type outcome uint8

const (
	peaked outcome = iota
	noPeak
	failed
)

// refit is estimate for permutations, where a failure is counted and not explained.
func (s *sample) refit(m Model) (polyfit.Curve, Parameters, outcome) {
	fit, err := s.estimate(m)
	if err != nil {
		return polyfit.Curve{}, unknown(), failed
	}
	p, ok := peakOf(fit.Curve)
	if !ok {
		return fit.Curve, p, noPeak
	}
	return fit.Curve, p, peaked
}

// explain puts the engine's error in the user's terms.
func explain(err error, m Model) string {
	var ofAxes interface{ Naming(x, y string) string }
	switch {
	case errors.Is(err, polyfit.ErrRunaway):
		return fmt.Sprintf("%v; the scatter is too large beside any trend for %s, so try OLS or a lower degree", err, m.Method.Name())
	case errors.Is(err, design.ErrNoConvergence) && m.monotone() != nil:
		return m.monotone().words + " has no best fit to these data, as happens when all or none survive in some group, " +
			"or survival falls faster than it can; try a line (--curve hump --degree 1), or fewer covariates and random terms"
	case errors.As(err, &ofAxes):
		return ofAxes.Naming("density", "survival")
	}
	return err.Error()
}
