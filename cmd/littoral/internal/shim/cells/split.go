// Package cells reads what a user types into a notebook. It follows what the notebook has
// declared, lets a cell do without %%, explains slips, and completes and describes names.
package cells

import (
	"go/scanner"
	"go/token"
	"regexp"
	"strings"
)

// A Cell is the text of one cell, cut into pieces. It need not be sound Go.
type Cell struct {
	lines    []string // as typed
	code     []string // the same, with GoNB's own commands blank
	commands []int    // the lines that hold those
	body     int      // the line of %%, or -1
	runs     bool     // it says for itself what to run
	pieces   []piece  // of all that comes before %%
}

// A piece is the whole lines of one declaration or statement, with the comments above it.
type piece struct {
	from, to int // lines, the last left out
	words    []word
}

// A word is one token.
type word struct {
	kind         token.Token
	text         string
	line, column int // from 0
	depth        int // the brackets that are open before it
}

var (
	otherLanguage = regexp.MustCompile(`^(//gonb:)?%%(writefile|script|bash|sh|gx)\b`)
	commandLine   = regexp.MustCompile(`^(//gonb:)?[%!].|^package\b`)
	bodyLine      = regexp.MustCompile(`^(//gonb:)?(%%(\s|$)|%main)`)
	runsLine      = regexp.MustCompile(`^(//gonb:)?%(exec|test|wasm)\b`)
)

// Read cuts up a cell. It returns nil for one that is in another language, such as %%bash.
func Read(text string) *Cell {
	if otherLanguage.MatchString(text) {
		return nil
	}
	c := &Cell{lines: strings.Split(text, "\n"), body: -1}
	continued := false
	for i, line := range c.lines {
		if !continued && !commandLine.MatchString(line) {
			c.code = append(c.code, line)
			continue
		}
		c.code, c.commands, continued = append(c.code, ""), append(c.commands, i), strings.HasSuffix(line, `\`)
		if c.body < 0 && bodyLine.MatchString(line) {
			c.body = i
		}
		c.runs = c.runs || c.body >= 0 || runsLine.MatchString(line)
	}
	top := c.code
	if c.body >= 0 {
		top = top[:c.body]
	}
	c.pieces = split(scan(top))
	for _, p := range c.pieces {
		c.runs = c.runs || len(p.words) > 1 && p.words[0].kind == token.FUNC && p.words[1].text == "main"
	}
	return c
}

func scan(lines []string) (words []word) {
	source := []byte(strings.Join(lines, "\n"))
	file := token.NewFileSet().AddFile("", -1, len(source))
	var s scanner.Scanner
	s.Init(file, source, nil, 0)
	depth := 0
	for {
		at, kind, text := s.Scan()
		if kind == token.EOF {
			return words
		}
		if text == "" {
			text = kind.String()
		}
		place := file.PositionFor(at, false)
		words = append(words, word{kind, text, place.Line - 1, place.Column - 1, depth})
		switch kind {
		case token.LPAREN, token.LBRACK, token.LBRACE:
			depth++
		case token.RPAREN, token.RBRACK, token.RBRACE:
			depth = max(0, depth-1)
		}
	}
}

func split(words []word) (pieces []piece) {
	from, first := 0, 0
	for i, w := range words {
		last := i == len(words)-1
		if last || w.kind == token.SEMICOLON && w.depth == 0 && w.text == "\n" {
			to := w.line + 1 + strings.Count(strings.TrimPrefix(w.text, "\n"), "\n")
			pieces = append(pieces, piece{from, to, words[first : i+1]})
			from, first = to, i+1
		}
	}
	return pieces
}

func (c *Cell) text(p piece) string { return strings.Join(c.code[p.from:p.to], "\n") }

// declares reports whether the piece is a declaration, as opposed to a statement.
func (p piece) declares() bool {
	switch p.words[0].kind {
	case token.VAR, token.CONST, token.TYPE, token.IMPORT:
		return true
	case token.FUNC: // but not func() { ... }(), which ends with its call
		return len(p.words) < 3 || p.words[1].kind == token.IDENT || p.words[len(p.words)-2].kind != token.RPAREN
	}
	return false
}

// attempts guesses the names that a piece was meant to set, however badly it is written.
// A method counts as its type.
func (p piece) attempts() (names []string) {
	w, depth := p.words, 0
	switch {
	case len(w) < 2 || w[0].kind == token.IMPORT:
		return nil
	case w[0].kind == token.FUNC && w[1].kind == token.LPAREN:
		for i := 2; i < len(w) && w[i].depth > 0; i++ {
			if w[i].kind == token.IDENT && w[i].depth == 1 {
				names = []string{w[i].text}
			}
		}
		return names
	case w[0].kind == token.FUNC || w[0].kind == token.TYPE && w[1].kind == token.IDENT:
		return []string{w[1].text}
	case w[0].kind.IsKeyword() && !p.declares():
		return nil
	case w[1].kind == token.LPAREN && (p.declares() || len(w) > 2 && w[2].line > w[1].line): // a group, even of a misspelt var
		depth = 1
	}
	// The names are those that stand before the =, := or <- of a line. A lost bracket
	// leaves later lines deeper than they were meant to be.
	var pending []string
	open, line := false, -1
	for _, word := range w {
		if word.line != line {
			pending, open, line = nil, word.depth == depth || depth == 1 && word.depth > 0, word.line
		}
		switch {
		case !open:
		case word.kind == token.IDENT:
			pending = append(pending, word.text)
		case word.kind == token.ASSIGN || word.kind == token.DEFINE || word.kind == token.ARROW || word.kind == token.EQL ||
			p.declares() && word.depth == depth && word.kind != token.COMMA && !word.kind.IsKeyword():
			names, open = append(names, pending...), false
		case word.kind != token.COMMA && !word.kind.IsKeyword():
			open = false
		}
	}
	return names
}
