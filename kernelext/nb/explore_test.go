package nb

import (
	"encoding/json"
	"fmt"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/go-gota/gota/dataframe"

	"github.com/littoral-go/littoral/internal/page"
	"github.com/littoral-go/littoral/pkg/figure"
	"github.com/littoral-go/littoral/pkg/frame"
	"github.com/littoral-go/littoral/pkg/table"
)

func sizeExplorer() explorer {
	return Must(newExplorer(func(c Choices) {
		Say("%s: %s sums to %g, by %q", c.Text("file"), c.Text("size"), c.Data().Col(c.Text("size")).Sum(), c.Text("group"))
	}, []Control{File("file", fish()), Column("size", "length"), OptionalColumn("group", "age")}))
}

func TestAReadersFileAndItsColumns(t *testing.T) {
	for _, c := range []struct {
		content, size string
		options       map[string]string
		want          string
	}{
		{"Age;Length (mm)\n1;2,5\n2;4\n", "length", nil, `mine.csv: Length (mm) sums to 6.5, by "Age"`},
		{"length,length_2\n1,2\n3,4\n", "length", nil, `length sums to 4, by ""`},
		{"fork length,total length\n1,2\n3,4\n", "length", nil, "Choose a column for: size."},
		{"fork length,total length\n1,2\n3,4\n", "total length", nil, "total length sums to 6"},
		{"length,wavelength\nlong,2\nshort,4\n", "length", nil, "Choose a column for: size."},
		{"length,x\n1,a\n-999,b\n3,c\n", "length", map[string]string{"missing": "dead; -999"}, "sums to NaN"},
		{"length,x\n1,a\n", "length", map[string]string{"header-row": "two"}, "header-row is a whole number"},
		{"", "length", nil, "mine.csv: "},
	} {
		v, _ := sizeExplorer().view(request{Choices: map[string]string{"size": c.size}, File: &chosenFile{"mine.csv", []byte(c.content), c.options}})
		if text := v.text(); !strings.Contains(text, c.want) || strings.Contains(text, os.TempDir()) {
			t.Errorf("%q: got %q, want %q", c.content, text, c.want)
		}
	}
	_, menus := sizeExplorer().view(request{File: &chosenFile{Name: "m.csv", Content: []byte("site,x\na,1\nb,2\n")}})
	if got := fmt.Sprint(menus); got != "map[group:{[{(none) } {site site} {x x}] } size:{[{(choose) } {x x}] }]" {
		t.Error(got)
	}
	if v, _ := sizeExplorer().view(request{}); v.text() != ": length sums to 22.5, by \"age\"\n" {
		t.Error(v.text())
	}
}

func TestFileControlsNameTheirMistakes(t *testing.T) {
	for want, controls := range map[string][]Control{
		"an nb.File too":    {Column("size", "length")},
		"only one nb.File":  {File("a", fish()), File("b", fish())},
		`start at "weight"`: {File("a", fish()), Column("size", "weight")},
		`a menu "kind"`:     {Entry("rows", "").When("kind", "ages")},
		"needs pairs":       {LabelledMenu("curve", "vonbert")},
		"is for an nb.File": {Menu("curve", "vonbert").Previewed()},
	} {
		if _, err := newExplorer(nil, controls); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestControlsStartWhereABrowserShowsThem(t *testing.T) {
	for want, slider := range map[string]Control{
		"4": Slider("", 1, 10, 3, 5), "0.9": Slider("", 0, 1, 0.3, 1), "0": Slider("", -0.3, 1, 0.1, 0), "0.7": Slider("", 0, 0.7, 0.1, 0.7),
	} {
		if slider.start != want {
			t.Errorf("starts at %s, want %s", slider.start, want)
		}
	}
	for list, want := range map[string][]string{
		"":              {""},
		"R, T":          {"R, T", "R", "T", ""},
		"`a,b`":         {"`a,b`", ""},
		"a, b, c, d, e": {"a, b, c, d, e", "a", "b", "c", "d", "e", ""},
	} {
		var got []string
		for _, match := range regexp.MustCompile(`value="([^"]*)"`).FindAllStringSubmatch(Subsets("x", list).input, -1) {
			got = append(got, match[1])
		}
		if !slices.Equal(got, want) {
			t.Errorf("subsets of %q are %q", list, got)
		}
	}
}

func TestAViewKeepsWarningsAndGivesItsItemsAsFiles(t *testing.T) {
	e := Must(newExplorer(func(c Choices) {
		fmt.Fprintln(os.Stderr, "Warning: a row of totals")
		Show(table.New("Sizes", table.Numbers("mm", c.Number("k")/3)), figure.Scatter(fish(), "age", "length", ""))
	}, []Control{Slider("k", 1, 5, 1, 3)}))
	ask := func(text string) reply {
		var r request
		if err := json.Unmarshal([]byte(text), &r); err != nil {
			t.Fatal(err)
		}
		return e.answer(r)
	}
	if view := ask(`{}`).HTML; !strings.Contains(view, "a row of totals") || !strings.Contains(view, `data-item="2" data-name="figure-3"`) {
		t.Errorf("%.2000s", view)
	}
	for save, want := range map[string]string{
		`1, "format": "csv"`: "0.3333333333333333", `1, "format": "xlsx"`: "PK", `1, "format": "docx"`: "PK",
		`2, "format": "svg"`: "<svg", `2, "format": "pdf"`: "%PDF", `2, "format": "png"`: "\x89PNG",
		`0, "format": "csv"`: "Not saved", `3, "format": "csv"`: "nothing to save",
	} {
		if r := ask(`{"choices": {"k": "1"}, "save": {"item": ` + save + `}}`); !strings.Contains(string(r.File)+r.Error, want) {
			t.Errorf("%s: %.200q %s", save, r.File, r.Error)
		}
	}
}

func TestAReportNumbersItemsAndGivesAwayNoHiddenRows(t *testing.T) {
	t.Setenv(page.EnvExport, `{"Report": true}`)
	short, long := table.New("Short", table.Numbers("x", 1)), table.New("Long", table.Numbers("x", make([]float64, 500)...))
	got := watch(func() {
		Show(table.Report{Tables: []table.Table{short, long}}, figure.Scatter(fish(), "age", "length", ""), "words")
	}).pageHTML()
	for part, want := range map[string]int{
		"Table " + page.TableNumber: 2, "Figure " + page.FigureNumber + ".</b> The figure shows length against age.": 1, "Short (CSV)": 1, "data:text/csv": 1,
	} {
		if n := strings.Count(got, part); n != want {
			t.Errorf("%q stands %d times, want %d", part, n, want)
		}
	}
}

func TestControlsThatBelongToOneKindOfData(t *testing.T) {
	tanks := dataframe.LoadRecords([][]string{{"tank", "density"}, {"a", "1"}, {"b", "2"}})
	e := Must(newExplorer(func(c Choices) {
		Say("size=%s tank=%s note=%s rows=%d", c.Text("size"), c.Text("tank"), c.Text("note"), c.Data().Nrow())
		Show(table.Report{}, table.Methods{Sentences: []string{"It was done."}})
	}, []Control{
		File("file", fish()).Previewed().Or(tanks, "kind", "tanks"), LabelledMenu("kind", "fish", "Fish & ages", "tanks", "Tanks"),
		Column("size", "length").When("kind", "fish"), AnyColumn("tank", "tank").When("kind", "tanks"), Entry("note", "").When("kind", "tanks"),
	}))
	own := &chosenFile{Name: "m.csv", Content: []byte("pool,x\nnorth,1\n")}
	for want, r := range map[string]request{
		"size=length tank= note= rows=":  {Choices: map[string]string{"note": "left over"}},
		"size= tank=tank note=hi rows=2": {Choices: map[string]string{"kind": "tanks", "note": "hi"}},
		"m.csv: 1 rows and 2 columns":    {File: own},
		"Choose a column for: tank.":     {File: own, Choices: map[string]string{"kind": "tanks"}},
	} {
		if v, _ := e.view(r); !strings.Contains(v.text(), want) {
			t.Errorf("want %q in %q", want, v.text())
		}
	}
	v, menus := e.view(request{})
	page := explorerHTML(e.controls, v, "", "")
	if strings.Count(page, `}" hidden>`) != 2 || !strings.Contains(page, `"fish">Fish &amp; ages`) || menus["tank"].Chosen != "tank" {
		t.Errorf("%v\n%s", menus, page)
	}
	var r request
	if err := json.Unmarshal([]byte(`{"save": {"item": 2, "format": "txt"}}`), &r); err != nil {
		t.Fatal(err)
	}
	if saved := e.answer(r); !strings.Contains(page, `data-name="methods-3"`) || !strings.Contains(string(saved.File), "It was done.") {
		t.Errorf("Methods were saved as %q: %s", saved.File, saved.Error)
	}
}

func TestLoadLeavesRowsOutOfTheSampleToo(t *testing.T) {
	if got, all := Load("", fish, frame.ReadOptions{DropRows: "1", Warn: func(string) {}}).Nrow(), fish().Nrow(); got != all-1 {
		t.Errorf("%d of %d rows", got, all)
	}
}
