package cells

import (
	"errors"
	"fmt"
	"go/ast"
	"go/importer"
	"go/parser"
	"go/scanner"
	"go/token"
	"go/types"
	"maps"
	"slices"
	"strings"
)

// A checked is a cell that has been put together with the notebook's declarations, parsed
// and type-checked. GoNB does the same, but keeps no map back to the columns as typed.
type checked struct {
	positions *token.FileSet
	lines     []line
	file      *ast.File // the cell
	pkg       *types.Package
	info      *types.Info
	faults    []fault // the first syntax error, or else the type errors, in order
}

// A fault is one complaint of the parser or the type checker.
type fault struct {
	message      string
	syntax       bool
	line, column int       // in the cell as typed, from 0; line is -1 if it is not there
	at           token.Pos // of a type error
	elsewhere    string    // the line, if it is from an earlier cell
}

// program returns the cell as the lines of a Go file.
func (a arrangement) program() []line {
	return slices.Concat(a.top, []line{{"func _() {", -1}}, a.body, []line{{"}", -1}})
}

// check examines a cell. imports are those that goimports chose for it, by name, if known.
func (n *Notebook) check(a arrangement, imports map[string]string) *checked {
	c := &checked{positions: token.NewFileSet(), lines: append([]line{{header, -1}}, a.program()...)}
	earlier := n.clone()
	for _, d := range a.declarations() {
		for _, key := range d.keys {
			if old := earlier.declared[key]; old != nil {
				maps.DeleteFunc(earlier.declared, func(_ string, d *declaration) bool { return d == old })
			}
		}
	}
	importing, others := "", header+"\n"
	for _, key := range slices.Sorted(maps.Keys(earlier.declared)) {
		switch d := earlier.declared[key]; {
		case key != d.keys[0]:
		case d.kind == token.IMPORT:
			importing += d.source + ";"
		default:
			others += d.source + "\n"
		}
	}
	for _, d := range a.declarations() {
		if d.kind == token.IMPORT {
			others = strings.Replace(others, header, header+d.source+";", 1)
		}
	}
	// Imports go on the first line, and the lines keep their numbers.
	parse := func(name, source string) (*ast.File, error) {
		return parser.ParseFile(c.positions, name, strings.Replace(source, header, header+importing, 1), 0)
	}
	cell, _ := parse("", joined(c.lines))
	rest, _ := parse("", others)
	importing += n.missingImports(imports, cell, rest)
	cell, err := parse("cell", joined(c.lines))
	rest, _ = parse("earlier", others)
	c.file = cell
	var syntax scanner.ErrorList
	if errors.As(err, &syntax) {
		c.faults = []fault{c.locate(syntax[0].Msg, syntax[0].Pos)}
		c.faults[0].syntax = true
	}

	c.info = &types.Info{Types: map[ast.Expr]types.TypeAndValue{}, Uses: map[*ast.Ident]types.Object{}}
	var own, inherited []fault
	config := types.Config{Importer: importer.ForCompiler(c.positions, "gc", n.Library.Open), Error: func(err error) {
		var e types.Error
		if !errors.As(err, &e) || strings.HasPrefix(e.Msg, "\t") || strings.Contains(e.Msg, "imported") && strings.HasSuffix(e.Msg, "not used") {
			return
		}
		if at := c.positions.PositionFor(e.Pos, false); at.Filename == "cell" {
			f := c.locate(e.Msg, at)
			f.at = e.Pos
			own = append(own, f)
		} else if at.IsValid() {
			inherited = append(inherited, fault{message: e.Msg, line: -1, elsewhere: strings.Split(others, "\n")[at.Line-1]})
		}
	}}
	c.pkg, _ = config.Check("main", c.positions, []*ast.File{cell, rest}, c.info) // the errors have been collected
	if c.faults == nil {
		// A variable often looks unused only because its one use is misspelt.
		unused := func(f fault) int { return min(1, strings.Count(f.message, "declared and not used")) }
		slices.SortStableFunc(own, func(a, b fault) int {
			return slices.Compare([]int{unused(a), a.line, a.column}, []int{unused(b), b.line, b.column})
		})
		c.faults = append(own, inherited...)
	}
	return c
}

func (c *checked) locate(message string, at token.Position) fault {
	return fault{message: message, line: c.lines[min(at.Line, len(c.lines))-1].typed, column: at.Column - 1}
}

// missingImports returns declarations for the packages that the files use and do not import.
func (n *Notebook) missingImports(chosen map[string]string, files ...*ast.File) (declarations string) {
	have := map[string]bool{}
	for _, file := range files {
		for name := range file.Scope.Objects {
			have[name] = true
		}
		for _, spec := range file.Imports {
			for _, name := range Declared(spec) {
				have[name] = true
			}
		}
	}
	for _, file := range files {
		_, selected := Mentions(file, file)
		for _, s := range selected {
			path := chosen[s.From]
			if path == "" {
				path = n.Library.Path(s.From)
			}
			if path != "" && !have[s.From] {
				have[s.From] = true
				declarations += fmt.Sprintf("import %s %q;", s.From, path)
			}
		}
	}
	return declarations
}

// enclosing returns the nodes of the cell that hold a position, innermost first.
func (c *checked) enclosing(at token.Pos) (path []ast.Node) {
	ast.Inspect(c.file, func(node ast.Node) bool {
		if node != nil && node.Pos() <= at && at < node.End() {
			path = append(path, node)
		}
		return true
	})
	slices.Reverse(path)
	return path
}

// candidates lists the names that could stand at a position: the members of what comes
// before the dot, the fields of the struct being written, or else all that is in scope.
func (c *checked) candidates(at token.Pos) (names []string, inScope bool) {
	path := c.enclosing(at)
	if len(path) < 3 {
		return nil, false
	}
	parent := path[1]
	if pair, ok := parent.(*ast.KeyValueExpr); ok && pair.Key == path[0] {
		parent = path[2]
	}
	switch node := parent.(type) {
	case *ast.SelectorExpr:
		if id, ok := node.X.(*ast.Ident); ok && node.Sel == path[0] {
			if imported, ok := c.info.Uses[id].(*types.PkgName); ok {
				return slices.DeleteFunc(imported.Imported().Scope().Names(), func(name string) bool { return !token.IsExported(name) }), false
			}
		}
		if node.Sel == path[0] {
			return c.members(c.info.TypeOf(node.X), true), false
		}
	case *ast.CompositeLit:
		if fields := c.members(c.info.TypeOf(node), false); fields != nil && node.Type != path[0] {
			return fields, false
		}
	}
	for scope := c.pkg.Scope().Innermost(at); scope != nil; scope = scope.Parent() {
		for _, name := range scope.Names() {
			if _, object := scope.LookupParent(name, at); object != nil && name != "_" {
				names = append(names, name)
			}
		}
	}
	return names, true
}

// members lists the fields of a type that a cell may use, and on request its methods
// and all that it inherits.
func (c *checked) members(t types.Type, all bool) (names []string) {
	seen := map[types.Type]bool{}
	add := func(o types.Object) {
		if o.Exported() || o.Pkg() == c.pkg {
			names = append(names, o.Name())
		}
	}
	var visit func(t types.Type)
	visit = func(t types.Type) {
		if pointer, ok := t.Underlying().(*types.Pointer); ok {
			t = pointer.Elem()
		}
		if seen[t] {
			return
		}
		seen[t] = true
		for _, receiver := range []types.Type{t, types.NewPointer(t)} {
			for method := range types.NewMethodSet(receiver).Methods() {
				if all {
					add(method.Obj())
				}
			}
		}
		if s, ok := t.Underlying().(*types.Struct); ok {
			for field := range s.Fields() {
				if add(field); all && field.Embedded() {
					visit(field.Type())
				}
			}
		}
	}
	if t != nil {
		visit(t)
	}
	return slices.Compact(slices.Sorted(slices.Values(names)))
}
