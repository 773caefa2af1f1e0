package notebooks_test

import (
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/littoral-go/littoral/cmd/littoral/e2e"
	"github.com/littoral-go/littoral/internal/testkit/shareddata"
	"github.com/littoral-go/littoral/internal/testkit/shareddata/mirror"
)

func TestMain(m *testing.M) { e2e.Main(m) }

func TestStoredNotebooksAreFresh(t *testing.T) {
	e2e.Begin(t)
	paths, _ := filepath.Glob(filepath.Join(e2e.Checkout, "notebooks", "*.ipynb"))
	if len(paths) == 0 {
		t.Fatal("no notebooks")
	}
	solutions, _ := filepath.Glob(filepath.Join(e2e.Checkout, "notebooks", "solutions", "*.ipynb"))
	for _, path := range append(paths, solutions...) {
		name, _ := filepath.Rel(filepath.Join(e2e.Checkout, "notebooks"), path)
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			stored := e2e.ReadFile(t, path)
			if len(stored) > 1_500_000 {
				t.Errorf("it is %d bytes, over 1.5 MB", len(stored))
			}
			if strings.Contains(stored, e2e.Checkout+"/") || strings.Contains(stored, "gonb_") {
				t.Error("it holds a path of the machine it ran on")
			}
			if strings.Contains(stored, "Not cached") {
				t.Error("it asks to cache something that cannot be")
			}
			var env []string
			if strings.Contains(stored, "dataset.") {
				env = []string{mirror.Variable + "=" + mirror.Start(t)}
			}
			t.Log(e2e.MustRun(t, e2e.Checkout, env, e2e.Binary(), "run", "--check", path))

			// The stored verdicts have just been shown to be the fresh ones.
			verdicts := map[string]int{}
			for _, cell := range e2e.ReadNotebook(t, path).Cells {
				for _, output := range cell.Outputs {
					verdicts[output.Metadata.Littoral.Check]++
				}
			}
			if filepath.Dir(name) == "solutions" {
				if verdicts["right"] == 0 || verdicts["wrong"]+verdicts["unanswered"] > 0 {
					t.Errorf("every check of a solution must be right, and the verdicts are %v", verdicts)
				}
			} else if solved, _ := filepath.Glob(filepath.Join(e2e.Checkout, "notebooks", "solutions", name)); verdicts["unanswered"] > 0 && solved == nil {
				t.Error("it has exercises and no solutions")
			}
		})
	}
}

// Their numbers may have been corrected since, so only a failed cell counts.
func TestReleasedNotebooksStillRun(t *testing.T) {
	e2e.Begin(t)
	tree := filepath.Join(e2e.ReleasedTree(t), "notebooks")
	paths, _ := filepath.Glob(filepath.Join(tree, "*.ipynb"))
	solutions, _ := filepath.Glob(filepath.Join(tree, "solutions", "*.ipynb"))
	if len(paths) != 14 || len(solutions) != 10 {
		t.Fatalf("%d notebooks and %d solutions", len(paths), len(solutions))
	}
	for _, path := range append(paths, solutions...) {
		name, _ := filepath.Rel(tree, path)
		old, now := code(t, path), code(t, filepath.Join(e2e.Checkout, "notebooks", name))
		if !slices.ContainsFunc(old, func(cell string) bool { return !slices.Contains(now, cell) }) {
			continue // every cell of it is run as part of today's
		}
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			e2e.MustRun(t, e2e.Checkout, []string{mirror.Variable + "=" + mirror.Start(t)}, e2e.Binary(), "run", path, "--in-place")
			if text, _ := e2e.Shown(e2e.ReadNotebook(t, path).Cells...); strings.Contains(text, "Not cached") {
				t.Errorf("a result is no longer cached:\n%s", regexp.MustCompile("Not cached.*").FindString(text))
			}
		})
	}
}

func code(t *testing.T, path string) (cells []string) {
	for _, cell := range e2e.ReadNotebook(t, path).Cells {
		if cell.Type == "code" {
			cells = append(cells, string(cell.Source))
		}
	}
	return cells
}

func TestGrowthTemplateOnRealCod(t *testing.T) {
	e2e.Begin(t)
	cod, out := shareddata.Path(t, "cod_bering.csv"), t.TempDir()
	e2e.MustRun(t, e2e.Checkout, nil, e2e.Binary(), "run", "notebooks/08-your-growth-data.ipynb", "--out", out, "--set", "data="+cod,
		"--set", "age=age_yr", "--set", "size=length_mm", "--set", "group=stratum", "--set", "covariates=bottom_temp_c")
	path := filepath.Join(out, "08-your-growth-data.ipynb")
	text, figures := e2e.Shown(e2e.ReadNotebook(t, path).Cells...)
	e2e.WantAll(t, text, "25891 rows", "stratum", "bottom_temp_c")
	if figures < 2 {
		t.Errorf("%d figures", figures)
	}
	if size := len(e2e.ReadFile(t, path)); size > 1_500_000 {
		t.Errorf("the result is %d bytes, over 1.5 MB", size)
	}
}
