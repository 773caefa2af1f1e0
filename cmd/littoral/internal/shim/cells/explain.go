package cells

import (
	"fmt"
	"go/parser"
	"go/token"
	"regexp"
	"strings"
	"unicode/utf8"
)

// A slip is a fault in plain words.
type slip struct{ cause, cure string }

// compilerLine is a complaint about the program that GoNB wrote.
var compilerLine = regexp.MustCompile(`(?m)^\S*main(?:_test)?\.go:\d+:\d+: (.*)$`)

// Explain says in a few lines why a planned cell could not be built: the line as typed,
// the cause and the cure. complaint is GoNB's, about the source it wrote. It returns nil
// if the failure is not the compiler's.
func (n *Notebook) Explain(p *Plan, complaint string, source []byte) []string {
	said := compilerLine.FindAllStringSubmatch(complaint, -1)
	if said == nil {
		return nil
	}
	imports := map[string]string{}
	if file, err := parser.ParseFile(token.NewFileSet(), "", source, parser.ImportsOnly); err == nil {
		for _, spec := range file.Imports {
			for _, name := range Declared(spec) {
				imports[name] = strings.Trim(spec.Path.Value, `"`)
			}
		}
	}
	after := n.clone()
	after.obey(p.cell)
	c := after.check(p.arrangement, imports)
	f := fault{message: said[0][1], line: -1}
	if len(c.faults) > 0 {
		f = c.faults[0]
	}
	if strings.Contains(f.message, "could not import") { // the go command knows why, and only this cell's own lines are worth quoting
		if f = (fault{message: said[0][1], line: f.line, column: -1}); f.line < 0 {
			return []string{f.message}
		}
		return append(p.cell.quote(f), f.message, "Check the spelling of the import.")
	}
	var s slip
	if f.syntax {
		f, s = syntaxSlip(p.cell, f)
	} else if s = foreignSlip(p.cell, f.line); s.cause == "" {
		s = after.typeSlip(c, f)
	}
	lines := append(p.cell.quote(f), s.cause)
	if s.cure != "" {
		lines = append(lines, s.cure)
	}
	if f.elsewhere != "" {
		lines = append(lines, "That line no longer fits what this cell declares. Change both in one cell, or forget the earlier one with %rm NAME.")
	}
	return lines
}

// quote shows the line of a fault, with a mark beneath the place.
func (c *Cell) quote(f fault) []string {
	if f.elsewhere != "" {
		return []string{"In an earlier cell:  " + strings.TrimSpace(f.elsewhere)}
	} else if f.line < 0 {
		return nil
	}
	label, text := fmt.Sprintf("Line %d:  ", f.line+1), strings.ReplaceAll(c.lines[f.line], "\t", " ")
	lines := []string{label + strings.TrimSpace(text)}
	if f.column >= 0 {
		before := strings.TrimLeft(text[:min(f.column, len(text))], " ")
		lines = append(lines, strings.Repeat(" ", len(label)+utf8.RuneCountInString(before))+"^")
	}
	return lines
}

// nearest returns the candidate that a name is most likely a misspelling of, or "".
func nearest(name string, candidates []string) (best string) {
	least := 1 + min(2, (len(name)+1)/3)
	if len(name) < 3 {
		least = 1 // only its case can be told
	}
	for _, candidate := range candidates {
		if d := distance(strings.ToLower(name), strings.ToLower(candidate)); d < least && candidate != name {
			best, least = candidate, d
		}
	}
	return best
}

// distance counts the letters added, dropped, changed or swapped between two words.
func distance(a, b string) int {
	d := make([][]int, len(a)+1)
	for i := range d {
		d[i] = make([]int, len(b)+1)
		for j := range d[i] {
			if i == 0 || j == 0 {
				d[i][j] = i + j
				continue
			}
			d[i][j] = 1 + min(d[i-1][j], d[i][j-1], d[i-1][j-1])
			if a[i-1] == b[j-1] {
				d[i][j] = d[i-1][j-1]
			} else if i > 1 && j > 1 && a[i-1] == b[j-2] && a[i-2] == b[j-1] {
				d[i][j] = min(d[i][j], 1+d[i-2][j-2])
			}
		}
	}
	return d[len(a)][len(b)]
}
