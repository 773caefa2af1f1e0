package notebook

import (
	"errors"
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
)

// A parameter is a variable or constant of the first code cell with a plain value.
type parameter struct {
	name       string
	kind       string // its Go type
	start, end int    // where its value stands in the cell
}

// SetParameters returns a cell's source with the named values replaced. Each new
// value is written as a literal of the old one's type, so it is never run as code.
func SetParameters(source string, values map[string]string) (string, error) {
	parameters, err := findParameters(source)
	if err != nil {
		return "", err
	}
	var known []string
	for _, p := range parameters {
		known = append(known, p.name)
	}
	for _, name := range slices.Sorted(maps.Keys(values)) {
		if len(known) == 0 {
			return "", fmt.Errorf("no parameter %q: the first code cell has no line like var %s = ...", name, name)
		} else if !slices.Contains(known, name) {
			return "", fmt.Errorf("no parameter %q: the first code cell has %s", name, strings.Join(known, ", "))
		}
	}
	for _, p := range slices.Backward(parameters) {
		if value, ok := values[p.name]; ok {
			text, err := literal(p.kind, value)
			if err != nil {
				return "", fmt.Errorf("%s is %w, not %q", p.name, err, value)
			}
			source = source[:p.start] + text + source[p.end:]
		}
	}
	return source, nil
}

// Parameters lists the plain values of a cell, each as it is written there.
func Parameters(source string) (names, values []string) {
	parameters, _ := findParameters(source) // a cell that is not Go has none
	for _, p := range parameters {
		names, values = append(names, p.name), append(values, source[p.start:p.end])
	}
	return names, values
}

func findParameters(source string) ([]parameter, error) {
	const header = "package main;"
	file, err := parser.ParseFile(token.NewFileSet(), "", header+declarations(source), parser.SkipObjectResolution)
	if err != nil {
		return nil, fmt.Errorf("the first code cell is not valid Go: %w", err)
	}
	offset := func(p token.Pos) int { return int(p-file.FileStart) - len(header) }
	var parameters []parameter
	for _, decl := range file.Decls {
		group, ok := decl.(*ast.GenDecl)
		if !ok {
			continue
		}
		for _, spec := range group.Specs {
			spec, ok := spec.(*ast.ValueSpec)
			if !ok || len(spec.Names) != len(spec.Values) {
				continue
			}
			for i, name := range spec.Names {
				kind, value := kindOf(spec.Values[i])
				if kind != "" && basic(typeName(spec.Type)) {
					kind = typeName(spec.Type)
				}
				if kind == "" {
					continue
				}
				parameters = append(parameters, parameter{name.Name, kind, offset(value.Pos()), offset(value.End())})
			}
		}
	}
	return parameters, nil
}

// declarations returns the Go that precedes a cell's %%, with GoNB's own commands
// blanked so that every offset stays.
func declarations(source string) string {
	var code strings.Builder
	for line := range strings.Lines(source) {
		switch {
		case strings.HasPrefix(line, "%%") || strings.HasPrefix(line, "%main"):
			return code.String()
		case line[0] == '%' || line[0] == '!':
			line = strings.Repeat(" ", len(line)-1) + "\n"
		}
		code.WriteString(line)
	}
	return code.String()
}

func basic(name string) bool {
	return slices.Contains([]string{"string", "bool", "int", "int64", "uint", "uint64", "float64"}, name)
}

// typeName spells a name, a qualified name or a slice type, and nothing else.
func typeName(expr ast.Expr) string {
	switch e := expr.(type) {
	case *ast.Ident:
		return e.Name
	case *ast.SelectorExpr:
		return typeName(e.X) + "." + e.Sel.Name
	case *ast.ArrayType:
		if e.Len == nil {
			return "[]" + typeName(e.Elt)
		}
	}
	return ""
}

// kindOf returns the type of a plain value and the part of it to replace, or "".
func kindOf(value ast.Expr) (string, ast.Expr) {
	switch v := value.(type) {
	case *ast.BasicLit:
		return map[token.Token]string{token.STRING: "string", token.INT: "int", token.FLOAT: "float64"}[v.Kind], v
	case *ast.Ident:
		if v.Name == "true" || v.Name == "false" {
			return "bool", v
		}
	case *ast.UnaryExpr:
		if kind, _ := kindOf(v.X); v.Op == token.SUB || v.Op == token.ADD {
			return kind, v
		}
	case *ast.CallExpr:
		if name := typeName(v.Fun); name == "math.NaN" {
			return "float64", v
		} else if basic(name) && len(v.Args) == 1 {
			return name, v.Args[0]
		}
	case *ast.CompositeLit:
		if typeName(v.Type) == "[]string" {
			return "[]string", v
		}
	}
	return "", nil
}

// literal writes value as Go. Its error says what the value should have been.
func literal(kind, value string) (string, error) {
	trimmed := strings.TrimSpace(value)
	switch kind {
	case "string":
		return strconv.Quote(value), nil
	case "[]string":
		var items []string
		for item := range strings.SplitSeq(value, ",") {
			if item = strings.TrimSpace(item); item != "" {
				items = append(items, strconv.Quote(item))
			}
		}
		return "[]string{" + strings.Join(items, ", ") + "}", nil
	case "bool":
		if b, err := strconv.ParseBool(trimmed); err == nil {
			return strconv.FormatBool(b), nil
		}
		return "", errors.New("true or false")
	case "int", "int64":
		if n, err := strconv.ParseInt(trimmed, 10, 64); err == nil {
			return strconv.FormatInt(n, 10), nil
		}
		return "", errors.New("a whole number")
	case "uint", "uint64":
		if n, err := strconv.ParseUint(trimmed, 10, 64); err == nil {
			return strconv.FormatUint(n, 10), nil
		}
		return "", errors.New("a whole number, 0 or more")
	}
	x, err := strconv.ParseFloat(trimmed, 64)
	if err != nil || math.IsNaN(x) || math.IsInf(x, 0) {
		return "", errors.New("a number such as 0.5")
	}
	text := strconv.FormatFloat(x, 'g', -1, 64)
	if !strings.ContainsAny(text, ".e") {
		text += ".0" // or the variable would become an int
	}
	return text, nil
}
