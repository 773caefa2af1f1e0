package memo

import (
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"maps"
	"os"
	"path"
	"slices"
	"strings"
)

// A program is a cell's source, indexed by top-level name.
type program struct {
	source  string
	file    *ast.File
	nodes   map[string][]ast.Node // a type's methods are filed under the type
	mutated map[string]bool       // variables that may not hold their first value
}

func parseProgram(name string) (*program, error) {
	source, err := os.ReadFile(name)
	if err != nil {
		return nil, err
	}
	file, err := parser.ParseFile(token.NewFileSet(), name, source, 0)
	if err != nil {
		return nil, err
	}
	p := &program{source: string(source), file: file, nodes: map[string][]ast.Node{}, mutated: map[string]bool{}}
	for _, decl := range file.Decls {
		switch d := decl.(type) {
		case *ast.FuncDecl:
			if d.Recv != nil && len(d.Recv.List) == 1 {
				p.add(root(d.Recv.List[0].Type), d)
			} else {
				p.add(d.Name, d)
			}
		case *ast.GenDecl:
			p.addSpecs(d)
		}
	}
	ast.Inspect(file, p.noteMutation)
	return p, nil
}

func (p *program) add(name *ast.Ident, node ast.Node) {
	if name != nil && name.Name != "_" {
		p.nodes[name.Name] = append(p.nodes[name.Name], node)
	}
}

func (p *program) addSpecs(d *ast.GenDecl) {
	for _, spec := range d.Specs {
		switch s := spec.(type) {
		case *ast.ImportSpec:
			if s.Name != nil {
				p.add(s.Name, s.Path)
			} else {
				p.add(ast.NewIdent(path.Base(strings.Trim(s.Path.Value, "\"`"))), s.Path)
			}
		case *ast.TypeSpec:
			p.add(s.Name, s)
		case *ast.ValueSpec:
			for _, name := range s.Names {
				if d.Tok == token.CONST {
					p.add(name, d) // with iota, a constant depends on its neighbours
				} else {
					p.add(name, s)
				}
			}
		}
	}
}

// root returns the name at the bottom of x.f, x[i], *x and the like.
func root(expr ast.Expr) *ast.Ident {
	for {
		switch e := expr.(type) {
		case *ast.Ident:
			return e
		case *ast.SelectorExpr:
			expr = e.X
		case *ast.IndexExpr:
			expr = e.X
		case *ast.IndexListExpr:
			expr = e.X
		case *ast.StarExpr:
			expr = e.X
		case *ast.ParenExpr:
			expr = e.X
		default:
			return nil
		}
	}
}

// global reports whether a name, where it stands, is not a local one.
func (p *program) global(id *ast.Ident) bool {
	return id != nil && (id.Obj == nil || id.Obj == p.file.Scope.Lookup(id.Name))
}

func (p *program) noteMutation(node ast.Node) bool {
	var targets []ast.Expr
	switch n := node.(type) {
	case *ast.AssignStmt:
		targets = n.Lhs
	case *ast.IncDecStmt:
		targets = []ast.Expr{n.X}
	case *ast.RangeStmt:
		targets = []ast.Expr{n.Key, n.Value}
	case *ast.UnaryExpr:
		if n.Op == token.AND {
			targets = []ast.Expr{n.X}
		}
	case *ast.ExprStmt: // a call made for its effect, such as clear(x) or sort.Float64s(x)
		if call, ok := n.X.(*ast.CallExpr); ok {
			targets = changedBy(call)
		}
	}
	for _, target := range targets {
		if id := root(target); p.global(id) && id.Obj != nil && id.Obj.Kind == ast.Var {
			p.mutated[id.Name] = true
		}
	}
	return true
}

// changedBy returns the receiver of a call, and its first argument if the function
// is one of Go's own that work in place.
func changedBy(call *ast.CallExpr) []ast.Expr {
	inPlace := []string{"copy", "clear", "delete", "sort", "slices", "maps", "floats"}
	if id := root(call.Fun); id != nil && len(call.Args) > 0 && slices.Contains(inPlace, id.Name) {
		return call.Args[:1]
	}
	return []ast.Expr{call.Fun}
}

// reachable returns the source of a name and of every declaration it leads to. It
// fails if that code depends on more than its text: a file, or a changed variable.
func (p *program) reachable(start string) (string, error) {
	if p.nodes[start] == nil {
		return p.source, nil // declared inside a function
	}
	var err error
	seen := map[string]bool{}
	var inspect func(node ast.Node) bool
	visit := func(name string) {
		if seen[name] || p.nodes[name] == nil {
			return
		}
		seen[name] = true
		if p.mutated[name] {
			err = fmt.Errorf("%s uses the variable %s, which the notebook changes; pass it as an argument", start, name)
		}
		for _, node := range p.nodes[name] {
			ast.Inspect(node, inspect)
		}
	}
	inspect = func(node ast.Node) bool {
		switch n := node.(type) {
		case *ast.SelectorExpr:
			if id, ok := n.X.(*ast.Ident); ok && id.Obj == nil && readsOutside(id.Name, n.Sel.Name) {
				err = fmt.Errorf("%s calls %s.%s, and what that reads can change; pass the data as an argument", start, id.Name, n.Sel.Name)
			}
			ast.Inspect(n.X, inspect)
			return false
		case *ast.Ident:
			if p.global(n) {
				visit(n.Name)
			}
		}
		return true
	}
	visit(start)
	visit("init")
	var text strings.Builder
	for _, name := range slices.Sorted(maps.Keys(seen)) {
		for _, node := range p.nodes[name] {
			fmt.Fprintln(&text, name, p.source[node.Pos()-p.file.FileStart:node.End()-p.file.FileStart])
		}
	}
	return text.String(), err
}

func readsOutside(pkg, name string) bool {
	switch pkg {
	case "nb":
		return name == "Load"
	case "frame":
		return name == "Read"
	case "os":
		return name != "Stdout" && name != "Stderr" && name != "Exit"
	}
	return slices.Contains([]string{"ioutil", "excelize", "http", "exec", "sql", "flag"}, pkg)
}
