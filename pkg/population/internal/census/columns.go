package census

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/go-gota/gota/dataframe"

	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/internal/words"
	"github.com/littoral-go/littoral/pkg/frame"
)

// isEmpty reports whether a column is unnamed or holds nothing, which frame.Select would refuse.
func isEmpty(df dataframe.DataFrame, column string) bool {
	return column == "" || slices.Contains(df.Names(), column) && !slices.Contains(df.Col(column).IsNaN(), false)
}

// numbers gives a value for every row, which is NaN where there is none.
func numbers(df dataframe.DataFrame, column string) ([]float64, error) {
	values := slices.Repeat([]float64{math.NaN()}, df.Nrow())
	if isEmpty(df, column) {
		return values, nil
	}
	s, err := frame.Select(df, frame.Need{Numeric: []string{column}})
	if err != nil {
		return nil, err
	}
	for i, row := range s.Rows {
		values[row] = s.Numeric(column)[i]
	}
	return values, nil
}

// Labels gives a label for every row, which is "" where there is none.
func Labels(df dataframe.DataFrame, column string) ([]string, error) {
	labels := make([]string, df.Nrow())
	if isEmpty(df, column) {
		return labels, nil
	}
	s, err := frame.Select(df, frame.Need{Categorical: []string{column}})
	if err != nil {
		return nil, err
	}
	f := s.Factor(column)
	for i, row := range s.Rows {
		labels[row] = f.Levels[f.Codes[i]]
	}
	return labels, nil
}

// identities joins the labels of a list of columns, such as "quadrat, colony".
func identities(df dataframe.DataFrame, columns string) ([]string, error) {
	names := frame.Names(columns)
	if _, err := frame.Resolve(df, columns); err == nil {
		names = []string{columns}
	}
	joined := make([]string, df.Nrow())
	for k, name := range names {
		labels, err := Labels(df, name)
		if err != nil {
			return nil, err
		}
		for i, label := range labels {
			if k == 0 || label == "" {
				joined[i] = label
			} else if joined[i] != "" {
				joined[i] += "/" + label
			}
		}
	}
	return joined, nil
}

// The words that a column may hold, besides those for yes and no.
var (
	aliveWords, deadWords       = []string{"alive", "live", "living", "survived"}, []string{"dead", "died"}
	recruitWords, residentWords = []string{"recruit", "new"}, []string{"resident", "old", "adult"}
)

// yesOrNo reads a column as 1, 0 or NaN.
func yesOrNo(df dataframe.DataFrame, column string, yes, no []string) ([]float64, error) {
	labels, err := Labels(df, column)
	if err != nil {
		return nil, err
	}
	values := make([]float64, len(labels))
	for i, label := range labels {
		switch word := strings.ToLower(strings.TrimSpace(label)); {
		case word == "":
			values[i] = math.NaN()
		case slices.Contains([]string{"1", "yes", "y", "true", "t"}, word) || slices.Contains(yes, word):
			values[i] = 1
		case slices.Contains([]string{"0", "no", "n", "false", "f"}, word) || slices.Contains(no, word):
		default:
			return nil, fmt.Errorf("column %q holds %q in row %d: write 1 or %s, 0 or %s, "+
				"or leave the cell empty if it is not known",
				column, label, frame.RowNumbers(df)[i], yes[0], no[0])
		}
	}
	return values, nil
}

// ListRows names a few rows, as "row 4" or "rows 4, 9".
func ListRows(numbers []int) string {
	if len(numbers) == 1 {
		return "row " + strconv.Itoa(numbers[0])
	}
	return "rows " + words.Some(slice.Map(numbers, strconv.Itoa))
}

// OtherColumns lists the columns that have no job, and might label animals or their groups.
func (c *Census) OtherColumns() []string {
	return slices.DeleteFunc(c.Source.Names(), func(name string) bool {
		return slices.Contains([]string{c.Size, c.Time, c.ID, c.Alive, c.Next, c.Survived, c.Recruit, c.Group}, name)
	})
}
