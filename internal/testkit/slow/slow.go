// Package slow marks the tests that `go test -short` leaves out.
package slow

import "testing"

// Skip ends a test that takes seconds of processor time, if only the quick ones are wanted.
func Skip(tb testing.TB) {
	tb.Helper()
	if testing.Short() {
		tb.Skip("this test is slow, and -short is set")
	}
}
