package nb

import (
	"os"
	"strings"
	"testing"

	"github.com/littoral-go/littoral/data"
	"github.com/littoral-go/littoral/pkg/figure"
	"github.com/littoral-go/littoral/pkg/growth"
	"github.com/littoral-go/littoral/pkg/survival"
	"github.com/littoral-go/littoral/pkg/table"
)

func TestSaveTakesWhatShowTakes(t *testing.T) {
	t.Chdir(t.TempDir())
	corals := data.Balanophyllia()
	fit := Must(growth.Fit(corals, growth.Model{Formula: "length ~ vonbert0(age)", Fixed: []string{"K ~ site"}}))
	hump := Must(survival.Fit(data.Gracilaria(), survival.Model{Density: "density", Survival: "survival", Method: survival.OLS}))
	scatter := figure.Scatter(corals, "age", "length", "")
	for _, c := range []struct {
		path  string
		items []any
		want  string // in the file, or in the error
	}{
		{"fit.txt", []any{fit}, "Parameters by group"},
		{"fit.txt", []any{hump}, "add nb.Overwrite"},
		{"fit.txt", []any{hump, Overwrite}, "Vopt"},
		{"fit.svg", []any{fit}, ">Elba<"},
		{"hump.svg", []any{hump}, ">Peak<"},
		{"two.svg", []any{scatter, figure.Residuals(fit)}, "Fitted length"},
		{"t.csv", []any{[]table.Table{table.New("", table.Numbers("x", 0.5))}, DecimalComma}, "x\n0,5\n"},
		{"corals.tsv", []any{corals}, "Elba\t"},
		{"a.docx", []any{fit, scatter}, "figure by itself"},
		{"a.pdf", []any{fit, scatter}, "tables by themselves"},
		{"a.docx", []any{(*growth.Result)(nil)}, "is nil"},
		{"a.docx", []any{3}, "cannot save this int"},
		{"a.docx", nil, "no result"},
	} {
		var got string
		if _, err := save(c.path, spread(c.items)); err != nil {
			got = err.Error()
		} else {
			got = string(Must(os.ReadFile(c.path)))
		}
		if !strings.Contains(got, c.want) {
			t.Errorf("%s: want %q in %.600q", c.path, c.want, got)
		}
	}
}
