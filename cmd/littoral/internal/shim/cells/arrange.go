package cells

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"
	"strings"
)

// A line is one line of an arranged cell.
type line struct {
	text  string
	typed int // which line of the cell it was, or -1
}

// An arrangement is a cell as GoNB takes it: declarations, and then what to run.
type arrangement struct {
	top, body []line
	implicit  bool // the cell has statements and no %%
	changed   bool // it is not the cell as typed
}

func joined(lines []line) string {
	texts := make([]string, len(lines))
	for i, l := range lines {
		texts[i] = l.text
	}
	return strings.Join(texts, "\n")
}

func (c *Cell) span(from, to int) (lines []line) {
	for i := from; i < to; i++ {
		lines = append(lines, line{c.code[i], i})
	}
	return lines
}

// arrange lets a cell do without %%. Its statements are run as if they stood below one,
// and `y := 3` becomes `var y = 3` where no later cell could tell the difference.
func (n *Notebook) arrange(c *Cell) arrangement {
	a := arrangement{}
	if c.body >= 0 {
		a.body = c.span(c.body+1, len(c.code))
	}
	for i, p := range c.pieces {
		lines := c.span(p.from, p.to)
		switch {
		case n.keeps(c, i):
			first := &lines[p.words[0].line-p.from]
			first.text, a.changed = "var "+strings.Replace(first.text, ":=", "=", 1), true
			a.top = append(a.top, lines...)
		case c.runs, p.declares() && (!a.implicit || p.words[0].kind != token.VAR && p.words[0].kind != token.CONST):
			a.top = append(a.top, lines...)
		default: // a var that follows a statement may depend on it
			a.body, a.implicit, a.changed = append(a.body, lines...), true, true
		}
	}
	if _, block := parseBody(joined(a.body)); a.implicit && block != nil {
		for _, name := range defined(block) { // someone trying things out has no use for "declared and not used"
			a.body = append(a.body, line{"_ = " + name, -1})
		}
	}
	return a
}

// keeps reports whether the i'th piece gives names plain values, which are free to work
// out again in every cell, and which the rest of the cell leaves as they are.
func (n *Notebook) keeps(c *Cell, i int) bool {
	p := c.pieces[i]
	_, block := parseBody(c.text(p))
	if p.declares() || block == nil || len(block.List) != 1 {
		return false
	}
	set, ok := block.List[0].(*ast.AssignStmt)
	if !ok || set.Tok != token.DEFINE || slices.ContainsFunc(set.Rhs, func(e ast.Expr) bool { return !plain(e) }) {
		return false
	}
	// A list can be changed by any function that it is given to.
	shared := slices.ContainsFunc(set.Rhs, func(e ast.Expr) bool { _, is := e.(*ast.CompositeLit); return is })
	for _, name := range defined(block) {
		if old := n.declared[name]; old != nil && old.kind != token.VAR ||
			old == nil && (types.Universe.Lookup(name) != nil || n.Library.Path(name) != "" || name == "main" || name == "init") {
			return false // later cells would lose what the name means now
		}
		for j, other := range c.pieces {
			if j == i || !slices.ContainsFunc(other.words, func(w word) bool { return w.kind == token.IDENT && w.text == name }) {
				continue
			}
			if other.declares() {
				if slices.Contains(other.attempts(), name) {
					return false
				}
				continue
			}
			_, block := parseBody(c.text(other))
			if j < i || shared || block == nil || slices.Contains(append(altered(block), defined(block)...), name) {
				return false
			}
		}
	}
	return true
}

// plain reports whether an expression is written out in full, with no variable and no call.
func plain(expr ast.Expr) bool {
	switch e := expr.(type) {
	case *ast.BasicLit:
		return true
	case *ast.Ident:
		return e.Name == "true" || e.Name == "false"
	case *ast.ParenExpr:
		return plain(e.X)
	case *ast.UnaryExpr:
		return e.Op != token.AND && plain(e.X)
	case *ast.BinaryExpr:
		return plain(e.X) && plain(e.Y)
	case *ast.KeyValueExpr:
		id, named := e.Key.(*ast.Ident)
		return (named && id.IsExported() || plain(e.Key)) && plain(e.Value)
	case *ast.CompositeLit:
		return !slices.ContainsFunc(e.Elts, func(e ast.Expr) bool { return !plain(e) })
	}
	return false
}

// forGoNB returns the lines to send in place of the cell.
func (a arrangement) forGoNB(c *Cell) (lines []line) {
	if !a.changed {
		for i, text := range c.lines {
			lines = append(lines, line{text, i})
		}
		return lines
	}
	for _, i := range c.commands {
		if i != c.body {
			lines = append(lines, line{c.lines[i], i})
		}
	}
	lines = append(lines, a.top...)
	if c.body >= 0 {
		lines = append(lines, line{c.lines[c.body], c.body})
	} else if a.implicit {
		lines = append(lines, line{"%%", -1})
	}
	return append(lines, a.body...)
}
