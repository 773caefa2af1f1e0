package table

import (
	"math"
	"slices"
	"strings"

	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"

	"github.com/littoral-go/littoral/internal/files/origin"
)

// Frame returns the table as a gota data frame at full precision. A simulated
// table gains the column "origin".
func (t Table) Frame() dataframe.DataFrame {
	n := t.Len()
	var columns []series.Series
	for _, c := range t.marked() {
		if c.isText() {
			text := make([]string, n)
			copy(text, c.Text)
			columns = append(columns, series.New(text, series.String, c.Name))
			continue
		}
		values, kind := make([]float64, n), series.Float
		if c.Style == Count {
			kind = series.Int
		}
		for i := range values {
			values[i] = c.value(i)
			if v := values[i]; !math.IsNaN(v) && (v != math.Trunc(v) || math.Abs(v) > 1<<53) {
				kind = series.Float
			}
		}
		columns = append(columns, series.New(values, kind, c.Name))
	}
	return dataframe.New(columns...)
}

// FromFrame returns a data frame as a table, to show it or to save it at full
// precision. A frame that holds an error gives an empty table with that note.
func FromFrame(title string, df dataframe.DataFrame) Table {
	t := Table{Title: title, Simulated: origin.IsSimulated(df)}
	if df.Err != nil {
		t.Notes = []string{df.Err.Error()}
		return t
	}
	types := df.Types()
	for j, name := range df.Names() {
		c := Column{Name: name}
		if types[j] == series.Float || types[j] == series.Int {
			c.Values = make([]float64, df.Nrow())
			for i := range c.Values {
				c.Values[i] = df.Elem(i, j).Float()
			}
		} else {
			c.Text = make([]string, df.Nrow())
			for i := range c.Text {
				if e := df.Elem(i, j); !e.IsNA() {
					c.Text[i] = e.String()
				}
			}
		}
		if types[j] == series.Int {
			c.Style = Count
		}
		t.Columns = append(t.Columns, c)
	}
	return t
}

// marked returns the columns, with one that says so if the table is simulated.
func (t Table) marked() []Column {
	if !t.Simulated || len(t.Columns) == 0 {
		return t.Columns
	}
	name := origin.Column
	for _, c := range t.Columns {
		if strings.EqualFold(c.Name, origin.Column) {
			if slices.Contains(c.Text, origin.Simulated) {
				return t.Columns
			}
			name = "data_origin"
		}
	}
	return append(slices.Clone(t.Columns), Text(name, slices.Repeat([]string{origin.Simulated}, t.Len())...))
}
