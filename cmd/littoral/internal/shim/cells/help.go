package cells

import (
	"cmp"
	"go/ast"
	"go/format"
	"go/parser"
	"go/token"
	"go/types"
	"strings"
	"unicode/utf8"
)

// Help describes the name at the cursor or, between brackets, the function or type that they
// belong to. It gives the declaration and its comment, or "" if there is nothing to say.
func (n *Notebook) Help(text string, cursor int) (declaration, comment string) {
	all := []rune(text)
	end := max(0, min(cursor, len(all)))
	for end < len(all) && inName(all[end]) {
		end++
	}
	before := string(all[:end])
	if last, _ := utf8.DecodeLastRuneInString(before); inName(last) {
		if declaration, comment = n.describe(before, string(all[end:])); declaration != "" {
			return declaration, comment
		}
	}
	c := Read(before)
	if c == nil {
		return "", ""
	}
	open := unclosed(scan(c.code))
	if len(open) == 0 {
		return "", ""
	}
	bracket := open[len(open)-1]
	before = strings.Join(append(c.lines[:bracket.line:bracket.line], c.lines[bracket.line][:bracket.column]), "\n")
	return n.describe(before, text[len(before):])
}

// describe looks up the name that before ends with. A comment marks the place, since
// arranging a cell moves its lines.
func (n *Notebook) describe(before, after string) (declaration, comment string) {
	const mark = "/*" + cursorName + "*/"
	for _, text := range []string{before + mark + after, before + mark + closers(before)} {
		cell := Read(text)
		if cell == nil {
			break
		}
		c := n.check(n.arrange(cell), nil)
		for id, object := range c.info.Uses {
			at := c.positions.PositionFor(id.End(), false)
			if at.Filename == "cell" && at.Line > 1 && strings.HasPrefix(c.lines[at.Line-1].text[at.Column-1:], mark) {
				return c.document(object, n.Library)
			}
		}
	}
	return "", ""
}

// document reads an object's comment from its source, and for a type its fields' too.
func (c *checked) document(object types.Object, library Library) (declaration, comment string) {
	declaration = types.ObjectString(object, func(p *types.Package) string {
		if p == c.pkg {
			return ""
		}
		return p.Name()
	})
	at, positions := c.positions.Position(object.Pos()), token.NewFileSet()
	if object.Pkg() == nil || object.Pkg() == c.pkg {
		return declaration, ""
	}
	file, err := parser.ParseFile(positions, strings.Replace(at.Filename, "$GOROOT", library.Root(), 1), nil, parser.ParseComments)
	if err != nil {
		return declaration, ""
	}
	var group *ast.GenDecl
	ast.Inspect(file, func(node ast.Node) bool {
		var names []*ast.Ident
		var text string
		switch n := node.(type) {
		case *ast.GenDecl:
			group = n
		case *ast.FuncDecl:
			names, text = []*ast.Ident{n.Name}, n.Doc.Text()
		case *ast.Field:
			names, text = n.Names, n.Doc.Text()+n.Comment.Text()
		case *ast.ValueSpec:
			names, text = n.Names, cmp.Or(n.Doc.Text()+n.Comment.Text(), group.Doc.Text())
		case *ast.TypeSpec:
			names, text = []*ast.Ident{n.Name}, cmp.Or(n.Doc.Text(), group.Doc.Text())
		}
		for _, name := range names {
			if name.Name != object.Name() || positions.Position(name.Pos()).Line != at.Line {
				continue
			}
			comment = text
			var source strings.Builder
			if spec, ok := node.(*ast.TypeSpec); ok {
				spec.Doc = nil
				ast.FileExports(&ast.File{Decls: []ast.Decl{&ast.GenDecl{Tok: token.TYPE, Specs: []ast.Spec{spec}}}})
				if format.Node(&source, positions, spec) == nil {
					declaration = "type " + source.String()
				}
			}
		}
		return comment == ""
	})
	return declaration, comment
}
