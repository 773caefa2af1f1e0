package memo

import (
	"strconv"

	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"
)

// Column is a column of a data frame in a form that gob can store.
type Column struct {
	Name  string
	Type  series.Type
	Cells []string // gota writes and reads a missing value as "NaN"
}

// Columns takes a data frame apart, at full precision.
func Columns(df dataframe.DataFrame) []Column {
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
	return columns
}

// Frame undoes Columns.
func Frame(columns []Column) dataframe.DataFrame {
	all := make([]series.Series, len(columns))
	for j, c := range columns {
		all[j] = series.New(c.Cells, c.Type, c.Name)
	}
	return dataframe.New(all...)
}
