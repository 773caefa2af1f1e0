package manual_test

import (
	"flag"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/littoral-go/littoral"
	"github.com/littoral-go/littoral/cmd/littoral/e2e"
	"github.com/littoral-go/littoral/cmd/littoral/internal/workspace"
)

var redraw = flag.Bool("redraw", false, "replace the manual's figures with those that its commands make")

func TestMain(m *testing.M) { e2e.Main(m) }

// newWorkspace is the folder that littoral init makes, in which a reader follows the guide.
func newWorkspace(t *testing.T) string {
	t.Helper()
	dir := t.TempDir()
	if _, err := workspace.Write(littoral.Files(), dir, workspace.Options{}); err != nil {
		t.Fatal(err)
	}
	return dir
}

// pagesThatRun lists the pages whose every example is run, by their paths in the checkout.
func pagesThatRun() []string {
	guide, _ := filepath.Glob(filepath.Join(e2e.Checkout, "docs", "guide", "*.md"))
	return append([]string{filepath.Join(e2e.Checkout, "README.md"), filepath.Join(e2e.Checkout, "docs", "reference", "from-r.md")}, guide...)
}

var (
	cell = regexp.MustCompile("(?ms)^```go\n(.*?)^```")
	// A command is followed at once by any lines that the page quotes from its output.
	command = regexp.MustCompile("(?m)^```sh\n(littoral [^`]*)\n```\n(?:```text\n([^`]*)```)?")
	picture = regexp.MustCompile(`!\[[^]]*\]\(([^)]+)\)`)
)

func TestManualCellsRun(t *testing.T) {
	e2e.Begin(t)
	var cells []string
	for _, page := range pagesThatRun() {
		for _, match := range cell.FindAllStringSubmatch(e2e.ReadFile(t, page), -1) {
			cells = append(cells, match[1])
		}
	}
	path := e2e.WriteNotebook(t, filepath.Join(newWorkspace(t), "notebooks", "manual.ipynb"), cells...)
	e2e.MustRun(t, e2e.Checkout, nil, e2e.Binary(), "run", path, "--in-place")
	for i, ran := range e2e.ReadNotebook(t, path).Cells {
		if _, figures := e2e.Shown(ran); figures == 0 {
			t.Errorf("no figure from:\n%s", cells[i])
		}
	}
	first := e2e.ReadNotebook(t, filepath.Join(e2e.Checkout, "notebooks", "01-start-here.ipynb")).Cells[1]
	if strings.TrimSpace(cells[0]) != string(first.Source) {
		t.Error("the README's cell is not the first cell of 01-start-here")
	}
}

// Each command prints the lines that its page quotes, and each figure is one that a command saves.
func TestManualCommandsRun(t *testing.T) {
	e2e.Begin(t)
	dir, env := newWorkspace(t), []string{"PATH=" + filepath.Dir(e2e.Binary()) + ":" + os.Getenv("PATH")}
	spaced := func(text string) string { return " " + strings.Join(strings.Fields(text), " ") + " " }
	quoted := 0
	for _, page := range pagesThatRun() {
		text := e2e.ReadFile(t, page)
		for _, match := range command.FindAllStringSubmatch(text, -1) {
			script := match[1]
			if strings.Contains(script, ".png") {
				script += " --dpi 120" // which suits a screen, and keeps the manual small
			}
			output := e2e.MustRun(t, dir, env, "sh", "-ec", script)
			e2e.WantAll(t, output, "simulated")
			for line := range strings.Lines(match[2]) {
				if strings.TrimSpace(line) != "" && !strings.Contains(spaced(output), spaced(line)) {
					t.Errorf("%s quotes\n%sbut its command prints\n%s", filepath.Base(page), line, output)
					break
				}
			}
			if match[2] != "" {
				quoted++
			}
		}
		for _, match := range picture.FindAllStringSubmatch(text, -1) {
			made := e2e.ReadFile(t, filepath.Join(dir, filepath.Base(match[1])))
			if *redraw {
				if err := os.WriteFile(filepath.Join(filepath.Dir(page), match[1]), []byte(made), 0o600); err != nil {
					t.Fatal(err)
				}
			}
		}
	}
	if quoted < 10 {
		t.Errorf("only %d commands with their output were found", quoted)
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
	dir := newWorkspace(t)
	var pages []string
	for _, pattern := range []string{"README.md", "docs/*.md", "docs/*/*.md", "notebooks/*.ipynb", "notebooks/solutions/*.ipynb"} {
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
					anchor := h[1] // Jupyter keeps a heading's case and punctuation
					if filepath.Ext(target) == ".md" {
						anchor = punctuation.ReplaceAllString(strings.ToLower(anchor), "")
					}
					found = found || match[2] == strings.ReplaceAll(anchor, " ", "-")
				}
			}
			if !found {
				t.Errorf("%s: %s leads nowhere", filepath.Base(page), match[0])
			}
		}
	}
}
