package frame

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/xuri/excelize/v2"
)

// openWorkbook returns the rows of one sheet. Numbers come as they are stored,
// not as they are rounded for display.
func (r *reader) openWorkbook(content string) (rows source, err error) {
	if err := checkArchive(content); err != nil {
		return nil, err
	}
	defer func() {
		if cause := recover(); cause != nil { // excelize trusts parts of the file
			rows, err = nil, damaged(fmt.Errorf("%v", cause))
		}
	}()
	// Equal limits keep every part in memory, and out of temporary files.
	book, err := excelize.OpenReader(strings.NewReader(content),
		excelize.Options{RawCellValue: true, UnzipSizeLimit: maxUnpackedBytes, UnzipXMLSizeLimit: maxUnpackedBytes})
	if err != nil {
		return nil, damaged(err)
	}
	defer func() { _ = book.Close() }()
	name, err := r.chooseSheet(book)
	if err != nil {
		return nil, err
	}
	r.name += ", sheet " + quote(name)
	s := sheet{book: book, name: name}
	if err := s.load(0); err != nil {
		return nil, err
	}
	if err := s.interpret(); err != nil {
		return nil, err
	}
	if r.typedPoints, err = s.typedPoints(r.Decimal); err != nil {
		return nil, damaged(err)
	}
	if s.hidden.n > 0 {
		r.warn("row %d%s is hidden or filtered out in the sheet, and was read like the others", s.hidden.row, more(s.hidden))
	}
	return s.source, nil
}

func damaged(cause error) error {
	return fmt.Errorf("the workbook is damaged or incomplete (%w): open it in a spreadsheet and save it again", cause)
}

// checkArchive looks at the archive's directory before anything is unpacked.
// archive/zip refuses a part that grows beyond its declared size.
func checkArchive(content string) error {
	archive, err := zip.NewReader(strings.NewReader(content), int64(len(content)))
	if err != nil {
		return damaged(err)
	}
	var size uint64
	workbook := false
	for _, part := range archive.File {
		if size += min(part.UncompressedSize64, maxUnpackedBytes+1); size > maxUnpackedBytes {
			return fmt.Errorf("the workbook unpacks to more than %d MB, which is the limit: save the sheet as CSV", maxUnpackedBytes>>20)
		}
		workbook = workbook || strings.HasSuffix(strings.ToLower(part.Name), "workbook.xml")
	}
	if !workbook {
		return errors.New("this is a zip archive, or a spreadsheet of another kind (.ods, .numbers, .xlsb): save the table as xlsx or CSV")
	}
	return nil
}

// chooseSheet returns the sheet asked for, else the first visible one that
// holds a table of numbers.
func (r *reader) chooseSheet(book *excelize.File) (string, error) {
	names := book.GetSheetList()
	if len(names) == 0 {
		return "", damaged(errors.New("it has no sheets"))
	}
	if r.Sheet != "" {
		i, err := find(names, r.Sheet, "sheet")
		if err == nil {
			return names[i], nil
		}
		if n, _ := strconv.Atoi(r.Sheet); n >= 1 && n <= len(names) {
			return names[n-1], nil
		}
		return "", fmt.Errorf("%w %s", err, option("Sheet", "sheet"))
	}
	if len(names) == 1 {
		return names[0], nil
	}
	var tables, others []string
	for _, name := range names {
		s := sheet{book: book, name: name}
		if visible, _ := book.GetSheetVisible(name); !visible || s.load(sampleRows) != nil || len(s.rows) == 0 {
			continue
		}
		if l, err := findLayout(s.rows, r.HeaderRow, 0); err == nil && len(l.numeric) > 0 && filled(l.names) > 1 {
			tables = append(tables, name)
		} else {
			others = append(others, name)
		}
	}
	if len(tables) > 1 {
		r.warn("this is the first of several sheets with a table; to read %s, choose the sheet %s", quoteList(tables[1:], 5), option("Sheet", "sheet"))
	}
	return slices.Concat(tables, others, names)[0], nil
}

type sheet struct {
	book   *excelize.File
	name   string
	rows   []row
	blanks [][2]int // the column and row of empty cells that may hold a formula
	hidden sighting
	cells  int
}

func (s *sheet) source(yield func(row) bool) error {
	for _, r := range s.rows {
		if !yield(r) {
			break
		}
	}
	return nil
}

// load reads the rows that are not blank: all of them, or at most so many.
func (s *sheet) load(most int) error {
	const mostBlanks = 100_000
	rows, err := s.book.Rows(s.name)
	if err != nil {
		return damaged(err)
	}
	defer func() { _ = rows.Close() }()
	for number := 1; (most == 0 || len(s.rows) < most) && rows.Next(); number++ {
		if number > excelize.TotalRows {
			return damaged(excelize.ErrMaxRows)
		}
		hidden := rows.GetRowOpts().Hidden
		cells, err := rows.Columns(excelize.Options{RawCellValue: true})
		if err != nil {
			return damaged(err)
		}
		if s.cells += len(cells); s.cells > maxCells {
			return errTooManyCells
		}
		for i := range cells {
			if cells[i] == "" && len(s.blanks) < mostBlanks {
				s.blanks = append(s.blanks, [2]int{i + 1, number})
			}
			cells[i] = clean(cells[i])
		}
		if filled(cells) > 0 {
			s.rows = append(s.rows, row{number: number, cells: cells})
			if hidden {
				s.hidden.see(number, "")
			}
		}
	}
	if err := rows.Error(); err != nil {
		return damaged(err)
	}
	return nil
}

// interpret adds what the stored values alone do not say. Each step makes
// excelize hold the whole sheet, so it is taken only if the workbook needs it.
func (s *sheet) interpret() error {
	if s.mentions("<f>", "<f ", ":f>") {
		if err := s.checkFormulas(); err != nil {
			return err
		}
	}
	if err := s.applyFormats(); err != nil {
		return damaged(err)
	}
	if s.mentions("mergeCell ") {
		return s.fillMerged()
	}
	return nil
}

// mentions reports whether the XML of any sheet holds one of the marks.
func (s *sheet) mentions(marks ...string) (found bool) {
	s.book.Pkg.Range(func(key, value any) bool {
		name, _ := key.(string)
		part, _ := value.([]byte)
		found = strings.Contains(name, "worksheets/") &&
			slices.ContainsFunc(marks, func(mark string) bool { return bytes.Contains(part, []byte(mark)) })
		return !found
	})
	return found
}

func cellName(column, row int) string { return columnLetters(column-1) + strconv.Itoa(row) }

// checkFormulas refuses a formula whose result was never stored, as when a
// script wrote the workbook.
func (s *sheet) checkFormulas() error {
	for _, at := range s.blanks {
		cell := cellName(at[0], at[1])
		formula, err := s.book.GetCellFormula(s.name, cell)
		if err != nil {
			return damaged(err)
		}
		if formula == "" {
			continue
		}
		// A formula whose stored result is "" has the type of a text formula.
		if kind, _ := s.book.GetCellType(s.name, cell); kind != excelize.CellTypeFormula {
			return fmt.Errorf("cell %s holds a formula that has never been calculated: open the workbook in a spreadsheet and save it again", cell)
		}
	}
	return nil
}

// fillMerged gives the value of cells merged downward to each of their rows, as
// when a site is named once beside all its animals.
func (s *sheet) fillMerged() error {
	merged, err := s.book.GetMergeCells(s.name, true)
	if err != nil {
		return damaged(err)
	}
	for _, m := range merged {
		column, top, err1 := excelize.CellNameToCoordinates(m.GetStartAxis())
		_, bottom, err2 := excelize.CellNameToCoordinates(m.GetEndAxis())
		if err := errors.Join(err1, err2); err != nil {
			return damaged(err)
		}
		first, ok := slices.BinarySearchFunc(s.rows, top, func(r row, n int) int { return r.number - n })
		for i := first + 1; ok && i < len(s.rows) && s.rows[i].number <= bottom; i++ {
			r := &s.rows[i]
			missing := max(column-len(r.cells), 0)
			if s.cells += missing + 1; s.cells > maxCells {
				return errTooManyCells
			}
			r.cells = append(r.cells, make([]string, missing)...)
			r.cells[column-1] = s.rows[first].cell(column - 1)
		}
	}
	return nil
}
