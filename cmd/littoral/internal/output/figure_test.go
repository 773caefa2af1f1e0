package output

import (
	"errors"
	"io"
	"strings"
	"testing"

	"github.com/littoral-go/littoral/data"
	"github.com/littoral-go/littoral/pkg/figure"
	"github.com/littoral-go/littoral/pkg/growth"
	"github.com/littoral-go/littoral/pkg/table"
)

func TestLogAxisIsTheNotebooksCall(t *testing.T) {
	t.Chdir(t.TempDir())
	fit, err := growth.Fit(data.Balanophyllia(), growth.Model{Formula: "length ~ vonbert0(age)"})
	if err != nil {
		t.Fatal(err)
	}
	f := figure.Fitted(fit)
	for axes, same := range map[string]*figure.Figure{"x": f.LogX(), "Y": f.LogY(), "xy": f.LogX().LogY()} {
		want, err := same.SVG()
		if err := errors.Join(err, run("--save a.svg --overwrite --log-axis "+axes, nil, fit)); err != nil || read(t, "a.svg") != string(want) {
			t.Errorf("--log-axis %s gave another figure, or %v", axes, err)
		}
	}
	for args, message := range map[string]string{"--save b.svg --log-axis age": "x, y or xy", "--log-axis x": "need --save"} {
		if err := run(args, nil, fit); err == nil || !strings.Contains(err.Error(), message) {
			t.Errorf("%s gave %v, want %q", args, err, message)
		}
	}
}

func TestSavingWarnsOfLettersThatWillNotPrint(t *testing.T) {
	t.Chdir(t.TempDir())
	var stderr strings.Builder
	out := Output{saving: saving{paths: []string{"a.tex", "a.docx"}}}
	out.Warner(&stderr)
	out.Add("", table.New("", table.Text("site", "Κρήτη", "東京湾", "جدة")), nil)
	const want = `Warning: a.tex: pdfLaTeX prints codes for some letters of "東京湾", "جدة". `
	if err := out.Write(io.Discard, false); err != nil || !strings.HasPrefix(stderr.String(), want) || strings.Count(stderr.String(), "\n") != 1 {
		t.Errorf("got %q, %v", stderr.String(), err)
	}
	if tex := read(t, "a.tex"); !strings.HasPrefix(tex, "% pdfLaTeX") || !strings.Contains(tex, `\ensuremath{\mathrm{K}}\ensuremath{\rho}\ensuremath{\acute{\eta}}`) {
		t.Error(tex)
	}
}
