package e2e

import (
	"os/exec"
	"path/filepath"
	"testing"
)

// Released is the commit whose programs, notebooks, flags and JSON must go on working.
const Released = "4dff1ac"

// ReleasedTree returns a copy of the released source that lasts as long as the test.
func ReleasedTree(t *testing.T) string {
	t.Helper()
	dir := t.TempDir()
	archive := filepath.Join(t.TempDir(), "released.tar")
	if exec.Command("git", "-C", Checkout, "archive", "--output", archive, Released).Run() != nil {
		Lacking(t, "this test needs git, and a clone whose history holds "+Released)
	}
	MustRun(t, dir, nil, "tar", "-xf", archive)
	return dir
}
