package notebook

import (
	"fmt"
	"go/parser"
	"go/token"
	"strconv"
	"strings"
	"testing"
)

func ExampleSetParameters() {
	fmt.Println(SetParameters(`var group, level = "site", 0.95 // change these`, map[string]string{"group": "coast", "level": "1"}))
	// Output: var group, level = "coast", 1.0 // change these <nil>
}

func TestValuesKeepTheirType(t *testing.T) {
	for _, c := range [][3]string{ // the cell, the value given for x, and the new cell or the error
		{"var x = `é`", "a\\b", `var x = "a\\b"`},
		{"const x = -1", " 010 ", "const x = 10"},
		{"var x float64 = 1", "2.5", "var x float64 = 2.5"},
		{"var x = uint64(1)", "18446744073709551615", "var x = uint64(18446744073709551615)"},
		{"var x = math.NaN()", "1e-9", "var x = 1e-09"},
		{"var x = false", "TRUE", "var x = true"},
		{`var x = []string{"R"}`, "R, T,", `var x = []string{"R", "T"}`},
		{`var x survival.Method = "ols"`, "lols", `var x survival.Method = "lols"`},
		{"%env A b\n!ls\nvar x = 1\n%%\nx := 1", "2", "%env A b\n!ls\nvar x = 2\n%%\nx := 1"},
		{"var x = 1", "1.5", `x is a whole number, not "1.5"`},
		{"var x uint64 = 1", "-1", `x is a whole number, 0 or more, not "-1"`},
		{"var x = 0.5", "0,8", `x is a number such as 0.5, not "0,8"`},
		{"var x = 0.5", "NaN", `x is a number such as 0.5, not "NaN"`},
		{"var x = true", "yes", `x is true or false, not "yes"`},
		{"var a, b, x = 1, 2, f()", "1", `no parameter "x": the first code cell has a, b`},
		{"%%\nvar x = 1", "1", `no parameter "x": the first code cell has no line like var x = ...`},
	} {
		got, err := SetParameters(c[0], map[string]string{"x": c[1]})
		if err != nil {
			got = err.Error()
		}
		if got != c[2] {
			t.Errorf("%q in %q gave %q, want %q", c[1], c[0], got, c[2])
		}
	}
	if _, err := SetParameters("var x = (", nil); err == nil || !strings.Contains(err.Error(), "not valid Go") {
		t.Error(err)
	}
}

func FuzzTextNeverBecomesCode(f *testing.F) {
	for _, seed := range []string{"", `"; os.Exit(1) //`, "a\n!ls\n%%", "`", "\xff\x00", `C:\data\`} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, value string) {
		cell, err := SetParameters(`var x = ""`, map[string]string{"x": value})
		if err == nil {
			_, err = parser.ParseFile(token.NewFileSet(), "", "package main;"+cell, 0)
		}
		if back, _ := strconv.Unquote(strings.TrimPrefix(cell, "var x = ")); err != nil || back != value || strings.Contains(cell, "\n") {
			t.Errorf("%q gave %q, %v", value, cell, err)
		}
	})
}
