package workbook

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"

	"github.com/richardlehane/mscfb"
)

// The records of Excel 97-2003 (BIFF8) that bear on values, from [MS-XLS] 2.3.
const (
	recordFormula    = 0x006
	recordEOF        = 0x00a
	recordDate1904   = 0x022
	recordFilePass   = 0x02f
	recordContinue   = 0x03c
	recordBoundSheet = 0x085
	recordMulRK      = 0x0bd
	recordRichLabel  = 0x0d6
	recordXF         = 0x0e0
	recordMergeCells = 0x0e5
	recordSST        = 0x0fc
	recordLabelSST   = 0x0fd
	recordNumber     = 0x203
	recordLabel      = 0x204
	recordBoolErr    = 0x205
	recordString     = 0x207
	recordRow        = 0x208
	recordRK         = 0x27e
	recordFormat     = 0x41e
	recordBOF        = 0x809
)

var (
	errPassword = errors.New("the workbook has a password: save it without one")
	errExcel95  = errors.New("this is a workbook of Excel 95 or earlier: open it in a spreadsheet and save it as xlsx or CSV")
	errCutShort = damaged(errors.New("a record is cut short"))
)

// binaryBook is a workbook of Excel 97-2003: one stream of records.
type binaryBook struct {
	stream []byte
	shared []string
	styles styles
}

func openXLS(content string) ([]Sheet, error) {
	stream, err := workbookStream(content)
	if err != nil {
		return nil, err
	}
	return openRecords(stream)
}

func openRecords(stream []byte) ([]Sheet, error) {
	b := &binaryBook{stream: stream, styles: styles{custom: map[int]string{}}}
	var sheets []Sheet
	err := b.scan(0, func(r *record) error {
		switch r.kind {
		case recordFilePass:
			return errPassword
		case recordDate1904:
			b.styles.from1904 = r.int(2) == 1
		case recordFormat:
			id := r.int(2)
			b.styles.custom[id] = r.text(2)
		case recordXF:
			r.skip(2)
			b.styles.formats = append(b.styles.formats, r.int(2))
		case recordSST:
			r.skip(4)
			for n := r.int(4); n > 0 && len(r.data)+len(r.more) > 0; n-- {
				b.shared = append(b.shared, r.text(2))
			}
		case recordBoundSheet:
			at, hidden := r.int(4), r.int(1)&3 != 0
			r.skip(1)
			sheets = append(sheets, Sheet{r.text(1), hidden, b.styles.from1904, func(g *grid) error { return b.readSheet(at, g) }})
		}
		return nil
	})
	return sheets, err
}

// workbookStream takes the records out of their compound file.
func workbookStream(content string) (stream []byte, err error) {
	defer func() {
		if cause := recover(); cause != nil { // mscfb trusts parts of the file
			stream, err = nil, damaged(fmt.Errorf("%v", cause))
		}
	}()
	compound, err := mscfb.New(strings.NewReader(content))
	if err != nil {
		return nil, damaged(err)
	}
	err = errors.New("this is an Office file, such as a Word document, but no workbook: copy its table into a spreadsheet and save that as CSV or xlsx")
	for _, f := range compound.File {
		switch name := strings.ToLower(f.Name); {
		case len(f.Path) > 0: // an embedded object
		case name == "encryptedpackage":
			return nil, errPassword
		case name == "book":
			err = errExcel95
		case name == "workbook" && (f.Size < 0 || f.Size > int64(len(content))):
			return nil, errCutShort
		case name == "workbook":
			stream = make([]byte, f.Size)
			if _, err := io.ReadFull(f, stream); err != nil {
				return nil, damaged(err)
			}
			return stream, nil
		}
	}
	return nil, err
}

// scan visits the records from a BOF to its EOF, but not those of charts within.
func (b *binaryBook) scan(at int, visit func(*record) error) error {
	const biff8 = 0x600
	r, rest := nextRecord(b.stream[min(max(at, 0), len(b.stream)):])
	if r == nil || r.kind != recordBOF {
		return damaged(errors.New("a sheet has no beginning"))
	}
	if at == 0 && r.int(2) != biff8 {
		return errExcel95
	}
	for depth := 1; depth > 0; {
		switch r, rest = nextRecord(rest); {
		case r == nil:
			return errCutShort
		case r.kind == recordBOF:
			depth++
		case r.kind == recordEOF:
			depth--
		case depth == 1:
			if err := visit(r); err != nil {
				return err
			} else if r.short {
				return errCutShort
			}
		}
	}
	return nil
}

func (b *binaryBook) readSheet(at int, g *grid) error {
	var row, column int // of the last cell, whose text may be in the next record
	return b.scan(at, func(r *record) error {
		switch r.kind {
		case recordRow:
			const hidden = 0x20
			number := r.int(2) + 1
			r.skip(10)
			g.hidden[number] = r.int(1)&hidden != 0
		case recordMergeCells:
			for n := r.int(2); n > 0 && !r.short; n-- {
				g.merges = append(g.merges, merge{top: r.int(2) + 1, bottom: r.int(2) + 1, column: r.int(2)})
				r.skip(2)
			}
		case recordString:
			return g.add(row, Cell{Column: column, Text: r.text(2), Typed: true})
		case recordMulRK:
			for row, column = r.int(2)+1, r.int(2); len(r.data) >= 6; column++ {
				style := r.int(2)
				if err := g.add(row, Cell{Column: column, Text: b.number(r.packed(), style)}); err != nil {
					return err
				}
			}
		case recordNumber, recordRK, recordLabelSST, recordLabel, recordRichLabel, recordBoolErr, recordFormula:
			row, column = r.int(2)+1, r.int(2)
			text, typed := b.value(r)
			return g.add(row, Cell{Column: column, Text: text, Typed: typed})
		}
		return nil
	})
}

// value reads what follows the address in a record of one cell.
func (b *binaryBook) value(r *record) (text string, typed bool) {
	style := r.int(2)
	switch r.kind {
	case recordRK:
		return b.number(r.packed(), style), false
	case recordLabel, recordRichLabel:
		return r.text(2), true
	case recordLabelSST:
		if i := r.uint(4); i < uint64(len(b.shared)) {
			return b.shared[i], true
		}
		r.short = true
		return "", true
	case recordBoolErr:
		return logical(r.int(1), r.int(1) == 1), false
	}
	bits := r.uint(8)
	if r.kind == recordNumber || bits>>48 != 0xffff {
		return b.number(math.Float64frombits(bits), style), false
	}
	const isLogical, isError = 1, 2
	if kind := bits & 0xff; kind == isLogical || kind == isError {
		return logical(int(bits>>16&0xff), kind == isError), false
	}
	return "", true // a formula's text, if any, is in the next record
}

func (b *binaryBook) number(v float64, style int) string {
	return b.styles.show(numberText(v), style)
}

var errorNames = map[int]string{0x00: "#NULL!", 0x07: "#DIV/0!", 0x0f: "#VALUE!", 0x17: "#REF!", 0x1d: "#NAME?", 0x24: "#NUM!"}

func logical(code int, isError bool) string {
	if isError {
		return cmp.Or(errorNames[code], "#N/A")
	}
	return strconv.Itoa(code)
}
