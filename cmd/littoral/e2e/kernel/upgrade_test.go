package kernel_test

import (
	"encoding/json"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/littoral-go/littoral/cmd/littoral/e2e"
)

// The kernel is registered under this Go, which then gives way to a later one in another folder.
func TestTheKernelOutlivesItsGo(t *testing.T) {
	e2e.Begin(t)
	root := os.Getenv("LITTORAL_NEXT_GOROOT")
	if root == "" {
		e2e.Lacking(t, "this test needs a later Go: set LITTORAL_NEXT_GOROOT to its folder, as .ci/run does")
	}
	next, _, _ := strings.Cut(e2e.ReadFile(t, filepath.Join(root, "VERSION")), "\n")
	prefix := t.TempDir()
	e2e.MustRun(t, e2e.Checkout, e2e.SpareHome(t), e2e.Binary(), "kernel", "--prefix", prefix)

	file := filepath.Join(prefix, "share", "jupyter", "kernels", "littoral", "kernel.json")
	content := e2e.ReadFile(t, file)
	var spec struct{ Argv []string }
	if err := json.Unmarshal([]byte(content), &spec); err != nil {
		t.Fatal(err)
	}
	old := spec.Argv[slices.Index(spec.Argv, "--go")+1]
	e2e.WriteFile(t, file, strings.Replace(content, old, old+".removed", 1))
	env := []string{"PATH=" + filepath.Join(root, "bin") + string(os.PathListSeparator) + os.Getenv("PATH"), "GOROOT=", "GOTOOLCHAIN=local"}
	// With its parts compiled, the rebuilding of the launcher is in time even on a busy machine.
	e2e.MustRun(t, e2e.Checkout, append(env, "CGO_ENABLED=0"), filepath.Join(root, "bin", "go"), "build", "-o", os.DevNull, "./cmd/littoral/internal/shim")

	playIn(t, prefix, env, t.TempDir(),
		ok("nb.Show(runtime.Version())", next),
		ok("%%\ngrowth.Fit(df, growth.Model{Form‸", `Formula`),
		fails("nb.Show(data.Balanophylia())", `Line 1: .*Did you mean Balanophyllia\?`),
	)
}
