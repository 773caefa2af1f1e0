package kernel_test

import (
	"bytes"
	"encoding/json"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/littoral-go/littoral/cmd/littoral/e2e"
)

// A cell is code, the status of its reply, and a pattern for all that it shows.
type cell struct{ code, status, shows string }

// A step is cells that are sent together, as by Run All.
type step []cell

func ok(code, shows string) step    { return step{{code, "ok", shows}} }
func fails(code, shows string) step { return step{{code, "error", shows}} }

// play runs the steps in one kernel, whose working folder is dir, as JupyterLab would.
func play(t *testing.T, dir string, steps ...step) {
	t.Helper()
	prefix := t.TempDir()
	e2e.MustRun(t, e2e.Checkout, nil, e2e.Binary(), "kernel", "--prefix", prefix)
	playIn(t, prefix, nil, dir, steps...)
}

// playIn is play for the kernel that is registered in prefix. env adds to its environment.
func playIn(t *testing.T, prefix string, env []string, dir string, steps ...step) {
	t.Helper()
	codes := make([][]string, len(steps))
	for i, s := range steps {
		for _, c := range s {
			codes[i] = append(codes[i], c.code)
		}
	}
	input, _ := json.Marshal(codes)
	cmd := exec.Command(e2e.PrivatePython(t), filepath.Join(e2e.Checkout, "cmd/littoral/e2e/kernel/testdata/session.py"))
	cmd.Dir, cmd.Stdin = dir, bytes.NewReader(input)
	cmd.Env = append(cmd.Environ(), "JUPYTER_PATH="+filepath.Join(prefix, "share", "jupyter"), "GOPROXY=off", "PYTHONUTF8=1")
	cmd.Env = append(cmd.Env, env...)
	var log strings.Builder
	cmd.Stderr = &log
	output, err := cmd.Output()
	var results []struct{ Status, Text string }
	if err != nil || json.Unmarshal(output, &results) != nil {
		t.Fatalf("%v\n%s\n%s", err, output, &log)
	}
	for i, want := range slices.Concat(steps...) {
		got := results[i]
		if !strings.HasPrefix(want.shows, "Compiling") { // on a busy machine any cell may say so
			got.Text = regexp.MustCompile("Compiling the library.*\n?").ReplaceAllString(got.Text, "")
		}
		if got.Status != want.status || !regexp.MustCompile(`(?s)^(?:`+want.shows+`)$`).MatchString(got.Text) {
			t.Errorf("cell %d:\n%s\ngave %s, want %s and %q:\n%s", i+1, want.code, got.Status, want.status, want.shows, got.Text)
		}
		if got.Status == "error" && !strings.Contains(got.Text, "panic") &&
			(strings.Count(got.Text, "\n") >= 8 || regexp.MustCompile(`package main|flag\.Parse|gonb_|main\.go`).MatchString(got.Text)) {
			t.Errorf("cell %d shows scaffolding, or over eight lines:\n%s", i+1, got.Text)
		}
	}
}

func TestRunAllStopsAndNothingUsesASupersededValue(t *testing.T) {
	e2e.Begin(t)
	const show = "%%\nfmt.Println(group)"
	play(t, t.TempDir(),
		step{{"var (\n\tgroup = \"site\"\n\tage = 3\n)\nfunc label() string { return \"by \" + group }", "ok", ""}, {show, "ok", "site"}},
		step{{"var (\n\tgroup = coast\n\tage = 3\n)", "error", `Line 2:  group = coast\n.*quotes: "coast".*`}, {show, "aborted", ""}, {"var age = 4", "aborted", ""}},
		fails(show, `Not run: this cell uses group, .*Cell \[3\].*`),
		fails("%%\nfmt.Println(label())", `Not run: this cell uses group \(through label\).*`),
		ok("%%\ngroup := 1\nfmt.Println(age, group)", "3 1"),
		step{{`var group = "coast"`, "ok", ""}, {"%%\nfmt.Println(label())", "ok", "by coast"}},
		// A cell that is built keeps its declarations, even if it then fails.
		step{{"var age = 5\n%%\nnb.Must(0, errors.New(\"oh\"))", "error", "oh\nexit status 1"}, {show, "aborted", ""}},
		ok("%%\nfmt.Println(age)", "5"),
		// Work that has asked for the interrupt and then ignores it is ended as well.
		step{{"%%\nnb.Context()\nfmt.Println(\"interrupt me\")\ntime.Sleep(time.Hour)", "error", ".*interrupted.*"}, {show, "aborted", ""}},
		ok(show, "coast"),
	)
}

func TestALongWaitIsExplainedAndInputGetsThrough(t *testing.T) {
	e2e.Begin(t)
	play(t, t.TempDir(),
		ok("%%\nnb.Show(1)", "1"),
		// Holding this lock is what compiling the library looks like.
		ok("import \"github.com/gofrs/flock\"\n%%\nflock.New(os.Getenv(\"GONB_TMP_DIR\") + \"/_build/lock\").Lock()\ntime.Sleep(3 * time.Second)", "Compiling the library.*"),
		ok("%with_inputs\n!read name && echo \"hello $name\"", "hello coral"),
	)
}

func TestEveryRequestHasAReply(t *testing.T) {
	e2e.Begin(t)
	prefix := t.TempDir()
	e2e.MustRun(t, e2e.Checkout, nil, e2e.Binary(), "kernel", "--prefix", prefix)
	said := e2e.MustRun(t, prefix, []string{"JUPYTER_PATH=" + filepath.Join(prefix, "share", "jupyter")}, e2e.PrivatePython(t), "-c", `
import jupyter_client
with jupyter_client.run_kernel(kernel_name="littoral", startup_timeout=180) as client:
    client.is_complete("for {")
    client.history(hist_access_type="tail", n=5)
    client.comm_info()
    client.shell_channel.send(client.session.msg("novel_request"))
    kind = None
    while kind != "novel_reply":
        reply = client.get_shell_msg(timeout=180)
        print(kind := reply["msg_type"], sorted(reply["content"].items()))`)
	e2e.WantAll(t, said, `is_complete_reply [('indent', '\t'), ('status', 'incomplete')]`,
		"history_reply [('history', []), ('status', 'ok')]", "comm_info_reply [('comms', {}), ('status', 'ok')]", "('status', 'error')")
}

func TestStatementsNeedNoMarker(t *testing.T) {
	e2e.Begin(t)
	play(t, t.TempDir(),
		ok("y := 3", ""),
		ok("z := twice(y)\nfunc twice(n int) int { return 2 * n }\nfmt.Println(y, z)", "3 6"),
		fails("fmt.Println(z)", `.*made in cell \[2\].*var z = .*`),
		ok("y = y + 1", ""),
		fails("fmt.Println(y)", "Not run: .*the change ended with that cell.*"),
		ok("y := 7\nfmt.Println(y, 1/2)", `Line 2: in Go, 1 / 2 is 0.*write 1.0/2.\n7 0`),
		fails("var none []int\nfmt.Println(none[y])", `panic.*Cell \[7\] Line 2 .*Go counts from 0.*`),
		// On a busy machine a panic arrives a word at a time, as this does.
		ok("\n_, file, line, _ := runtime.Caller(0)\nfor _, word := range []string{\"panic: \", \"\\n\\t\", file, \":\", fmt.Sprint(line), \"\\nend\"} {\n"+
			"os.Stderr.WriteString(word)\ntime.Sleep(50 * time.Millisecond)\n}", `panic.*Cell \[8\] Line 2 .*end`),
	)
}

func TestSlipsAreCuredAndTabLists(t *testing.T) {
	e2e.Begin(t)
	const fit = "%%\nfit := nb.Must(growth.Fit(data.Balanophyllia(), growth.Model{Formula: \"length ~ vonbert0(age)\"}))\n"
	play(t, t.TempDir(),
		ok(fit+"fit.‸", `.* Fingerprint .* Predict .*`),
		ok("%%\ngrowth.Fit(df, growth.Model{Form‸", `Formula`),
		fails("x <- c(1,2,3)\nmean(x)", `Line 1:  x <- c\(1,2,3\)\n.*x := \[\]float64\{1,2,3\}`),
		fails(fit+"nb.Show(fit.Residual())", `Line 3:  nb.Show\(fit.Residual\(\)\)\n.*Did you mean Residuals\?`),
		fails("%%\nm := growth.Model{\n\tFormula: \"y ~ a\"\n}", `Line 3:  Formula: "y ~ a"\n.*comma is missing.*`),
		fails("%%\nanswer := 1900\nnb.Check(\"n\", answer, 1900, 10)", `Line 3: .*on line 2: answer := 1900\.0`),
		ok("func size() int { return 1 }\nfunc double() int { return 2 * size() }", ""),
		fails("func size() float64 { return 1 }", `In an earlier cell:  func double.*`),
		fails("var double = 2", `double is declared twice.*%rm double`),
	)
}

func TestCachedIsNeverStale(t *testing.T) {
	e2e.Begin(t)
	dir := t.TempDir()
	e2e.WriteFile(t, filepath.Join(dir, "tide", "go.mod"), "module tide\ngo 1.26\n")
	const tide = "package tide\nfunc Height() int { return deep() }\n//go:noinline\nfunc deep() int { return 1 }\n"
	e2e.WriteFile(t, filepath.Join(dir, "tide", "tide.go"), tide)
	const total, height = "fmt.Println(nb.Cached(total, 0, 0))\n", "%%\nfmt.Println(nb.Cached(height, 0, 0))\n"
	play(t, dir,
		ok(`var xs, column = []float64{1, 2}, series.Floats([]float64{10})
func offset() float64 { return 100 }
func total(_ context.Context, _, _ int) (float64, error) { fmt.Print("computed "); return floats.Sum(xs) + column.Sum() + offset(), nil }
%%
`+total, "computed\\s+113"),
		ok("func unrelated() { figure.Curves(nil) }\nvar early = nb.Cached(total, 0, 0)\n%%\nfmt.Println(early)", "113"),
		ok("%%\nalias := xs\nfloats.Scale(2, alias)\n"+total+"column.Elem(0).Set(20)\n"+total+total, `computed\s+116\s+computed\s+126\s+126`),
		ok("%rm early\nfunc offset() float64 { return 200 }\n%%\n"+total, `.*computed\s+213`),

		ok(`type linear struct{}
func (linear) at() int { return 1 }
func apply[T interface{ at() int }](context.Context, int, int) (int, error) { var t T; return t.at(), nil }
func conv[T int | float64](_ context.Context, a, b float64) (float64, error) { return float64(T(a) / T(b)), nil }
func plain(ctx context.Context, a, b int) (int, error) { return apply[linear](ctx, a, b) }
%%
fmt.Println(nb.Cached(apply[linear], 0, 0), nb.Cached(plain, 0, 0), nb.Cached(conv[int], 1, 2), nb.Cached(conv[float64], 1, 2))`, `Not cached.*1 1 0 0\.5`),
		ok("func (linear) at() int { return 2 }\n%%\nfmt.Println(nb.Cached(apply[linear], 0, 0), nb.Cached(plain, 0, 0))", `Not cached[^\n]*\n2 2`),
		ok(`func bump(context.Context, int, int) (int, error) { xs[0]++; return 0, nil }
func clock(context.Context, int, int) (int, error) { return time.Now().Year(), nil }
%%
nb.Cached(bump, 0, 0)
nb.Cached(clock, 0, 0)`, `Not cached: the function changes.*Not cached: it uses time.Now.*`),
		ok(`func save(context.Context, int, int) (int, error) { return 0, table.New("", table.Text("a")).Save("t.csv") }`, ""),
		ok("%%\nfor range 2 { nb.Cached(save, 0, 0); nb.Must(0, os.Remove(\"t.csv\")) }", `(Not cached: it uses the method Save[^\n]*\n?){2}`),

		// The module is edited while a cell runs: that cell still has the old code, and the next the new.
		ok("!*go mod edit -require tide@v0.0.0 -replace tide=\"$GONB_DIR/tide\"\nimport \"tide\"\n"+
			"func height(context.Context, int, int) (int, error) { fmt.Print(\"computed \"); return tide.Height(), nil }\n"+
			"%%\nos.WriteFile(\"tide/tide.go\", []byte(`"+strings.Replace(tide, "return 1", "return 2", 1)+"`), 0o644)\nfmt.Println(nb.Cached(height, 0, 0))", `.*1`),
		ok(height, `computed\s+2`),
		ok(height, `2`),
		ok("!*go mod edit -droprequire tide -dropreplace tide && go work init . \"$GONB_DIR/tide\"\n"+
			"!sed -i.old 's/return 2/return 3/' tide/tide.go && sleep 0.1\n"+height, `.*computed\s+3`),
	)
}
