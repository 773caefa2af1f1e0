package table

import (
	"fmt"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/littoral-go/littoral/internal/files/latex"
)

const (
	latexRows  = 38 // on one page
	latexChars = 80 // across a page, at the normal size
)

// LaTeX returns the whole table as a table environment, or as one for each page if
// it is long. It needs \usepackage{booktabs}, and no other package.
func (t Table) LaTeX() string { return "% Needs \\usepackage{booktabs}.\n" + t.latex() }

// latexFile compiles by itself, and can also be \input into a manuscript: LaTeX's
// \@nodocument is \relax once a document has begun.
func latexFile(reports []Report) string {
	var b strings.Builder
	b.WriteString(`% Compile this file by itself, or \input it into a document that has \usepackage{booktabs}.
\expandafter\ifx\csname @nodocument\endcsname\relax \def\littoralbegin{}\def\littoralend{}\else
\def\littoralbegin{\documentclass{article}\usepackage{booktabs}\usepackage[a4paper,margin=2cm]{geometry}\begin{document}}
\def\littoralend{\end{document}}\fi
\littoralbegin

`)
	for _, r := range reports {
		title, tables := r.parts()
		if title != "" {
			fmt.Fprintf(&b, "\\par\\medskip\\noindent\\textbf{%s}\\par\n\n", escapeLaTeX(title))
		}
		for _, line := range r.Summary {
			fmt.Fprintf(&b, "\\noindent %s\\par\\smallskip\n\n", escapeLaTeX(line))
		}
		for _, w := range r.Warnings { // above the tables, which float
			fmt.Fprintf(&b, "\\noindent\\textbf{Warning:} %s\\par\\smallskip\n\n", escapeLaTeX(w))
		}
		for _, t := range tables {
			b.WriteString(t.latex() + "\n")
		}
	}
	b.WriteString("\\littoralend\n")
	var whole strings.Builder
	for _, r := range reports {
		whole.WriteString(r.text(false) + "\n")
	}
	if warning := latex.Warning(whole.String()); warning != "" {
		return "% " + oneLine(warning) + "\n" + b.String()
	}
	return b.String()
}

func (t Table) latex() string {
	v := t.view(false)
	t.Columns = v.columns
	size, align, lines := t.latexLayout(v)
	var b strings.Builder
	for from, perPage := 0, max(latexRows/lines, 1); from == 0 || from < v.rows; from += perPage {
		to := min(from+perPage, v.rows)
		b.WriteString("\\begin{table}[htbp]\n\\centering\n")
		if from > 0 {
			fmt.Fprintf(&b, "%s (continued)\\par\\smallskip\n", escapeLaTeX(v.title))
		} else if v.title != "" {
			fmt.Fprintf(&b, "\\caption{%s}\\smallskip\n", escapeLaTeX(v.title))
		}
		if len(t.Columns) > 0 {
			fmt.Fprintf(&b, "%s\\begin{tabular}{%s}\n", size, align)
			t.latexRows(&b, v, from, to)
			b.WriteString("\\end{tabular}\n")
		}
		if to == v.rows {
			for _, note := range v.notes {
				fmt.Fprintf(&b, "\\par\\smallskip{\\footnotesize %s\\par}\n", escapeLaTeX(note))
			}
		}
		if b.WriteString("\\end{table}\n"); to < v.rows {
			b.WriteString("\\clearpage\n") // LaTeX holds back only so many floats
		}
	}
	return b.String()
}

func (t Table) latexRows(b *strings.Builder, v view, from, to int) {
	cells := make([]string, len(t.Columns))
	for j, c := range t.Columns {
		cells[j] = escapeLaTeX(c.Name)
	}
	fmt.Fprintf(b, "\\toprule\n%s \\\\\n\\midrule\n", strings.Join(cells, " & "))
	for i := from; i < to; i++ {
		for j, c := range t.Columns {
			if c.isText() {
				cells[j] = escapeLaTeX(v.cells[j][i])
			} else {
				cells[j] = numberLaTeX(v.cells[j][i])
			}
		}
		b.WriteString(strings.Join(cells, " & ") + " \\\\\n")
	}
	b.WriteString("\\bottomrule\n")
}

// latexLayout keeps a wide table on the page, by smaller type and then by wrapping
// its long texts. It returns the most lines that a row may then take.
func (t Table) latexLayout(v view) (size, align string, lines int) {
	const gap, long = 2, 24 // in characters
	widths := make([]int, len(t.Columns))
	rigid, flexible := 0, 0
	for j, c := range t.Columns {
		for _, cell := range append([]string{c.Name}, v.cells[j]...) {
			widths[j] = max(widths[j], utf8.RuneCountInString(cell))
		}
		if rigid += gap; c.isText() && widths[j] > long {
			flexible += widths[j]
		} else {
			rigid += widths[j]
		}
	}
	room := latexChars
	if rigid+flexible > room {
		size, room = "\\footnotesize\\setlength{\\tabcolsep}{4pt}\n", latexChars*13/10
	}
	if rigid+min(flexible, long) > room {
		size, room = "\\scriptsize\\setlength{\\tabcolsep}{2pt}\n", latexChars*16/10
	}
	lines = 1
	for j, c := range t.Columns {
		switch {
		case !c.isText():
			align += "r"
		case widths[j] > long && rigid+flexible > room:
			share := max((room-rigid)*widths[j]/flexible, long/2)
			align += fmt.Sprintf(`p{%.2f\linewidth}`, float64(share)/float64(room))
			lines = max(lines, widths[j]/share+1)
		default:
			align += "l"
		}
	}
	return size, align, lines
}

func escapeLaTeX(s string) string { return latex.Escape(oneLine(s)) }

func numberLaTeX(s string) string {
	if s == unknown {
		return "--"
	}
	if mantissa, exponent, ok := strings.Cut(s, "e"); ok {
		e, _ := strconv.Atoi(exponent)
		return fmt.Sprintf(`$%s \times 10^{%d}$`, mantissa, e)
	}
	return "$" + strings.ReplaceAll(s, "∞", `\infty`) + "$"
}
