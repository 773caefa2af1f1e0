package kernel_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/littoral-go/littoral/cmd/littoral/e2e"
)

func TestMain(m *testing.M) { e2e.Main(m) }

func TestRunSetsParametersAndRepeatsItself(t *testing.T) {
	e2e.Begin(t)
	dir := filepath.Join(t.TempDir(), "a b")
	e2e.WriteFile(t, filepath.Join(dir, "my fish.csv"), "age,length\n1,5\n2,8\n3,9.5\n")
	path := e2e.WriteNotebook(t, filepath.Join(dir, "books", "n.ipynb"),
		"var (\n\tdata = \"\"\n\tlabel = \"x\" // a title\n\tscale = 1.5\n)",
		"%%\ndf := nb.Load(data, nil)\nnb.Show(label, scale/4, df, figure.Scatter(df, \"age\", \"length\", \"\"))\nnb.Provenance(df, 7)")
	source := e2e.ReadFile(t, path)
	const label = `"); os.Exit(3) // <b>`
	env := append(e2e.SpareHome(t), "GOPROXY=off")
	for _, out := range []string{"one", "two"} {
		e2e.MustRun(t, dir, env, e2e.Binary(), "run", "books/n.ipynb", "--out", out, "--html",
			"--set", "data=my fish.csv", "--set", "label="+label, "--set", "scale=1")
	}
	first := filepath.Join(dir, "one", "n.ipynb")
	text, figures := e2e.Shown(e2e.ReadNotebook(t, first).Cells...)
	e2e.WantAll(t, text, label+"\n0.25\n", "9.5", "3 rows", "gonum v0.")
	e2e.WantAll(t, e2e.ReadFile(t, filepath.Join(dir, "one", "n.html")), "&lt;b&gt;</div>", `alt="Figure: length against age"`)
	if figures != 1 || e2e.ReadFile(t, path) != source {
		t.Errorf("%d figures, or the source was changed", figures)
	}
	if e2e.ReadFile(t, first) != e2e.ReadFile(t, filepath.Join(dir, "two", "n.ipynb")) {
		t.Error("two runs gave different files")
	}

	e2e.WriteFile(t, filepath.Join(dir, "my fish.csv"), "age,length\n1,5\n2,8\n3,9.9\n")
	if out, err := e2e.Run(dir, env, e2e.Binary(), "run", "--check", first); err == nil || !strings.Contains(out, "stale") {
		t.Errorf("changed data were not noticed: %v\n%s", err, out)
	}
}

func TestFailedCellFailsTheRun(t *testing.T) {
	e2e.Begin(t)
	for name, c := range map[string][2]string{
		"must":     {"%%\nnb.Must(0, errors.New(\"no such coral\"))", "no such coral"},
		"compile":  {"%%\nnb.Show(misspelt)", "undefined: misspelt"},
		"import":   {"import \"github.com/littoral-go/littoral/pkg/grwth\"\n%%\ngrwth.Fit()", "Littoral has no package"},
		"explorer": {"%%\nnb.Explore(func(c nb.Choices) { c.Text(\"b\") }, nb.Menu(\"a\", \"x\"))", `no control is named "b"`},
	} {
		path := e2e.WriteNotebook(t, filepath.Join(t.TempDir(), "n.ipynb"), c[0])
		source := e2e.ReadFile(t, path)
		out, err := e2e.Run(e2e.Checkout, []string{"GOPROXY=off"}, e2e.Binary(), "run", path, "--in-place")
		if err == nil || !strings.Contains(out, c[1]) || strings.Contains(out, "goroutine") || e2e.ReadFile(t, path) != source {
			t.Errorf("%s: %v\n%s", name, err, out)
		}
	}
}

// The kernel must notice an edit to the library between two cells, although it
// builds the second without asking the go command.
func TestCheckoutIsLive(t *testing.T) {
	e2e.Begin(t)
	dir := filepath.Join(t.TempDir(), "a checkout, edited")
	for _, name := range []string{"go.mod", "go.sum", "internal/release/release.go", "internal/manifest/manifest.go", "internal/manifest/repeatable.go"} {
		e2e.WriteFile(t, filepath.Join(dir, name), e2e.ReadFile(t, filepath.Join(e2e.Checkout, name)))
	}
	if err := os.CopyFS(filepath.Join(dir, "cmd/littoral/internal/shim"), os.DirFS("../../internal/shim")); err != nil {
		t.Fatal(err)
	}
	e2e.WriteFile(t, filepath.Join(dir, "pkg/tide/tide.go"), "package tide\nconst Height = 1\n")
	const show = "%%\nfmt.Println(tide.Height)"
	path := e2e.WriteNotebook(t, filepath.Join(dir, "n.ipynb"), show, show+"\nfmt.Println(2)",
		"%%\nos.WriteFile(\"pkg/tide/tide.go\", []byte(\"package tide\\nconst Height = 3\\n\"), 0o644)", show)
	e2e.MustRun(t, dir, e2e.SpareHome(t), e2e.Binary(), "run", path, "--in-place")
	if text, _ := e2e.Shown(e2e.ReadNotebook(t, path).Cells...); strings.Join(strings.Fields(text), " ") != "1 1 2 3" {
		t.Errorf("the cells show %q", text)
	}
}

func TestCellCanAddAModule(t *testing.T) {
	e2e.Begin(t)
	// Set-up has fetched this module for GoNB, and the library does not require it.
	modules := strings.TrimSpace(e2e.MustRun(t, e2e.Checkout, nil, "go", "env", "GOMODCACHE"))
	// Adding any module also reads the go.mod files of the library's whole graph, which no build fetches.
	e2e.MustRun(t, e2e.Checkout, nil, "go", "mod", "graph")
	env := []string{"GOPROXY=file://" + filepath.ToSlash(modules) + "/cache/download", "GOSUMDB=off"}
	path := e2e.WriteNotebook(t, filepath.Join(t.TempDir(), "n.ipynb"),
		"import \"github.com/janpfeifer/must\"\n%%\nnb.Show(must.M1(strconv.Atoi(\"41\")) + 1)")
	e2e.MustRun(t, e2e.Checkout, env, e2e.Binary(), "run", path, "--in-place")
	text, _ := e2e.Shown(e2e.ReadNotebook(t, path).Cells...)
	e2e.WantAll(t, text, "42")
}

func TestKernelEndsWhenJupyterDies(t *testing.T) {
	e2e.Begin(t)
	prefix, temp := t.TempDir(), t.TempDir()
	e2e.MustRun(t, e2e.Checkout, nil, e2e.Binary(), "kernel", "--prefix", prefix)
	said := e2e.MustRun(t, prefix, []string{"JUPYTER_PATH=" + filepath.Join(prefix, "share", "jupyter"), "TMPDIR=" + temp}, e2e.PrivatePython(t), "-c", `
import os, subprocess, jupyter_client
jupyter_client.manager.start_new_kernel(180, "littoral", stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
print(os.listdir(os.environ["TMPDIR"]), flush=True)
os._exit(0)`)
	e2e.WantAll(t, said, "gonb_") // the folder that GoNB removes as it ends
	for range 600 {
		if left, _ := filepath.Glob(filepath.Join(temp, "gonb_*")); left == nil {
			return
		}
		time.Sleep(100 * time.Millisecond)
	}
	t.Error("the kernel is still there")
}
