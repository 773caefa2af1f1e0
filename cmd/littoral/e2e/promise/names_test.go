package promise_test

import (
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/littoral-go/littoral/cmd/littoral/e2e"
	"github.com/littoral-go/littoral/internal/release"
)

// keepsNames runs apidiff, which takes a type for another if it has moved to another package,
// though an alias keeps its name. So the types that moved from growth to model are compared apart.
func keepsNames(t *testing.T, released, bin string) {
	e2e.MustRun(t, filepath.Join(e2e.Checkout, ".ci", "api"), noCgo, "go", "build", "-o", bin, "tool")
	apidiff, before, after := filepath.Join(bin, "apidiff"), filepath.Join(bin, "before"), filepath.Join(bin, "after")
	const growth, model = release.Module + "/pkg/growth", release.Module + "/pkg/model"
	inOnePlace := strings.NewReplacer(growth+".", "", model+".", "", "/internal/numeric/", "/internal/")
	change := regexp.MustCompile(`: changed from (.*) to (.*)`)
	onlyMoved := func(line string) bool {
		types := change.FindStringSubmatch(inOnePlace.Replace(line))
		return types != nil && types[1] == types[2]
	}

	e2e.MustRun(t, released, noCgo, apidiff, "-m", "-w", before, release.Module)
	e2e.MustRun(t, e2e.Checkout, noCgo, apidiff, "-m", "-w", after, release.Module)
	moved, alias := map[string]bool{}, regexp.MustCompile(`^- \./pkg/growth\.(\w+): changed from \w+ to \S+/model\.\w+\n`)
	for line := range strings.Lines(string(printed(t, bin, apidiff, "-m", "-incompatible", before, after))) {
		if name := alias.FindStringSubmatch(line); name != nil {
			moved[name[1]] = true
		}
		if !onlyMoved(line) && !strings.Contains(line, "cmd/littoral/e2e") { // which is exported only for tests
			t.Error(line)
		}
	}

	e2e.MustRun(t, released, noCgo, apidiff, "-w", before, growth)
	e2e.MustRun(t, e2e.Checkout, noCgo, apidiff, "-w", after, model)
	subject := regexp.MustCompile(`^- \(?\*?(\w+)`)
	for line := range strings.Lines(string(printed(t, bin, apidiff, "-incompatible", before, after))) {
		if name := subject.FindStringSubmatch(line); name == nil || moved[name[1]] && !onlyMoved(line) {
			t.Error("in the move to package model:", line)
		}
	}
	if !moved["Band"] {
		t.Error("apidiff no longer reports the moved types as it did")
	}
}
