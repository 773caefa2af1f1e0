package memo

import (
	"strconv"

	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"

	"github.com/littoral-go/littoral/internal/files/origin"
)

// A Frame is a data frame in a form that gob can store.
type Frame struct {
	Columns []Column
	History origin.History
}

// A Column is one column of a Frame.
type Column struct {
	Name  string
	Type  series.Type
	Cells []string // gota writes and reads a missing value as "NaN"
}

// Pack takes a data frame apart, at full precision.
func Pack(df dataframe.DataFrame) Frame {
	columns := make([]Column, df.Ncol())
	types := df.Types()
	for j, name := range df.Names() {
		c := Column{Name: name, Type: types[j]}
		for i := range df.Nrow() {
			cell := df.Elem(i, j)
			text := cell.String()
			if c.Type == series.Float {
				text = strconv.FormatFloat(cell.Float(), 'g', -1, 64)
			}
			c.Cells = append(c.Cells, text)
		}
		columns[j] = c
	}
	return Frame{columns, origin.Trace(df)}
}

// Unpack undoes Pack.
func (f Frame) Unpack() dataframe.DataFrame {
	all := make([]series.Series, len(f.Columns))
	for j, c := range f.Columns {
		all[j] = series.New(c.Cells, c.Type, c.Name)
	}
	return origin.Attach(dataframe.New(all...), f.History)
}
