package live_test

import (
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/littoral-go/littoral/cmd/littoral/e2e"
)

func TestMain(m *testing.M) { e2e.Main(m) }

const (
	settings = `var data = ""
func corals() dataframe.DataFrame { return nb.Load(data, nil) }
func word() string { return "first" }`

	fitting = `%%
nb.Explore(func(c nb.Choices) {
	m := growth.Model{Formula: growth.Formula(c.Text("size"), "vonbert", c.Text("age")), Hold: map[string]float64{"t0": c.Number("t0")},
		Group: c.Text("group"), Random: c.Text("random"), REML: c.On("REML")}
	fit := nb.Cached(func(_ context.Context, df dataframe.DataFrame, m growth.Model) (*growth.Result, error) { return growth.Fit(df, m) }, c.Data(), m)
	nb.Say("%s: logLik=%.10f", word(), fit.LogLik)
	nb.Show(fit.GroupParameters(), figure.Curves(fit))
}, nb.File("file", corals()), nb.Column("age", "age"), nb.Column("size", "length"), nb.OptionalColumn("group", "site"),
	nb.Menu("random", "K", "Linf", "Lmax"), nb.Slider("t0", -1, 0, 0.25, 0), nb.Switch("REML", false))`

	misbehaving = `func word() string { return "second" }
var drawn int
%%
nb.Explore(func(c nb.Choices) {
	for c.Text("how") == "forever" {
	}
	if c.Text("how") == "panic" {
		panic("<b>oh</b>")
	}
	drawn++
	fmt.Println(word(), c.Text("how"), drawn)
}, nb.Menu("how", "plain", "forever", "panic", "again"))`
)

// A view is what testdata/reader.py saw for one choice, with the arguments of
// `littoral fit` that mean the same.
type view struct {
	Args   []string
	LogLik float64
}

func TestLivePageFitsAsTheCommandDoes(t *testing.T) {
	e2e.Begin(t)
	dir := t.TempDir()
	sample := strings.ReplaceAll(e2e.ReadFile(t, filepath.Join(e2e.Checkout, "data", "balanophyllia_simulated.csv")), "Elba", "<script>")
	carried, own := filepath.Join(dir, "private folder", "corals.csv"), filepath.Join(dir, "<img src=x>.csv")
	e2e.WriteFile(t, carried, sample)
	// The reader's file has other names, another dialect and fewer rows.
	_, rows, _ := strings.Cut(sample[:strings.LastIndex(sample, "\nGenova")+1]+sample[strings.Index(sample, "\nCalafuria")+1:], "\n")
	e2e.WriteFile(t, own, "<i>reef</i>;coast;Age (years);disc;R;T;origin\n"+strings.NewReplacer(",", ";", ".", ",").Replace(rows))
	path := e2e.WriteNotebook(t, filepath.Join(dir, "n.ipynb"), settings, fitting, misbehaving, "%%\nnb.Provenance(corals(), 7)")

	said := e2e.MustRun(t, e2e.Checkout, nil, e2e.Binary(), "run", path, "--html", "--live", "--report", "--out", filepath.Join(dir, "out"), "--set", "data="+carried)
	e2e.WantAll(t, said, "carries the data rows", "the whole of corals.csv")
	page := filepath.Join(dir, "out", "n.html")
	if text := e2e.ReadFile(t, page); strings.Contains(text, "private folder") || len(text) > 8_000_000 {
		t.Errorf("the page names the author's folder, or at %d bytes is over 8 MB", len(text))
	}
	e2e.WantAll(t, e2e.ReadFile(t, page), "== gonum.org/v1/gonum: LICENSE", "== github.com/littoral-go/littoral: LICENSE")
	if strings.Contains(e2e.ReadFile(t, filepath.Join(dir, "out", "n.ipynb")), "littoral_page") {
		t.Error("the stored notebook holds what was meant for the page")
	}

	seen := filepath.Join(dir, "seen.json")
	e2e.Drive(t, "testdata/reader.py", page, carried, own, seen)
	var views []view
	if err := json.Unmarshal([]byte(e2e.ReadFile(t, seen)), &views); err != nil || len(views) < 7 {
		t.Fatal(views, err)
	}
	for i, v := range views {
		var fit struct{ LogLik float64 }
		printed := e2e.MustRun(t, dir, nil, e2e.Binary(), slices.Concat([]string{"fit", "--json"}, v.Args)...)
		if err := json.NewDecoder(strings.NewReader(printed[max(0, strings.Index(printed, "{")):])).Decode(&fit); err != nil {
			t.Fatal(printed, err)
		}
		if !(math.Abs(fit.LogLik-v.LogLik) <= 1e-6) || i > 0 && math.Abs(v.LogLik-views[i-1].LogLik) < 1e-3 {
			t.Errorf("%q: logLik is %v in the page and %v from the command; it must agree, and differ from the view before", v.Args, v.LogLik, fit.LogLik)
		}
	}
}

func TestReportAndACellThatCannotBeLive(t *testing.T) {
	e2e.Begin(t)
	dir := t.TempDir()
	path := e2e.WriteNotebook(t, filepath.Join(dir, "n.ipynb"), `%%
df := samples.Balanophyllia()
nb.Provenance(df, 42)
nb.Show(nb.Must(growth.Fit(df, growth.Model{Formula: "length ~ vonbert0(age)"})), figure.Scatter(df, "age", "length", ""))
nb.Explore(func(c nb.Choices) {
	plot := figure.Scatter(df, "age", c.Text("y"), "")
	nb.Show(plot, table.New("Last", table.Counts("n", 1)), plot.Save("plot.svg"))
}, nb.Menu("y", "R", "T"))`, "%%\nnb.Check(\"A question\", 1, 2, 0)")
	page := filepath.Join(dir, "out", "n.html")

	said, err := e2e.Run(e2e.Checkout, nil, e2e.Binary(), "run", path, "--live", "--out", filepath.Dir(page))
	e2e.WantAll(t, said, "cell [1]", "cannot run in a page: it writes files (Save)")
	if _, absent := os.Stat(page); err == nil || absent == nil {
		t.Error("the export went ahead")
	}

	e2e.MustRun(t, e2e.Checkout, nil, e2e.Binary(), "run", path, "--report", "--out", filepath.Dir(page))
	text := e2e.ReadFile(t, page)
	landmarks := regexp.MustCompile(`(Table|Figure) S\d+|<h2[^>]*>\w+|>42<|Data checksum|<script|<pre|<select|A question`).FindAllString(text, -1)
	if want := []string{"Table S1", "Figure S1", "Figure S2", "Table S2", `<h2 id="Provenance">Provenance`, ">42<", "Data checksum"}; !slices.Equal(landmarks, want) {
		t.Errorf("the report holds %q, want %q", landmarks, want)
	}
}
