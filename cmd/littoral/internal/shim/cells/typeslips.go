package cells

import (
	"cmp"
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
	"regexp"
	"slices"
	"strings"
)

// inGo gives the Go for the names that R and Python users reach for.
var inGo = map[string]string{
	"TRUE": "true", "True": "true", "FALSE": "false", "False": "false", "NULL": "nil", "None": "nil",
	"NA": "math.NaN()", "NaN": "math.NaN()", "Inf": "math.Inf(1)", "pi": "math.Pi",
	"c": `[]float64{1, 2, 3} or []string{"a", "b"}`, "list": "[]float64{1, 2, 3}", "length": "len(x)",
	"mean": "stat.Mean(x, nil)", "sd": "stat.StdDev(x, nil)", "cor": "stat.Correlation(x, y, nil)", "sum": "floats.Sum(x)",
	"sqrt": "math.Sqrt(x)", "exp": "math.Exp(x)", "log": "math.Log(x)", "log10": "math.Log10(x)", "abs": "math.Abs(x)", "round": "math.Round(x)",
	"cat": "nb.Show(x)", "summary": "nb.Show(fit)", "head": "nb.Show(df)", "str": "nb.Show(df)", "View": "nb.Show(df)", "display": "nb.Show(x)",
	"paste": "fmt.Sprint(a, b)", "paste0": "fmt.Sprint(a, b)", "nrow": "df.Nrow()", "ncol": "df.Ncol()", "names": "df.Names()",
	"plot": `nb.Show(figure.Scatter(df, "age", "length", ""))`, "plt": `nb.Show(figure.Scatter(df, "age", "length", ""))`,
	"ggplot": `nb.Show(figure.Scatter(df, "age", "length", ""))`, "np": "math.Sqrt(x), stat.Mean(x, nil) and the like", "pd": `frame.Read("file.csv")`,
}

// A diagnosis is a type error with all that is known of its place.
type diagnosis struct {
	*checked
	fault
	path []ast.Node // innermost first
}

func (d diagnosis) match(pattern string) []string {
	return regexp.MustCompile(pattern).FindStringSubmatch(d.message)
}

// typeSlip explains a type checker's complaint.
func (n *Notebook) typeSlip(c *checked, f fault) slip {
	d := diagnosis{c, f, c.enclosing(f.at)}
	if m := d.match(`^(?:undefined: |use of package )([\pL\w]+)(?: without selector)?$`); m != nil {
		return n.undefined(d, m[1])
	}
	if m := d.match(`^undefined: (\w+)\.(\w+)`); m != nil {
		return d.misspelt(m[2], "Package "+m[1]+" has no "+m[2]+".", `Type "`+m[1]+`." and press Tab to list what it has.`)
	}
	if m := d.match(`^name (\w+) not exported by package (\w+)`); m != nil {
		return d.misspelt(m[1], "Package "+m[2]+" has no "+m[1]+".", `Type "`+m[2]+`." and press Tab to list what it has.`)
	}
	if m := d.match(`(?s)^(.*)\.(\w+) undefined \(type func\(`); m != nil {
		return slip{m[1] + " is a function, which must be called first.", fmt.Sprintf("Write: %s().%s", m[1], m[2])}
	}
	if m := d.match(`(?s)^(.*)\.(\w+) undefined \(`); m != nil {
		return d.misspelt(m[2], m[1]+" has no field or method "+m[2]+".", `Type "`+m[1]+`." and press Tab to list what it has.`)
	}
	if m := d.match(`^(?:unknown field|cannot refer to unexported field) (\w+) in struct literal of type ([^\s,]+)`); m != nil {
		fields, _ := d.candidates(d.at)
		return d.misspelt(m[1], m[2]+" has no field "+m[1]+".", "Its fields are "+strings.Join(fields, ", ")+".")
	}
	if m := d.match(`^declared and not used: (\S+)`); m != nil {
		return slip{m[1] + " is given a value and never used, which Go does not allow.",
			fmt.Sprintf("Use it, as in nb.Show(%s), or remove it. If it is one of several, write _ in its place.", m[1])}
	}
	if m := d.match(`(?s)^(.*?) \([^()]*(?:\(.*\))?[^()]*\) is not used$`); m != nil && len(d.path) > 1 {
		if function, ok := d.path[len(d.path)-2].(*ast.FuncDecl); ok && function.Type.Results != nil {
			return slip{"A function gives its result only with return.", "Write: return " + m[1]}
		}
		return slip{"Go shows a value only when asked to.", "Write: nb.Show(" + m[1] + ")"}
	}
	if m := d.match(`(?s)^assignment mismatch: 1 variable but (.*) returns 2 values|^multiple-value ([^(]*)\(.*error\)\)`); m != nil {
		return slip{m[1] + m[2] + " gives two things: its result, and an error.", "To take the result and stop on an error, write: nb.Must(" + m[1] + m[2] + "(...))"}
	}
	if d.match(`^no new variables`) != nil {
		return slip{":= makes a new variable, and this one exists.", "To change its value, write = in place of :=."}
	}
	if m := d.match(`^(\S+) redeclared`); m != nil {
		return slip{m[1] + " is declared twice.", "Choose another name or, if the first is in an earlier cell, forget it with: %rm " + m[1]}
	}
	if m := d.match(`(?s)^(not enough|too many) arguments in call to (\S+).*want (\(.*\))`); m != nil {
		return slip{"There are " + m[1] + " arguments for " + m[2] + ".", "It takes " + m[3] + "."}
	}
	if d.match(`mismatched types.*\[\]|not defined on .*type \[\]`) != nil {
		return slip{"Go does not do arithmetic on a whole list.", "Use a loop, as in: for i := range x { x[i] *= 2 }"}
	}
	if d.match(`mismatched types.*\bstring\b`) != nil {
		return slip{"Text and a number cannot be joined or compared.", `To join them, write: fmt.Sprint("n is ", n)`}
	}
	if d.match(`operator \^ not defined`) != nil {
		return slip{"In Go, ^ is not a power.", "Write: math.Pow(x, y)"}
	}
	if d.match(`(?s)\b(type|types|and) int\b.*\bfloat64|types float64 and int\b`) != nil {
		return d.wholeNumber()
	}
	if m := d.match(`^(?:cannot use )?(\S+) \(untyped float constant.*(?:as|to) int`); m != nil {
		return slip{m[1] + " is a decimal, and a whole number is wanted here.", "If a variable is to hold decimals, give it one to start with: x := 3.0, not x := 3."}
	}
	if m := d.match(`(?s)^cannot use (.*?) \(.*\) as (\S+) value`); m != nil {
		return d.wrongType(m[1], m[2])
	}
	return slip{cause: strings.Join(strings.Fields(d.message), " ") + "."}
}

func (n *Notebook) undefined(d diagnosis, name string) slip {
	cause := "undefined: " + name + ". "
	if len(d.path) > 1 {
		if field, ok := d.path[1].(*ast.Field); ok && field.Names == nil && nearest(name, types.Universe.Names()) == "" {
			return slip{cause + "A type is wanted here.", "Give each parameter and the result a type, as in: func f(x float64) float64"}
		}
	}
	if cell, ended := n.ended[name]; ended {
		return slip{cause + fmt.Sprintf("It was made in cell [%d], and ended with that cell.", cell),
			fmt.Sprintf("To share it between cells, declare it above any %%%%: var %s = ..., or for a fit, func %[1]s() *growth.Result { return ... }", name)}
	}
	candidates, _ := d.candidates(d.at)
	called, assigned := false, false
	if len(d.path) > 1 {
		switch parent := d.path[1].(type) {
		case *ast.CallExpr:
			called = parent.Fun == d.path[0]
		case *ast.SelectorExpr:
			called, candidates = true, append(candidates, n.Library.Names()...)
		case *ast.AssignStmt:
			assigned = parent.Tok == token.ASSIGN && slices.ContainsFunc(parent.Lhs, func(e ast.Expr) bool { return e == d.path[0] })
		}
	}
	if !called { // then it stands for a value, and not for a package or one of Go's own functions
		candidates = slices.DeleteFunc(candidates, func(name string) bool {
			_, object := d.pkg.Scope().Innermost(d.at).LookupParent(name, d.at)
			switch object.(type) {
			case *types.PkgName, *types.Builtin:
				return true
			}
			return false
		})
	}
	switch near := nearest(name, candidates); {
	case assigned:
		return slip{cause + "= changes a variable that exists.", "To make a new one, write := in place of =."}
	case inGo[name] != "" && (called || token.IsExported(name) || name == "pi"):
		return slip{cause + "That is R or Python.", "In Go, write: " + inGo[name]}
	case near != "" && called:
		return slip{cause + "Nothing has that name.", "Did you mean " + near + "?"}
	case near != "":
		return slip{cause + "Nothing has that name.", fmt.Sprintf("Did you mean %s? If it is text, put it in quotes: %q.", near, name)}
	case called:
		return slip{cause + "Nothing has that name.", "Check its spelling, and that the cell which declares it has been run."}
	}
	return slip{cause + "Nothing has that name.", fmt.Sprintf("If it is text, such as a column's name, put it in quotes: %q. Otherwise run the cell that declares it.", name)}
}

func (d diagnosis) misspelt(name, cause, otherwise string) slip {
	candidates, _ := d.candidates(d.at)
	if near := nearest(name, candidates); near != "" {
		return slip{cause, "Did you mean " + near + "?"}
	}
	return slip{cause, otherwise}
}

// wholeNumber explains an int where a float64 is wanted, and points to where it became one.
func (d diagnosis) wholeNumber() slip {
	var culprit ast.Expr
	for _, node := range d.path {
		operands := []ast.Node{node}
		switch e := node.(type) {
		case *ast.BinaryExpr:
			operands = []ast.Node{node, e.X, e.Y}
		case *ast.AssignStmt:
			operands = []ast.Node{e.Lhs[0], e.Rhs[0]}
		}
		for _, operand := range operands {
			if e, ok := operand.(ast.Expr); ok && culprit == nil && d.info.TypeOf(e) == types.Typ[types.Int] {
				culprit = e
			}
		}
	}
	name, cure := "A value here", "Convert it: float64(x)"
	if culprit != nil {
		name = types.ExprString(culprit)
		cure = "Write: float64(" + name + ")"
		cure = cmp.Or(d.asDecimal(culprit), cure)
	}
	return slip{name + " is a whole number (int), and a decimal (float64) is wanted here.", cure}
}

// asDecimal says how to declare a variable that this cell started at a whole number.
func (d diagnosis) asDecimal(variable ast.Expr) string {
	id, ok := variable.(*ast.Ident)
	if !ok || d.info.Uses[id] == nil {
		return ""
	}
	at := d.positions.PositionFor(d.info.Uses[id].Pos(), false)
	if at.Filename != "cell" {
		return ""
	}
	line := d.lines[at.Line-1]
	start := regexp.MustCompile(`^\s*((?:var )?` + regexp.QuoteMeta(id.Name) + `\s*:?=\s*-?\d+)\s*(?://.*)?$`).FindStringSubmatch(line.text)
	if start == nil {
		return ""
	}
	return fmt.Sprintf("Give it a decimal point on line %d: %s.0", line.typed+1, start[1])
}

func (d diagnosis) wrongType(value, wanted string) slip {
	cause := fmt.Sprintf("%s is not of the type wanted here, which is %s.", value, wanted)
	switch {
	case d.match(`\(value of type func\(`) != nil:
		return slip{value + " is a function, which must be called.", "Write: " + value + "()"}
	case wanted == "[]string" && d.match(`\((untyped string|\w+ of type string)`) != nil:
		return slip{"A list is wanted here, even of one.", "Write: []string{" + value + "}"}
	case wanted == "[]float64" && d.match(`of type \[\]int\)`) != nil:
		return slip{value + " holds whole numbers, and decimals are wanted here.", "Declare it as []float64{...}."}
	case wanted == "string" && d.match(`\(untyped (int|float|rune)`) != nil:
		return slip{cause, `Text goes between double quotes: "` + strings.Trim(value, "'") + `"`}
	case d.match(`\(untyped string`) != nil && (wanted == "float64" || wanted == "int" || wanted == "bool"):
		return slip{cause, "Leave out the quotes."}
	}
	return slip{cause, "Go says: " + strings.Join(strings.Fields(d.message), " ") + "."}
}
