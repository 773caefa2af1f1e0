package polyfit

import (
	"errors"
	"fmt"
	"math"
	"slices"
)

// LOLSOptions adjusts [LOLS]. The zero value gives the paper's objective.
type LOLSOptions struct {
	// XError and YError are error SDs in the data's units: one value for all
	// points, or one for each. With neither, each is half the range of its axis,
	// which is the paper's scaling. With only one, that one is taken as absolute
	// and the other is the constant that makes S equal its degrees of freedom.
	XError, YError []float64
	// Absolute takes the SDs at face value, so that the covariance follows from
	// them alone. Otherwise only their ratios matter, and the covariance is
	// multiplied by S/(n-p), as odrpack's is.
	Absolute bool
	// TwoStep uses the paper's alternation, which takes hundreds of rounds:
	// project each point on the curve, then refit y on the projected x.
	TwoStep bool
	// Trace keeps every step in Fit.Trace.
	Trace bool
}

// LOLS is linear-in-the-parameters oblique least squares (Vieira et al. 2016), an
// orthogonal distance regression. It minimises
//
//	S = Σ min over t of ((x - t)/σx)² + ((y - f(t))/σy)².
//
// A steep enough polynomial passes near every point, so the answer is the
// minimum reached by descending from the least-squares curve. A descent that
// ends in such a steep curve returns [ErrRunaway].
func LOLS(x, y []float64, degree int, options LOLSOptions) (*Fit, error) {
	d, err := newPoints(x, y, degree)
	if err != nil {
		return nil, err
	}
	for _, sd := range [][]float64{options.XError, options.YError} {
		if len(sd) > 1 && len(sd) != len(x) {
			return nil, fmt.Errorf("there are %d error SDs for %d points: give one, or one for each", len(sd), len(x))
		}
		if err := checkPositive("error SD", sd); err != nil {
			return nil, err
		}
	}
	switch hasX, hasY := len(options.XError) > 0, len(options.YError) > 0; {
	case hasX != hasY:
		return d.balance(options)
	case !hasX && options.Absolute:
		return nil, errors.New("absolute errors need an error SD for at least one axis")
	case !hasX:
		options.XError, options.YError = []float64{d.xs.half()}, []float64{d.ys.half()}
	}
	return d.lols(options)
}

func (d points) lols(options LOLSOptions) (*Fit, error) {
	o, err := newOblique(d, options)
	if err != nil {
		return nil, err
	}
	if options.TwoStep {
		err = o.alternate()
	} else {
		err = o.descend()
	}
	if err == nil && o.steep() {
		err = errSteep
	}
	if err != nil {
		return &Fit{Iterations: o.iterations, Trace: o.trace}, err
	}
	factor := d.meanSquare(o.now.sum)
	if options.Absolute {
		factor = 1
	}
	f := d.fit(o.now.beta, o.unscaledCovariance(), factor)
	f.Objective, f.Sigma = o.now.sum, math.Sqrt(d.meanSquare(o.now.sum))
	f.Iterations, f.Trace, f.Feet = o.iterations, o.trace, o.now.feet
	for i, t := range f.Feet {
		f.Feet[i] = d.xs.Out(t)
	}
	if len(options.XError) == 1 {
		f.XError = options.XError[0]
	}
	if len(options.YError) == 1 {
		f.YError = options.YError[0]
	}
	return f, nil
}

// balance finds the missing error SD at which S equals its degrees of freedom.
// S falls as either SD grows, so it brackets that value and bisects.
func (d points) balance(options LOLSOptions) (*Fit, error) {
	missing, half := &options.YError, d.ys.half()
	if len(options.XError) == 0 {
		missing, half = &options.XError, d.xs.half()
	}
	options.Absolute = true
	failed := fmt.Errorf("%w: no error SD on the other axis accounts for the scatter, given the one stated; give both SDs", ErrNoConvergence)
	if d.df() == 0 {
		return &Fit{}, failed
	}
	// Start where the fit is closest to vertical least squares.
	sd, stride := 2*half, 0.5
	if missing == &options.XError {
		sd, stride = 1e-4*half, 2
	}
	var low, high float64 // SDs that leave S too large and too small
	for range 70 {
		*missing = []float64{sd}
		f, err := d.lols(options)
		switch {
		case errors.Is(err, ErrSingular):
			return f, err
		case err == nil && math.Abs(f.Sigma-1) < 1e-8:
			return f, nil
		case err == nil && f.Sigma > 1, err != nil && stride < 1:
			low = sd
		default:
			high = sd
		}
		switch {
		case low > 0 && high > 0 && high < low*(1+1e-10):
			// S jumps here from one local minimum to another.
			if err == nil && math.Abs(f.Sigma-1) < 0.05 {
				return f, nil
			}
			return &Fit{}, failed
		case low > 0 && high > 0:
			sd = math.Sqrt(low * high)
		case (high > 0) != (stride < 1), sd < 1e-5*half, sd > 10*half:
			return &Fit{}, failed
		default:
			sd *= stride
		}
	}
	return &Fit{}, failed
}

// oblique is the state of a LOLS fit, on the scale [-1, 1].
type oblique struct {
	points
	projector
	wy, ratio  []float64 // 1/σy² and σy²/σx²
	now, next  placement
	q          qr
	startSwing float64
	iterations int
	tracing    bool
	trace      []Step
}

// placement is a curve with the feet of the points on it, and its S.
type placement struct {
	beta, feet []float64
	sum        float64
}

func newOblique(d points, options LOLSOptions) (*oblique, error) {
	n := len(d.x)
	o := &oblique{points: d, projector: newProjector(d.p), q: newQR(n, d.p), tracing: options.Trace,
		wy: make([]float64, n), ratio: make([]float64, n),
		now:  placement{beta: make([]float64, d.p), feet: make([]float64, n)},
		next: placement{beta: make([]float64, d.p), feet: make([]float64, n)}}
	for i := range n {
		sx := options.XError[min(i, len(options.XError)-1)] / d.xs.half()
		sy := options.YError[min(i, len(options.YError)-1)] / d.ys.half()
		if min(sx, sy) < 1e-12 || max(sx, sy) > 1e12 {
			return nil, errors.New("an error SD is out of all proportion to the data: give it in the data's own units")
		}
		o.wy[i], o.ratio[i] = 1/(sy*sy), sy*sy/(sx*sx)
	}
	if err := o.q.polynomial(o.next.beta, d.x, d.y, o.wy); err != nil {
		return nil, err
	}
	o.startSwing = max(1, swing(o.next.beta, -1, 1))
	copy(o.now.feet, d.x)
	o.place()
	o.accept()
	o.iterations = 0
	return o, nil
}

// place projects every point on the curve next.beta.
func (o *oblique) place() {
	beta, sum := o.next.beta, 0.0
	for i, x := range o.x {
		t := o.now.feet[i]
		if len(beta) == 4 {
			t = o.nearestOnCubic(beta, x, o.y[i], o.ratio[i], t)
		} else {
			t = o.nearest(beta, x, o.y[i], o.ratio[i], t)
		}
		r := o.y[i] - horner(beta, t)
		o.next.feet[i] = t
		sum += o.wy[i] * (o.ratio[i]*(x-t)*(x-t) + r*r)
	}
	o.next.sum = sum
}

func (o *oblique) accept() {
	o.now, o.next = o.next, o.now
	o.iterations++
	if o.tracing {
		o.trace = append(o.trace, Step{o.curve(o.now.beta), o.now.sum})
	}
}

var errSteep = fmt.Errorf("%w, which passes near every point without describing them", ErrRunaway)

// steep reports whether the curve, between its outermost feet, overshoots the
// data by more than half their range, or is near vertical across them. Both
// limits widen when the least-squares curve itself swings beyond the data.
func (o *oblique) steep() bool {
	return o.gone() || swing(o.now.beta, slices.Min(o.now.feet), slices.Max(o.now.feet)) > max(2, 1.5*o.startSwing)
}

// gone is the part of steep that is cheap enough for every step.
func (o *oblique) gone() bool {
	beta := o.now.beta
	return !(max(math.Abs(horner(beta, -1)), math.Abs(horner(beta, 1))) < 100*o.startSwing)
}

// unscaledCovariance is the Gauss-Newton one: each foot counts by the inverse
// of its effective variance σy² + f′²σx².
func (o *oblique) unscaledCovariance() []float64 {
	weights := o.next.feet
	for i, t := range o.now.feet {
		_, slope, _ := derivatives(o.now.beta, t)
		weights[i] = o.wy[i] * o.ratio[i] / (o.ratio[i] + slope*slope)
	}
	if o.q.polynomial(o.next.beta, o.now.feet, o.y, weights) != nil {
		return nil
	}
	return inverse(o.q.lower, o.p)
}
