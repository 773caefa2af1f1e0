package nb

import (
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"html"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/janpfeifer/gonb/gonbui/protocol"

	"github.com/littoral-go/littoral/internal/files/inputs"
	"github.com/littoral-go/littoral/internal/page"
	"github.com/littoral-go/littoral/pkg/table"
)

// exporting returns the kind of page that the notebook is being run for.
func exporting() (export page.Export) {
	_ = json.Unmarshal([]byte(os.Getenv(page.EnvExport)), &export) // unset, it is a plain one
	return export
}

// forPage returns the display's [page.Extra], as JSON.
func (d display) forPage() string {
	extra := d.extra
	extra.Files = inputs.Paths()
	if export := exporting(); (export.Report || export.Live) && (d.figure != nil || d.report != nil) {
		extra.HTML = d.pageHTML()
	} else if d.figure != nil {
		extra.HTML = d.fragment()
	}
	encoded, _ := json.Marshal(extra) // it holds only text and whole numbers
	return string(encoded)
}

// pageHTML returns the display with its tables as files and, in a report, with captions.
func (d display) pageHTML() string {
	numbered := exporting().Report
	switch {
	case d.figure != nil && numbered:
		caption := html.EscapeString(d.figure.Caption())
		return fmt.Sprintf("<figure>%s<figcaption><b>Figure %s.</b> %s</figcaption></figure>", d.fragment(), page.FigureNumber, caption)
	case d.figure != nil:
		return "<figure>" + d.fragment() + "</figure>"
	case d.report == nil:
		return d.fragment()
	}
	report, links := *d.report, tableLinks(*d.report)
	if !numbered {
		return d.html + links
	}
	report.Tables = slices.Clone(report.Tables)
	for i, t := range report.Tables {
		report.Tables[i].Title = strings.TrimSpace("Table " + page.TableNumber + ". " + t.Title)
	}
	return report.HTML() + links
}

// tableLinks offers a report's tables at full precision. A long table, of which the page
// shows only the ends, may be the data themselves, and is not given away.
func tableLinks(report table.Report) string {
	var links []string
	for _, t := range report.Tables {
		if rowsShown := strings.Count(t.HTML(), "<tr") - 1; rowsShown != t.Len() {
			continue
		}
		t.Simulated = t.Simulated || report.Simulated
		label := "CSV"
		if len(report.Tables) > 1 && t.Title != "" {
			label = t.Title + " (CSV)"
		}
		links = append(links, fmt.Sprintf(`<a download="table.csv" href="data:text/csv;base64,%s">%s</a>`,
			base64.StdEncoding.EncodeToString([]byte(t.CSV())), html.EscapeString(label)))
	}
	if links == nil {
		return ""
	}
	return `<div class="downloads">Download ` + strings.Join(links, " · ") + "</div>"
}

// runningProgram returns the cell that is running, for a live page to compile again.
func runningProgram(explorer int) (*page.Program, error) {
	var failures []error
	read := func(name string) string {
		content, err := os.ReadFile(filepath.Join(os.Getenv(protocol.GONB_TMP_DIR_ENV), name))
		failures = append(failures, err)
		return string(content)
	}
	p := &page.Program{Explorer: explorer, Source: read("main.go"), Module: read("go.mod"), Sums: read("go.sum"), Args: os.Args[1:]}
	p.Files = map[string][32]byte{}
	for _, path := range inputs.Paths() {
		content, err := os.ReadFile(path)
		p.Files[path], failures = sha256.Sum256(content), append(failures, err)
	}
	return p, errors.Join(failures...)
}
