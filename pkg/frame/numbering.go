package frame

import (
	"slices"

	"github.com/go-gota/gota/dataframe"

	"github.com/littoral-go/littoral/internal/files/origin"
)

// RowNumbers returns, for each row of df, the number that a spreadsheet shows for it
// in the file that [Read] read: the first row beneath a header in row 1 is 2. The
// numbers follow the rows through this package's functions and through gota's
// Filter, Subset, Arrange and joins, and are no column of the frame.
//
// The rows that [Gather] makes of one row share its number. A row made by [Pair] has
// that of the later capture. A frame that was built in memory, or stacked from
// several files, is numbered 1, 2, 3 and so on.
func RowNumbers(df dataframe.DataFrame) []int {
	return slices.Clone(numbered(df).Rows)
}

// numbered returns the history of df, with its rows numbered from 1 if it has none.
func numbered(df dataframe.DataFrame) origin.History {
	h := origin.Trace(df)
	if h.Rows == nil {
		h.Rows = upTo(df.Nrow() + 1)[1:]
	}
	return h
}

// cellRows returns the number of the row in which each cell of column c was typed.
func cellRows(df dataframe.DataFrame, c int) []int { return rowsOfColumn(numbered(df), c) }

func rowsOfColumn(h origin.History, c int) []int {
	if own := h.Columns[c].Rows; own != nil {
		return own
	}
	return h.Rows
}

// pickRows returns the given rows of df, with their history.
func pickRows(df dataframe.DataFrame, rows []int) dataframe.DataFrame {
	return origin.Attach(df.Subset(rows), origin.Trace(df).Pick(rows))
}
