package estimation

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/littoral-go/littoral/pkg/internal/design"
	"github.com/littoral-go/littoral/pkg/internal/joint"
	"github.com/littoral-go/littoral/pkg/mixed"
	"github.com/littoral-go/littoral/pkg/nls"
)

// checkErrorModel finds data for which the variance function has no meaning.
func (s fitter) checkErrorModel(d *design.Data, pooled *nls.Result) error {
	if pooled.RSS < 1e-24*floats.Dot(d.Y, d.Y) && pooled.Converged && s.Errors.Scaled {
		return &design.Failure{Cause: design.ErrConfounded, Detail: "one curve passes through every point, so there is no variance to model: leave Random, Variance and Correlation empty"}
	}
	for _, t := range d.Variance {
		values, name := t.Covariate, t.Column
		if t.Kind == "" {
			continue
		} else if values == nil {
			values, name = s.Values(d, pooled.Params, nil), "the fitted value"
		} else if design.CountDistinct(values, 2) < 2 {
			return &design.Failure{Cause: design.ErrConfounded, Detail: fmt.Sprintf("%s is the same in every row, so the variance cannot depend on it: leave %s(%[1]s) out", name, t.Kind)}
		}
		if row := slices.Index(values, 0); row >= 0 && t.Kind == mixed.Power {
			return fmt.Errorf("%s is 0 in row %d, where a power variance would be 0 too: use constpower or exp, or leave out such rows", name, d.SheetRows[row])
		}
	}
	return nil
}

// diagnose names what is wrong with the end of a search, or returns nil.
func (s fitter) diagnose(d *design.Data, beta []float64, converged bool, confounded []int) *design.Failure {
	if s.Curve != nil {
		if failure := s.Curve.Know(s.Spec).Diagnose(d, beta, converged, confounded); failure != nil {
			return failure
		}
	}
	switch {
	case converged:
		return s.diagnosePole(d, beta)
	case len(confounded) == 1:
		return &design.Failure{Cause: design.ErrConfounded, Detail: fmt.Sprintf("%s has no effect on the curve where the search ended: hold it, or give other values in Start (--start)", s.Coefficients[confounded[0]])}
	case len(confounded) > 1:
		var names []string
		for _, c := range confounded {
			names = append(names, s.Coefficients[c])
		}
		return &design.Failure{Cause: design.ErrConfounded, Detail: fmt.Sprintf("the data cannot tell %.300s apart, as a change in one is undone by the others: hold or remove one, or give other values in Start (--start)", strings.Join(names, ", "))}
	}
	return &design.Failure{Cause: design.ErrNoConvergence, Detail: "the search found no minimum: give values in Start (--start) that draw a curve near the data, or hold a parameter"}
}

// diagnoseMixed is diagnose for the engine's fit. Where the pooled curve was sound, the
// curve is blamed only if the exact likelihood itself led away from it.
func (s fitter) diagnoseMixed(d *design.Data, r *mixed.Result, pooledSound bool) *design.Failure {
	if !r.Converged && r.Cautions != nil {
		return &design.Failure{Cause: design.ErrNoConvergence, Detail: r.Cautions[0] + ": " + s.advice(r.Likelihood)}
	}
	if s.Curve != nil && s.Errors.Link == nil {
		failure := s.Curve.Know(s.Spec).Diagnose(d, r.Beta, r.Converged, nil)
		if failure != nil && (r.Converged || !pooledSound || r.Likelihood != mixed.NLME && !errors.Is(failure, design.ErrNoGrowth)) {
			return failure
		}
	}
	switch {
	case r.Converged:
		return s.diagnosePole(d, r.Beta)
	case s.Errors.Link != nil && !s.Errors.Link.Bounded && s.separated(s.Values(d, r.Beta, nil)):
		return &design.Failure{Cause: design.ErrConfounded, Detail: "some fitted values run to the end of their range, because in some level or range of a covariate all succeed, or all fail or count 0: merge that level with another, or leave the covariate out"}
	}
	return &design.Failure{Cause: design.ErrNoConvergence, Detail: "the estimates did not settle: " + s.advice(r.Likelihood)}
}

// separated reports a curve so far out that its probability is 0 or 1, or its mean count 0.
func (s fitter) separated(curve []float64) bool {
	const far = 10
	return floats.Min(curve) < -far || s.Errors.Support == joint.Successes && floats.Max(curve) > far
}

// advice lists the simplifications that the model has not already made.
func (s fitter) advice(tried mixed.Likelihood) string {
	var steps []string
	add := func(when bool, step string) {
		if when {
			steps = append(steps, step)
		}
	}
	add(s.Likelihood != "" && tried != mixed.Quadrature && len(s.Terms) == 1 || s.REML && len(s.Terms) == 1, "maximum likelihood with Likelihood (--likelihood) left empty")
	if names := s.Unlogged(); names != "" {
		add(true, names+" on the Log scale (--log)")
	}
	add(slices.ContainsFunc(s.Terms, func(t design.RandomTerm) bool { return len(t.Effects) > 1 && !t.Diagonal }), "uncorrelated effects (Diagonal, or ||)")
	add(len(s.Effects) > 1 || len(s.Terms) > 1, "fewer random effects")
	vanishes := slices.ContainsFunc(s.Factors, func(f design.VarianceFactor) bool { return f.Kind == mixed.Power || f.Kind == mixed.ConstPower })
	add(vanishes && s.Curve.Incremental(), "the Variance constprop (--variance constprop), which allows increments of zero")
	add(len(s.Factors) > 0, "a simpler Variance")
	add(s.Serial, "independent errors")
	add(s.Errors.Link != nil && s.Errors.Link.Bounded, "the family's usual link, which keeps the mean within its range")
	add(s.Reading != nil, "a smaller error in age")
	add(true, "a curve with fewer free parameters")
	return "try " + strings.Join(steps, "; or ")
}
