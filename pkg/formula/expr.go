// Package formula turns model text into values and exact derivatives.
//
// The language is R's arithmetic: + - * / ^ (or **), brackets, the constant pi
// and the functions exp, log, log10, sqrt, sin, cos, tan, tanh, atan and abs. min and max (or R's
// pmin and pmax) work row by row, and ifelse(age < 3, a, b) chooses by a comparison, which is
// itself 1 or 0. R's offset(x) is x.
// Powers bind tightest and from the right, so -x^2 is -(x^2). Backticks quote
// a name that holds spaces or signs. years(from, to) and days(from, to), the time
// between two columns of dates, are each read as the name of one column.
//
// [Parse] reads the text, and [Compile] makes a [Program] that evaluates it a
// column at a time.
package formula

import (
	"slices"
	"strconv"
	"strings"
)

type kind uint8

const (
	number kind = iota
	name
	call
	operator // text is the sign; one argument makes it a negation
)

// Expr is a parsed expression. It never changes once made.
type Expr struct {
	kind  kind
	text  string
	value float64
	args  []*Expr
}

// Formula is a model: Response ~ Mean.
type Formula struct {
	Response, Mean *Expr
}

// String writes the formula in a standard spelling.
func (f Formula) String() string { return f.Response.String() + " ~ " + f.Mean.String() }

// Number returns a constant.
func Number(v float64) *Expr { return &Expr{kind: number, value: v} }

// Name returns the name that e consists of, if it is nothing more.
func (e *Expr) Name() (string, bool) {
	if e == nil || e.kind != name {
		return "", false
	}
	return e.text, true
}

// Call returns the function and arguments of e, if e is a function call.
func (e *Expr) Call() (function string, args []*Expr, ok bool) {
	if e == nil || e.kind != call {
		return "", nil, false
	}
	return e.text, slices.Clone(e.args), true
}

// Names lists the columns and parameters in e, in order of first appearance.
func (e *Expr) Names() []string {
	var names []string
	e.Rewrite(func(part *Expr) *Expr {
		if part.kind == name && !slices.Contains(names, part.text) {
			names = append(names, part.text)
		}
		return part
	})
	return names
}

// Rewrite returns e with every part, innermost first, replaced by what replace
// makes of it. A replacement is not itself rewritten.
func (e *Expr) Rewrite(replace func(*Expr) *Expr) *Expr {
	if e == nil {
		return nil
	}
	out := *e
	out.args = make([]*Expr, len(e.args))
	for i, arg := range e.args {
		out.args[i] = arg.Rewrite(replace)
	}
	return replace(&out)
}

// Substitute returns e with the given names replaced.
func (e *Expr) Substitute(values map[string]*Expr) *Expr {
	return e.Rewrite(func(part *Expr) *Expr {
		if v := values[part.text]; v != nil && part.kind == name {
			return v
		}
		return part
	})
}

// Quote returns a column name as it must be typed in a formula: in backticks
// unless it is a plain word.
func Quote(column string) string {
	plain := column != "" && column != "pi" && !startsNumber(column)
	for _, r := range column {
		plain = plain && isWordRune(r)
	}
	if function, _, _ := strings.Cut(column, "("); isElapsed(function) {
		e, _ := ParseExpr(column) // what does not parse needs its backticks
		read, _ := e.Name()
		plain = read == column
	}
	if plain {
		return column
	}
	return "`" + column + "`"
}

// String writes e so that ParseExpr reads it back with the same meaning.
func (e *Expr) String() string {
	var b strings.Builder
	if e != nil {
		e.write(&b, bindSum)
	}
	return b.String()
}

// Binding strengths, loosest first.
const (
	bindComparison = iota
	bindSum
	bindProduct
	bindSign
	bindPower
	bindAtom
)

func (e *Expr) binding() int {
	switch {
	case e.kind == number && e.value < 0, e.kind == operator && len(e.args) == 1:
		return bindSign
	case e.kind != operator:
		return bindAtom
	case slices.Contains(relations, e.text):
		return bindComparison
	case e.text == "^":
		return bindPower
	case e.text == "*" || e.text == "/":
		return bindProduct
	}
	return bindSum
}

func (e *Expr) write(b *strings.Builder, least int) {
	own := e.binding()
	if own < least {
		b.WriteByte('(')
		defer b.WriteByte(')')
	}
	switch {
	case e.kind == number && e.text != "":
		b.WriteString(e.text)
	case e.kind == number:
		b.WriteString(strconv.FormatFloat(e.value, 'g', -1, 64))
	case e.kind == name:
		b.WriteString(Quote(e.text))
	case e.kind == call:
		b.WriteString(e.text + "(")
		for i, arg := range e.args {
			if i > 0 {
				b.WriteString(", ")
			}
			arg.write(b, bindComparison)
		}
		b.WriteByte(')')
	case len(e.args) == 1:
		b.WriteByte('-')
		e.args[0].write(b, bindSign)
	case own == bindPower:
		e.args[0].write(b, bindAtom)
		b.WriteByte('^')
		e.args[1].write(b, bindSign)
	default:
		e.args[0].write(b, max(own, bindSum))
		if own <= bindSum {
			b.WriteString(" " + e.text + " ")
		} else {
			b.WriteString(e.text)
		}
		e.args[1].write(b, own+1)
	}
}
