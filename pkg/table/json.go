package table

import (
	"encoding/json"

	"github.com/littoral-go/littoral/internal/files/jsonnum"
)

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

// MarshalJSON writes the paragraph, its equations and its references.
func (m Methods) MarshalJSON() ([]byte, error) {
	return json.Marshal(struct {
		Paragraph  string   `json:"paragraph"`
		Equations  []string `json:"equations"`
		References []string `json:"references"`
		Simulated  bool     `json:"simulated"`
	}{m.Paragraph(), append([]string{}, m.Equations...), append([]string{}, m.References()...), m.Simulated})
}
