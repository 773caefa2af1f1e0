package table

import (
	"encoding/json"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/littoral-go/littoral/internal/files/savefile"
)

// SaveOptions adjust how results are written. The zero value is the default.
type SaveOptions struct {
	// DecimalComma writes 0,5 for 0.5 in a .csv or .tsv file. The columns of a .csv
	// are then separated by semicolons, as Excel expects where the comma is in use.
	DecimalComma bool
	// Overwrite replaces a file that holds something else.
	Overwrite bool
}

// Extensions lists the forms in which results can be saved.
func Extensions() []string {
	return []string{".docx", ".xlsx", ".csv", ".tsv", ".tex", ".html", ".md", ".txt", ".json"}
}

// Save writes results to one file, whole and with their warnings, in the form that
// the extension of path names: one of [Extensions]. Without options.Overwrite it
// refuses to replace a file that holds something else.
func Save(path string, options SaveOptions, results ...Reporter) error {
	content, err := Encode(path, options, results...)
	if err != nil {
		return err
	}
	if options.Overwrite {
		return savefile.Replace(path, content)
	}
	return savefile.Create(path, content)
}

// Encode returns the bytes that [Save] would write to a file of this name. The same
// results always give the same bytes.
func Encode(name string, options SaveOptions, results ...Reporter) ([]byte, error) {
	if len(results) == 0 || slices.Contains(results, nil) {
		return nil, fmt.Errorf("there is no result to save in %s", name)
	}
	reports := make([]Report, len(results))
	for i, r := range results {
		reports[i] = r.Report()
	}
	extension := strings.ToLower(filepath.Ext(name))
	if options.DecimalComma && extension != ".csv" && extension != ".tsv" {
		return nil, errors.New("a decimal comma is for .csv and .tsv files; Excel shows the numbers of an .xlsx in your own style")
	}
	switch extension {
	case ".docx":
		return word(reports)
	case ".xlsx":
		return excel(reports)
	case ".csv", ".tsv":
		return markedUTF8(delimited(reports, newDialect(extension, options.DecimalComma))), nil
	case ".tex":
		return []byte(latexFile(reports)), nil
	case ".html":
		return []byte(page(reports)), nil
	case ".md":
		return joined(reports, Report.markdown), nil
	case ".txt":
		return joined(reports, func(r Report) string { return r.text(false) + "\n" }), nil
	case ".json":
		return jsonFile(results, reports)
	}
	return nil, fmt.Errorf("cannot save a table as %q: end the name with one of %s", name, strings.Join(Extensions(), " "))
}

// markedUTF8 adds the byte-order mark, without which Excel garbles accents.
func markedUTF8(content string) []byte {
	if strings.ContainsFunc(content, func(r rune) bool { return r >= utf8.RuneSelf }) {
		content = "\ufeff" + content
	}
	return []byte(content)
}

func joined(reports []Report, form func(Report) string) []byte {
	blocks := make([]string, len(reports))
	for i, r := range reports {
		blocks[i] = form(r)
	}
	return []byte(strings.Join(blocks, "\n"))
}

// jsonFile holds a table or a report as an object, and several reports as a list.
func jsonFile(results []Reporter, reports []Report) (encoded []byte, err error) {
	if len(reports) > 1 {
		encoded, err = json.Marshal(reports)
	} else if t, ok := results[0].(Table); ok {
		encoded, err = t.MarshalJSON()
	} else {
		encoded, err = reports[0].MarshalJSON()
	}
	return append(encoded, '\n'), err
}

// Save writes the table in the form that the extension of path names: one of
// [Extensions]. It refuses to replace a file that holds something else; Overwrite
// does that.
func (t Table) Save(path string) error { return Save(path, SaveOptions{}, t) }

// Overwrite is Save, but replaces the file if it exists.
func (t Table) Overwrite(path string) error { return Save(path, SaveOptions{Overwrite: true}, t) }

// Save writes the report as [Table.Save] writes a table.
func (r Report) Save(path string) error { return Save(path, SaveOptions{}, r) }

// Overwrite is Save, but replaces the file if it exists.
func (r Report) Overwrite(path string) error { return Save(path, SaveOptions{Overwrite: true}, r) }
