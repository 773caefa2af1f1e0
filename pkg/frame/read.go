package frame

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/go-gota/gota/dataframe"

	"github.com/littoral-go/littoral/internal/files/inputs"
	"github.com/littoral-go/littoral/internal/files/workbook"
)

// The limits, past which a file is refused before it can exhaust the memory.
const (
	maxFileBytes = 512 << 20
	maxColumns   = 16384
	maxCells     = 50_000_000
)

var errTooManyCells = fmt.Errorf("the table has more than %d million cells, which is the limit: split it or remove columns", maxCells/1_000_000)

// Read reads a table from a CSV, TSV, space-separated, xlsx or xls file, whatever
// its extension. It finds the encoding, the separator, the decimal mark and the
// header row by itself, and passes over titles, blank rows and columns, stray
// spaces and R's row numbers. Columns of numbers become Float or Int; codes such
// as 007 and all else stay text.
//
// A column that the file leaves open, as by 1,234 or a word among numbers, stays
// text, with a warning. Using it as numbers is then an error that names the row
// and the field of [ReadOptions] that settles it. If the file as a whole cannot
// be read, the frame holds the error too, in Err.
func Read(path string, options ...ReadOptions) (dataframe.DataFrame, error) {
	r := &reader{name: path}
	df, err := r.readFile(path, options)
	if err != nil {
		if r.name != "" {
			err = fmt.Errorf("%s: %w", r.name, err)
		}
		return dataframe.DataFrame{Err: err}, err
	}
	if r.Warn == nil {
		r.Warn = warnOnStderr
	}
	for _, w := range r.warnings {
		r.Warn(r.name + ": " + w)
	}
	return df, nil
}

func warnOnStderr(message string) { fmt.Fprintln(os.Stderr, "Warning:", message) }

// reader holds the state of one call of Read.
type reader struct {
	ReadOptions
	name      string // the file, and then its sheet too
	separator byte   // 0 until it is known, and for a workbook
	warnings  []string

	missingValues []float64 // the numbers among Missing

	from1904     bool             // a workbook counts its dates from 1904
	sheetColumns []int            // by position, the column of a workbook's sheet
	typedPoints  map[int]sighting // by position, a workbook's text cells such as 1.234
}

func (r *reader) warn(format string, args ...any) {
	const most = 20
	if len(r.warnings) < most {
		r.warnings = append(r.warnings, fmt.Sprintf(format, args...))
	} else if len(r.warnings) == most {
		r.warnings = append(r.warnings, "further warnings are not shown")
	}
}

// option names a setting for both a notebook and the command.
func option(field, flag string) string { return "(ReadOptions." + field + ", --" + flag + ")" }

func (r *reader) readFile(path string, options []ReadOptions) (dataframe.DataFrame, error) {
	if len(options) > 1 {
		return dataframe.DataFrame{}, errors.New("give one ReadOptions with all the settings, not several")
	}
	if len(options) == 1 {
		r.ReadOptions = options[0]
	}
	if err := r.checkOptions(); err != nil {
		return dataframe.DataFrame{}, err
	}
	content, err := load(path)
	if err != nil {
		return dataframe.DataFrame{}, err
	}
	inputs.Note(path)
	df, err := r.read(content)
	if err != nil {
		return df, err
	}
	return r.reshape(df, func(message string) { r.warnings = append(r.warnings, message) })
}

func (r *reader) checkOptions() error {
	switch s := strings.ToLower(r.Separator); {
	case s == "":
	case s == "tab" || s == `\t`:
		r.separator = '\t'
	case s == "space":
		r.separator = anySpace
	case len(s) == 1 && !strings.ContainsAny(s, "\"\r\n\x00"):
		r.separator = r.Separator[0]
	default:
		return fmt.Errorf("the separator must be one plain character, tab or space, not %s %s", quote(r.Separator), option("Separator", "separator"))
	}
	switch {
	case r.Decimal != "" && r.Decimal != "." && r.Decimal != ",":
		return fmt.Errorf(`the decimal mark must be "." or ",", not %s %s`, quote(r.Decimal), option("Decimal", "decimal"))
	case r.Censored != "" && r.Censored != "missing" && r.Censored != "limit" && r.Censored != "half":
		return fmt.Errorf("a bound can be read as missing, limit or half, not %s %s", quote(r.Censored), option("Censored", "censored"))
	case r.HeaderRow < 0:
		return fmt.Errorf("rows are counted from 1, so the header cannot be row %d %s", r.HeaderRow, option("HeaderRow", "header-row"))
	}
	return nil
}

func load(path string) (string, error) {
	if path == "" {
		return "", errors.New("no file was named")
	}
	f, err := os.Open(path)
	if errors.Is(err, fs.ErrNotExist) {
		return "", notFound(path)
	}
	if err != nil {
		return "", fmt.Errorf("cannot open it: %w", errors.Unwrap(err))
	}
	defer func() { _ = f.Close() }()
	info, err := f.Stat()
	if err != nil {
		return "", err
	}
	if info.IsDir() {
		return "", errors.New("this is a folder: name a file in it")
	}
	var content strings.Builder
	size := info.Size()
	if size <= maxFileBytes {
		content.Grow(int(size))
		// A pipe has no size until it is read.
		if size, err = io.Copy(&content, io.LimitReader(f, maxFileBytes+1)); err != nil {
			return "", err
		}
	}
	if size > maxFileBytes {
		return "", fmt.Errorf("the file is larger than %d MB, which is the limit: split it or remove columns", maxFileBytes>>20)
	}
	return content.String(), nil
}

// notFound says where the file was sought, since a notebook's folder is seldom
// the one its user has in mind, and what is there.
func notFound(path string) error {
	dir, _ := filepath.Abs(filepath.Dir(path))
	entries, _ := os.ReadDir(dir) // a folder that cannot be listed offers no suggestions
	var names []string
	for _, e := range entries {
		names = append(names, e.Name())
	}
	if near := nearest(names, fold(filepath.Base(path))); len(near) > 0 {
		return fmt.Errorf("%w in %s; nearest: %s", fs.ErrNotExist, dir, quoteList(near, 3))
	}
	return fmt.Errorf("%w in %s", fs.ErrNotExist, dir)
}

func (r *reader) read(content string) (df dataframe.DataFrame, err error) {
	rows, err := r.open(content)
	if err != nil {
		return df, err
	}
	l, err := r.layoutOf(rows)
	if err != nil {
		return df, err
	}
	s, err := r.survey(rows, l)
	if err != nil {
		return df, err
	}
	columns, err := s.decide(rows)
	if err != nil {
		return df, err
	}
	return s.fill(rows, columns)
}

func (r *reader) layoutOf(rows source) (layout, error) {
	head, err := sample(func(yield func(row) bool) error {
		return rows(func(row row) bool { return row.number < r.HeaderRow || yield(row) })
	})
	if err != nil {
		return layout{}, err
	}
	if len(head) == 0 && r.HeaderRow > 0 {
		return layout{}, fmt.Errorf("there is nothing from row %d on %s", r.HeaderRow, option("HeaderRow", "header-row"))
	}
	l, err := r.findLayout(head, r.separator)
	if err != nil {
		return l, err
	}
	for _, above := range head {
		if numbers, words := above.count(l.numeric); above.number < l.header && numbers > 0 && words == 0 && filled(above.cells) >= filled(l.names) {
			r.warn("row %d looks like data but lies above the column names in row %d, and was left out %s", above.number, l.header, option("HeaderRow", "header-row"))
			break
		}
	}
	return l, nil
}

// open tells the kind of file from its first bytes.
func (r *reader) open(content string) (source, error) {
	if workbook.Is(content) {
		r.separator = 0
		return r.openWorkbook(content)
	}
	if err := foreign(r.name, content); err != nil {
		return nil, err
	}
	if r.Sheet != "" {
		return nil, fmt.Errorf("this is a text file, which has no sheets %s", option("Sheet", "sheet"))
	}
	text, err := r.decode(content)
	if err != nil {
		return nil, err
	}
	if isMarkup(text) {
		return nil, errors.New("this is a web page or XML: open it in a spreadsheet and save it as CSV or xlsx")
	}
	return r.splitText(text), nil
}
