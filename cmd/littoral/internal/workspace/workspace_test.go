package workspace

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"testing/fstest"
)

var carried = fstest.MapFS{
	"notebooks/01.ipynb":           {Data: []byte("ours")},
	"notebooks/solutions/01.ipynb": {Data: []byte("ours")},
	"data/corals.csv":              {Data: []byte("ours")},
	"data/corals.go":               {},
	"data/corals_test.go":          {},
	"data/testdata/fixture.csv":    {},
	"docs/install.md":              {},
	"README.md":                    {},
	"pkg/growth/fit.go":            {},
}

func ExampleWrite() {
	dir, _ := os.MkdirTemp("", "rock pools")
	defer func() { _ = os.RemoveAll(dir) }()
	summary, err := Write(carried, dir, Options{})
	fmt.Println(summary.Written, err)
	summary, err = Write(carried, filepath.Join(dir, "class"), Options{Student: true})
	fmt.Println(summary.Written, err)
	// Output:
	// [README.md data/corals.csv docs/install.md notebooks/01.ipynb notebooks/solutions/01.ipynb] <nil>
	// [README.md data/corals.csv docs/install.md notebooks/01.ipynb] <nil>
}

func TestWriteAddsAndNeverChanges(t *testing.T) {
	dir := t.TempDir()
	edited, deleted := filepath.Join(dir, "notebooks", "01.ipynb"), filepath.Join(dir, "data", "corals.csv")
	_, err := Write(carried, dir, Options{})
	if err := errors.Join(err, os.WriteFile(edited, []byte("mine"), 0o644), os.Remove(deleted)); err != nil {
		t.Fatal(err)
	}
	summary, err := Write(carried, dir, Options{})
	content, _ := os.ReadFile(edited)
	if err != nil || string(content) != "mine" ||
		!slices.Equal(summary.Kept, []string{"notebooks/01.ipynb"}) || !slices.Equal(summary.Written, []string{"data/corals.csv"}) {
		t.Errorf("%+v, %v; the edited notebook holds %q", summary, err, content)
	}
	if _, err := Write(carried, edited, Options{}); err == nil {
		t.Error("a file was taken for a folder")
	}
}
