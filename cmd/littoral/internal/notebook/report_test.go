package notebook

import (
	"encoding/json"
	"strings"
	"testing"
)

func cellsOf(t *testing.T, text string) (cells []Cell) {
	t.Helper()
	if err := json.Unmarshal([]byte(text), &cells); err != nil {
		t.Fatal(err)
	}
	return cells
}

func words(cells []Cell) string {
	var text string
	for _, cell := range cells {
		text += " " + string(cell.Source)
		for _, output := range cell.Outputs {
			text += " " + string(output.Text)
		}
	}
	return strings.Join(strings.Fields(text), " ")
}

func TestReportKeepsProseAndResults(t *testing.T) {
	body, provenance := Report(cellsOf(t, `[
		{"cell_type": "markdown", "source": "# Exercise and growth\n[intro](../docs/a.md#b)\n~~~\n## Exercises\n~~~"},
		{"cell_type": "markdown", "source": "instruction", "metadata": {"tags": ["no-report"]}},
		{"cell_type": "code", "source": "code", "outputs": [{"text": "result"}, {"text": "versions", "metadata": {"littoral_page": "{\"Provenance\": true}"}}]},
		{"cell_type": "code", "source": "code", "outputs": [{"text": "working"}, {"text": "verdict", "metadata": {"littoral": {"check": "wrong"}}}]},
		{"cell_type": "markdown", "source": "errata\n\n## 9. Exercises\nquestion\n### Hints\nhint"},
		{"cell_type": "code", "source": "code", "outputs": [{"text": "practice"}]},
		{"cell_type": "code", "source": "code", "outputs": [{"text": "failure", "output_type": "error"}]},
		{"cell_type": "markdown", "source": "question\n## Provenance\nseeds\n## References\nbooks"}]`))
	if got, want := words(body), "# Exercise and growth intro ~~~ ## Exercises ~~~ result errata failure ## References books"; got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
	if got := words(provenance); got != "versions seeds" {
		t.Error(got)
	}
}

func TestRemarksOnTheSampleCanBeLeftOut(t *testing.T) {
	cells := cellsOf(t, `[{"source": "method"}, {"source": "remark", "metadata": {"tags": ["sample"]}}]`)
	if got := words(WithoutSample(cells)); got != "method" || words(cells) != "method remark" {
		t.Error(got, words(cells))
	}
}

func TestReportHasTheUsersTitleAndNoEmptySection(t *testing.T) {
	n := Notebook{Cells: cellsOf(t, `[
		{"cell_type": "markdown", "source": "# A question?\nintro"},
		{"cell_type": "code", "source": "var title = \"Growth of\\n*Gadus*\""},
		{"cell_type": "markdown", "source": "## Groups"},
		{"cell_type": "markdown", "source": "lesson", "metadata": {"tags": ["no-report"]}},
		{"cell_type": "code", "source": "shows nothing"},
		{"cell_type": "markdown", "source": "## Fit"},
		{"cell_type": "markdown", "source": "### Curve"},
		{"cell_type": "code", "source": "code", "outputs": [{"text": "result"}]},
		{"cell_type": "markdown", "source": "## Predictions"},
		{"cell_type": "markdown", "source": "### Ages"}]`)}
	title, settable := n.Title()
	body, _ := Report(n.Cells)
	if got, want := words(Retitled(body, title)), "# Growth of *Gadus* intro ## Fit ### Curve result"; got != want || !settable {
		t.Errorf("got  %s\nwant %s", got, want)
	}
}
