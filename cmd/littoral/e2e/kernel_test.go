package e2e

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestRunSetsParametersAndRepeatsItself(t *testing.T) {
	begin(t)
	dir := filepath.Join(t.TempDir(), "a b")
	writeFile(t, filepath.Join(dir, "my fish.csv"), "age,length\n1,5\n2,8\n3,9.5\n")
	path := writeNotebook(t, filepath.Join(dir, "books", "n.ipynb"),
		"var (\n\tdata = \"\"\n\tlabel = \"x\" // a title\n\tscale = 1.5\n)",
		"%%\ndf := nb.Load(data, nil)\nnb.Show(label, scale/4, df, figure.Scatter(df, \"age\", \"length\", \"\"))\nnb.Provenance(df, 7)")
	source := readFile(t, path)
	const label = `"); os.Exit(3) // <b>`
	for _, out := range []string{"one", "two"} {
		mustRun(t, dir, []string{"GOPROXY=off"}, binary(), "run", "books/n.ipynb", "--out", out, "--html",
			"--set", "data=my fish.csv", "--set", "label="+label, "--set", "scale=1")
	}
	first := filepath.Join(dir, "one", "n.ipynb")
	text, figures := shown(readNotebook(t, first).Cells...)
	wantAll(t, text, label+"\n0.25\n", "9.5", "3 rows", "gonum v0.")
	wantAll(t, readFile(t, filepath.Join(dir, "one", "n.html")), "&lt;b&gt;</div>", `alt="Figure: length against age"`)
	if figures != 1 || readFile(t, path) != source {
		t.Errorf("%d figures, or the source was changed", figures)
	}
	if readFile(t, first) != readFile(t, filepath.Join(dir, "two", "n.ipynb")) {
		t.Error("two runs gave different files")
	}

	writeFile(t, filepath.Join(dir, "my fish.csv"), "age,length\n1,5\n2,8\n3,9.9\n")
	if out, err := run(dir, nil, binary(), "run", "--check", first); err == nil || !strings.Contains(out, "stale") {
		t.Errorf("changed data were not noticed: %v\n%s", err, out)
	}
}

func TestFailedCellFailsTheRun(t *testing.T) {
	begin(t)
	for name, c := range map[string][2]string{
		"must":     {"%%\nnb.Must(0, errors.New(\"no such coral\"))", "no such coral"},
		"compile":  {"%%\nnb.Show(misspelt)", "undefined: misspelt"},
		"import":   {"import \"github.com/littoral-go/littoral/pkg/grwth\"\n%%\ngrwth.Fit()", "Littoral has no package"},
		"explorer": {"%%\nnb.Explore(func(c nb.Choices) { c.Text(\"b\") }, nb.Menu(\"a\", \"x\"))", `no control is named "b"`},
	} {
		path := writeNotebook(t, filepath.Join(t.TempDir(), "n.ipynb"), c[0])
		source := readFile(t, path)
		out, err := run(checkout, []string{"GOPROXY=off"}, binary(), "run", path, "--in-place")
		if err == nil || !strings.Contains(out, c[1]) || strings.Contains(out, "goroutine") || readFile(t, path) != source {
			t.Errorf("%s: %v\n%s", name, err, out)
		}
	}
}

func TestCachedFollowsEditsBetweenCells(t *testing.T) {
	begin(t)
	const call = "%%\nfmt.Println(nb.Cached(work, 2, 3))"
	steps := [][2]string{
		{`func offset() int { return 10 }
func work(_ context.Context, a, b int) (int, error) { fmt.Print("computed "); return a*b + offset(), nil }
` + call, "computed 16"},
		{"func unrelated() {}\n" + call, "16"},
		{"func offset() int { return 20 }\n" + call, "computed 26"},
		{"// fails\n%%\nnb.Must(0, errors.New(\"oh\"))", "oh"},
		{call, "26"},
	}
	var cells []string
	for _, step := range steps {
		cells = append(cells, step[0])
	}
	dir := t.TempDir()
	_, _ = run(checkout, nil, binary(), "run", writeNotebook(t, filepath.Join(dir, "n.ipynb"), cells...), "--out", filepath.Join(dir, "out"))
	for i, cell := range readNotebook(t, filepath.Join(dir, "out", "n.ipynb")).Cells {
		if text, _ := shown(cell); !strings.HasPrefix(text, steps[i][1]+"\n") {
			t.Errorf("cell %d shows %q, want %q", i+1, text, steps[i][1])
		}
	}
}

// The kernel must notice an edit to the library between two cells, although it
// builds the second without asking the go command.
func TestCheckoutIsLive(t *testing.T) {
	begin(t)
	dir := filepath.Join(t.TempDir(), "a checkout, edited")
	for _, name := range []string{"go.mod", "go.sum", "internal/release/release.go"} {
		writeFile(t, filepath.Join(dir, name), readFile(t, filepath.Join(checkout, name)))
	}
	if err := os.CopyFS(filepath.Join(dir, "cmd/littoral/internal/shim"), os.DirFS("../internal/shim")); err != nil {
		t.Fatal(err)
	}
	writeFile(t, filepath.Join(dir, "pkg/tide/tide.go"), "package tide\nconst Height = 1\n")
	const show = "%%\nfmt.Println(tide.Height)"
	path := writeNotebook(t, filepath.Join(dir, "n.ipynb"), show, show+"\nfmt.Println(2)",
		"%%\nos.WriteFile(\"pkg/tide/tide.go\", []byte(\"package tide\\nconst Height = 3\\n\"), 0o644)", show)
	mustRun(t, dir, nil, binary(), "run", path, "--in-place")
	if text, _ := shown(readNotebook(t, path).Cells...); strings.Join(strings.Fields(text), " ") != "1 1 2 3" {
		t.Errorf("the cells show %q", text)
	}
}

func TestCellCanAddAModule(t *testing.T) {
	begin(t)
	// Set-up has fetched this module for GoNB, and the library does not require it.
	modules := strings.TrimSpace(mustRun(t, checkout, nil, "go", "env", "GOMODCACHE"))
	env := []string{"GOPROXY=file://" + filepath.ToSlash(modules) + "/cache/download", "GOSUMDB=off"}
	path := writeNotebook(t, filepath.Join(t.TempDir(), "n.ipynb"),
		"import \"github.com/janpfeifer/must\"\n%%\nnb.Show(must.M1(strconv.Atoi(\"41\")) + 1)")
	mustRun(t, checkout, env, binary(), "run", path, "--in-place")
	text, _ := shown(readNotebook(t, path).Cells...)
	wantAll(t, text, "42")
}

func TestRegisteredKernelRunsInAnotherJupyter(t *testing.T) {
	begin(t)
	dir := t.TempDir()
	env := []string{"JUPYTER_DATA_DIR=" + filepath.Join(dir, "my jupyter"), "GOPROXY=off"}
	mustRun(t, checkout, env, binary(), "kernel")
	wantAll(t, mustRun(t, checkout, env, binary(), "doctor"), "my jupyter")
	path := writeNotebook(t, filepath.Join(dir, "n.ipynb"), "%%\nnb.Explore(func(c nb.Choices) { nb.Show(c.Int(\"n\") * 6) }, nb.Slider(\"n\", 0, 9, 1, 7))")
	mustRun(t, dir, env, privatePython(t), "-m", "nbconvert", "--execute", "--inplace", path)
	text, _ := shown(readNotebook(t, path).Cells...)
	wantAll(t, text, "42")
	mustRun(t, checkout, env, binary(), "kernel", "--remove")
	wantAll(t, mustRun(t, checkout, env, binary(), "doctor"), "not registered")
}

func privatePython(t *testing.T) string {
	t.Helper()
	lines := strings.Split(strings.TrimSpace(mustRun(t, checkout, nil, binary(), "setup", "--print-python")), "\n")
	return lines[len(lines)-1]
}
