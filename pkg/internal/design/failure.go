package design

import (
	"errors"
	"fmt"

	"github.com/littoral-go/littoral/pkg/internal/joint"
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

// IsFailure reports whether an error is of the data, and not a mistake in the model's text.
func IsFailure(err error) bool {
	var failure *Failure
	return errors.As(err, &failure)
}

// Cause is the short name of a failure.
func Cause(err error) string {
	var failure *Failure
	if errors.As(err, &failure) {
		return failure.Cause.Error()
	}
	return err.Error()
}

// Undefined explains a model that cannot be computed at any start.
func (s *Spec) Undefined() *Failure {
	switch s.Errors.Support {
	case joint.Counts:
		return &Failure{ErrNoConvergence, "the curve gives mean counts that are negative or enormous at the starting values: use the log link, or give other values in Start (--start)"}
	case joint.Successes:
		return &Failure{ErrNoConvergence, "the curve gives chances outside 0 to 1 at the starting values: use the logit link, or give other values in Start (--start)"}
	case joint.Positive:
		return &Failure{ErrNoConvergence, fmt.Sprintf("the %s family needs a curve above 0 in every row, and at the starting values it is not: leave out the rows of age 0, or use a curve that is above 0 there", s.Family)}
	}
	return &Failure{ErrNoConvergence, "the variance function cannot be computed at the least-squares fit: try a simpler Variance"}
}
