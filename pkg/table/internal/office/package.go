// Package office writes Word documents and Excel workbooks (ECMA-376).
//
// It writes only the few parts that tables and paragraphs need, with the standard
// library alone. A general library would be linked into every notebook cell and
// every live page, and the tests are free to use one as an independent reader.
package office

import (
	"archive/zip"
	"bytes"
	"fmt"
	"strings"
	"time"
	"unicode"
)

const (
	schemas       = "http://schemas.openxmlformats.org/"
	relationTypes = schemas + "officeDocument/2006/relationships"
	contentTypes  = "application/vnd.openxmlformats-officedocument."
)

// part is one XML file of a package.
type part struct {
	name     string // within the folder of the main part
	kind     string // the end of its content type
	relation string // what it is to the main part
	xml      string
}

// pack zips a main part and those it refers to, as rId1, rId2 and so on. Nothing in
// the result depends on the time.
func pack(folder string, main part, others ...part) ([]byte, error) {
	var types, relations strings.Builder
	files := []part{{name: folder + "/" + main.name, xml: main.xml}}
	fmt.Fprintf(&types, `<Override PartName="/%s" ContentType="%s%s+xml"/>`, files[0].name, contentTypes, main.kind)
	for i, p := range others {
		files = append(files, part{name: folder + "/" + p.name, xml: p.xml})
		fmt.Fprintf(&types, `<Override PartName="/%s/%s" ContentType="%s%s+xml"/>`, folder, p.name, contentTypes, p.kind)
		fmt.Fprintf(&relations, `<Relationship Id="rId%d" Type="%s/%s" Target="%s"/>`, i+1, relationTypes, p.relation, p.name)
	}
	list := func(relations string) string {
		return `<Relationships xmlns="` + schemas + `package/2006/relationships">` + relations + `</Relationships>`
	}
	index := []part{
		{name: "[Content_Types].xml", xml: `<Types xmlns="` + schemas + `package/2006/content-types">` +
			`<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>` +
			`<Default Extension="xml" ContentType="application/xml"/>` + types.String() + `</Types>`},
		{name: "_rels/.rels", xml: list(`<Relationship Id="rId1" Type="` + relationTypes + `/officeDocument" Target="` + files[0].name + `"/>`)},
		{name: folder + "/_rels/" + main.name + ".rels", xml: list(relations.String())},
	}
	var out bytes.Buffer
	archive := zip.NewWriter(&out)
	for _, p := range append(index, files...) {
		w, err := archive.CreateHeader(&zip.FileHeader{Name: p.name, Method: zip.Deflate, Modified: time.Date(2000, 1, 1, 0, 0, 0, 0, time.UTC)})
		if err == nil {
			_, err = fmt.Fprint(w, `<?xml version="1.0" encoding="UTF-8" standalone="yes"?>`, "\n", p.xml)
		}
		if err != nil {
			return nil, err
		}
	}
	err := archive.Close()
	return out.Bytes(), err
}

var entities = strings.NewReplacer("&", "&amp;", "<", "&lt;", ">", "&gt;", `"`, "&quot;")

// escape makes text fit for XML, which has no way to spell most control codes.
func escape(s string) string {
	return entities.Replace(strings.Map(func(r rune) rune {
		if unicode.IsControl(r) || r == 0xfffe || r == 0xffff {
			return ' '
		}
		return r
	}, s))
}
