package formula_test

import (
	"slices"
	"testing"

	"github.com/littoral-go/littoral/pkg/formula"
)

// The expected values and slopes, at a = 2 and x = 1, 2, 3, are worked by hand.
func TestChoicesRowByRow(t *testing.T) {
	for text, want := range map[string][2][]float64{
		"min(a, x)":                       {{1, 2, 2}, {0, 1, 1}},
		"pmax(x, a, 2.5)":                 {{2.5, 2.5, 3}, {0, 0, 0}},
		"a*(x > 1) + (x == 3)":            {{0, 2, 3}, {0, 1, 1}},
		"(x != 2) + (x <= 1)*a":           {{3, 0, 1}, {1, 0, 0}},
		"ifelse(x >= 2, a, log(-1)^0)":    {{1, 2, 2}, {0, 1, 1}},
		"ifelse(x < 3, a*x, sqrt(x - 3))": {{2, 4, 0}, {1, 2, 0}},
		"abs(x - a) + offset(x)":          {{2, 2, 4}, {1, 0, -1}},
	} {
		e, err := formula.ParseExpr(text)
		if err != nil {
			t.Fatal(err)
		}
		if e, err = formula.ParseExpr(e.String()); err != nil {
			t.Fatal(err)
		}
		program, err := formula.Compile(e, []string{"a"}, []string{"x"})
		if err != nil {
			t.Fatal(err)
		}
		values, slopes := make([]float64, 3), make([]float64, 3)
		if err := program.Eval([][]float64{{2}}, [][]float64{{1, 2, 3}}, values, [][]float64{slopes}); err != nil {
			t.Fatal(err)
		}
		if !slices.Equal(values, want[0]) || !slices.Equal(slopes, want[1]) {
			t.Errorf("%s is %v with slopes %v, want %v", text, values, slopes, want)
		}
	}
}
