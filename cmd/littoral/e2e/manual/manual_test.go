package manual_test

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/littoral-go/littoral"
	"github.com/littoral-go/littoral/cmd/littoral/e2e"
	"github.com/littoral-go/littoral/cmd/littoral/internal/workspace"
)

func TestMain(m *testing.M) { e2e.Main(m) }

// blocks lists the fenced code of one language in a page of the checkout.
func blocks(t *testing.T, page, language string) (found []string) {
	t.Helper()
	fence := regexp.MustCompile("(?ms)^```" + language + "\n(.*?)^```")
	for _, match := range fence.FindAllStringSubmatch(e2e.ReadFile(t, filepath.Join(e2e.Checkout, page)), -1) {
		found = append(found, match[1])
	}
	return found
}

var pagesThatRun = []string{"README.md", "docs/methods-growth.md", "docs/from-r.md"}

func TestManualCellsRun(t *testing.T) {
	e2e.Begin(t)
	var cells []string
	for _, page := range pagesThatRun {
		cells = append(cells, blocks(t, page, "go")...)
	}
	path := e2e.WriteNotebook(t, filepath.Join(t.TempDir(), "n.ipynb"), cells...)
	e2e.MustRun(t, e2e.Checkout, nil, e2e.Binary(), "run", path, "--in-place")
	for i, cell := range e2e.ReadNotebook(t, path).Cells {
		if text, figures := e2e.Shown(cell); figures == 0 || !strings.Contains(text, "Converged") {
			t.Errorf("no fit and figure from:\n%s", cells[i])
		}
	}
	if first := filepath.Join(e2e.Checkout, "notebooks", "01-start-here.ipynb"); strings.TrimSpace(cells[0]) != string(e2e.ReadNotebook(t, first).Cells[1].Source) {
		t.Error("the README's cell, whose figure it shows, is not the first cell of 01-start-here")
	}
}

func TestManualCommandsRun(t *testing.T) {
	e2e.Begin(t)
	ran := 0
	for _, page := range pagesThatRun {
		for _, script := range blocks(t, page, "sh") {
			if strings.HasPrefix(script, "littoral fit") {
				ran++
				e2e.WantAll(t, e2e.MustRun(t, e2e.Checkout, []string{"PATH=" + filepath.Dir(e2e.Binary()) + ":" + os.Getenv("PATH")}, "sh", "-ec", script), "simulated", "Converged")
			}
		}
	}
	if ran < 2 {
		t.Errorf("only %d commands were found", ran)
	}
}

// prose returns a page, or the Markdown cells of a notebook.
func prose(t *testing.T, path string) (text string) {
	if filepath.Ext(path) != ".ipynb" {
		return e2e.ReadFile(t, path)
	}
	for _, cell := range e2e.ReadNotebook(t, path).Cells {
		if cell.Type == "markdown" {
			text += string(cell.Source) + "\n"
		}
	}
	return text
}

// A workspace is a part of the checkout, so a link that holds there holds in both.
func TestLinksLeadSomewhereInAWorkspace(t *testing.T) {
	dir := t.TempDir()
	if _, err := workspace.Write(littoral.Files(), dir, workspace.Options{}); err != nil {
		t.Fatal(err)
	}
	var pages []string
	for _, pattern := range []string{"README.md", "docs/*.md", "notebooks/*.ipynb", "notebooks/solutions/*.ipynb"} {
		found, _ := filepath.Glob(filepath.Join(dir, pattern))
		if pages = append(pages, found...); found == nil {
			t.Errorf("the workspace has no %s", pattern)
		}
	}
	link, heading := regexp.MustCompile(`\]\(([^):#]*)(?:#([^)]+))?\)`), regexp.MustCompile(`(?m)^#+ (.*)$`)
	punctuation := regexp.MustCompile(`[^\pL\pN -]`)
	for _, page := range pages {
		for _, match := range link.FindAllStringSubmatch(prose(t, page), -1) {
			target := page
			if match[1] != "" {
				target = filepath.Join(filepath.Dir(page), match[1])
			}
			_, err := os.Stat(target)
			found := err == nil && match[2] == ""
			if err == nil && !found {
				for _, h := range heading.FindAllStringSubmatch(prose(t, target), -1) {
					found = found || match[2] == strings.ReplaceAll(punctuation.ReplaceAllString(strings.ToLower(h[1]), ""), " ", "-")
				}
			}
			if !found {
				t.Errorf("%s: %s leads nowhere", filepath.Base(page), match[0])
			}
		}
	}
}
