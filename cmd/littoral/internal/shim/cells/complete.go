package cells

import (
	"go/ast"
	"go/token"
	"slices"
	"strings"
	"unicode"
)

// cursorName stands for the name being typed.
const cursorName = "_littoral_cursor"

func inName(r rune) bool { return r == '_' || unicode.IsLetter(r) || unicode.IsDigit(r) }

// Complete lists the names that could finish the one before the cursor, and says where that
// one starts. Positions count characters.
func (n *Notebook) Complete(text string, cursor int) (matches []string, start int) {
	all := []rune(text)
	cursor = max(0, min(cursor, len(all)))
	for start = cursor; start > 0 && inName(all[start-1]); {
		start--
	}
	before := string(all[:start]) + cursorName
	// The whole cell holds more declarations, but half-written code reads better cut off.
	for _, text := range []string{before + strings.TrimLeftFunc(string(all[cursor:]), inName), before + closers(before)} {
		if matches = n.atCursor(text); matches != nil {
			break
		}
	}
	typed := strings.ToLower(string(all[start:cursor]))
	matches = slices.DeleteFunc(matches, func(name string) bool {
		return name == cursorName || !strings.HasPrefix(strings.ToLower(name), typed)
	})
	return slices.Compact(slices.Sorted(slices.Values(matches))), start
}

func (n *Notebook) atCursor(text string) (names []string) {
	cell := Read(text)
	if cell == nil {
		return nil
	}
	c := n.check(n.arrange(cell), nil)
	ast.Inspect(c.file, func(node ast.Node) bool {
		if id, ok := node.(*ast.Ident); ok && id.Name == cursorName && names == nil {
			var inScope bool
			if names, inScope = c.candidates(id.Pos()); inScope {
				names = append(names, n.Library.Names()...)
			}
		}
		return true
	})
	return names
}

// unclosed returns the brackets that the words leave open, outermost first.
func unclosed(words []word) (open []word) {
	for _, w := range words {
		switch w.kind {
		case token.LPAREN, token.LBRACK, token.LBRACE:
			open = append(open, w)
		case token.RPAREN, token.RBRACK, token.RBRACE:
			if last := len(open) - 1; last >= 0 && closing[open[last].text] != w.text {
				return open
			}
			open = open[:max(0, len(open)-1)]
		}
	}
	return open
}

var closing = map[string]string{"(": ")", "[": "]", "{": "}"}

func closers(text string) (brackets string) {
	if c := Read(text); c != nil {
		for _, w := range slices.Backward(unclosed(scan(c.code))) {
			brackets += closing[w.text]
		}
	}
	return brackets
}
