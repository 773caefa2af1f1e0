package table

import (
	"bytes"
	"encoding/csv"
	"encoding/gob"
	"encoding/json"
	"flag"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/go-gota/gota/dataframe"
	"pgregory.net/rapid"
)

// The property tests are seeded; -rapid.seed tries other cases.
func init() { _ = flag.Set("rapid.seed", "1") }

func forms(t *testing.T, tab Table) map[string]string {
	t.Helper()
	encoded, err := json.Marshal(tab)
	if err != nil {
		t.Fatal(err)
	}
	return map[string]string{
		"text": tab.String(), "HTML": tab.HTML(), "Markdown": tab.Markdown(), "LaTeX": tab.LaTeX(), "CSV": tab.CSV(),
		"JSON": string(encoded), "frame": tab.Frame().String(), "report": tab.Report().String(), "report HTML": tab.Report().HTML(),
	}
}

func TestRounding(t *testing.T) {
	for _, c := range []struct {
		column Column
		want   []string
	}{
		{Numbers("", 1168.83, 0.141587, -0.00174004, 9.99996, 1e-9, 1.23456e-7, 0), []string{"1168.8", "0.1416", "-0.001740", "10.00", "1e-09", "1.235e-07", "0"}},
		{Numbers("", -141289.68, math.NaN(), math.Inf(1), 2.5e20), []string{"-141289.7", "–", "∞", "2.500e+20"}},
		{Numbers("", 3.5, 12), []string{"3.5", "12.0"}},
		{Numbers("", 1994, 31), []string{"1994", "31"}},
		{Counts("", 25891, 0), []string{"25891", "0"}},
		{PValues("", 1, 0.04996, 0.00021, 0), []string{"1.000", "0.0500", "0.0002", "< 0.0001"}},
		{Decimals("", 2, 752.234, 0, math.Copysign(0, -1), 0.0004), []string{"752.23", "0.00", "0.00", "0.0004"}},
	} {
		if got := New("", c.column).view(false).cells[0]; !slices.Equal(got, c.want) {
			t.Errorf("got %q, want %q", got, c.want)
		}
	}
}

func TestNumbersSurvive(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		v := rapid.Float64Range(-1e300, 1e300).Draw(t, "v")
		tab := New("", Numbers("v", v, math.Pi))
		if saved, _ := strconv.ParseFloat(strings.Fields(tab.CSV())[1], 64); saved != v {
			t.Fatalf("CSV turned %v into %v", v, saved)
		}
		if shown, _ := strconv.ParseFloat(tab.view(false).cells[0][0], 64); math.Abs(shown-v) > 5.001e-4*math.Abs(v) {
			t.Fatalf("%v is shown as %v", v, shown)
		}
	})
}

func TestUserTextStaysText(t *testing.T) {
	const text = `<b>$x$ & 5%_|\`
	got := forms(t, Table{Title: text, Columns: []Column{Text(text, text)}, Notes: []string{text}})
	for form, want := range map[string]string{
		"HTML":     `&lt;b&gt;<span>$</span>x<span>$</span> &amp; 5%_|<span>\</span>`,
		"Markdown": `&lt;b&gt;\$x\$ &amp; 5%\_\|\\`,
		"LaTeX":    `\textless{}b\textgreater{}\$x\$ \& 5\%\_\textbar{}\textbackslash{}`,
	} {
		if n := strings.Count(got[form], want); n != 4 {
			t.Errorf("%s escapes the text %d times of 4:\n%s", form, n, got[form])
		}
	}
	if s := New("", Text("a", "x\x1b[2J\ny")).String(); strings.Contains(s, "\x1b") || strings.Count(s, "\n") != 2 {
		t.Errorf("control codes reach the terminal: %q", s)
	}
}

func TestCSVHoldsNoFormula(t *testing.T) {
	records, err := csv.NewReader(strings.NewReader(New("", Text("=a", "=1+1", "@x", "-2+3", "\t+A1", "-5")).CSV())).ReadAll()
	if want := []string{"'=a", "'=1+1", "'@x", "'-2+3", "'\t+A1", "-5"}; err != nil || !slices.Equal(slices.Concat(records...), want) {
		t.Errorf("got %q, %v", records, err)
	}
}

func TestSimulatedIsSaidInEveryForm(t *testing.T) {
	for _, simulated := range []bool{true, false} {
		tab := Table{Columns: []Column{Numbers("x", 1)}, Simulated: simulated}
		all := forms(t, tab)
		tab.Simulated = false
		report := Report{Title: "Fit", Tables: []Table{tab}, Simulated: simulated}
		encoded, _ := json.Marshal(report)
		all["titled"], all["titled HTML"], all["titled JSON"] = report.String(), report.HTML(), string(encoded)
		for form, s := range all {
			if strings.Contains(strings.ReplaceAll(s, `"simulated":false`, ""), "simulated") != simulated {
				t.Errorf("Simulated is %v, but the %s form is\n%s", simulated, form, s)
			}
		}
	}
	if tab := (Table{Columns: []Column{Counts("n", 1)}, Simulated: true}); FromFrame("", tab.Frame()).CSV() != "n,origin\n1,simulated\n" {
		t.Errorf("through a frame: %q", FromFrame("", tab.Frame()).CSV())
	}
}

func TestOnlyTheScreenCutsALongTable(t *testing.T) {
	labels := slices.Repeat([]string{"row"}, 200)
	labels[100], labels[199] = "inner", "final"
	for form, s := range forms(t, New("", Text("a", labels...))) {
		cut := form == "text" || strings.Contains(form, "HTML") || form == "report"
		if form != "frame" && (strings.Contains(s, "inner") == cut || strings.Contains(s, "20 of 200 rows") != cut || !strings.Contains(s, "final")) {
			t.Errorf("the %s form is wrong:\n%s", form, s)
		}
	}
}

func TestEmptyAndRagged(t *testing.T) {
	if got := forms(t, Table{}); got["text"] != "" || got["CSV"] != "" || got["JSON"] != `{"title":"","simulated":false,"columns":[],"rows":[],"notes":[]}` {
		t.Errorf("got %q", got)
	}
	got := forms(t, New("", Text("a", "x"), Counts("n", 1, 2), Numbers("v")))
	if got["CSV"] != "a,n,v\nx,1,NA\n,2,NA\n" || !strings.Contains(got["JSON"], `[["x",1,null],["",2,null]]`) {
		t.Errorf("got %q and %s", got["CSV"], got["JSON"])
	}
	if s := FromFrame("", dataframe.New()).String(); s != "empty DataFrame" {
		t.Errorf("a failed frame shows as %q", s)
	}
}

func TestGobKeepsAReport(t *testing.T) {
	want := Report{Title: "Fit", Summary: []string{"n = 2"}, Warnings: []string{"Few rows."}, Simulated: true,
		Tables: []Table{New("T", Text("a", "", "b"), PValues("p", math.NaN(), 1e-9), Decimals("AIC", 1, 3, 4))}}
	var stored bytes.Buffer
	var got Report
	if err := gob.NewEncoder(&stored).Encode(want); err != nil {
		t.Fatal(err)
	}
	if err := gob.NewDecoder(&stored).Decode(&got); err != nil || got.HTML() != want.HTML() {
		t.Errorf("got %v, %v", got, err)
	}
}

func TestSaveProtectsAFile(t *testing.T) {
	path := filepath.Join(t.TempDir(), "results", "t.csv")
	first, second := New("", Text("site", "Città")), New("", Text("site", "Elba"))
	holds := func(want string) {
		t.Helper()
		if got, err := os.ReadFile(path); err != nil || string(got) != want {
			t.Fatalf("the file holds %q, %v; want %q", got, err, want)
		}
	}
	for range 2 {
		if err := first.Save(path); err != nil {
			t.Fatal(err)
		}
	}
	if err := second.Save(path); err == nil || !strings.Contains(err.Error(), "Overwrite") {
		t.Errorf("saving over another table gave %v", err)
	}
	holds("\ufeffsite\nCittà\n")
	if err := second.Overwrite(path); err != nil {
		t.Fatal(err)
	}
	holds("site\nElba\n")
	if err := first.Save(path + ".odt"); err == nil || !strings.Contains(err.Error(), ".tex") {
		t.Errorf("an unknown form gave %v", err)
	}
	if entries, _ := os.ReadDir(filepath.Dir(path)); len(entries) != 1 {
		t.Errorf("the folder holds %v", entries)
	}
}

func TestManyNotesAreCutOnScreenOnly(t *testing.T) {
	noted := New("", Counts("n", 1))
	for i := range 30 {
		noted.Notes = append(noted.Notes, "note "+strings.Repeat("x", i)+"!")
	}
	last := noted.Notes[29][:34]
	for _, shown := range []string{noted.String(), noted.HTML()} {
		if strings.Contains(shown, last) || !strings.Contains(shown, "And 20 more notes") {
			t.Errorf("on screen:\n%s", shown)
		}
	}
	if !strings.Contains(noted.Markdown(), last) {
		t.Errorf("saved:\n%s", noted.Markdown())
	}
}
