// Package readers lets tests open saved files with programs written by others, such
// as pandoc, pdflatex and poppler.
package readers

import (
	"os"
	"os/exec"
	"testing"
)

// Run returns all that a program prints, and fails the test if the program fails. If
// it is not installed the test is skipped, except under CI, where it fails.
func Run(tb testing.TB, program string, args ...string) string {
	tb.Helper()
	if _, err := exec.LookPath(program); err != nil && os.Getenv("CI") == "" {
		tb.Skipf("%s is not installed; .ci/run installs it", program)
	}
	out, err := exec.CommandContext(tb.Context(), program, args...).CombinedOutput()
	if err != nil {
		tb.Fatalf("%s: %v\n%s", program, err, out)
	}
	return string(out)
}
