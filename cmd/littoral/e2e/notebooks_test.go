package e2e

import (
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/littoral-go/littoral/internal/shareddata"
)

func TestStoredNotebooksAreFresh(t *testing.T) {
	begin(t)
	paths, _ := filepath.Glob(filepath.Join(checkout, "notebooks", "*.ipynb"))
	if len(paths) == 0 {
		t.Fatal("no notebooks")
	}
	solutions, _ := filepath.Glob(filepath.Join(checkout, "notebooks", "solutions", "*.ipynb"))
	for _, path := range append(paths, solutions...) {
		name, _ := filepath.Rel(filepath.Join(checkout, "notebooks"), path)
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			stored := readFile(t, path)
			if len(stored) > 1_500_000 {
				t.Errorf("it is %d bytes, over 1.5 MB", len(stored))
			}
			if strings.Contains(stored, checkout+"/") || strings.Contains(stored, "gonb_") {
				t.Error("it holds a path of the machine it ran on")
			}
			t.Log(mustRun(t, checkout, nil, binary(), "run", "--check", path))

			// The stored verdicts have just been shown to be the fresh ones.
			verdicts := map[string]int{}
			for _, cell := range readNotebook(t, path).Cells {
				for _, output := range cell.Outputs {
					verdicts[output.Metadata.Littoral.Check]++
				}
			}
			if filepath.Dir(name) == "solutions" {
				if verdicts["right"] == 0 || verdicts["wrong"]+verdicts["unanswered"] > 0 {
					t.Errorf("every check of a solution must be right, and the verdicts are %v", verdicts)
				}
			} else if solved, _ := filepath.Glob(filepath.Join(checkout, "notebooks", "solutions", name)); verdicts["unanswered"] > 0 && solved == nil {
				t.Error("it has exercises and no solutions")
			}
		})
	}
}

func TestGrowthTemplateOnRealCod(t *testing.T) {
	begin(t)
	cod, out := shareddata.Path(t, "cod_bering.csv"), t.TempDir()
	mustRun(t, checkout, nil, binary(), "run", "notebooks/08-your-growth-data.ipynb", "--out", out, "--set", "data="+cod,
		"--set", "age=age_yr", "--set", "size=length_mm", "--set", "group=stratum", "--set", "covariates=bottom_temp_c")
	path := filepath.Join(out, "08-your-growth-data.ipynb")
	text, figures := shown(readNotebook(t, path).Cells...)
	wantAll(t, text, "25891 rows", "stratum", "bottom_temp_c")
	if figures < 2 {
		t.Errorf("%d figures", figures)
	}
	if size := len(readFile(t, path)); size > 1_500_000 {
		t.Errorf("the result is %d bytes, over 1.5 MB", size)
	}
}

// This installs what is committed, not the working tree.
func TestInstalledFromGitWithTheCloneDeleted(t *testing.T) {
	begin(t)
	if err := exec.Command("git", "-C", checkout, "rev-parse", "HEAD").Run(); err != nil {
		lacking(t, "this test needs git and a git checkout")
	}
	dir := filepath.Join(t.TempDir(), "field work")
	clone, bin := filepath.Join(dir, "the clone"), filepath.Join(dir, "my programs")
	mustRun(t, checkout, nil, "git", "clone", "--quiet", "--depth=1", "file://"+checkout, clone)
	mustRun(t, clone, []string{"GOBIN=" + bin, "CGO_ENABLED=0"}, "go", "install", "./cmd/littoral")
	mustRun(t, dir, nil, "rm", "-rf", clone)

	installed, workspace := filepath.Join(bin, "littoral"), filepath.Join(dir, "rock pools")
	mustRun(t, dir, nil, installed, "init", "rock pools")
	offline := []string{"GOPROXY=off", "PIP_NO_INDEX=1"}
	mustRun(t, workspace, offline, installed, "run", "notebooks/06-algae-survival.ipynb", "--html", "--out", "for print")
	page := readFile(t, filepath.Join(workspace, "for print", "06-algae-survival.html"))
	wantAll(t, page, `<img src="data:image/png`, `<svg class="math"`, "<table", "Provenance", "default-src 'none'")
	if found := regexp.MustCompile(`<script|src="[^d]|url\(|@import|class="tex"`).FindString(page); found != "" {
		t.Errorf("the page needs something from outside, or has a formula that was not drawn: %s", found)
	}
}
