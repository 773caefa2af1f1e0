package memo

import (
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/go-gota/gota/dataframe"
)

type model struct {
	Formula string
	Start   map[string]float64
	hidden  *float64
}

type ring struct{ next *ring }

func TestKeysFollowContent(t *testing.T) {
	// Each call makes the same contents at new addresses.
	cases := func() map[string][]any {
		fish := func(length string) dataframe.DataFrame {
			return dataframe.LoadRecords([][]string{{"age", "length"}, {"1", length}})
		}
		loop := &ring{}
		loop.next = loop
		return map[string][]any{
			"plain":                {math.Sqrt, fish("5.5"), model{Formula: "a"}},
			"another function":     {math.Cbrt, fish("5.5"), model{Formula: "a"}},
			"an edited file":       {math.Sqrt, fish("5.500000001"), model{Formula: "a"}},
			"a renamed column":     {math.Sqrt, fish("5.5").Rename("size", "length"), model{Formula: "a"}},
			"an edited model":      {math.Sqrt, fish("5.5"), model{Formula: "b"}},
			"starting values":      {math.Sqrt, fish("5.5"), model{Formula: "a", Start: map[string]float64{"a": 1, "b": 2, "c": 3}}},
			"exchanged values":     {math.Sqrt, fish("5.5"), model{Formula: "a", Start: map[string]float64{"a": 2, "b": 1, "c": 3}}},
			"an unexported field":  {math.Sqrt, fish("5.5"), model{Formula: "a", hidden: new(0.0)}},
			"behind a pointer":     {math.Sqrt, fish("5.5"), model{Formula: "a", hidden: new(1.0)}},
			"one cut of a text":    {[]string{"ab", "c"}},
			"another cut":          {[]string{"a", "bc"}},
			"a number":             {1},
			"that of another type": {uint(1)},
			"a cycle":              {loop},
		}
	}
	seen, again := map[string]string{}, cases()
	for name, values := range cases() {
		key, err := (&Code{Library: "1"}).Key(values...)
		check(t, err)
		if other, taken := seen[key]; taken {
			t.Errorf("%s and %s share a key", name, other)
		}
		seen[key] = name
		if same, _ := (&Code{Library: "1"}).Key(again[name]...); same != key {
			t.Errorf("%s has two keys", name)
		}
		if later, _ := (&Code{Library: "2"}).Key(values...); later == key {
			t.Errorf("%s keeps its key in another library", name)
		}
	}
	for _, value := range []any{func() {}, make(chan int), new(strings.Builder).String} {
		if _, err := new(Code).Key(value); err == nil {
			t.Errorf("a %T has a key", value)
		}
	}
}

func write(t *testing.T, path, content string) string {
	t.Helper()
	check(t, os.MkdirAll(filepath.Dir(path), 0o700))
	check(t, os.WriteFile(path, []byte(content), 0o600))
	return path
}

func TestNotebookCodeThatAResultDependsOn(t *testing.T) {
	const cell = `package main
const ( low = iota; high )
var scale = 2.0
type curve struct{}
func (curve) at() float64 { return 7 }
func helper() float64 { return scale * high }
func work() float64 { unrelated := 3.0; return unrelated + helper() + curve{}.at() }
func unrelated() { println("a") }
func main() { work() }`
	code := func(source string) (string, error) {
		return (&Code{Cell: write(t, filepath.Join(t.TempDir(), "main.go"), source)}).declaration("work")
	}
	first, err := code(cell)
	check(t, err)
	for _, c := range []struct{ old, new, want string }{
		{`"a"`, `"b"`, "same"},
		{"{ work() }", "{ println(work()) }", "same"},
		{"3.0", "4.0", "changed"},
		{"scale * high", "scale / high", "changed"},
		{"2.0", "2.5", "changed"},
		{"return 7", "return 8", "changed"},
		{"iota; high", "iota; middle; high", "changed"},
		{"func unrelated()", "func init()", "changed"},
		{"{ work() }", "{ scale++; work() }", "uses the variable scale"},
		{"{ work() }", "{ set(&scale); work() }", "uses the variable scale"},
		{"return 7", `frame.Read("a.csv"); return 7`, "calls frame.Read"},
		{"return 7", `os.ReadFile("a.csv"); return 7`, "calls os.ReadFile"},
	} {
		got := "changed"
		if text, err := code(strings.Replace(cell, c.old, c.new, 1)); err != nil {
			got = err.Error()
		} else if text == first {
			got = "same"
		}
		if !strings.Contains(got, c.want) {
			t.Errorf("%s for %s: %s, want %s", c.new, c.old, got, c.want)
		}
	}
}

func TestSourceDigestFollowsTheLibraryAndItsModules(t *testing.T) {
	dir, last := t.TempDir(), ""
	for _, c := range []struct {
		file, content string
		changes       bool
	}{
		{"cell/go.mod", "module a\nrequire x v1.0.0", true},
		{"cell/go.mod", "module b\nrequire x v1.0.0", false},
		{"cell/go.mod", "module b\nrequire x v1.0.1", true},
		{"pkg/growth/fit.go", "1", true},
		{"pkg/growth/fit.go", "2", true},
		{"data/sample.csv", "1", true},
		{"pkg/growth/fit_test.go", "1", false},
		{"notebooks/mine.ipynb", "1", false},
	} {
		write(t, filepath.Join(dir, c.file), c.content)
		sum, err := SourceDigest(dir, filepath.Join(dir, "cell"))
		check(t, err)
		if (sum != last) != c.changes {
			t.Errorf("writing %q to %s: changed is %v", c.content, c.file, sum != last)
		}
		last = sum
	}
}
