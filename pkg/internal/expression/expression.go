// Package expression reads what a user asks of a fit, such as "omega = Linf*K",
// "K[Elba] - K[Genova]" or "size(5)[sex=F]", as a function of a point of any type.
package expression

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/littoral-go/littoral/internal/numeric/vec"
	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/pkg/formula"
)

// Vocabulary gives the names and the functions of an expression their meaning.
type Vocabulary[Point any] struct {
	// Name is given one with any brackets, like K[Elba].
	Name func(name string) (func(Point) float64, error)
	// Function is given a name, what its brackets hold, and its number of arguments. It returns
	// nil for a function that is not its own. It may itself be nil.
	Function func(name, where string, arguments int) (func(at Point, arguments []float64) float64, error)
}

const (
	word     = `[\pL\pN_.]+`
	brackets = `\[[^\]]*\]`
)

var (
	// token matches a quoted name, or one like K, K[Elba] or sd.K|haul.
	token         = regexp.MustCompile("`[^`]*`|" + word + `(\|` + word + `)?(` + brackets + `)?`)
	startsWithKey = regexp.MustCompile(`^` + brackets)
)

// Compile reads an expression, which may begin with a name and =. Its name is otherwise its text.
func (v Vocabulary[Point]) Compile(text string) (name string, at func(Point) float64, err error) {
	if i := strings.IndexAny(text, "=[`"); i >= 0 && text[i] == '=' && !strings.HasPrefix(text[i:], "==") && !strings.ContainsAny(text[:i], "<>!") {
		name, text = strings.TrimSpace(text[:i]), text[i+1:]
	}
	at, err = v.compile(text)
	return cmp.Or(name, strings.TrimSpace(text)), at, err
}

func (v Vocabulary[Point]) compile(text string) (func(Point) float64, error) {
	calls := map[string]func(Point) float64{}
	plain, err := v.quote(text, calls)
	if err != nil {
		return nil, err
	}
	e, err := formula.ParseExpr(plain)
	if err != nil {
		return nil, err
	}
	program, err := formula.Compile(e, nil, e.Names())
	if err != nil {
		return nil, err
	}
	operands := make([]func(Point) float64, len(e.Names()))
	for i, name := range e.Names() {
		if operands[i] = calls[name]; operands[i] == nil {
			if operands[i], err = v.Name(name); err != nil {
				return nil, err
			}
		}
	}
	return func(at Point) float64 {
		value := []float64{math.NaN()}
		columns := slice.Map(operands, func(operand func(Point) float64) []float64 { return []float64{operand(at)} })
		_ = program.Eval(nil, columns, value, nil) // the columns are those it was compiled for
		return value[0]
	}, nil
}

// quote puts in backticks what the formula language would not read as a name: a name with
// brackets or a bar, and a call of one of the vocabulary's functions, which it adds to calls.
func (v Vocabulary[Point]) quote(text string, calls map[string]func(Point) float64) (string, error) {
	var out strings.Builder
	for {
		at := token.FindStringIndex(text)
		if at == nil {
			return out.String() + text, nil
		}
		out.WriteString(text[:at[0]])
		name, rest := text[at[0]:at[1]], text[at[1]:]
		call, after, err := v.call(name, strings.TrimSpace(rest))
		switch {
		case err != nil:
			return "", err
		case call != nil:
			name, rest = fmt.Sprintf("call %d", len(calls)), after
			calls[name] = call
			name = "`" + name + "`"
		case strings.ContainsAny(name, "[|") && name[0] != '`':
			name = "`" + strings.ReplaceAll(name, "`", "") + "`"
		}
		out.WriteString(name)
		text = rest
	}
}

// call reads the arguments that follow a name, and any brackets after them. It returns nil
// unless this is a call of one of the vocabulary's functions.
func (v Vocabulary[Point]) call(name, text string) (_ func(Point) float64, rest string, err error) {
	arguments, rest, closed := splitArguments(text)
	if v.Function == nil || !closed {
		return nil, "", nil
	}
	key := startsWithKey.FindString(rest)
	name, where, _ := strings.Cut(strings.TrimSuffix(name+key, "]"), "[")
	function, err := v.Function(name, where, len(arguments))
	if function == nil || err != nil {
		return nil, "", err
	}
	operands := make([]func(Point) float64, len(arguments))
	for i, argument := range arguments {
		if operands[i], err = v.compile(argument); err != nil {
			return nil, "", err
		}
	}
	return func(at Point) float64 {
		return function(at, slice.Map(operands, func(operand func(Point) float64) float64 { return operand(at) }))
	}, rest[len(key):], nil
}

// splitArguments reads "(a, b)" from the start of text.
func splitArguments(text string) (arguments []string, rest string, closed bool) {
	depth, from := 0, 1
	for i := 0; i < len(text) && text[0] == '('; i++ {
		switch c := text[i]; {
		case c == '(' || c == '[':
			depth++
		case c == ',' && depth == 1:
			arguments, from = append(arguments, text[from:i]), i+1
		case c == ')' && depth == 1:
			return append(arguments, text[from:i]), text[i+1:], true
		case c == ')' || c == ']':
			depth--
		}
	}
	return nil, "", false
}

// CheckDraws refuses an expression that has no value at some draws.
func CheckDraws(draws []float64) error {
	if undefined := floats.Count(vec.NotFinite, draws); undefined > 0 {
		return fmt.Errorf("it cannot be computed at %d of the %d draws: look for the logarithm or root of something that can be negative, or a value that the curve may never reach", undefined, len(draws))
	}
	return nil
}
