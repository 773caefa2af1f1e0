package table

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
)

const (
	significant = 4
	unknown     = "–"

	// On screen, a table of more than screenRows shows only its two ends.
	screenRows = 60
	headRows   = 15
	tailRows   = 5
	// Likewise it shows only its first notes.
	screenNotes = 10
)

func (c Column) isText() bool { return len(c.Text) > 0 }

func (c Column) text(row int) string {
	if row < len(c.Text) {
		return c.Text[row]
	}
	return ""
}

func (c Column) value(row int) float64 {
	if row < len(c.Values) {
		return c.Values[row]
	}
	return math.NaN()
}

// view is a table with its cells rounded for reading.
type view struct {
	title   string
	columns []Column   // those for readers, under their headings
	cells   [][]string // by column
	rows    int
	gap     int // rows are left out before this one; -1 if none are
	notes   []string
}

func (t Table) view(cut bool) view {
	n := t.Len()
	v := view{title: heading(t.Title, t.Simulated), gap: -1, notes: t.Notes}
	if more := len(t.Notes) - screenNotes; cut && more > 1 {
		v.notes = append(slices.Clone(t.Notes[:screenNotes]), fmt.Sprintf("And %d more notes; the table saved as .docx, .xlsx or .txt holds them all.", more))
	}
	var rows []int
	for i := 0; i < n; i++ {
		if cut && n > screenRows && i == headRows {
			v.gap, i = i, n-tailRows
			v.notes = append(slices.Clone(v.notes),
				fmt.Sprintf("Showing %d of %d rows; a saved table holds them all.", headRows+tailRows, n))
		}
		rows = append(rows, i)
	}
	v.rows = len(rows)
	for _, c := range t.Columns {
		if c.DataOnly {
			continue
		}
		cells := c.format(rows)
		for i, row := range rows {
			if text, replaced := c.Shown[row]; replaced {
				cells[i] = text
			}
		}
		c.Name = cmp.Or(c.Heading, c.Name)
		v.columns, v.cells = append(v.columns, c), append(v.cells, cells)
	}
	return v
}

func (c Column) format(rows []int) []string {
	cells := make([]string, len(rows))
	if c.isText() {
		for i, r := range rows {
			cells[i] = c.text(r)
		}
		return cells
	}
	// Measurements recorded to one decimal gain no false zeros.
	recorded := 0
	for _, r := range rows {
		if _, fraction, ok := strings.Cut(strconv.FormatFloat(c.value(r), 'f', -1, 64), "."); ok {
			recorded = max(recorded, len(fraction))
		}
	}
	for i, r := range rows {
		cells[i] = c.number(c.value(r), recorded)
	}
	return cells
}

func (c Column) number(v float64, recorded int) string {
	size := math.Abs(v)
	switch {
	case math.IsNaN(v):
		return unknown
	case math.IsInf(v, 1):
		return "∞"
	case math.IsInf(v, -1):
		return "-∞"
	case c.Style == PValue && v >= 0 && v < 1e-4:
		return "< 0.0001"
	case c.Style == PValue && v > 0:
		return strconv.FormatFloat(v, 'f', min(max(places(v, 3), 3), 4), 64)
	case c.Style == Fixed && size < 1e15 && (v == 0 || size >= math.Pow10(-c.Decimals)):
		return strconv.FormatFloat(v+0, 'f', min(max(c.Decimals, 0), 20), 64)
	case v == 0:
		return "0"
	case size < 1e-4 || size >= 1e15 || (size >= 1e6 && v != math.Trunc(v)):
		mantissa, exponent, _ := strings.Cut(strconv.FormatFloat(v, 'e', significant-1, 64), "e")
		return strings.TrimSuffix(mantissa, ".000") + "e" + exponent
	case c.Style == Count && v == math.Trunc(v):
		return strconv.FormatFloat(v, 'f', 0, 64)
	}
	// Large values keep one decimal, since AICs are read by their differences.
	return strconv.FormatFloat(v, 'f', min(max(places(v, significant), 1), recorded), 64)
}

// places returns the decimals that give v so many significant digits once rounded.
func places(v float64, digits int) int {
	_, exponent, _ := strings.Cut(strconv.FormatFloat(v, 'e', digits-1, 64), "e")
	e, _ := strconv.Atoi(exponent)
	return digits - 1 - e
}

// tails returns, for each formatted number, its part from the decimal point
// on, and the longest of them: the padding that aligns the points.
func tails(cells []string) (each []string, longest string) {
	each = make([]string, len(cells))
	for i, s := range cells {
		if at := strings.IndexAny(s, ".e"); at >= 0 {
			each[i] = s[at:]
		}
		if len(each[i]) > len(longest) {
			longest = each[i]
		}
	}
	return each, longest
}
