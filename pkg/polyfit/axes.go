package polyfit

import "strings"

// axesError is a failure that speaks of the axes. Its detail has {x} and {y} for their names.
type axesError struct {
	cause  error // may be nil
	detail string
}

func (e *axesError) Error() string { return e.Naming("x", "y") }

func (e *axesError) Unwrap() error { return e.cause }

// Naming gives the message with the caller's own names for the axes.
func (e *axesError) Naming(x, y string) string {
	detail := strings.NewReplacer("{x}", x, "{y}", y).Replace(e.detail)
	if e.cause == nil {
		return detail
	}
	return e.cause.Error() + ": " + detail
}
