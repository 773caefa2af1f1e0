package cells

import (
	"go/ast"
	"go/parser"
	"go/token"
	"path"
	"slices"
	"strconv"
	"strings"
)

// A Selection is From.Name, where From is declared nowhere in the file: as a rule, a package.
type Selection struct{ From, Name string }

// Mentions lists every name in node that is not known to be a local one, or a field.
func Mentions(file *ast.File, node ast.Node) (names []string, selected []Selection) {
	var visit func(ast.Node) bool
	visit = func(node ast.Node) bool {
		switch n := node.(type) {
		case *ast.SelectorExpr:
			if id, ok := n.X.(*ast.Ident); ok && id.Obj == nil {
				selected = append(selected, Selection{id.Name, n.Sel.Name})
			}
			ast.Inspect(n.X, visit)
			return false
		case *ast.Ident:
			if (n.Obj == nil || n.Obj == file.Scope.Lookup(n.Name)) && !slices.Contains(names, n.Name) {
				names = append(names, n.Name)
			}
		}
		return true
	}
	ast.Inspect(node, visit)
	return names, selected
}

// Receiver returns the name of a method's type.
func Receiver(method *ast.FuncDecl) string {
	if len(method.Recv.List) == 0 {
		return ""
	}
	return root(method.Recv.List[0].Type).Name
}

// root returns the name at the bottom of x.f, x[i], *x and the like, or else "_".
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
			return ast.NewIdent("_")
		}
	}
}

// Declared lists the names that a spec gives, other than "_".
func Declared(spec ast.Spec) (names []string) {
	switch s := spec.(type) {
	case *ast.ImportSpec:
		if imported, _ := strconv.Unquote(s.Path.Value); s.Name == nil {
			names = []string{path.Base(strings.TrimSuffix(imported, "/v2"))}
		} else {
			names = []string{s.Name.Name}
		}
	case *ast.TypeSpec:
		names = []string{s.Name.Name}
	case *ast.ValueSpec:
		for _, name := range s.Names {
			names = append(names, name.Name)
		}
	}
	return slices.DeleteFunc(names, func(name string) bool { return name == "_" })
}

// A declaration is what GoNB keeps of a cell under one name, or several that go together.
type declaration struct {
	kind     token.Token // VAR, CONST, TYPE, FUNC or IMPORT
	keys     []string    // its names; a method's is Type~Method, as %rm takes it
	source   string
	mentions []string
}

// owner returns the name under which a key is used.
func owner(key string) string {
	name, _, _ := strings.Cut(key, "~")
	return name
}

const header = "package main;"

// parseDeclarations reads sound declarations, and returns nil for any others.
func parseDeclarations(source string) (found []*declaration) {
	source = header + source
	file, err := parser.ParseFile(token.NewFileSet(), "", source, 0)
	if err != nil {
		return nil
	}
	add := func(kind token.Token, keyword string, node ast.Node, keys ...string) {
		mentions, _ := Mentions(file, node)
		found = append(found, &declaration{kind, keys, keyword + source[node.Pos()-file.FileStart:node.End()-file.FileStart], mentions})
	}
	for _, decl := range file.Decls {
		switch d := decl.(type) {
		case *ast.FuncDecl:
			if d.Recv != nil {
				add(token.FUNC, "", d, Receiver(d)+"~"+d.Name.Name)
			} else {
				add(token.FUNC, "", d, d.Name.Name)
			}
		case *ast.GenDecl:
			if names, _ := Mentions(file, d); d.Tok == token.CONST && slices.Contains(names, "iota") {
				var keys []string
				for _, spec := range d.Specs {
					keys = append(keys, Declared(spec)...)
				}
				add(d.Tok, "", d, keys...)
				continue
			}
			for _, spec := range d.Specs {
				add(d.Tok, d.Tok.String()+" ", spec, Declared(spec)...)
			}
		}
	}
	return found
}

// parseBody reads statements as those of a function. It returns nil if they are not sound.
func parseBody(source string) (*ast.File, *ast.BlockStmt) {
	file, err := parser.ParseFile(token.NewFileSet(), "", header+"func _() {"+source+"\n}", 0)
	if err != nil {
		return nil, nil
	}
	return file, file.Decls[0].(*ast.FuncDecl).Body
}

// defined lists the variables that a block declares for itself, outside any inner block.
func defined(block *ast.BlockStmt) (names []string) {
	for _, statement := range block.List {
		switch s := statement.(type) {
		case *ast.AssignStmt:
			for _, left := range s.Lhs {
				if id, ok := left.(*ast.Ident); ok && s.Tok == token.DEFINE && id.Name != "_" {
					names = append(names, id.Name)
				}
			}
		case *ast.DeclStmt:
			if d := s.Decl.(*ast.GenDecl); d.Tok == token.VAR {
				for _, spec := range d.Specs {
					names = append(names, Declared(spec)...)
				}
			}
		}
	}
	return names
}

// altered lists the variables from outside a block that it assigns to, or takes the address of.
func altered(block *ast.BlockStmt) (names []string) {
	ast.Inspect(block, func(node ast.Node) bool {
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
		}
		for _, target := range targets {
			if id := root(target); id.Obj == nil {
				names = append(names, id.Name)
			}
		}
		return true
	})
	return names
}
