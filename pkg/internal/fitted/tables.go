package fitted

import (
	"fmt"
	"math"

	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/internal/words"
	"github.com/littoral-go/littoral/pkg/model"
	"github.com/littoral-go/littoral/pkg/table"
)

// NewTable makes a table that says whether it comes from simulated data.
func NewTable(simulated bool, title string, columns ...table.Column) table.Table {
	t := table.New(title, columns...)
	t.Simulated = simulated
	return t
}

// FailedTable carries an error to wherever the table is shown.
func FailedTable(title string, err error) table.Table {
	return table.Table{Title: title, Notes: []string{err.Error()}}
}

// LimitColumns names two columns of limits by their level.
func LimitColumns(level float64, lower, upper []float64) []table.Column {
	return []table.Column{
		table.Numbers(fmt.Sprintf("lower %.4g%%", 100*level), lower...),
		table.Numbers(fmt.Sprintf("upper %.4g%%", 100*level), upper...),
	}
}

// IntervalTable lists intervals, and says which are missing.
func IntervalTable(simulated bool, title string, list []model.Interval, level float64) table.Table {
	t := NewTable(simulated, title, append([]table.Column{
		table.Text("parameter", slice.Map(list, func(v model.Interval) string { return v.Name })...),
		table.Numbers("estimate", slice.Map(list, func(v model.Interval) float64 { return v.Estimate })...),
	}, LimitColumns(level, slice.Map(list, func(v model.Interval) float64 { return v.Lower }), slice.Map(list, func(v model.Interval) float64 { return v.Upper }))...)...)
	var missing []string
	for _, v := range list {
		if math.IsNaN(v.Lower) && math.IsNaN(v.Upper) {
			missing = append(missing, v.Name)
		}
	}
	if missing != nil {
		t.Notes = []string{fmt.Sprintf("There is no interval for %s: the estimate is on the edge of its range, or the data do not determine it.", words.Some(missing))}
	}
	return t
}

// SummaryTable gives each number its estimate, standard error and limits.
func SummaryTable(simulated bool, title string, list []model.Summary, level float64) table.Table {
	return NewTable(simulated, title, append([]table.Column{
		table.Text("parameter", slice.Map(list, func(s model.Summary) string { return s.Name })...),
		table.Numbers("estimate", slice.Map(list, EstimateOf)...),
		table.Numbers("SE", slice.Map(list, SEOf)...),
	}, LimitColumns(level, slice.Map(list, LowerOf), slice.Map(list, UpperOf))...)...)
}

// EstimateOf picks the estimate, for a column of a table.
func EstimateOf(s model.Summary) float64 { return s.Estimate }

// SEOf picks the standard error, for a column of a table.
func SEOf(s model.Summary) float64 { return s.SE }

// LowerOf picks the lower limit, for a column of a table.
func LowerOf(s model.Summary) float64 { return s.Lower }

// UpperOf picks the upper limit, for a column of a table.
func UpperOf(s model.Summary) float64 { return s.Upper }

// freedomColumn shows a decimal only where few degrees of freedom need it, and ∞ where they are
// so many that t is the normal distribution.
func freedomColumn(df []float64) table.Column {
	const few, many = 30, 1e6
	c := table.Decimals("df", 0, df...)
	c.Shown = map[int]string{}
	for row, v := range df {
		if v > many {
			c.Shown[row] = "∞"
		} else if v < few && v != math.Round(v) {
			c.Decimals = 1
		}
	}
	return c
}
