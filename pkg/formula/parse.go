package formula

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

const (
	maxLength  = 10000 // characters in a formula
	maxNesting = 100   // brackets, signs and powers inside one another
)

// Parse reads a model such as "log(y) ~ a + b*exp(-k*x)".
func Parse(text string) (Formula, error) {
	p := newParser(text)
	if p.peek() == '~' {
		p.fail("name the measured column before the ~, as in length ~ vonbert(age)")
	}
	response := p.sum()
	if !p.take("~") {
		if p.peek() == end || p.peek() == '=' {
			p.fail("a model needs a ~ between the measured column and the curve, as in length ~ vonbert(age)")
		}
		p.finish()
	}
	mean := p.sum()
	if p.finish(); p.err != nil {
		return Formula{}, p.err
	}
	return Formula{Response: response, Mean: mean}, nil
}

// ParseExpr reads an expression that has no ~.
func ParseExpr(text string) (*Expr, error) {
	p := newParser(text)
	e := p.comparison()
	if p.finish(); p.err != nil {
		return nil, p.err
	}
	return e, nil
}

// parser descends recursively. After the first error it sees only the end of
// the text, so every level returns at once.
type parser struct {
	text  string
	at    int
	depth int
	err   error
}

const end rune = -1

func newParser(text string) *parser {
	p := &parser{text: text}
	if n := utf8.RuneCountInString(text); n > maxLength {
		p.err = fmt.Errorf("the formula has %d characters and the limit is %d: compute part of it as a column first", n, maxLength)
	} else if strings.TrimSpace(text) == "" {
		p.err = errors.New("the formula is empty: write one such as length ~ vonbert(age)")
	}
	return p
}

func (p *parser) fail(format string, args ...any) {
	if p.err != nil {
		return
	}
	place := fmt.Sprintf("at character %d", utf8.RuneCountInString(p.text[:p.at])+1)
	if p.at == len(p.text) {
		place = "at its end"
	}
	p.err = fmt.Errorf("formula %.200q, %s: %s", p.text, place, fmt.Sprintf(format, args...))
}

func (p *parser) peek() rune {
	if p.err != nil {
		return end
	}
	p.at = len(p.text) - len(strings.TrimLeftFunc(p.text[p.at:], unicode.IsSpace))
	if p.at == len(p.text) {
		return end
	}
	r, _ := utf8.DecodeRuneInString(p.text[p.at:])
	return r
}

// take consumes the first of the spellings that comes next.
func (p *parser) take(spellings ...string) bool {
	if p.peek() == end {
		return false
	}
	for _, s := range spellings {
		if strings.HasPrefix(p.text[p.at:], s) {
			p.at += len(s)
			return true
		}
	}
	return false
}

// takeMinus also accepts the minus sign that is pasted from a typeset paper.
func (p *parser) takeMinus() bool { return p.take("-", "−") }

func (p *parser) finish() {
	switch r := p.peek(); {
	case r == end:
	case r == ')':
		p.fail("this ) has no matching (")
	case r == ',':
		p.fail("unexpected comma: write decimals with a point")
	case r == '(' || r == '`' || isWordRune(r):
		p.fail("an operator is missing: write * to multiply, and put backticks round a column name with spaces")
	default:
		p.fail("unexpected %q: the operators are + - * / ^, and backticks quote an unusual column name", r)
	}
}

func combine(sign string, args ...*Expr) *Expr { return &Expr{kind: operator, text: sign, args: args} }

// comparison is allowed only within brackets or alone, so that a formula's sides are arithmetic.
func (p *parser) comparison() *Expr {
	e := p.sum()
	for _, relation := range relations {
		if p.take(relation) {
			return combine(relation, e, p.sum())
		}
	}
	return e
}

func (p *parser) sum() *Expr {
	for e := p.product(); ; {
		switch {
		case p.take("+"):
			e = combine("+", e, p.product())
		case p.takeMinus():
			e = combine("-", e, p.product())
		default:
			return e
		}
	}
}

func (p *parser) product() *Expr {
	for e := p.signed(); ; {
		switch {
		case p.take("*"):
			e = combine("*", e, p.signed())
		case p.take("/"):
			e = combine("/", e, p.signed())
		default:
			return e
		}
	}
}

func (p *parser) signed() *Expr {
	p.depth++
	defer func() { p.depth-- }()
	if p.depth > maxNesting {
		p.fail("nested more than %d levels deep: compute part of it as a column first", maxNesting)
	}
	if p.takeMinus() {
		return combine("-", p.signed())
	}
	if p.take("+") {
		return p.signed()
	}
	e := p.atom()
	if p.take("^", "**") {
		return combine("^", e, p.signed())
	}
	return e
}

func (p *parser) atom() *Expr {
	switch r := p.peek(); {
	case p.take("("):
		e := p.comparison()
		p.close()
		return e
	case p.take("`"):
		quoted, _, closed := strings.Cut(p.text[p.at:], "`")
		if !closed || quoted == "" {
			p.fail("a column name and a closing backtick must follow a backtick")
			return nil
		}
		p.at += len(quoted) + 1
		return &Expr{kind: name, text: quoted}
	case r != end && startsNumber(p.text[p.at:]):
		return p.number()
	case isWordRune(r):
		return p.word()
	}
	p.fail("a number, a name or ( is expected here")
	return nil
}

func (p *parser) close() {
	if p.take(")") {
		return
	}
	if p.peek() == end || p.peek() == '~' {
		p.fail("a ) is missing")
	}
	p.finish()
}

func (p *parser) word() *Expr {
	rest := p.text[p.at:]
	word := rest[:len(rest)-len(strings.TrimLeftFunc(rest, isWordRune))]
	p.at += len(word)
	if !p.take("(") {
		if word == "pi" {
			return &Expr{kind: number, text: word, value: math.Pi}
		}
		return &Expr{kind: name, text: word}
	}
	e := &Expr{kind: call, text: word}
	if !p.take(")") {
		for more := true; more; more = p.take(",") {
			e.args = append(e.args, p.comparison())
		}
		p.close()
	}
	if isElapsed(word) {
		return p.elapsed(e)
	}
	return e
}

func isElapsed(function string) bool { return function == "years" || function == "days" }

// elapsed makes years(from, to) one name. Dates are no arithmetic: whoever
// supplies the columns supplies this one too, as package frame does.
func (p *parser) elapsed(e *Expr) *Expr {
	if len(e.args) == 2 {
		from, okFrom := e.args[0].Name()
		to, okTo := e.args[1].Name()
		if okFrom && okTo {
			return &Expr{kind: name, text: e.text + "(" + from + ", " + to + ")"}
		}
	}
	p.fail("%s takes two columns of dates, as in %[1]s(date1, date2); put backticks round a date, as in `2020-06-01`", e.text)
	return e
}

func (p *parser) number() *Expr {
	rest := p.text[p.at:]
	tail := strings.TrimLeft(rest, "0123456789.")
	if len(tail) > 1 && (tail[0] == 'e' || tail[0] == 'E') {
		exponent := tail[1:]
		if exponent[0] == '+' || exponent[0] == '-' {
			exponent = exponent[1:]
		}
		if after := strings.TrimLeft(exponent, "0123456789"); after != exponent {
			tail = after
		}
	}
	digits := rest[:len(rest)-len(tail)]
	v, err := strconv.ParseFloat(digits, 64)
	if err != nil {
		p.fail("%.40s is not a usable number", digits)
	}
	p.at += len(digits)
	return Number(v)
}

func startsNumber(s string) bool {
	s = strings.TrimPrefix(s, ".")
	return s != "" && s[0] >= '0' && s[0] <= '9'
}

func isWordRune(r rune) bool {
	return unicode.IsLetter(r) || unicode.IsDigit(r) || unicode.IsMark(r) || r == '_' || r == '.'
}
