package nb

import (
	"fmt"
	"os"
	"runtime"
	"strings"
)

// Must returns v if err is nil. Otherwise it prints the message, with no stack
// trace, and fails the cell; outside a notebook it ends the program with status 1.
// Inside [Explore] it ends only that drawing.
func Must[T any](v T, err error) T {
	if err != nil {
		fail(err)
	}
	return v
}

// abandoned unwinds one drawing of Explore.
type abandoned struct{ error }

func fail(err error) {
	if currentView() != nil {
		panic(abandoned{err})
	}
	fmt.Fprintln(os.Stderr, err)
	if initialising() {
		fmt.Fprintln(os.Stderr, "This comes from a variable declared outside %%, which every cell computes again.",
			"Correct its cell and run that, or run %rm NAME to forget the variable.")
	}
	os.Exit(1)
}

// initialising reports whether the caller is computing a package-level variable.
func initialising() bool {
	stack := make([]uintptr, 64)
	frames := runtime.CallersFrames(stack[:runtime.Callers(0, stack)])
	for more := true; more; {
		var frame runtime.Frame
		if frame, more = frames.Next(); strings.HasPrefix(frame.Function, "runtime.doInit") {
			return true
		}
	}
	return false
}
