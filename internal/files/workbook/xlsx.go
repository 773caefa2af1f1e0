package workbook

import (
	"archive/zip"
	"cmp"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"path"
	"strconv"
	"strings"
)

// archive is a workbook in Office Open XML (ECMA-376): a zip of XML parts.
type archive struct {
	parts  map[string]*zip.File // by name in lower case
	shared []string
	styles styles
	stale  bool // the workbook asks for its formulas to be calculated when it is opened
}

func openXLSX(content string) ([]Sheet, error) {
	a, book, err := unzip(content)
	if err != nil {
		return nil, err
	}
	folder := path.Dir(book)
	byID, byKind := map[string]string{}, map[string]string{}
	err = a.scan(path.Join(folder, "_rels", path.Base(book)+".rels"), func(e element) error {
		target := strings.ReplaceAll(e.get("Target"), `\`, "/")
		if !path.IsAbs(target) {
			target = path.Join(folder, target)
		}
		if e.Name.Local == "Relationship" {
			byID[e.get("Id")], byKind[path.Base(e.get("Type"))] = target, target
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	var sheets []Sheet
	err = a.scan(book, func(e element) error {
		switch e.Name.Local {
		case "workbookPr":
			a.styles.from1904 = a.styles.from1904 || e.is("date1904")
		case "calcPr":
			a.stale = e.is("fullCalcOnLoad")
		case "sheet":
			part, state := byID[e.get("id")], e.get("state")
			read := func(g *grid) error { return a.readSheet(part, g) }
			sheets = append(sheets, Sheet{e.get("name"), state != "" && state != "visible", a.styles.from1904, read})
		}
		return nil
	})
	return sheets, cmp.Or(err,
		a.readStyles(cmp.Or(byKind["styles"], path.Join(folder, "styles.xml"))),
		a.readShared(cmp.Or(byKind["sharedStrings"], path.Join(folder, "sharedStrings.xml"))))
}

// unzip looks at the archive's directory, and finds the workbook's main part.
// archive/zip refuses a part that grows beyond its declared size.
func unzip(content string) (a *archive, book string, err error) {
	z, err := zip.NewReader(strings.NewReader(content), int64(len(content)))
	if err != nil && !errors.Is(err, zip.ErrInsecurePath) {
		return nil, "", damaged(err)
	}
	a = &archive{parts: map[string]*zip.File{}, styles: styles{custom: map[int]string{}}}
	var size uint64
	for _, part := range z.File {
		if size += min(part.UncompressedSize64, MaxUnpackedBytes+1); size > MaxUnpackedBytes {
			return nil, "", fmt.Errorf("the workbook unpacks to more than %d MB, which is the limit: save the sheet as CSV", MaxUnpackedBytes>>20)
		}
		name := partName(part.Name)
		if a.parts[name] = part; path.Base(name) == "workbook.xml" && (book == "" || name == "xl/workbook.xml") {
			book = name
		}
	}
	switch {
	case book != "":
		return a, book, nil
	case a.part("content.xml") != nil:
		return nil, "", errors.New("this is an OpenDocument file (.ods): in LibreOffice, use Save As and choose xlsx or CSV")
	case a.part("xl/workbook.bin") != nil:
		return nil, "", errors.New("this is a binary Excel workbook (.xlsb): in Excel, use Save As and choose xlsx or CSV")
	case a.part("Index/Document.iwa") != nil, a.part("Index.zip") != nil:
		return nil, "", errors.New("this is an Apple Numbers file: in Numbers, use Export To and choose Excel or CSV")
	case a.part("word/document.xml") != nil:
		return nil, "", errors.New("this is a Word document: copy its table into a spreadsheet and save that as CSV or xlsx")
	}
	return nil, "", errors.New("this is a zip archive: unpack it, and name the CSV or xlsx file inside")
}

func partName(name string) string {
	return strings.ToLower(strings.TrimPrefix(strings.ReplaceAll(name, `\`, "/"), "/"))
}

func (a *archive) part(name string) *zip.File { return a.parts[partName(name)] }

// element is an opening tag, with the decoder from which its content comes next.
type element struct {
	xml.StartElement
	decoder *xml.Decoder
}

func (e element) get(attribute string) string {
	for _, a := range e.Attr {
		if a.Name.Local == attribute {
			return a.Value
		}
	}
	return ""
}

func (e element) is(attribute string) bool {
	v := e.get(attribute)
	return v == "1" || v == "true"
}

func (e element) number(attribute string) int {
	n, _ := strconv.Atoi(e.get(attribute)) // an absent attribute is 0
	return n
}

// content consumes the element. It returns its formula, and the text of the runs (t)
// within it, but for phonetic guides, or failing those of its value (v). Some programs write both.
func (e element) content() (text string, f formula, err error) {
	var runs, value strings.Builder
	within, inGuide := "", false
	for depth := 1; depth > 0; {
		token, err := e.decoder.RawToken()
		if err != nil {
			return "", f, damaged(err)
		}
		switch t := token.(type) {
		case xml.StartElement:
			depth++
			within, inGuide = t.Name.Local, inGuide || t.Name.Local == "rPh"
			if within == "f" {
				f.present, f.share = true, element{StartElement: t}.get("si")
			}
		case xml.EndElement:
			depth--
			within, inGuide = "", inGuide && t.Name.Local != "rPh"
		case xml.CharData:
			switch {
			case within == "t" && !inGuide:
				runs.Write(t)
			case within == "v":
				value.Write(t)
			case within == "f":
				f.text = string(t)
			}
		}
	}
	return unescape(cmp.Or(runs.String(), value.String())), f, nil
}

// unescape restores the characters that XML cannot hold, written as _x000D_.
func unescape(s string) string {
	if !strings.Contains(s, "_x") {
		return s
	}
	var out strings.Builder
	for s != "" {
		if len(s) >= 7 && s[:2] == "_x" && s[6] == '_' {
			if code, err := strconv.ParseUint(s[2:6], 16, 16); err == nil {
				out.WriteRune(rune(code))
				s = s[7:]
				continue
			}
		}
		out.WriteByte(s[0])
		s = s[1:]
	}
	return out.String()
}

var errEnough = errors.New("enough rows have been read")

// scan visits every opening tag of a part, until visit returns an error.
func (a *archive) scan(name string, visit func(element) error) error {
	part := a.part(name)
	if part == nil {
		return damaged(fmt.Errorf("part %q is missing", name))
	}
	r, err := part.Open()
	if err != nil {
		return damaged(err)
	}
	defer func() { _ = r.Close() }()
	decoder := xml.NewDecoder(r)
	var root *xml.Name
	for closed := false; ; {
		token, err := decoder.RawToken()
		if errors.Is(err, io.EOF) && closed {
			return nil
		} else if err != nil {
			return damaged(fmt.Errorf("%s: %w", name, err))
		}
		switch t := token.(type) {
		case xml.EndElement:
			closed = root != nil && t.Name == *root
		case xml.StartElement:
			if root == nil {
				root = new(t.Name)
			}
			if err := visit(element{t, decoder}); errors.Is(err, errEnough) {
				return nil
			} else if err != nil {
				return err
			}
		}
	}
}

func (a *archive) readStyles(name string) error {
	if a.part(name) == nil {
		return nil
	}
	list := ""
	return a.scan(name, func(e element) error {
		switch tag := e.Name.Local; {
		case tag == "numFmts" || tag == "cellStyleXfs" || tag == "cellXfs" || tag == "dxfs":
			list = tag
		case tag == "numFmt" && list == "numFmts":
			a.styles.custom[e.number("numFmtId")] = e.get("formatCode")
		case tag == "xf" && list == "cellXfs":
			a.styles.formats = append(a.styles.formats, e.number("numFmtId"))
		}
		return nil
	})
}

func (a *archive) readShared(name string) error {
	if a.part(name) == nil {
		return nil
	}
	return a.scan(name, func(e element) error {
		if e.Name.Local != "si" {
			return nil
		}
		text, _, err := e.content()
		a.shared = append(a.shared, text)
		return err
	})
}

func (a *archive) readSheet(name string, g *grid) error {
	row, column := 0, -1 // a row or cell with no address follows the one before
	seen := newFormulas()
	err := a.scan(name, func(e element) error {
		switch e.Name.Local {
		case "row":
			if g.enough() {
				return errEnough
			}
			if row, column = cmp.Or(e.number("r"), row+1), -1; e.is("hidden") {
				g.hidden[row] = true
			}
		case "c":
			if column++; e.get("r") != "" {
				column, _ = address(e.get("r"))
			}
			text, f, err := e.content()
			if err != nil {
				return err
			}
			cell, err := a.cell(e, text, f.present)
			if err != nil {
				return err
			}
			if cell.Column = column; f.present {
				cell.Summary = seen.see(f, text, row, column)
			}
			return g.add(row, cell)
		case "mergeCell":
			from, to, _ := strings.Cut(e.get("ref"), ":")
			var m merge
			m.column, m.top = address(from)
			_, m.bottom = address(to)
			g.merges = append(g.merges, m)
		}
		return nil
	})
	if a.stale {
		seen.markPlaceholders(g.rows)
	}
	return err
}

func (a *archive) cell(e element, text string, hasFormula bool) (Cell, error) {
	switch kind := e.get("t"); {
	case text == "" && hasFormula && kind != "str": // "str" marks a result that is the empty text
		return Cell{Text: Uncalculated}, nil
	case text == "":
		return Cell{}, nil
	case kind == "s":
		i, err := strconv.Atoi(strings.TrimSpace(text))
		if err != nil || i < 0 || i >= len(a.shared) {
			return Cell{}, damaged(fmt.Errorf("the text of cell %s is missing", e.get("r")))
		}
		return Cell{Text: a.shared[i], Typed: true}, nil
	case kind == "" || kind == "n":
		return Cell{Text: a.styles.show(text, e.number("s"))}, nil
	default:
		return Cell{Text: text, Typed: kind != "b"}, nil
	}
}

// address reads "B3" as column 1 of row 3. The column is -1 if there is none.
func address(name string) (column, row int) {
	i := 0
	for ; i < min(len(name), 4) && name[i]|0x20 >= 'a' && name[i]|0x20 <= 'z'; i++ {
		column = 26*column + int(name[i]|0x20-'a') + 1
	}
	row, _ = strconv.Atoi(name[i:]) // row 0 matches nothing
	return column - 1, row
}
