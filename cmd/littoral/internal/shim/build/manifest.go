package build

import (
	"bytes"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"go/ast"
	"go/token"
	"maps"
	"path/filepath"
	"slices"
	"strconv"

	"github.com/littoral-go/littoral/cmd/littoral/internal/shim/cells"
	"github.com/littoral-go/littoral/internal/manifest"
	"github.com/littoral-go/littoral/internal/release"
)

// manifestFile sorts before main.go. Go initialises the first variable that is ready, so
// each of the notebook's variables is exposed before any other can use it.
const manifestFile = "littoral_manifest.go"

// caches reports whether the program may call nb.Cached.
func (p *program) caches() bool {
	return slices.Contains(p.imports, manifest.Notebook) && bytes.Contains(p.source, []byte("Cached"))
}

// manifest returns Go source that tells the program about itself. It reaches the
// internal package by linkname, since package main may not import it.
func (p *program) manifest(s *Set) []byte {
	described := manifest.Program{Declarations: p.declarations(s), Packages: s.describe(p.imports), UnrepeatableMethods: s.Effects.Methods}
	encoded, _ := json.Marshal(described) // strings and booleans only
	code := fmt.Appendf(nil, `package main

import _ "unsafe"

//go:linkname _littoral_describe %[1]s/internal/manifest.Describe
func _littoral_describe(string) bool

//go:linkname _littoral_expose %[1]s/internal/manifest.Expose
func _littoral_expose(string, interface{}) bool

var _ = _littoral_describe(%[2]q)
`, release.Module, encoded)
	for _, name := range slices.Sorted(maps.Keys(described.Declarations)) {
		if described.Declarations[name].Variable {
			code = fmt.Appendf(code, "var _ = _littoral_expose(%q, &%s)\n", name, name)
		}
	}
	return code
}

func (p *program) declarations(s *Set) map[string]manifest.Declaration {
	all := map[string]manifest.Declaration{}
	imported := s.importsOf(p.file)
	add := func(name string, node ast.Node) {
		d := all[name]
		d.Digest = digest(d.Digest, string(p.source[node.Pos()-p.file.FileStart:node.End()-p.file.FileStart]))
		names, selected := cells.Mentions(p.file, node)
		for _, name := range names {
			if p.file.Scope.Lookup(name) != nil {
				d.Names = append(d.Names, name)
			}
		}
		d.Imported = append(d.Imported, symbols(selected, imported)...)
		for _, member := range members(node, imported) {
			if slices.Contains(s.Effects.Methods, member) {
				d.Imported = append(d.Imported, manifest.Symbol{Path: manifest.Method, Name: member})
			}
		}
		all[name] = d
	}
	for _, decl := range p.file.Decls {
		switch d := decl.(type) {
		case *ast.FuncDecl:
			if d.Recv != nil {
				add(cells.Receiver(d), d)
			} else if d.Name.Name != "main" && d.Name.Name != "init" {
				add(d.Name.Name, d)
			}
		case *ast.GenDecl:
			for _, spec := range d.Specs {
				for _, name := range cells.Declared(spec) {
					switch d.Tok {
					case token.VAR:
						all[name] = manifest.Declaration{Variable: true}
					case token.CONST:
						add(name, d) // with iota, a constant depends on its neighbours
					case token.TYPE:
						add(name, spec)
					}
				}
			}
		}
	}
	return all
}

// importsOf maps the names by which a file knows packages to their paths.
func (s *Set) importsOf(file *ast.File) map[string]string {
	imported := map[string]string{}
	for _, spec := range file.Imports {
		path, _ := strconv.Unquote(spec.Path.Value)
		if spec.Name != nil {
			imported[spec.Name.Name] = path
		} else if p := s.Packages[path]; p != nil {
			imported[p.Name] = path
		}
	}
	return imported
}

// symbols picks out the selections that are from packages.
func symbols(selected []cells.Selection, imported map[string]string) (found []manifest.Symbol) {
	if path := imported["."]; path != "" { // any name may be one of its symbols
		found = append(found, manifest.Symbol{Path: "the dot import of " + path})
	}
	for _, s := range selected {
		if path := imported[s.From]; path != "" {
			found = append(found, manifest.Symbol{Path: path, Name: s.Name})
		}
	}
	return found
}

// describe digests the packages that a program is linked from. The standard library is
// left to the version of Go.
func (s *Set) describe(imports []string) map[string]manifest.Package {
	all := map[string]manifest.Package{}
	for _, p := range s.closure(imports) { // each comes after those it imports
		if p.Standard {
			continue
		}
		parts := []string{filepath.Base(p.Export)}
		for _, path := range p.Imports {
			parts = append(parts, all[path].Digest)
		}
		unrepeatable, read := s.Effects.Unrepeatable[p.ImportPath]
		examined := read && s.Stamp != "" // or else what was read may not be what was compiled
		all[p.ImportPath] = manifest.Package{Digest: digest(parts...), Examined: examined, Unrepeatable: unrepeatable}
	}
	return all
}

func digest(parts ...string) string {
	sum := sha256.Sum256(fmt.Appendf(nil, "%q", parts))
	return fmt.Sprintf("%x", sum[:16])
}
