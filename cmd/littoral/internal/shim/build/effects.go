package build

import (
	"go/ast"
	"go/parser"
	"go/token"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"github.com/littoral-go/littoral/cmd/littoral/internal/shim/cells"
	"github.com/littoral-go/littoral/internal/manifest"
	"github.com/littoral-go/littoral/internal/release"
)

// Effects is what the source of the library, and of the user's own packages, says of which
// names are repeatable. A name is not if it leads, by any chain of mentions, to one outside
// that source which [manifest.Listed] does not know.
//
// Types are not worked out, which would take too long. So x.Save is taken to be every method
// named Save that its package can reach, by its imports or by an interface. A mistake can only
// keep a result from being stored.
type Effects struct {
	Unrepeatable map[string][]string // the names of each package that was examined
	Methods      []string            // exported, and not repeatable in some type
}

// mentions lists, for each name, the names whose declarations mention it.
type mentions map[manifest.Symbol][]manifest.Symbol

func (m mentions) add(user manifest.Symbol, used ...manifest.Symbol) {
	for _, symbol := range used {
		m[symbol] = append(m[symbol], user)
	}
}

// unseen stands for what source cannot show, such as assembly or the value of a variable.
var unseen = manifest.Symbol{Path: "unseen"}

// trustedInLibrary are packages that could make a result unrepeatable, but not as the library
// uses them: the first for its own bookkeeping, and the rest on bytes in memory, never on files.
var trustedInLibrary = []string{
	"hash/maphash", "reflect", "runtime", "unique", "unsafe", "weak",
	"codeberg.org/go-pdf/fpdf", "git.sr.ht/~sbinet/gg", "github.com/richardlehane/mscfb",
}

func (s *Set) examine() Effects {
	m, examined := s.mentions()
	effects := Effects{Unrepeatable: map[string][]string{}}
	for path := range examined {
		effects.Unrepeatable[path] = []string{}
	}
	for symbol := range s.unrepeatable(m, examined) {
		if examined[symbol.Path] && !strings.HasPrefix(symbol.Name, methodMark) {
			effects.Unrepeatable[symbol.Path] = append(effects.Unrepeatable[symbol.Path], symbol.Name)
		} else if symbol.Path == manifest.Method {
			effects.Methods = append(effects.Methods, symbol.Name)
		}
	}
	for _, names := range effects.Unrepeatable { // the same source must give the same program
		slices.Sort(names)
	}
	slices.Sort(effects.Methods)
	return effects
}

// mentions reads the packages that can be edited, and says which it has read.
func (s *Set) mentions() (m mentions, examined map[string]bool) {
	m, examined = mentions{}, map[string]bool{}
	for path, p := range s.Packages {
		listed := manifest.Within(path, release.Module+"/kernelext") || manifest.ListedWhole(path)
		if p.editable() && !listed && m.read(s, p) {
			examined[path] = true
		}
	}
	return m, examined
}

// unrepeatable maps each name that is not repeatable to the one that makes it so, or to itself.
func (s *Set) unrepeatable(m mentions, examined map[string]bool) map[manifest.Symbol]manifest.Symbol {
	cause := map[manifest.Symbol]manifest.Symbol{}
	for _, method := range manifest.WritingMethods {
		method.Name = methodMark + method.Name
		cause[method] = method
	}
	importers := map[string][]string{}
	for path, p := range s.Packages {
		for _, imported := range p.Imports {
			importers[imported] = append(importers[imported], path)
		}
	}
	for symbol := range m {
		if symbol.Path != manifest.Method && !examined[symbol.Path] && !manifest.Listed(symbol) {
			cause[symbol] = symbol
		}
	}
	for queue := slices.Collect(maps.Keys(cause)); len(queue) > 0; queue = queue[1:] {
		symbol := queue[0]
		users := slices.Clone(m[symbol])
		if name, isMethod := strings.CutPrefix(symbol.Name, methodMark); isMethod && token.IsExported(name) {
			users = append(users, anyMethod(name))
			for _, path := range importers[symbol.Path] {
				users = append(users, manifest.Symbol{Path: path, Name: symbol.Name})
			}
		}
		for _, user := range users {
			if _, known := cause[user]; !known {
				cause[user], queue = symbol, append(queue, user)
			}
		}
	}
	return cause
}

// read adds the declarations of a package, and reports whether it could read them all.
func (m mentions) read(s *Set, p *Package) bool {
	for _, name := range p.GoFiles {
		file, err := parser.ParseFile(token.NewFileSet(), filepath.Join(p.Dir, name), nil, 0)
		if err != nil {
			return false
		}
		source := sourceFile{p.ImportPath, file, s.importsOf(file)}
		for _, decl := range file.Decls {
			m.declare(source, decl)
		}
		for _, name := range interfaceMethods(file) {
			m.add(source.method(name), anyMethod(name))
		}
	}
	return p.Export != ""
}

// declare holds the user's packages to stricter rules than the library. Their variables may
// hold anything, and their methods may be called unnamed, as fmt calls String.
func (m mentions) declare(source sourceFile, decl ast.Decl) {
	switch d := decl.(type) {
	case *ast.FuncDecl:
		name := source.symbol(d.Name.Name)
		if d.Recv != nil && source.inLibrary() {
			name = source.method(d.Name.Name)
		} else if d.Recv != nil {
			name = source.symbol(cells.Receiver(d))
		}
		m.add(name, source.uses(d)...)
		if d.Body == nil && !source.inLibrary() {
			m.add(name, unseen)
		}
	case *ast.GenDecl:
		for _, spec := range d.Specs {
			for _, name := range cells.Declared(spec) {
				if d.Tok == token.VAR && !source.inLibrary() {
					m.add(source.symbol(name), unseen)
				} else if d.Tok != token.IMPORT && name != "_" {
					m.add(source.symbol(name), append(source.uses(spec), source.symbol("init"))...)
				}
			}
		}
	}
}

type sourceFile struct {
	path     string // of its package
	file     *ast.File
	imported map[string]string
}

func (f sourceFile) inLibrary() bool { return manifest.Within(f.path, release.Module) }

func (f sourceFile) symbol(name string) manifest.Symbol {
	return manifest.Symbol{Path: f.path, Name: name}
}

// methodMark keeps methods apart from the functions of their package.
const methodMark = "."

// method stands for every method of that name that the file's package can reach.
func (f sourceFile) method(name string) manifest.Symbol { return f.symbol(methodMark + name) }

// anyMethod stands for every method of that name.
func anyMethod(name string) manifest.Symbol {
	return manifest.Symbol{Path: manifest.Method, Name: name}
}

// uses lists all that a declaration may refer to.
func (f sourceFile) uses(node ast.Node) []manifest.Symbol {
	names, selected := cells.Mentions(f.file, node)
	used := slices.DeleteFunc(symbols(selected, f.imported), func(s manifest.Symbol) bool {
		return f.inLibrary() && slices.Contains(trustedInLibrary, s.Path)
	})
	for _, name := range names {
		used = append(used, f.symbol(name))
	}
	for _, name := range members(node, f.imported) {
		used = append(used, f.method(name))
	}
	return used
}

// interfaceMethods lists the methods of the interfaces in a file, behind which any type may stand.
func interfaceMethods(file *ast.File) (names []string) {
	for n := range ast.Preorder(file) {
		if t, ok := n.(*ast.InterfaceType); ok {
			for _, method := range t.Methods.List {
				for _, name := range method.Names {
					names = append(names, name.Name)
				}
			}
		}
	}
	return names
}

// members lists the fields and methods that a declaration selects.
func members(node ast.Node, imported map[string]string) (names []string) {
	for n := range ast.Preorder(node) {
		selector, ok := n.(*ast.SelectorExpr)
		if !ok {
			continue
		}
		id, ok := selector.X.(*ast.Ident)
		if fromPackage := ok && id.Obj == nil && imported[id.Name] != ""; !fromPackage {
			names = append(names, selector.Sel.Name)
		}
	}
	return names
}
