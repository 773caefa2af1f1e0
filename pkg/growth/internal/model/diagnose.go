package model

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/littoral-go/littoral/pkg/mixed"
	"github.com/littoral-go/littoral/pkg/nls"
)

// The causes of failure. Package growth exports and documents them.
var (
	ErrNoAsymptote   = errors.New("no visible asymptote")
	ErrNoGrowth      = errors.New("no visible growth")
	ErrConfounded    = errors.New("confounded parameters")
	ErrCollinear     = errors.New("collinear covariates")
	ErrTooFewRows    = errors.New("too few data")
	ErrNoConvergence = errors.New("no convergence")
)

// Failure is a model that is well formed, but that the data cannot support.
type Failure struct {
	Cause  error
	Detail string
}

func (f *Failure) Error() string { return f.Cause.Error() + ": " + f.Detail }

func (f *Failure) Unwrap() error { return f.Cause }

// checkDesign finds the failures that can be seen without fitting.
func (s *Spec) checkDesign(d *Data) error {
	if p := len(s.Coefficients); d.Len() <= p {
		return &Failure{ErrTooFewRows, fmt.Sprintf("%d rows cannot determine %d coefficients and a variance: add rows, or hold a parameter", d.Len(), p)}
	}
	for _, p := range s.Params {
		if err := s.checkCovariates(d, p); err != nil {
			return err
		}
	}
	if s.Curve == nil {
		return nil
	}
	if countDistinct(d.Y, 2) < 2 {
		return &Failure{ErrNoGrowth, fmt.Sprintf("%s is the same in every row: check that it is the right column", s.Response)}
	}
	if len(s.Inputs) == 1 && !s.Curve.Tagged() {
		free := len(slices.DeleteFunc(slices.Clone(s.Curve.Params), func(name string) bool { _, held := s.Hold[name]; return held }))
		if distinct := countDistinct(d.Inputs[0], max(free, 2)); distinct < max(free, 2) {
			return &Failure{ErrTooFewRows, fmt.Sprintf("%s has only %d different values, too few for the %d parameters of %s: add other ages, or use a curve with fewer parameters",
				s.Inputs[0], distinct, free, s.Curve.Name)}
		}
	}
	if args, err := s.curveColumns(d); err == nil && s.Curve.Tagged() && d.untransformed == nil && floats.Sum(d.Y) < 0.8*floats.Sum(args[0]) {
		return fmt.Errorf("%s is on average much less than %s: the left side is the length at recapture; for an increment, write %[1]s ~ %[3]s(...) - %[2]s", s.Response, s.curveArgs[0], s.Curve.Name)
	}
	return nil
}

// countDistinct stops counting at enough.
func countDistinct(values []float64, enough int) int {
	var seen []float64
	for i := 0; i < len(values) && len(seen) < enough; i++ {
		if !slices.Contains(seen, values[i]) {
			seen = append(seen, values[i])
		}
	}
	return len(seen)
}

// checkCovariates looks for a column that earlier ones explain.
func (s *Spec) checkCovariates(d *Data, p Parameter) error {
	if p.N == 1 {
		return nil
	}
	var seen span
	seen.add(slices.Repeat([]float64{1}, d.Len()))
	for c := p.At + 1; c < p.At+p.N; c++ {
		related, added := seen.add(slices.Clone(d.Covariates[c]))
		if added {
			continue
		}
		if related == nil {
			return &Failure{ErrCollinear, fmt.Sprintf("the covariate of %s is the same in every row used, so it cannot be told from the intercept: leave it out", s.Coefficients[c])}
		}
		var names []string
		for _, i := range related {
			names = append(names, s.Coefficients[p.At+i])
		}
		return &Failure{ErrCollinear, fmt.Sprintf("the covariate of %s can be computed from those of %.300s, so their effects cannot be told apart: leave one out", s.Coefficients[c], strings.Join(names, ", "))}
	}
	return nil
}

// checkErrorModel finds data for which the variance function has no meaning.
func (s *Spec) checkErrorModel(d *Data, pooled *nls.Result) error {
	if pooled.RSS < 1e-24*floats.Dot(d.Y, d.Y) && pooled.Converged && s.Errors.Scaled {
		return &Failure{ErrConfounded, "one curve passes through every point, so there is no variance to model: leave Random, Variance and Correlation empty"}
	}
	for _, t := range d.Variance {
		values, name := t.Covariate, t.Column
		if t.Kind == "" {
			continue
		} else if values == nil {
			values, name = s.Values(d, pooled.Params, nil), "the fitted value"
		} else if countDistinct(values, 2) < 2 {
			return &Failure{ErrConfounded, fmt.Sprintf("%s is the same in every row, so the variance cannot depend on it: leave %s(%[1]s) out", name, t.Kind)}
		}
		if row := slices.Index(values, 0); row >= 0 && t.Kind == mixed.Power {
			return fmt.Errorf("%s is 0 in row %d, where a power variance would be 0 too: use constpower or exp, or leave out such rows", name, d.Rows[row]+1)
		}
	}
	return nil
}

// diagnose names what is wrong with the end of a search, or returns nil.
func (s *Spec) diagnose(d *Data, beta []float64, converged bool, confounded []int) *Failure {
	if s.Curve != nil {
		if failure := s.diagnoseCurve(d, beta, converged, confounded); failure != nil {
			return failure
		}
	}
	switch {
	case converged:
		return nil
	case len(confounded) == 1:
		return &Failure{ErrConfounded, fmt.Sprintf("%s has no effect on the curve where the search ended: hold it, or give other values in Start (--start)", s.Coefficients[confounded[0]])}
	case len(confounded) > 1:
		var names []string
		for _, c := range confounded {
			names = append(names, s.Coefficients[c])
		}
		return &Failure{ErrConfounded, fmt.Sprintf("the data cannot tell %.300s apart, as a change in one is undone by the others: hold or remove one, or give other values in Start (--start)", strings.Join(names, ", "))}
	}
	return &Failure{ErrNoConvergence, "the search found no minimum: give values in Start (--start) that draw a curve near the data, or hold a parameter"}
}

// diagnoseMixed is diagnose for the engine's fit. Where the pooled curve was sound, the
// curve is blamed only if the exact likelihood itself led away from it.
func (s *Spec) diagnoseMixed(d *Data, r *mixed.Result, pooledSound bool) *Failure {
	if !r.Converged && r.Cautions != nil {
		return &Failure{ErrNoConvergence, r.Cautions[0] + ": " + s.advice(r.Likelihood)}
	}
	if s.Curve != nil && s.Errors.Scaled {
		failure := s.diagnoseCurve(d, r.Beta, r.Converged, nil)
		if failure != nil && (r.Converged || !pooledSound || r.Likelihood != mixed.NLME && !errors.Is(failure, ErrNoGrowth)) {
			return failure
		}
	}
	switch {
	case r.Converged:
		return nil
	case !s.Errors.Scaled && s.Link != "identity" && separated(s.Values(d, r.Beta, nil)):
		return &Failure{ErrConfounded, "some fitted chances run to 0 or 1, because in some level or range of a covariate all succeed or all fail: merge that level with another, or leave the covariate out"}
	}
	return &Failure{ErrNoConvergence, "the estimates did not settle: " + s.advice(r.Likelihood)}
}

// separated reports a link so large that its probability is 0 or 1.
func separated(links []float64) bool { return floats.Max(links) > 10 || floats.Min(links) < -10 }

// advice lists the simplifications that the model has not already made.
func (s *Spec) advice(tried mixed.Likelihood) string {
	var steps []string
	add := func(when bool, step string) {
		if when {
			steps = append(steps, step)
		}
	}
	add(s.Likelihood != "" && tried != mixed.Quadrature && len(s.Terms) == 1 || s.REML && len(s.Terms) == 1, "maximum likelihood with Likelihood (--likelihood) left empty")
	if names := s.unlogged(); names != "" {
		add(true, names+" on the Log scale (--log)")
	}
	add(slices.ContainsFunc(s.Terms, func(t RandomTerm) bool { return len(t.Effects) > 1 && !t.Diagonal }), "uncorrelated effects (Diagonal, or ||)")
	add(len(s.Effects) > 1 || len(s.Terms) > 1, "fewer random effects")
	add(len(s.Factors) > 0, "a simpler Variance")
	add(s.Serial, "independent errors")
	add(s.Link == "identity", "the logit link, which keeps chances within 0 and 1")
	add(s.age != nil, "a smaller error in age")
	add(true, "a curve with fewer free parameters")
	return "try " + strings.Join(steps, "; or ")
}

// unlogged lists the parameters of a self-starting curve that vary, must be positive, and are not on the log scale.
func (s *Spec) unlogged() string {
	var names []string
	for _, p := range s.Params {
		if s.Curve != nil && !p.Log && (p.Random >= 0 || p.N > 1) && slices.Contains([]string{"Linf", "K", "omega"}, p.Name) {
			names = append(names, p.Name)
		}
	}
	return strings.Join(names, " and ")
}

// undefined explains a model that cannot be computed at any start.
func (s *Spec) undefined() *Failure {
	switch {
	case !s.Errors.Scaled:
		return &Failure{ErrNoConvergence, "the curve gives chances outside 0 to 1 at the starting values: use the logit link, or give other values in Start (--start)"}
	case s.Errors.Check(-1, 1) != "":
		return &Failure{ErrNoConvergence, fmt.Sprintf("the %s family needs a curve above 0 in every row, and at the starting values it is not: leave out the rows of age 0, or use a curve that is above 0 there", s.Family)}
	}
	return &Failure{ErrNoConvergence, "the variance function cannot be computed at the least-squares fit: try a simpler Variance"}
}

// extremes finds the largest asymptote and the largest rate of the curves
// of a spread of rows. A curve that does not level off has an infinite asymptote.
func (s *Spec) extremes(d *Data, beta []float64, effects [][]float64) (linf, k float64) {
	step := d.Len()
	if len(s.Coefficients) > len(s.Params) || effects != nil {
		step = 1 + d.Len()/100
	}
	for row := 0; row < d.Len(); row += step {
		l, rate := s.Limits(s.ParametersAt(d, row, beta, effectsOf(effects, d.GroupOf(row))))
		if rate <= 0 || l <= 0 {
			l = math.Inf(1)
		}
		linf, k = max(linf, l), max(k, rate)
	}
	return linf, k
}

// Largest is the largest size observed, on whichever scale the curve describes.
func (d *Data) Largest() float64 {
	largest := 0.0
	for _, size := range d.sizes() {
		for _, v := range size {
			if v > largest {
				largest = v
			}
		}
	}
	return largest
}

func (s *Spec) diagnoseCurve(d *Data, beta []float64, converged bool, confounded []int) *Failure {
	unbounded := &Failure{ErrNoAsymptote, fmt.Sprintf("%s shows no sign of levelling off, in all the data or in some group, so the asymptote runs off to infinity: add older animals, or Hold the asymptote at a value from elsewhere", s.Response)}
	if converged {
		// A single curve that rises for ever is no fit. One group's among many is a warning.
		if len(s.Coefficients) == len(s.Params) && !s.Curve.Open {
			if linf, _ := s.extremes(d, beta, nil); linf > 1000*d.Largest() && len(s.Params)+len(s.Hold) == len(s.Curve.Params) {
				return unbounded
			}
		}
		return nil
	}
	if slices.ContainsFunc(confounded, func(c int) bool { return c >= s.Params[len(s.Params)-1].At }) && len(s.Params)+len(s.Hold) > len(s.Curve.Params) {
		return nil // a parameter of the user's own is involved
	}
	args, _ := s.curveColumns(d)
	time, growth := args[len(args)-1], d.Size()
	if s.Curve.Tagged() {
		growth = floats.SubTo(make([]float64, d.Len()), growth, args[0])
	}
	flat := &Failure{ErrNoGrowth, fmt.Sprintf("%s is level, or falling, over nearly all the data, so the rate of growth cannot be estimated: add young animals, or use vonbert0, which starts from size 0 at age 0", s.Response)}
	if s.Curve.Name != "vonbert" && len(s.Curve.Params) == 2 {
		flat.Detail = strings.Replace(flat.Detail, "use vonbert0, which starts from size 0 at age 0", "hold the rate", 1)
	}
	linf, k := s.extremes(d, beta, nil)
	m := slices.IndexFunc(s.Params, func(p Parameter) bool { return p.Name == "M" })
	switch {
	case !s.Curve.Tagged() && !(stat.Covariance(time, growth, nil) > 0), s.Curve.Tagged() && floats.Sum(growth) <= 0:
		return flat
	case linf > 5*d.Largest():
		return unbounded
	case s.Curve.Name == "richards" && m >= 0 && math.Abs(beta[s.Params[m].At]) > 20:
		return &Failure{ErrConfounded, "M runs off to infinity while b shrinks, and that limit of the Richards curve is the Gompertz curve: use gompertz"}
	case s.Curve.Name == "richards" && m >= 0 && !s.UsesMixed():
		return &Failure{ErrConfounded, "the data cannot fix the shape M together with b and K: hold M, or use vonbert, gompertz or logistic"}
	case k*stat.StdDev(time, nil) > 3 || k*floats.Min(time) > 8:
		return flat
	}
	return nil
}
