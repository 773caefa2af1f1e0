// Package table holds results as tables and reports, and writes them as text,
// HTML, Markdown, LaTeX, Word, Excel, CSV and JSON.
//
// Forms meant for reading round numbers to about four significant digits; Excel,
// CSV, JSON and data frames keep every digit. NaN stands for a value that is
// not known. All fields are exported, so encoding/gob can store a table.
package table

// Style says how the numbers of a column are shown.
type Style int

// The styles of a numeric column.
const (
	Number Style = iota // about four significant digits
	Count               // whole numbers
	PValue              // three significant digits, down to "< 0.0001"
	Fixed               // Column.Decimals places after the point
)

// Column is one column of a table: Text if that is not empty, else Values.
type Column struct {
	Name     string
	Text     []string
	Values   []float64
	Style    Style
	Decimals int // places shown by the Fixed style

	// These change only the forms meant for reading. Heading replaces the Name, Shown replaces
	// the cells of some rows, and DataOnly leaves the column out.
	Heading  string
	Shown    map[int]string
	DataOnly bool
}

// Text returns a column of labels.
func Text(name string, v ...string) Column { return Column{Name: name, Text: v} }

// Numbers returns a column shown to about four significant digits.
func Numbers(name string, v ...float64) Column { return Column{Name: name, Values: v} }

// PValues returns a column of p-values.
func PValues(name string, v ...float64) Column { return Column{Name: name, Values: v, Style: PValue} }

// Decimals returns a column shown with a fixed number of decimal places, as
// suits a log-likelihood or an AIC.
func Decimals(name string, places int, v ...float64) Column {
	return Column{Name: name, Values: v, Style: Fixed, Decimals: places}
}

// Counts returns a column of whole numbers.
func Counts(name string, v ...int) Column {
	values := make([]float64, len(v))
	for i, n := range v {
		values[i] = float64(n)
	}
	return Column{Name: name, Values: values, Style: Count}
}

// Table is a titled set of columns. A column shorter than the others is
// completed with unknown values.
type Table struct {
	Title     string
	Columns   []Column
	Notes     []string // shown beneath the table
	Simulated bool     // the table comes from simulated data, and says so in every form
}

// New returns a table of the given columns.
func New(title string, columns ...Column) Table { return Table{Title: title, Columns: columns} }

// Len returns the number of rows.
func (t Table) Len() int {
	n := 0
	for _, c := range t.Columns {
		if c.isText() {
			n = max(n, len(c.Text))
		} else {
			n = max(n, len(c.Values))
		}
	}
	return n
}

// Report returns a report that holds this table alone.
func (t Table) Report() Report { return Report{Tables: []Table{t}, Simulated: t.Simulated} }

// Report is all that a result has to say: a few lines, its tables, and what to
// be careful of.
type Report struct {
	Title     string
	Summary   []string
	Tables    []Table
	Warnings  []string
	Simulated bool
	// Leading is how many of the Warnings put the whole result in doubt, and are shown above the tables.
	Leading int
}

// warnings divides the Warnings into those above the tables and those below.
func (r Report) warnings() (above, below []string) {
	n := min(max(r.Leading, 0), len(r.Warnings))
	return r.Warnings[:n], r.Warnings[n:]
}

// Report returns r, so that a Report is itself a Reporter.
func (r Report) Report() Report { return r }

// Reporter is a result that can describe itself.
type Reporter interface{ Report() Report }

// simulated reports whether the report or any of its tables is simulated.
func (r Report) simulated() bool {
	for _, t := range r.Tables {
		if t.Simulated {
			return true
		}
	}
	return r.Simulated
}

// parts returns the title to show and the tables. A report says once that it
// is simulated: in its own title or, lacking one, in those of its tables.
func (r Report) parts() (string, []Table) {
	titled := r.Title != "" || len(r.Tables) == 0
	tables := make([]Table, len(r.Tables))
	for i, t := range r.Tables {
		t.Simulated = !titled && (t.Simulated || r.Simulated)
		tables[i] = t
	}
	return heading(r.Title, titled && r.simulated()), tables
}

func heading(title string, simulated bool) string {
	switch {
	case !simulated:
		return title
	case title == "":
		return "From simulated data"
	}
	return title + " (simulated data)"
}
