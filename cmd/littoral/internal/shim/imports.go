package main

import (
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strconv"

	"github.com/littoral-go/littoral/internal/release"
)

// goimports adds the library's imports to a cell, then leaves the rest to the
// real goimports, which would take seconds to find them and might pick a namesake.
func goimports(args []string) error {
	if len(args) == 2 && args[0] == "-w" && inCellFolder() {
		if code, err := os.ReadFile(args[1]); err == nil {
			code = addImports(code, knownPackages(os.Getenv(release.EnvSource)))
			if err := os.WriteFile(args[1], code, 0o644); err != nil {
				return err
			}
		}
	}
	return become(filepath.Join(os.Getenv(envTools), "goimports"), args...)
}

// knownPackages maps the names a cell may use unannounced to import paths.
func knownPackages(source string) map[string]string {
	known := map[string]string{
		"nb":        release.Module + "/kernelext/nb",
		"data":      release.Module + "/data",
		"samples":   release.Module + "/data",
		"dataframe": "github.com/go-gota/gota/dataframe",
		"series":    "github.com/go-gota/gota/series",
		"plot":      "gonum.org/v1/plot",
		"plotter":   "gonum.org/v1/plot/plotter",
		"vg":        "gonum.org/v1/plot/vg",
		"stat":      "gonum.org/v1/gonum/stat",
		"floats":    "gonum.org/v1/gonum/floats",
		"mat":       "gonum.org/v1/gonum/mat",
	}
	entries, _ := os.ReadDir(filepath.Join(source, "pkg")) // without them, the build reports what is missing
	for _, entry := range entries {
		known[entry.Name()] = release.Module + "/pkg/" + entry.Name()
	}
	return known
}

// addImports imports each known package that code uses but neither imports nor
// declares. Line numbers stay as they are, for the sake of error messages.
func addImports(code []byte, known map[string]string) []byte {
	file, err := parser.ParseFile(token.NewFileSet(), "", code, 0)
	if err != nil {
		return code
	}
	have := map[string]bool{}
	for _, spec := range file.Imports {
		if spec.Name != nil {
			have[spec.Name.Name] = true
		} else if imported, err := strconv.Unquote(spec.Path.Value); err == nil {
			have[path.Base(imported)] = true
		}
	}
	var added []byte
	ast.Inspect(file, func(node ast.Node) bool {
		if selector, ok := node.(*ast.SelectorExpr); ok {
			if id, ok := selector.X.(*ast.Ident); ok && id.Obj == nil && !have[id.Name] && known[id.Name] != "" {
				have[id.Name] = true
				added = fmt.Appendf(added, "; import %s %q", id.Name, known[id.Name])
			}
		}
		return true
	})
	return slices.Insert(code, int(file.Name.End()-file.FileStart), added...)
}
