package littoral_test

import (
	"os"
	"os/exec"
	"strings"
	"testing"

	"github.com/littoral-go/littoral/internal/release"
)

func read(t *testing.T, path string) string {
	t.Helper()
	content, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(content)
}

func TestEveryLinkedModuleHasItsLicenceListed(t *testing.T) {
	out, err := exec.Command("go", "list", "-deps", "-f", "{{with .Module}}{{.Path}}{{end}}", "./cmd/littoral").Output()
	if err != nil {
		t.Fatal(err)
	}
	page, seen := read(t, "docs/licences.md"), map[string]bool{release.Module: true}
	for module := range strings.FieldsSeq(string(out)) {
		if !seen[module] && !strings.Contains(page, "`"+module+"`") {
			t.Errorf("the command links %s: add its licence to docs/licences.md", module)
		}
		seen[module] = true
	}
	if !seen["gonum.org/v1/gonum"] {
		t.Errorf("go list gave %q", out)
	}
}

func TestCitationNamesThisVersion(t *testing.T) {
	if !strings.Contains(read(t, "CITATION.cff"), "\nversion: "+release.Version+"\n") {
		t.Errorf("CITATION.cff does not give the version %s", release.Version)
	}
}
