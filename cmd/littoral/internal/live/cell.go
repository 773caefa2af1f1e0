package live

import (
	"errors"
	"fmt"
	"go/ast"
	"go/format"
	"go/parser"
	"go/token"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
)

// A cell is the program that the kernel made of one, with the declarations of all before it.
type cell struct {
	positions *token.FileSet
	file      *ast.File
	used      []ast.Node // the declarations that may run
}

func parseCell(source string) (*cell, error) {
	c := &cell{positions: token.NewFileSet()}
	var err error
	if c.file, err = parser.ParseFile(c.positions, "cell.go", source, parser.ParseComments); err != nil {
		return nil, err
	}
	c.findUsed()
	return c, nil
}

// findUsed follows names from main, init and whatever a variable's value calls. A method
// counts with its type, since an interface may call it.
func (c *cell) findUsed() {
	declared := map[string][]ast.Node{}
	for _, decl := range c.file.Decls {
		switch d := decl.(type) {
		case *ast.FuncDecl:
			name := d.Name.Name
			if d.Recv != nil {
				name = first[*ast.Ident](d.Recv.List[0].Type).Name
			} else if name == "init" {
				name = "main"
			}
			declared[name] = append(declared[name], d)
		case *ast.GenDecl:
			for _, spec := range d.Specs {
				switch s := spec.(type) {
				case *ast.TypeSpec:
					declared[s.Name.Name] = append(declared[s.Name.Name], s)
				case *ast.ValueSpec:
					for i, name := range s.Names {
						if len(s.Values) == len(s.Names) {
							declared[name.Name] = append(declared[name.Name], s.Values[i])
						}
						if s.Type != nil {
							declared[name.Name] = append(declared[name.Name], s.Type)
						}
					}
					if d.Tok == token.VAR && first[*ast.CallExpr](s) != nil {
						declared["main"] = append(declared["main"], s)
					}
				}
			}
		}
	}
	var visit func(node ast.Node) bool
	use := func(name string) {
		nodes := declared[name]
		delete(declared, name)
		for _, node := range nodes {
			c.used = append(c.used, node)
			ast.Inspect(node, visit)
		}
	}
	visit = func(node ast.Node) bool {
		switch n := node.(type) {
		case *ast.SelectorExpr: // its second name is a field's, or another package's
			ast.Inspect(n.X, visit)
			return false
		case *ast.Ident:
			if n.Obj == nil || c.file.Scope.Lookup(n.Name) == n.Obj { // not a local namesake
				use(n.Name)
			}
		}
		return true
	}
	use("main")
}

func all[N ast.Node](roots ...ast.Node) (found []N) {
	for _, root := range roots {
		for node := range ast.Preorder(root) {
			if n, ok := node.(N); ok {
				found = append(found, n)
			}
		}
	}
	return found
}

func first[N ast.Node](root ast.Node) (none N) {
	if found := all[N](root); found != nil {
		return found[0]
	}
	return none
}

const (
	writes   = "it writes files"
	programs = "it calls another program"
	network  = "it uses the network"
	machine  = "it depends on the machine that it runs on"
)

// beyondPages gives the reason why a page cannot use a package, or one of its names.
var beyondPages = map[string]string{
	"os/exec": programs, "os.StartProcess": programs, "plugin": programs, "syscall": machine,
	"net": network, "net/http": network,
	"os.Create": writes, "os.OpenFile": writes, "os.WriteFile": writes, "os.Mkdir": writes, "os.MkdirAll": writes, "os.MkdirTemp": writes,
	"os.CreateTemp": writes, "os.Remove": writes, "os.RemoveAll": writes, "os.Rename": writes, "os.CopyFS": writes,
	"io/ioutil.WriteFile": writes,
	"os.Getenv":           machine, "os.LookupEnv": machine, "os.UserHomeDir": machine, "os.Getwd": machine, "os.Chdir": machine,
	"os.ReadDir": machine, "os.DirFS": machine, "path/filepath.Glob": machine, "path/filepath.Walk": machine, "path/filepath.WalkDir": machine,
}

// savingNames are the functions and methods by which results, figures and plots write themselves.
var savingNames = []string{"Save", "SaveAs", "Overwrite"}

// obstacle says why the cell, whose text in the notebook is source, cannot run in a page.
func (c *cell) obstacle(source string) error {
	const cure = ". Move that to a cell of its own, or export without --live"
	raw := false
	for line := range strings.Lines(source) {
		if line := strings.TrimPrefix(line, "//gonb:"); !raw && strings.HasPrefix(line, "!") {
			return errors.New("it calls a shell (" + strings.TrimSpace(line) + ")" + cure)
		}
		raw = raw != (strings.Count(line, "`")%2 == 1)
	}
	imports := map[string]string{}
	for _, spec := range c.file.Imports {
		imported, _ := strconv.Unquote(spec.Path.Value) // it has compiled
		if spec.Name != nil {
			imports[spec.Name.Name] = imported
		} else {
			imports[path.Base(imported)] = imported
		}
	}
	var own []string
	for _, f := range all[*ast.FuncDecl](c.file) {
		if f.Recv != nil {
			own = append(own, f.Name.Name)
		}
	}
	for _, s := range all[*ast.SelectorExpr](c.used...) {
		name, reason := s.Sel.Name, ""
		if x, ok := s.X.(*ast.Ident); ok && x.Obj == nil && imports[x.Name] != "" {
			if reason = beyondPages[imports[x.Name]]; reason == "" {
				reason = beyondPages[imports[x.Name]+"."+name]
			}
			name = x.Name + "." + name
		}
		if slices.Contains(savingNames, s.Sel.Name) && !slices.Contains(own, name) {
			reason = writes
		}
		if reason != "" {
			return fmt.Errorf("%s (%s)%s", reason, name, cure)
		}
	}
	return nil
}

func texts(roots ...ast.Node) (found []string) {
	for _, literal := range all[*ast.BasicLit](roots...) {
		if text, err := strconv.Unquote(literal.Value); err == nil && literal.Kind == token.STRING {
			found = append(found, text)
		}
	}
	return found
}

// holds reports whether the program spells out text.
func (c *cell) holds(text string) bool { return slices.Contains(texts(c.file), text) }

// namedFiles lists the files that the code in use names, as a menu of files does. The
// starting view reads only one of those.
func (c *cell) namedFiles(dir string) []string {
	return slices.DeleteFunc(texts(c.used...), func(text string) bool {
		info, err := os.Stat(from(dir, text))
		return err != nil || !info.Mode().IsRegular() || filepath.Ext(text) == ""
	})
}

// asPackage returns the program as a package that another can run, and with each text respelt.
func (c *cell) asPackage(respell func(string) string) (string, error) {
	c.file.Name.Name = "cell"
	for _, literal := range all[*ast.BasicLit](c.file) {
		if text := texts(literal); text != nil && respell(text[0]) != text[0] {
			literal.Value = strconv.Quote(respell(text[0]))
		}
	}
	var source strings.Builder
	err := format.Node(&source, c.positions, c.file)
	return source.String() + "\nfunc " + entry + "() { main() }\n", err
}
