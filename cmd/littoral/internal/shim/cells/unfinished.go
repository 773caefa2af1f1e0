package cells

import (
	"go/token"
	"strings"
)

// Unfinished reports whether a console should wait for another line before it runs the
// cell, and how many brackets are open. A cell that is merely wrong is finished.
func (c *Cell) Unfinished() (depth int, unfinished bool) {
	last := len(c.lines) - 1
	continued := c.code[last] == "" && strings.HasSuffix(c.lines[last], `\`)
	if last == c.body || continued {
		return 0, true
	}
	// What is open shows in how a word on the next line would be read.
	words := scan(append(c.code[:last+1:last+1], "next"))
	n := len(words)
	if n < 2 || words[n-2].line <= last { // a raw string or a comment has swallowed it
		return 0, true
	}
	depth = words[n-2].depth
	return depth, depth > 0 || n > 2 && words[n-3].kind != token.SEMICOLON
}
