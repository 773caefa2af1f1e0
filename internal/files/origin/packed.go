package origin

import (
	"strconv"

	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"
)

// Packed is a data frame in a form that gob can store.
type Packed struct {
	Columns []PackedColumn
	History History
}

// A PackedColumn is one column of a Packed frame.
type PackedColumn struct {
	Name  string
	Type  series.Type
	Cells []string // gota writes and reads a missing value as "NaN"
}

// Pack takes a data frame apart, at full precision.
func Pack(df dataframe.DataFrame) Packed {
	columns := make([]PackedColumn, df.Ncol())
	types := df.Types()
	for j, name := range df.Names() {
		c := PackedColumn{Name: name, Type: types[j]}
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
	return Packed{columns, Trace(df)}
}

// Unpack undoes Pack.
func (f Packed) Unpack() dataframe.DataFrame {
	all := make([]series.Series, len(f.Columns))
	for j, c := range f.Columns {
		all[j] = series.New(c.Cells, c.Type, c.Name)
	}
	return Attach(dataframe.New(all...), f.History)
}
