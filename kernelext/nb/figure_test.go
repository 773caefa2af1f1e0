package nb

import (
	"strings"
	"testing"

	"github.com/littoral-go/littoral/data"
	"github.com/littoral-go/littoral/internal/page"
	"github.com/littoral-go/littoral/pkg/figure"
	"github.com/littoral-go/littoral/pkg/table"
)

func TestLabelsThatCannotBeShownAreNamed(t *testing.T) {
	t.Chdir(t.TempDir())
	const bay = "खाड़ी" // Devanagari is not set rightly, whatever fonts there are
	f, sites := figure.Scatter(data.Balanophyllia(), "age", "length", "").Titled(bay), table.New("", table.Text("site", bay))
	for name, c := range map[string]struct {
		cell  func()
		warns bool
	}{
		"shown": {func() { Show(f) }, true}, "Latin": {func() { Show(f.Titled("Baia")) }, false},
		"PDF": {func() { Save("a.pdf", f) }, true}, "SVG": {func() { Save("a.svg", f) }, false},
		"LaTeX": {func() { Save("a.tex", sites) }, true}, "Word": {func() { Save("a.docx", sites) }, false},
	} {
		_, warning, _ := strings.Cut(watch(c.cell).text(), "Warning:")
		if strings.Contains(warning, bay) != c.warns {
			t.Errorf("%s: the warning is %q", name, warning)
		}
	}
}

func TestOnlyAPageOffersAFigureToAPhone(t *testing.T) {
	d := Must(render(figure.ScatterPanels(data.Balanophyllia(), "age", "length", "site")))
	if strings.Contains(d.fragment(), "<source") {
		t.Error("a notebook stores the figure twice")
	}
	t.Setenv(page.EnvExport, "{}")
	if !strings.Contains(d.forPage(), `width=\"359\"`) { // 95 mm
		t.Errorf("the page has no narrow figure: %.200s", d.forPage())
	}
}
