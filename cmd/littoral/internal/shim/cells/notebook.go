package cells

import (
	"fmt"
	"go/ast"
	"go/token"
	"io"
	"maps"
	"slices"
	"strings"
)

// A Library is the packages that cells can use.
type Library interface {
	// Path returns the import path of the package that a name stands for with no import, or "".
	Path(name string) string
	// Names lists the names worth offering to someone who is typing.
	Names() []string
	// Root returns the folder that Go is installed in.
	Root() string
	// Open returns the compiled form of a package.
	Open(path string) (io.ReadCloser, error)
}

// A Notebook follows what GoNB remembers from one cell to the next, and what it loses.
type Notebook struct {
	Library Library

	declared   map[string]*declaration
	superseded map[string]supersession // keys whose value is not the last that the user gave
	ended      map[string]int          // variables that ended with a cell, and its number
	sent       map[int][]line          // by cell number
	typed      map[int][]string        // likewise
}

// A supersession is a cell that was to change a name, and did not.
type supersession struct {
	cell   int
	failed bool // otherwise the change ended with the cell
}

// NewNotebook returns a notebook in which nothing has been run.
func NewNotebook(library Library) *Notebook {
	return &Notebook{Library: library, declared: map[string]*declaration{}, superseded: map[string]supersession{},
		ended: map[string]int{}, sent: map[int][]line{}, typed: map[int][]string{}}
}

// A Plan is how a cell is to be run.
type Plan struct {
	Code     string   // what GoNB is given
	Refusal  []string // if not nil, why the cell must not be run
	Warnings []string
	Shells   bool // it has shell commands, which can fail without failing the cell

	cell *Cell
	arrangement
	declarations []*declaration
}

// Plan prepares a cell. Follow it with [Notebook.Record].
func (n *Notebook) Plan(c *Cell) *Plan {
	p := &Plan{cell: c, arrangement: n.arrange(c)}
	p.Code, p.declarations = joined(p.forGoNB(c)), p.arrangement.declarations()
	p.Shells = slices.ContainsFunc(c.commands, func(i int) bool { return strings.HasPrefix(strings.TrimPrefix(c.lines[i], "//gonb:"), "!") })
	after := n.clone()
	after.obey(c)
	after.commit(p.declarations)
	p.Refusal, p.Warnings = after.stale(p), p.traps()
	return p
}

// declarations reads those that are sound, one piece at a time.
func (a arrangement) declarations() (found []*declaration) {
	top := &Cell{code: strings.Split(joined(a.top), "\n")}
	for _, p := range split(scan(top.code)) {
		found = append(found, parseDeclarations(top.text(p))...)
	}
	return found
}

func (n *Notebook) clone() *Notebook {
	return &Notebook{Library: n.Library, declared: maps.Clone(n.declared), superseded: maps.Clone(n.superseded), ended: maps.Clone(n.ended)}
}

// obey follows the commands that make GoNB forget.
func (n *Notebook) obey(c *Cell) {
	for _, i := range c.commands {
		switch words := strings.Fields(strings.TrimPrefix(c.lines[i], "//gonb:")); {
		case slices.Equal(words, []string{"%reset"}):
			clear(n.declared)
			clear(n.superseded)
		case len(words) > 0 && (words[0] == "%rm" || words[0] == "%remove"):
			for _, key := range words[1:] {
				delete(n.declared, key)
				delete(n.superseded, key)
			}
		}
	}
}

func (n *Notebook) commit(declarations []*declaration) {
	for _, d := range declarations {
		for _, key := range d.keys {
			if key != "main" {
				n.declared[key] = d
				delete(n.superseded, key)
				delete(n.superseded, owner(key)+"~")
				delete(n.ended, key)
			}
		}
	}
}

// Record notes what became of a planned cell: GoNB keeps its declarations only if it was built.
func (n *Notebook) Record(p *Plan, number int, built bool) {
	if p.Refusal == nil {
		n.obey(p.cell)
	}
	_, block := parseBody(joined(p.body))
	if block == nil {
		block = &ast.BlockStmt{}
	}
	for _, name := range defined(block) {
		n.ended[name] = number
	}
	if !built {
		for _, key := range n.attempted(p) {
			n.superseded[key] = supersession{number, true}
		}
		return
	}
	n.commit(p.declarations)
	for _, name := range append(defined(block), altered(block)...) {
		// Below a %% that they wrote, users know that a change ends with the cell.
		if d := n.declared[name]; p.implicit && d != nil && d.kind == token.VAR {
			n.superseded[name] = supersession{number, false}
		}
	}
}

// attempted lists the remembered declarations that a cell would have changed.
func (n *Notebook) attempted(p *Plan) (keys []string) {
	for _, piece := range p.cell.pieces {
		sound := parseDeclarations(p.cell.text(piece))
		for _, d := range sound {
			for _, key := range d.keys {
				if old := n.declared[key]; old != nil && !sameWords(old.source, d.source) {
					keys = append(keys, key)
				}
			}
		}
		for _, name := range piece.attempts() {
			switch old := n.declared[name]; {
			case sound != nil || old == nil || old.kind == token.IMPORT:
			case old.kind == token.TYPE && piece.words[0].kind == token.FUNC:
				keys = append(keys, name+"~") // one of its methods
			default:
				keys = append(keys, name)
			}
		}
	}
	return keys
}

func sameWords(a, b string) bool {
	return slices.EqualFunc(scan([]string{a}), scan([]string{b}), func(a, b word) bool { return a.text == b.text })
}

// stale explains, if what the cell runs leads to a superseded declaration.
func (n *Notebook) stale(p *Plan) []string {
	var queue []string
	if file, block := parseBody(joined(p.body)); block != nil {
		queue, _ = Mentions(file, block)
	}
	for _, d := range p.declarations {
		if slices.Contains(d.keys, "main") || d.kind == token.FUNC && p.cell.runs && p.cell.body < 0 {
			queue = append(queue, d.mentions...)
		}
	}
	for _, i := range p.cell.commands {
		if runsLine.MatchString(p.cell.lines[i]) {
			queue = append(queue, strings.Fields(p.cell.lines[i])...)
		}
	}
	through := map[string]string{}
	for i := 0; i < len(queue) && len(n.superseded) > 0; i++ {
		name := queue[i]
		for _, key := range slices.Sorted(maps.Keys(n.superseded)) {
			if owner(key) == name {
				return n.superseded[key].explain(name, through[name])
			}
		}
		for _, key := range slices.Sorted(maps.Keys(n.declared)) {
			for _, next := range n.declared[key].mentions {
				if owner(key) == name && !slices.Contains(queue, next) {
					queue, through[next] = append(queue, next), name
				}
			}
		}
	}
	return nil
}

func (s supersession) explain(name, through string) []string {
	uses := "Not run: this cell uses " + name
	if through != "" {
		uses += " (through " + through + ")"
	}
	if s.failed {
		return []string{fmt.Sprintf("%s, which is out of date. Cell [%d] was to change it, and failed.", uses, s.cell),
			fmt.Sprintf("Correct that cell and run it, or run again the cell that gave %s its earlier value.", name)}
	}
	return []string{fmt.Sprintf("%s, which is out of date. Cell [%d] changed it, but the change ended with that cell.", uses, s.cell),
		fmt.Sprintf("To change it for every cell, write: var %s = ...", name)}
}

// Sent notes the number that GoNB gave to a planned cell.
func (n *Notebook) Sent(p *Plan, number int) {
	if n.typed[number] = p.cell.lines; p.changed {
		n.sent[number] = p.forGoNB(p.cell)
	}
}

// Typed turns GoNB's number for a line of a cell into the user's. Both count from 1.
func (n *Notebook) Typed(cell, number int) int {
	if lines := n.sent[cell]; number >= 1 && number <= len(lines) && lines[number-1].typed >= 0 {
		return lines[number-1].typed + 1
	}
	return number
}
