package table

import (
	"cmp"
	"encoding/csv"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/littoral-go/littoral/internal/files/origin"
)

// dialect is the punctuation of a delimited file.
type dialect struct {
	separator rune
	decimal   string
}

func newDialect(extension string, decimalComma bool) dialect {
	d := dialect{',', "."}
	if decimalComma {
		d = dialect{';', ","}
	}
	if extension == ".tsv" {
		d.separator = '\t'
	}
	return d
}

func (d dialect) cell(c Column, row int) string {
	if c.isText() {
		return inertCell(c.text(row))
	}
	return strings.Replace(fullPrecision(c.value(row)), ".", d.decimal, 1)
}

// write puts the names above n records, each of which fill completes from blanks.
func (d dialect) write(names []string, n int, fill func(i int, record []string)) string {
	var b strings.Builder
	w := csv.NewWriter(&b)
	w.Comma = d.separator
	record := make([]string, len(names))
	for j, name := range names {
		record[j] = inertCell(name)
	}
	_ = w.Write(record) // a strings.Builder does not fail
	for i := range n {
		clear(record)
		fill(i, record)
		_ = w.Write(record)
	}
	w.Flush()
	return b.String()
}

// CSV returns every row at full precision, with NA for an unknown number. The
// title and notes are left out; a simulated table gains the column "origin".
// Text that a spreadsheet would run as a formula is preceded by an apostrophe.
func (t Table) CSV() string { return t.delimited(newDialect(".csv", false)) }

func (t Table) delimited(d dialect) string {
	columns := t.marked()
	if len(columns) == 0 {
		return ""
	}
	names := make([]string, len(columns))
	for j, c := range columns {
		names[j] = c.Name
	}
	return d.write(names, t.Len(), func(i int, record []string) {
		for j, c := range columns {
			record[j] = d.cell(c, i)
		}
	})
}

// delimited writes a lone table as it is. Anything more is stacked into one
// rectangle, which read.csv and its like take whole: the first column names each
// row's table, and what the reports say in words follows in the column "note".
func delimited(reports []Report, d dialect) string {
	if r := reports[0]; len(reports) == 1 && len(r.Tables) == 1 && len(r.Summary)+len(r.Warnings) == 0 {
		t := r.Tables[0]
		t.Simulated = r.simulated()
		return t.delimited(d)
	}
	var s stack
	s.place([]Column{Text("table", "")})
	for _, t := range append(tablesOf(reports), notesOf(reports)) {
		s.add(t)
	}
	simulated, mark := slices.ContainsFunc(reports, Report.simulated), 0
	if simulated {
		mark = s.place([]Column{Text(origin.Column, "")})[0]
	}
	return d.write(s.names, len(s.rows), func(i int, record []string) {
		row := s.rows[i]
		t := s.tables[row.table]
		if record[0] = inertCell(t.Title); t.Simulated {
			record[mark] = origin.Simulated
		}
		for j, at := range s.places[row.table] {
			record[at] = d.cell(t.Columns[j], row.row)
		}
	})
}

// stack sets tables one beneath another. Columns of one name and kind are shared.
type stack struct {
	names  []string
	index  map[stackKey]int
	tables []Table
	places [][]int // of each table's columns among the names
	rows   []stackRow
}

type stackKey struct {
	name   string
	text   bool
	repeat int // within one table
}

type stackRow struct{ table, row int }

func (s *stack) place(columns []Column) []int {
	if s.index == nil {
		s.index = map[stackKey]int{}
	}
	places := make([]int, len(columns))
	seen := map[string]int{}
	if len(s.names) > 0 {
		seen[s.names[0]] = 1 // a table's own column named "table" is another column
	}
	for j, c := range columns {
		key := stackKey{c.Name, c.isText(), seen[c.Name]}
		seen[c.Name]++
		if _, ok := s.index[key]; !ok {
			name := c.Name
			for n := 2; slices.Contains(s.names, name); n++ {
				name = fmt.Sprintf("%s_%d", c.Name, n)
			}
			s.index[key], s.names = len(s.names), append(s.names, name)
		}
		places[j] = s.index[key]
	}
	return places
}

func (s *stack) add(t Table) {
	if t.Len() == 0 {
		return
	}
	for i := range t.Len() {
		s.rows = append(s.rows, stackRow{len(s.tables), i})
	}
	s.tables, s.places = append(s.tables, t), append(s.places, s.place(t.Columns))
}

// tablesOf lists the tables that have columns, each with a title, and marked if its
// report is simulated.
func tablesOf(reports []Report) []Table {
	var tables []Table
	for _, r := range reports {
		for _, t := range r.Tables {
			t.Title, t.Simulated = cmp.Or(t.Title, r.Title, fmt.Sprint("Table ", len(tables)+1)), r.simulated()
			if len(t.Columns) > 0 {
				tables = append(tables, t)
			}
		}
	}
	return tables
}

// notesOf gathers all that the reports say in words, for forms that hold only tables.
func notesOf(reports []Report) Table {
	var lines []string
	for _, r := range reports {
		if r.Title != "" {
			lines = append(lines, heading(r.Title, r.simulated()))
		}
		lines = append(lines, r.Summary...)
		for _, w := range r.Warnings {
			lines = append(lines, "Warning: "+w)
		}
		for _, t := range r.Tables {
			for _, note := range t.Notes {
				lines = append(lines, strings.TrimPrefix(t.Title+": "+note, ": "))
			}
		}
	}
	return Table{Title: "Notes", Columns: []Column{Text("note", lines...)}, Simulated: slices.ContainsFunc(reports, Report.simulated)}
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
