package table

import (
	"encoding/csv"
	"encoding/json"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/littoral-go/littoral/internal/jsonnum"
	"github.com/littoral-go/littoral/internal/savefile"
)

// CSV returns every row at full precision, with NA for an unknown number. The
// title and notes are left out; a simulated table gains the column "origin".
// Text that a spreadsheet would run as a formula is preceded by an apostrophe.
func (t Table) CSV() string {
	columns := t.marked()
	if len(columns) == 0 {
		return ""
	}
	var b strings.Builder
	w := csv.NewWriter(&b)
	record := make([]string, len(columns))
	for j, c := range columns {
		record[j] = inertCell(c.Name)
	}
	_ = w.Write(record) // a strings.Builder does not fail
	for i := range t.Len() {
		for j, c := range columns {
			if c.isText() {
				record[j] = inertCell(c.text(i))
			} else {
				record[j] = fullPrecision(c.value(i))
			}
		}
		_ = w.Write(record)
	}
	w.Flush()
	return b.String()
}

func fullPrecision(v float64) string {
	switch size := math.Abs(v); {
	case math.IsNaN(v):
		return "NA"
	case math.IsInf(v, 1):
		return "Inf"
	case size >= 1e-5 && size < 1e15:
		return strconv.FormatFloat(v, 'f', -1, 64)
	}
	return strconv.FormatFloat(v, 'g', -1, 64)
}

func inertCell(s string) string {
	trimmed := strings.TrimSpace(s)
	if trimmed == "" || !strings.ContainsRune("=+-@", rune(trimmed[0])) {
		return s
	}
	if v, err := strconv.ParseFloat(s, 64); err == nil && !math.IsInf(v, 0) {
		return s
	}
	return "'" + s
}

// MarshalJSON writes the title, the column names, and the rows as lists at full
// precision, with null for an unknown number.
func (t Table) MarshalJSON() ([]byte, error) {
	names := make([]string, len(t.Columns))
	for j, c := range t.Columns {
		names[j] = c.Name
	}
	rows := make([][]any, t.Len()) // each cell is a string or a number
	for i := range rows {
		for _, c := range t.Columns {
			if c.isText() {
				rows[i] = append(rows[i], c.text(i))
			} else {
				rows[i] = append(rows[i], jsonnum.Float(c.value(i)))
			}
		}
	}
	return json.Marshal(struct {
		Title     string   `json:"title"`
		Simulated bool     `json:"simulated"`
		Columns   []string `json:"columns"`
		Rows      [][]any  `json:"rows"`
		Notes     []string `json:"notes"`
	}{t.Title, t.Simulated, names, rows, append([]string{}, t.Notes...)})
}

// MarshalJSON writes the report with its tables.
func (r Report) MarshalJSON() ([]byte, error) {
	tables := append([]Table{}, r.Tables...)
	for i := range tables {
		tables[i].Simulated = tables[i].Simulated || r.Simulated
	}
	return json.Marshal(struct {
		Title     string   `json:"title"`
		Simulated bool     `json:"simulated"`
		Summary   []string `json:"summary"`
		Tables    []Table  `json:"tables"`
		Warnings  []string `json:"warnings"`
	}{r.Title, r.simulated(), append([]string{}, r.Summary...), tables, append([]string{}, r.Warnings...)})
}

// Save writes the table in the form that the extension of path names: .csv,
// .md, .tex, .html, .json or .txt. It refuses to replace a file that holds
// something else; Overwrite does that.
func (t Table) Save(path string) error { return t.write(path, savefile.Create) }

// Overwrite is Save, but replaces the file if it exists.
func (t Table) Overwrite(path string) error { return t.write(path, savefile.Replace) }

func (t Table) write(path string, save func(string, []byte) error) error {
	var content string
	switch strings.ToLower(filepath.Ext(path)) {
	case ".csv":
		content = t.CSV()
		if slices.ContainsFunc([]byte(content), func(c byte) bool { return c >= utf8.RuneSelf }) {
			content = "\ufeff" + content // without the mark, Excel garbles accents
		}
	case ".md":
		content = t.Markdown()
	case ".tex":
		content = t.LaTeX()
	case ".html":
		content = "<!DOCTYPE html>\n<meta charset=\"utf-8\">\n" + t.html(false) + "\n"
	case ".txt":
		content = t.text(false) + "\n"
	case ".json":
		encoded, err := t.MarshalJSON()
		if err != nil {
			return err
		}
		content = string(encoded) + "\n"
	default:
		return fmt.Errorf("cannot save a table as %q: end the name with .csv, .md, .tex, .html, .json or .txt", path)
	}
	return save(path, []byte(content))
}
