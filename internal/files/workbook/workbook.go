// Package workbook takes the bytes of an Excel workbook, .xlsx or .xls, to the
// cells that hold a value. Numbers come with the 15 digits that Excel's formula bar
// shows, not as a format rounds them, and dates as ISO text.
//
// Both formats are streamed, so memory follows the cells with values. excelize
// tells a cell's format only after filling in every cell up to the last
// formatted one, which a stray format in column XFD turns into gigabytes.
package workbook

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
)

// The limits, past which a workbook is refused before it can exhaust the memory.
const (
	MaxUnpackedBytes = 512 << 20
	maxCells         = 50_000_000
	maxColumns       = 16384
	maxRows          = 1 << 20
)

// Uncalculated is the text of a formula whose result was never stored, as when
// a script wrote the workbook.
const Uncalculated = "#UNCALCULATED"

// Cell is a cell that holds something.
type Cell struct {
	Column int // from 0
	Text   string
	Typed  bool // stored as text, even if it reads as a number
	// Summary is true of a formula for the sum, mean or the like of its own column. Only xlsx tells.
	Summary bool
}

// Row is a row that holds something, with its cells from left to right.
type Row struct {
	Number int // from 1
	Hidden bool
	Cells  []Cell
}

// Sheet is one sheet of a workbook, not yet read.
type Sheet struct {
	Name   string
	Hidden bool
	// From1904 is true if the workbook counts its dates from 1904, as Excel for the Mac once did.
	From1904 bool
	read     func(g *grid) error
}

const zipMark, compoundMark = "PK\x03\x04", "\xd0\xcf\x11\xe0"

// Is reports whether content begins as a workbook does.
func Is(content string) bool {
	return strings.HasPrefix(content, zipMark) || strings.HasPrefix(content, compoundMark)
}

// Open lists the sheets of a workbook, of which there is at least one.
func Open(content string) ([]Sheet, error) {
	open := openXLS
	if strings.HasPrefix(content, zipMark) {
		open = openXLSX
	}
	sheets, err := open(content)
	if err == nil && len(sheets) == 0 {
		err = damaged(errors.New("it has no sheets"))
	}
	return sheets, err
}

// Rows reads the sheet. A value merged down several rows is given to each, as
// when a site is named once beside all its animals. If most is above 0, reading
// may stop after that many rows.
func (s Sheet) Rows(most int) ([]Row, error) {
	g := &grid{most: most, hidden: map[int]bool{}}
	if err := s.read(g); err != nil {
		return nil, err
	}
	return g.finish()
}

func damaged(cause error) error {
	return fmt.Errorf("the workbook is damaged or incomplete (%w): open it in a spreadsheet and save it again", cause)
}

var errTooManyCells = fmt.Errorf("the sheet has more than %d million cells, which is the limit: split it or remove columns", maxCells/1_000_000)

// grid gathers the cells of a sheet, in whatever order they come.
type grid struct {
	most, cells int
	rows        []Row
	hidden      map[int]bool
	merges      []merge
}

type merge struct{ column, top, bottom int }

func (g *grid) enough() bool { return g.most > 0 && len(g.rows) > g.most }

func (g *grid) add(row int, c Cell) error {
	if row < 1 || row > maxRows || c.Column < 0 || c.Column >= maxColumns {
		return damaged(errors.New("a cell lies outside the sheet"))
	}
	if strings.TrimSpace(c.Text) == "" {
		return nil
	}
	if g.cells++; g.cells > maxCells {
		return errTooManyCells
	}
	if n := len(g.rows); n == 0 {
		g.rows = append(g.rows, Row{Number: row})
	} else if g.rows[n-1].Number != row {
		g.rows = append(g.rows, Row{Number: row, Cells: make([]Cell, 0, len(g.rows[n-1].Cells))})
	}
	last := &g.rows[len(g.rows)-1]
	last.Cells = append(last.Cells, c)
	return nil
}

func byColumn(a, b Cell) int { return cmp.Compare(a.Column, b.Column) }

func (g *grid) finish() ([]Row, error) {
	slices.SortStableFunc(g.rows, func(a, b Row) int { return cmp.Compare(a.Number, b.Number) })
	rows := g.rows[:0]
	for _, r := range g.rows {
		if n := len(rows); n > 0 && rows[n-1].Number == r.Number {
			rows[n-1].Cells = append(rows[n-1].Cells, r.Cells...)
		} else {
			r.Hidden = g.hidden[r.Number]
			rows = append(rows, r)
		}
	}
	for _, r := range rows {
		slices.SortStableFunc(r.Cells, byColumn)
	}
	for _, m := range g.merges {
		if err := g.fill(rows, m); err != nil {
			return nil, err
		}
	}
	return rows, nil
}

func (g *grid) fill(rows []Row, m merge) error {
	first, ok := slices.BinarySearchFunc(rows, m.top, func(r Row, n int) int { return r.Number - n })
	if !ok {
		return nil
	}
	at, ok := slices.BinarySearchFunc(rows[first].Cells, Cell{Column: m.column}, byColumn)
	for i := first + 1; ok && i < len(rows) && rows[i].Number <= m.bottom; i++ {
		if g.cells++; g.cells > maxCells {
			return errTooManyCells
		}
		value := rows[first].Cells[at]
		if j, covered := slices.BinarySearchFunc(rows[i].Cells, value, byColumn); covered {
			rows[i].Cells[j] = value
		} else {
			rows[i].Cells = slices.Insert(rows[i].Cells, j, value)
		}
	}
	return nil
}
