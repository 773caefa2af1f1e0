package table

import (
	"strings"
	"unicode"

	"golang.org/x/text/width"

	"github.com/littoral-go/littoral/internal/slice"
)

// String returns the table as aligned text. A long table shows its two ends.
func (t Table) String() string { return t.text(true) }

func (t Table) text(cut bool) string {
	v := t.view(cut)
	t.Columns = v.columns
	lines := make([]string, v.rows+2)
	for j, c := range t.Columns {
		cells := v.cells[j]
		if !c.isText() {
			each, longest := tails(cells)
			for i := range cells {
				cells[i] += strings.Repeat(" ", len(longest)-len(each[i]))
			}
		}
		cells = append([]string{c.Name, ""}, cells...)
		w := 0
		for i := range cells {
			cells[i] = oneLine(cells[i])
			w = max(w, columnsTaken(cells[i]))
		}
		cells[1] = strings.Repeat("-", w)
		for i, s := range cells {
			pad := strings.Repeat(" ", w-columnsTaken(s))
			if c.isText() {
				lines[i] += s + pad + "  "
			} else {
				lines[i] += pad + s + "  "
			}
		}
	}
	var out []string
	if v.title != "" {
		out = append(out, oneLine(v.title))
	}
	for i, line := range lines {
		if v.gap >= 0 && i == v.gap+2 {
			out = append(out, "...")
		}
		if len(t.Columns) > 0 {
			out = append(out, strings.TrimRight(line, " "))
		}
	}
	for _, note := range v.notes {
		out = append(out, oneLine(note))
	}
	return strings.Join(out, "\n")
}

// String returns the report as text.
func (r Report) String() string { return r.text(true) }

func (r Report) text(cut bool) string {
	title, tables := r.parts()
	var head, blocks []string
	if title != "" {
		head = append(head, oneLine(title))
	}
	for _, line := range r.Summary {
		head = append(head, oneLine(line))
	}
	warn := func(warnings []string) {
		if len(warnings) > 0 {
			blocks = append(blocks, strings.Join(slice.Map(warnings, func(w string) string { return "Warning: " + oneLine(w) }), "\n"))
		}
	}
	if len(head) > 0 {
		blocks = append(blocks, strings.Join(head, "\n"))
	}
	above, below := r.warnings()
	warn(above)
	for _, t := range tables {
		blocks = append(blocks, t.text(cut))
	}
	warn(below)
	return strings.Join(blocks, "\n\n")
}

// oneLine turns line ends, and the control codes a terminal would obey, into spaces.
func oneLine(s string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return ' '
		}
		return r
	}, s)
}

// columnsTaken returns the width of s in a terminal.
func columnsTaken(s string) int {
	n := 0
	for _, r := range s {
		switch kind := width.LookupRune(r).Kind(); {
		case unicode.Is(unicode.Mn, r):
		case kind == width.EastAsianWide || kind == width.EastAsianFullwidth:
			n += 2
		default:
			n++
		}
	}
	return n
}
