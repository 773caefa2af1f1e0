package main

import (
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"slices"
	"strconv"
	"strings"
)

// mutant is one small change to a file: the text from, at offset, becomes to.
type mutant struct {
	token.Position
	source   []byte
	from, to string
}

var opposite = map[token.Token]token.Token{
	token.ADD: token.SUB, token.SUB: token.ADD, token.MUL: token.QUO, token.QUO: token.MUL,
	token.ADD_ASSIGN: token.SUB_ASSIGN, token.SUB_ASSIGN: token.ADD_ASSIGN, token.MUL_ASSIGN: token.QUO_ASSIGN, token.QUO_ASSIGN: token.MUL_ASSIGN,
	token.LSS: token.GEQ, token.LEQ: token.GTR, token.GTR: token.LEQ, token.GEQ: token.LSS, token.EQL: token.NEQ, token.NEQ: token.EQL,
	token.LAND: token.LOR, token.LOR: token.LAND,
}

var otherCall = map[string]string{"min": "max", "max": "min", "Sqrt": "Abs", "Abs": "Sqrt", "Exp": "Expm1", "Log": "Log1p"}

// mutants lists the changes to one file. Comparisons with nil are left alone: any
// test notices those, and they would flatter the score.
func mutants(path string, source []byte) ([]mutant, error) {
	files := token.NewFileSet()
	file, err := parser.ParseFile(files, path, source, parser.SkipObjectResolution)
	if err != nil {
		return nil, err
	}
	var list []mutant
	add := func(at token.Pos, from, to string) { list = append(list, mutant{files.Position(at), source, from, to}) }
	swap := func(at token.Pos, op token.Token) {
		if to, ok := opposite[op]; ok {
			add(at, op.String(), to.String())
		}
	}
	ast.Inspect(file, func(node ast.Node) bool {
		switch n := node.(type) {
		case *ast.ArrayType:
			return false
		case *ast.BinaryExpr:
			if name, ok := n.Y.(*ast.Ident); !ok || name.Name != "nil" {
				swap(n.OpPos, n.Op)
			}
		case *ast.AssignStmt:
			swap(n.TokPos, n.Tok)
		case *ast.UnaryExpr:
			if n.Op == token.SUB || n.Op == token.NOT {
				add(n.OpPos, n.Op.String(), "")
			}
		case *ast.CallExpr:
			name, _ := n.Fun.(*ast.Ident)
			if selector, ok := n.Fun.(*ast.SelectorExpr); ok {
				name = selector.Sel
			}
			if name != nil && otherCall[name.Name] != "" {
				add(name.Pos(), name.Name, otherCall[name.Name])
			}
		case *ast.BasicLit:
			if v, err := strconv.ParseFloat(n.Value, 64); err == nil && n.Kind == token.INT {
				add(n.Pos(), n.Value, strconv.FormatFloat(v+1, 'f', -1, 64))
			} else if err == nil && v != 0 {
				add(n.Pos(), n.Value, "("+n.Value+"/2)")
			}
		}
		return true
	})
	return list, nil
}

func (m mutant) apply() []byte {
	return slices.Concat(m.source[:m.Offset], []byte(m.to), m.source[m.Offset+len(m.from):])
}

// String shows the change within its line.
func (m mutant) String() string {
	before := string(m.source[m.Offset-m.Column+1 : m.Offset])
	after, _, _ := strings.Cut(string(m.source[m.Offset+len(m.from):]), "\n")
	return fmt.Sprintf("%s\t%s«%s → %s»%.60s", m.Position, strings.TrimSpace(strings.ToValidUTF8(before[max(0, len(before)-80):], "")), m.from, m.to, after)
}
