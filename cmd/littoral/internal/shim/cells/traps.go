package cells

import (
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"strconv"
	"strings"
)

// traps warns of what runs without complaint, and does not do what a user of R or Python expects.
func (p *Plan) traps() (warnings []string) {
	if c := p.cell; c.body >= 0 && (strings.Contains(c.lines[c.body], "(") || strings.Contains(c.lines[c.body], ":=")) {
		warnings = append(warnings, fmt.Sprintf("Line %d: code on the same line as %%%% is not run. Start it on the next.", c.body+1))
	}
	lines := p.program()
	positions := token.NewFileSet()
	file, err := parser.ParseFile(positions, "", header+joined(lines), 0)
	if err != nil {
		return nil
	}
	ast.Inspect(file, func(node ast.Node) bool {
		e, ok := node.(*ast.BinaryExpr)
		if !ok {
			return true
		}
		x, xWhole := whole(e.X)
		y, yWhole := whole(e.Y)
		at := fmt.Sprintf("Line %d: in Go, %s is", lines[positions.PositionFor(e.OpPos, false).Line-1].typed+1, types.ExprString(e))
		switch {
		case !xWhole || !yWhole:
		case e.Op == token.QUO && y != 0 && x%y != 0:
			warnings = append(warnings, fmt.Sprintf("%s %d, since whole numbers divide to a whole number. For %.4g, write %d.0/%d.", at, x/y, float64(x)/float64(y), x, y))
		case e.Op == token.XOR:
			warnings = append(warnings, fmt.Sprintf("%s %d, since ^ is not a power. Write math.Pow(%d, %d).", at, x^y, x, y))
		}
		return true
	})
	return warnings
}

// whole reads a whole number that is written in decimal digits.
func whole(expr ast.Expr) (int, bool) {
	n, err := strconv.Atoi(types.ExprString(expr))
	return n, err == nil
}
