package table

import (
	"fmt"
	"strconv"
	"strings"
)

// Markdown returns the whole table as a GitHub-style pipe table.
func (t Table) Markdown() string {
	v := t.view(false)
	var b strings.Builder
	if v.title != "" {
		fmt.Fprintf(&b, "**%s**\n\n", escapeMarkdown(v.title))
	}
	row := func(cell func(j int, c Column) string) {
		for j, c := range t.Columns {
			b.WriteString("| " + cell(j, c) + " ")
		}
		b.WriteString("|\n")
	}
	if len(t.Columns) > 0 {
		row(func(_ int, c Column) string { return escapeMarkdown(c.Name) })
		row(func(_ int, c Column) string {
			if c.isText() {
				return ":---"
			}
			return "---:"
		})
	}
	for i := range v.rows {
		row(func(j int, _ Column) string { return escapeMarkdown(v.cells[j][i]) })
	}
	for _, note := range v.notes {
		fmt.Fprintf(&b, "\n%s\n", escapeMarkdown(note))
	}
	return b.String()
}

func escapeMarkdown(s string) string {
	var b strings.Builder
	for _, r := range strings.TrimSpace(oneLine(s)) {
		switch {
		case r == '<':
			b.WriteString("&lt;")
		case r == '>':
			b.WriteString("&gt;")
		case r == '&':
			b.WriteString("&amp;")
		case strings.ContainsRune("\\`*_[]|$~#", r):
			b.WriteString(`\` + string(r))
		default:
			b.WriteRune(r)
		}
	}
	return b.String()
}

// LaTeX returns the whole table as a table environment. It needs
// \usepackage{booktabs}.
func (t Table) LaTeX() string {
	v := t.view(false)
	var b strings.Builder
	b.WriteString("% Needs \\usepackage{booktabs}.\n\\begin{table}\n\\centering\n")
	if v.title != "" {
		fmt.Fprintf(&b, "\\caption{%s}\n", escapeLaTeX(v.title))
	}
	if len(t.Columns) > 0 {
		align := ""
		cells := make([]string, len(t.Columns))
		for j, c := range t.Columns {
			cells[j] = escapeLaTeX(c.Name)
			if c.isText() {
				align += "l"
			} else {
				align += "r"
			}
		}
		fmt.Fprintf(&b, "\\begin{tabular}{%s}\n\\toprule\n%s \\\\\n\\midrule\n", align, strings.Join(cells, " & "))
		for i := range v.rows {
			for j, c := range t.Columns {
				if c.isText() {
					cells[j] = escapeLaTeX(v.cells[j][i])
				} else {
					cells[j] = numberLaTeX(v.cells[j][i])
				}
			}
			b.WriteString(strings.Join(cells, " & ") + " \\\\\n")
		}
		b.WriteString("\\bottomrule\n\\end{tabular}\n")
	}
	for _, note := range v.notes {
		fmt.Fprintf(&b, "\\par\\smallskip{\\footnotesize %s}\n", escapeLaTeX(note))
	}
	b.WriteString("\\end{table}\n")
	return b.String()
}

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

// latexText spells the characters that TeX would obey, and latexMath those that
// pdfLaTeX has only in mathematics.
var (
	latexText = map[rune]string{
		'\\': `\textbackslash{}`, '{': `\{`, '}': `\}`, '$': `\$`, '&': `\&`, '#': `\#`, '%': `\%`, '_': `\_`,
		'~': `\textasciitilde{}`, '^': `\textasciicircum{}`, '<': `\textless{}`, '>': `\textgreater{}`,
		'|': `\textbar{}`, '[': `{[}`, ']': `{]}`, '*': `{*}`, '–': "--", '—': "---",
	}
	latexMath = map[rune]string{
		'∞': `\infty`, '±': `\pm`, '×': `\times`, '−': `-`, '≤': `\le`, '≥': `\ge`, '≈': `\approx`, '≠': `\ne`,
		'→': `\rightarrow`, '·': `\cdot`, '√': `\surd`, '²': `^2`, '³': `^3`, '¹': `^1`, '⁻': `^-`,
		'₀': `_0`, '₁': `_1`, '₂': `_2`, '₃': `_3`,
		'α': `\alpha`, 'β': `\beta`, 'γ': `\gamma`, 'δ': `\delta`, 'ε': `\epsilon`, 'ζ': `\zeta`, 'η': `\eta`,
		'θ': `\theta`, 'ι': `\iota`, 'κ': `\kappa`, 'λ': `\lambda`, 'μ': `\mu`, 'ν': `\nu`, 'ξ': `\xi`, 'π': `\pi`,
		'ρ': `\rho`, 'σ': `\sigma`, 'τ': `\tau`, 'υ': `\upsilon`, 'φ': `\phi`, 'χ': `\chi`, 'ψ': `\psi`, 'ω': `\omega`,
		'Γ': `\Gamma`, 'Δ': `\Delta`, 'Θ': `\Theta`, 'Λ': `\Lambda`, 'Π': `\Pi`, 'Σ': `\Sigma`, 'Φ': `\Phi`,
		'Ψ': `\Psi`, 'Ω': `\Omega`,
	}
)

func escapeLaTeX(s string) string {
	var b strings.Builder
	for _, r := range oneLine(s) {
		if text, ok := latexText[r]; ok {
			b.WriteString(text)
		} else if symbol, ok := latexMath[r]; ok {
			b.WriteString(`\ensuremath{` + symbol + `}`)
		} else {
			b.WriteRune(r)
		}
	}
	return b.String()
}
