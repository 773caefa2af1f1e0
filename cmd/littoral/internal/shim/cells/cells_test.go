package cells

import (
	"go/build"
	"io"
	"maps"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"

	"pgregory.net/rapid"

	"github.com/littoral-go/littoral/internal/release"
)

type testLibrary map[string]string

var library = testLibrary{"fmt": "fmt", "math": "math", "time": "time", "nb": release.Module + "/kernelext/nb",
	"growth": release.Module + "/pkg/growth", "data": release.Module + "/data"}

var archives = sync.OnceValue(func() map[string]string {
	listing, _ := exec.Command("go", slices.Concat([]string{"list", "-export", "-f", "{{.ImportPath}}={{.Export}}"},
		slices.Collect(maps.Values(library)))...).Output()
	found := map[string]string{}
	for line := range strings.Lines(string(listing)) {
		path, archive, _ := strings.Cut(strings.TrimSpace(line), "=")
		found[path] = archive
	}
	return found
})

func (l testLibrary) Path(name string) string                 { return l[name] }
func (l testLibrary) Names() []string                         { return slices.Sorted(maps.Keys(l)) }
func (l testLibrary) Root() string                            { return build.Default.GOROOT }
func (l testLibrary) Open(path string) (io.ReadCloser, error) { return os.Open(archives()[path]) }

// after returns a notebook in which the cells have been run. One that starts with "✗" fails to build.
func after(texts ...string) *Notebook {
	n := NewNotebook(library)
	for i, text := range texts {
		text, fails := strings.CutPrefix(text, "✗")
		plan := n.Plan(Read(text))
		n.Record(plan, i+1, !fails && plan.Refusal == nil)
	}
	return n
}

const earlier = `var group, count = "site", 3
func fit() *growth.Result { return nb.Must(growth.Fit(data.Balanophyllia(), growth.Model{})) }
%%
mine := 2
nb.Show(mine)`

func TestSlips(t *testing.T) {
	n := after(earlier)
	for _, c := range [][3]string{ // the cell, the line to be quoted, and the cure
		{"x <- 5", "x <- 5", "x := 5"},
		{"%%\nsites <- c(\"a\", \"b\")", "sites <-", `sites := []string{"a", "b"}`},
		{"x = [1, 2, 3]\nprint(x)", "x = [", "x := []float64{1, 2, 3}"},
		{"x = 5", "x = 5", "write := in place of ="},
		{"# a note\nx := 1", "# a note", "// a note"},
		{"x := 1 # a note", "x := 1", "Change # to //"},
		{"library(nlme)", "library", "Leave the line out"},
		{"import numpy as np", "import numpy", "Leave the line out"},
		{"def f(x):\n    return x", "def f", "func f(x float64)"},
		{"f <- function(x) {\n  x + 1\n}", "f <-", "func f(x float64)"},
		{"for (i in 1:10) {\n print(i)\n}", "for (i", "for i := 1;"},
		{"xs := []int{1}\nfor x in xs:\n    print(x)", "for x", "for _, x := range xs"},
		{"if count > 2:\n    print(count)", "if count", "if count > 2 { ... }"},
		{"df <- read.csv(\"a.csv\")", "df <-", "frame.Read"},
		{"%%\nnb.Show(df$age)", "df$age", `df.Col("age")`},
		{"var group = 'coast'", "'coast'", `Write: "coast"`},
		{"var group = “coast”", "coast", "straight"},
		{"var group = \"coast", "coast", "closing quote"},
		{"var on = TRUE", "TRUE", "write: true"},
		{"%%\nnb.Show(mean([]float64{1}))", "mean(", "stat.Mean"},
		{"%%\nnb.Show(2.5 ** 2)", "**", "math.Pow(2.5, 2)"},
		{"%%\nx := 2.5\nnb.Show(x ^ 2)", "x ^ 2", "math.Pow"},
		{"%%\nnb.Show(growth.Model{Formula: length ~ vonbert(age)})", "~", "double quotes"},
		{"%%\nnb.Show(growth.Model{Formula = \"y ~ a\"})", "Formula =", `Formula: "y ~ a"`},
		{"%%\nnb.Show(math.Pow(2, y = 3))", "y = 3", "go by their order"},
		{"%%\nnb.Show(growth.Model{\n\tFormula: \"y ~ a # b\"\n\tGroup: group,\n})", "Formula:", "comma is missing at the end"},
		{"%%\nnb.Show(1,\n\t2\n)", "2", "comma is missing at the end"},
		{"%%\nnb.Show(fit()\nnb.Show(2)", "nb.Show(fit()", "Add its )"},
		{"%%\nif count > 1 {\n\tnb.Show(2)", "if count", "Add its }"},
		{"%%\nnb.Show(2)\n}", "}", "too many"},
		{"%%\nif count = 1 {\n}", "if count", "write =="},
		{"%%\nif count > 1 {\n}\nelse {\n}", "else", "} else {"},
		{"%%\nfunc f() {}", "func f", "Move it above"},
		{"nb.Show(1)\n%%\nnb.Show(2)", "nb.Show(1)", "below the %%"},
		{"vra group = \"coast\"", "vra", `var group = "coast"`},
		{" %%\nnb.Show(1)", "%%", "no space before"},
		{"func f(x) { return x }", "func f", "a type"},
		{"func g(x float64) float64 { x * 2 }", "func g", "return x * 2"},
		{"%%\nif true and false {\n}", "and", "&&"},
		{"%%\nnb.Show([]float64{1} * 2)", "* 2", "Use a loop"},
		{"%%\nnb.Show(\"n is \" + count)", "+ count", "fmt.Sprint"},
		{"var group = date", "date", `quotes: "date". Otherwise`},
		{"import \"math/rnd\"\n%%\nrnd.Int()", "math/rnd", "spelling of the import"},
		{"var x := 3", "var x", "Change := to ="},
		{"%%\nx := 1\ny := 2\nnb.Show(x)", "y := 2", "nb.Show(y)"},
		{"%%\nresult := fit()\nnb.Show(reslut)", "reslut", "Did you mean result?"},
		{"%%\nnb.Show(fit().loglik)", "loglik", "Did you mean LogLik?"},
		{"%%\nnb.Show(fit.LogLik)", "fit.LogLik", "fit().LogLik"},
		{"%%\nnb.show(1)", "nb.show", "Did you mean Show?"},
		{"%%\nnb.Shwo(1)", "nb.Shwo", "Did you mean Show?"},
		{"%%\nnb.Show(grwoth.Model{})", "grwoth", "Did you mean growth?"},
		{"var m = growth.Model{Formla: \"y\"}", "Formla", "Did you mean Formula?"},
		{"var m = growth.Model{formula: \"y\"}", "formula", "Did you mean Formula?"},
		{"var m = growth.Model{Fixed: \"K ~ T\"}", "Fixed", `[]string{"K ~ T"}`},
		{"%%\nnb.Show(mine)", "mine", "made in cell [1]"},
		{"%%\nanswer := 1900\nnb.Check(\"n\", answer, 1, 1)", "nb.Check", "line 2: answer := 1900.0"},
		{"%%\nnb.Show(fit().Sigma / count)", "/ count", "float64(count)"},
		{"%%\nx := 1\nx = 2.5\nnb.Show(x)", "x = 2.5", "x := 3.0"},
		{"%%\nf := growth.Fit(data.Balanophyllia(), growth.Model{})\nnb.Show(f)", "f :=", "nb.Must(growth.Fit(...))"},
		{"fit().Sigma + 1", "fit()", "nb.Show(fit().Sigma + 1)"},
		{"%%\nx := 1\nx := 2\nnb.Show(x)", "x := 2", "write = in place"},
		{"%%\nnb.Show(math.Pow(2))", "Pow(2)", "It takes (float64, float64)"},
	} {
		lines := n.Explain(n.Plan(Read(c[0])), "./main.go:1:1: no", nil)
		text := strings.Join(lines, "\n")

		if len(lines) == 0 || len(lines) > 8 || !strings.HasPrefix(lines[0], "Line ") || !strings.Contains(lines[0], c[1]) || !strings.Contains(text, c[2]) {
			t.Errorf("%s\nshould quote %q and say %q:\n%s", c[0], c[1], c[2], text)
		}
	}
}

func TestTraps(t *testing.T) {
	for cell, want := range map[string]string{
		"var x = 7 / 2": "Line 1: in Go, 7 / 2 is 3, since whole numbers divide to a whole number. For 3.5, write 7.0/2.",
		"%%\n\nf(10^3)": "Line 3: in Go, 10 ^ 3 is 9, since ^ is not a power. Write math.Pow(10, 3).",
		"%% f(1)":       "Line 1: code on the same line as %% is not run. Start it on the next.",
		"%% -n=2\nf(6/2, 1.0/2, n/2, 1/0, 0xF^1)": "",
	} {
		if got := strings.Join(after().Plan(Read(cell)).Warnings, "\n"); got != want {
			t.Errorf("%q warns %q, want %q", cell, got, want)
		}
	}
}

func TestArrangement(t *testing.T) {
	n := after(earlier)
	for cell, want := range map[string]string{
		"%%\nx := 1":                         "%%\nx := 1",
		"var x = 1 // a\n\nfunc f() {}":      "var x = 1 // a\n\nfunc f() {}",
		"y := 3":                             "var y = 3",
		"group := \"coast\"\n%%\nf(group)":   "var group = \"coast\"\n%%\nf(group)",
		"xs := []int{\n1,\n}":                "var xs = []int{\n1,\n}",
		"xs := []int{1}\nf(xs)":              "%%\nxs := []int{1}\nf(xs)\n_ = xs",
		"y := 3\ny++":                        "%%\ny := 3\ny++\n_ = y",
		"y := f()":                           "%%\ny := f()\n_ = y",
		"time := 3":                          "%%\ntime := 3\n_ = time",
		"fit := 3":                           "%%\nfit := 3\n_ = fit",
		"f(count)\ncount := 4":               "%%\nf(count)\ncount := 4\n_ = count",
		"!ls\nf()\nvar v = 1\nfunc f() {\n}": "!ls\nfunc f() {\n}\n%%\n\nf()\nvar v = 1\n_ = v",
		"for i := 0; i < 2; i++ {\n}":        "%%\nfor i := 0; i < 2; i++ {\n}",
		"func() {}()":                        "%%\nfunc() {}()",
	} {
		if got := n.Plan(Read(cell)).Code; got != want {
			t.Errorf("%q became %q, want %q", cell, got, want)
		}
	}
}

func TestWhatAFailedCellSupersedes(t *testing.T) {
	const first = "var (\ngroup = \"site\"\nage = 3\n)\nconst k = 1\ntype T struct{}\nfunc (T) at() int { return k }\nfunc f() int { age := T{}.at(); return age }"
	for _, c := range []struct {
		cells []string
		stale string // of group, age and f
	}{
		{[]string{"✗var group = coast"}, "group"},
		{[]string{"✗var (\n  group = coast // edited\n  age   = 3\n)"}, "group"},
		{[]string{"✗var (\ngroup = \"coast\nage = 4\n)"}, "group age"},
		{[]string{"✗var group = \"coast\"\n%%\noops"}, "group"},
		{[]string{"✗group <- \"coast\""}, "group"},
		{[]string{"✗vra group = \"coast\""}, "group"},
		{[]string{"✗var group \"coast\""}, "group"},
		{[]string{"✗const k = one"}, "f"},
		{[]string{"✗func (t T) at() int { return 2"}, "f"},
		{[]string{"✗func (t T) at() int { return 2", "func (T) at() int { return 2 }"}, ""},
		{[]string{"✗func f() int {\ngroup := 1\nreturn group +"}, "f"},
		{[]string{"✗%%\ngroup = coast"}, ""},
		{[]string{"✗var group = coast", "var group = \"coast\""}, ""},
		{[]string{"✗var group = coast", "%rm group"}, ""},
		{[]string{"✗var group = coast", "var age = 4\n%%\nprint(group)"}, "group age"},
		{[]string{"age = 4"}, "age"},
		{[]string{"%%\nage = 4"}, ""},
	} {
		n := after(append([]string{first}, c.cells...)...)
		var stale []string
		for _, name := range []string{"group", "age", "f"} {
			if n.Plan(Read("%%\n_ = "+name)).Refusal != nil {
				stale = append(stale, name)
			}
		}
		if got := strings.Join(stale, " "); got != c.stale {
			t.Errorf("after %q, %q are refused, want %q", c.cells, got, c.stale)
		}
	}
}

func TestCompletion(t *testing.T) {
	n := after(earlier)
	for cell, want := range map[string]string{
		"%%\nf := fit()\nf.‸":                        "Predict",
		"fit().‸":                                    "LogLik",
		"%%\n// ω𝛚\nnb.Show(fit().logl‸)":            "LogLik",
		"%%\nnb.Show(1, fit().‸\nnb.Show(2)":         "Sigma",
		"%%\nfor range 2 {\n\tif fit().‸":            "Converged",
		"%%\nfit().Model.‸":                          "Formula",
		"%%\ngrowth.Fi‸":                             "Fit",
		"var m = growth.Model{\n\tGroup: \"\",\n\t‸": "Formula",
		"%%\nlocal := 1\nnb.Show(lo‸)":               "local",
		"%%\nnb.Show(gro‸)":                          "growth",
		"%%\ngrowth.Model{Group: gro‸}":              "group",
		"%%\nnb.Show(\"fit().‸\")":                   "",
	} {
		before, _, _ := strings.Cut(cell, "‸")
		matches, start := n.Complete(strings.Replace(cell, "‸", "", 1), len([]rune(before)))
		typed := string([]rune(before)[start:])
		if want == "" && len(matches) > 0 || want != "" && !slices.Contains(matches, want) || !strings.HasPrefix(strings.ToLower(want), strings.ToLower(typed)) {
			t.Errorf("%q offers %q for %q, want %q", cell, matches, typed, want)
		}
	}
}

func TestHelp(t *testing.T) {
	n := after(earlier)
	for cell, want := range map[string]string{
		"%%\nnb.Sh‸ow(1)":                 `^func nb.Show\(items \.\.\.any\)\nShow displays`,
		"%%\nnb.Show(1, ‸":                `Show displays`,
		"x := math.Pow(2, 3‸)":            `Pow returns x\*\*y`,
		"fit().Predict‸":                  `Predict\(df dataframe.DataFrame.*\nPredict `,
		"var m = growth.Model{‸}":         `^type Model struct \{.*// .*\tFormula +string`,
		"var m = growth.Model{Group‸: 1}": `^field Group string\n.+`,
		"%%\nnb.Show(count‸)":             `^var count int\n$`,
		"%%\n‸":                           `^\n$`,
	} {
		declaration, comment := n.Help(strings.Replace(cell, "‸", "", 1), strings.Index(cell, "‸"))
		if got := declaration + "\n" + comment; !regexp.MustCompile("(?s)" + want).MatchString(got) {
			t.Errorf("%q gives %q, want %q", cell, got, want)
		}
	}
}

// A panic here would end the kernel, and lose the notebook's state.
func TestNothingTypedPanics(t *testing.T) {
	parts := strings.Split("var |func |type |const |import |if |for |x|group|f| |\n|\n|%%\n|%rm |!|(|)|{|}|[|]|:=|=|<-|,|.|;|\"|`|'|1|/|//|/*|\\|ω|\r|*", "|")
	rapid.Check(t, func(t *rapid.T) {
		for range 2 {
			text := strings.Join(rapid.SliceOfN(rapid.SampledFrom(parts), 0, 14).Draw(t, "cell"), "")
			n := after("var group = 1\nfunc f() {}", "✗"+text, text)
			n.Complete(text, len(text)/2)
			n.Help(text, len(text)/2)
			if lines := n.Explain(n.Plan(Read(text)), "main.go:1:1: no", nil); len(lines) > 8 {
				t.Fatal(lines)
			}
		}
	})
}
