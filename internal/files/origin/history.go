package origin

import (
	"runtime"
	"slices"
	"sync"
	"unsafe"
	"weak"

	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"

	"github.com/littoral-go/littoral/internal/files/calendar"
)

// History is what is known of a frame beyond its cells. Its slices and maps are
// shared between frames, and must not be changed. It can be stored with gob.
type History struct {
	// Rows has the number that the spreadsheet shows for each row, or is nil if that is unknown.
	Rows []int
	// Columns has a note for each column of the frame.
	Columns []Note
	// Omitted lists the rows that were left out on the way here.
	Omitted []Omission
}

// Note is what is known of one column.
type Note struct {
	// Rows is where its cells lie, if that is not in the row's own: at an animal's
	// earlier capture or, if Joined, in a lookup table.
	Rows   []int
	Joined bool
	// Doubted holds the cells, such as 1.234, that the rest of their file puts in doubt.
	Doubted map[string]bool
	// Verbatim is true of labels, such as Na, that the user asked to have kept as they are.
	Verbatim bool
	// Animal is true of a column that, with any others so marked, identifies the animal behind several rows.
	Animal bool
	// Dates is how to read its numbers, should they be asked for as dates.
	Dates calendar.Convention
}

// Omission is one reason for leaving out rows. Package frame explains its fields.
type Omission struct {
	Rule     string
	Rows     []int
	Count    int
	Summary  bool
	Reshaped bool
}

// Pick returns the history of the frame that has the given rows of this one.
func (h History) Pick(rows []int) History {
	pick := func(numbers []int) []int {
		if numbers == nil {
			return nil
		}
		picked := make([]int, len(rows))
		for k, i := range rows {
			picked[k] = numbers[i]
		}
		return picked
	}
	h.Rows, h.Columns = pick(h.Rows), slices.Clone(h.Columns)
	for c := range h.Columns {
		h.Columns[c].Rows = pick(h.Columns[c].Rows)
	}
	return h
}

// A gota frame has no room for notes. An extra column would show in Names and
// WriteCSV, and a mark in a cell would spoil comparisons. But a column's type is a
// string, such as "float", which gota hands on uncopied through Filter, Arrange,
// Rename and the rest. So each column gets a type string of its own, equal to the
// usual one, whose address leads back to the history. Nothing that looks at the
// frame by value can tell, and the history is freed with the last frame that uses it.
type anchor struct {
	typeName [8]byte // the bytes of the type string
	source   *source
	column   int
}

// source is a frame as it was when it was given its history.
type source struct {
	History
	frame dataframe.DataFrame
	index rowIndex
}

// anchors maps the address of each type string to a weak.Pointer[anchor].
var anchors sync.Map

func address(t series.Type) uintptr { return uintptr(unsafe.Pointer(unsafe.StringData(string(t)))) }

// anchored returns a copy of t that leads back to a column of s.
func (s *source) anchored(t series.Type, column int) series.Type {
	a := &anchor{source: s, column: column}
	t = series.Type(unsafe.String(&a.typeName[0], copy(a.typeName[:], t)))
	entry := weak.Make(a)
	anchors.Store(address(t), entry)
	runtime.AddCleanup(a, func(key uintptr) { anchors.CompareAndDelete(key, entry) }, address(t))
	return t
}

// anchorOf returns nil for a column that has no history.
func anchorOf(t series.Type) *anchor {
	entry, _ := anchors.Load(address(t))
	pointer, _ := entry.(weak.Pointer[anchor])
	return pointer.Value()
}

// NewFrame returns a frame of missing values, to be filled in place, that has the history h.
func NewFrame(names []string, types []series.Type, rows int, h History) dataframe.DataFrame {
	s := &source{History: h}
	seeds := make([]series.Series, len(names))
	for c, name := range names {
		seeds[c] = series.New(nil, s.anchored(types[c], c), name)
	}
	// gota's constructor copies its columns, so they are made one row long and stretched by Subset.
	s.frame = dataframe.New(seeds...).Subset(make([]int, rows))
	return s.frame
}

// Attach returns a copy of df that has the history h, which must have a note for each column.
func Attach(df dataframe.DataFrame, h History) dataframe.DataFrame {
	if df.Err != nil || df.Ncol() == 0 {
		return df
	}
	out := NewFrame(df.Names(), df.Types(), df.Nrow(), h)
	for c := range df.Ncol() {
		for i := range df.Nrow() {
			if cell := df.Elem(i, c); !cell.IsNA() {
				out.Elem(i, c).Set(cell)
			}
		}
	}
	return out
}

// NoteOf returns the note on column c, without its Rows, which only [Trace] works out.
func NoteOf(df dataframe.DataFrame, c int) Note { return anchorOf(df.Types()[c]).note() }

func (a *anchor) note() Note {
	if a == nil {
		return Note{}
	}
	note := a.source.Columns[a.column]
	note.Rows = nil
	return note
}

// Trace returns the history of df, which gota may since have filtered, sorted or
// joined. Rows is nil if df was built in memory, or holds rows from elsewhere, as after RBind.
func Trace(df dataframe.DataFrame) History {
	h := History{Columns: make([]Note, df.Ncol())}
	var s *source // that of the first column whose rows have numbers
	var own, theirs []int
	for c, t := range df.Types() {
		a := anchorOf(t)
		if h.Columns[c] = a.note(); a != nil && a.source.Rows != nil && (s == nil || s == a.source) {
			s, own, theirs = a.source, append(own, c), append(theirs, a.column)
		}
	}
	if s == nil {
		return h
	}
	known := s.History
	if now, then := (view{df, own}), (view{s.frame, theirs}); !now.equals(then) {
		rows := s.index.match(now, then)
		if rows == nil {
			return h
		}
		known = known.Pick(rows)
	}
	h.Rows, h.Omitted = known.Rows, known.Omitted
	for k, c := range own {
		h.Columns[c] = known.Columns[theirs[k]]
	}
	return h
}
