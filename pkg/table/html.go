package table

import (
	"cmp"
	"fmt"
	"html"
	"strings"
)

// Styles are inline because JupyterLab drops style sheets from the stored
// outputs of a notebook it does not yet trust. No colour is named for text or
// rules, so they follow the theme.
const (
	openBlock  = `<div class="littoral tex2jax_ignore mathjax_ignore" style="overflow-x:auto;margin:0.4em 0 0.9em">`
	openTable  = `<table style="border-collapse:collapse;margin:0.2em 0;font-size:0.95em;text-align:right;white-space:nowrap;border-top:2px solid;border-bottom:2px solid">`
	openRow    = `<tr style="background:transparent">`
	cellStyle  = "padding:0.25em 0.65em"
	leftStyle  = cellStyle + ";text-align:left"
	wrapStyle  = leftStyle + ";white-space:normal;min-width:11em"
	wrapLength = 30
)

// HTML returns the table as an HTML fragment, with all text escaped and hidden
// from MathJax. A long table shows its two ends.
func (t Table) HTML() string { return t.html(true) }

func (t Table) html(cut bool) string {
	var b strings.Builder
	b.WriteString(openBlock)
	t.writeHTML(&b, cut)
	b.WriteString("</div>")
	return b.String()
}

// HTML returns the report as an HTML fragment.
func (r Report) HTML() string { return r.html(true) }

func (r Report) html(cut bool) string {
	title, tables := r.parts()
	var b strings.Builder
	b.WriteString(openBlock)
	if title != "" {
		paragraph(&b, "font-weight:bold;font-size:1.1em;margin-bottom:0.2em", title)
	}
	for _, line := range r.Summary {
		style := "line-height:1.45"
		if len(tables) == 0 { // prose, such as a Methods section
			style += ";max-width:60em;margin-bottom:0.4em"
		}
		paragraph(&b, style, line)
	}
	warn := func(warnings []string) {
		for _, w := range warnings {
			paragraph(&b, "margin-top:0.5em;padding:0.2em 0.6em;max-width:60em;border-left:3px solid #e69f00", "Warning: "+w)
		}
	}
	above, below := r.warnings()
	warn(above)
	for _, t := range tables {
		t.writeHTML(&b, cut)
	}
	warn(below)
	b.WriteString("</div>")
	return b.String()
}

func (t Table) writeHTML(b *strings.Builder, cut bool) {
	v := t.view(cut)
	t.Columns = v.columns
	if v.title != "" {
		paragraph(b, "font-weight:bold;margin-top:0.7em", v.title)
	}
	b.WriteString(openTable + `<thead><tr style="border-bottom:1px solid">`)
	for j, c := range t.Columns {
		style := leftStyle
		if !c.isText() {
			style = cellStyle + ";text-align:center"
			alignPoints(v.cells[j])
		}
		fmt.Fprintf(b, `<th scope="col" style="%s">%s</th>`, style, escapeHTML(c.Name))
	}
	b.WriteString("</tr></thead><tbody>\n")
	for i := range v.rows {
		if i == v.gap {
			fmt.Fprintf(b, `%s<td colspan="%d" style="text-align:center">⋮</td></tr>`, openRow, len(t.Columns))
		}
		b.WriteString(openRow)
		for j, c := range t.Columns {
			cell, style := v.cells[j][i], cellStyle
			switch {
			case c.isText() && len(cell) > wrapLength:
				style = wrapStyle
			case c.isText():
				style = leftStyle
			}
			fmt.Fprintf(b, `<td style="%s">%s</td>`, style, escapeHTML(cell))
		}
		b.WriteString("</tr>\n")
	}
	b.WriteString("</tbody></table>")
	for _, note := range v.notes {
		paragraph(b, "font-size:0.88em;max-width:60em", note)
	}
}

// alignPoints pads numbers with spaces as wide as a digit or a point.
func alignPoints(cells []string) {
	const digitSpace, pointSpace = "\u2007", "\u2008"
	each, longest := tails(cells)
	for i := range cells {
		missing := len(longest) - len(each[i])
		if each[i] == "" && missing > 0 {
			cells[i] += pointSpace
			missing--
		}
		cells[i] += strings.Repeat(digitSpace, missing)
	}
}

func paragraph(b *strings.Builder, style, text string) {
	fmt.Fprintf(b, "<div style=\"%s\">%s</div>\n", style, escapeHTML(text))
}

// MathJax looks for delimiters within one element, so a delimiter in an element
// of its own is inert even where the ignore classes are not honoured.
var inertMath = strings.NewReplacer("$", "<span>$</span>", `\`, `<span>\</span>`)

func escapeHTML(s string) string { return inertMath.Replace(html.EscapeString(oneLine(s))) }

// page returns whole reports as a document of their own.
func page(reports []Report) string {
	var b strings.Builder
	title, tables := reports[0].parts()
	if title == "" && len(tables) > 0 {
		title = heading(tables[0].Title, tables[0].Simulated)
	}
	fmt.Fprintf(&b, "<!DOCTYPE html>\n<meta charset=\"utf-8\">\n<title>%s</title>\n<body style=\"font-family:sans-serif;margin:1.5em\">\n",
		html.EscapeString(oneLine(cmp.Or(title, "Results"))))
	for _, r := range reports {
		b.WriteString(r.html(false) + "\n")
	}
	return b.String()
}
