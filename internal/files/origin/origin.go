// Package origin knows where a data frame came from. A [History] holds the number of
// each row in its spreadsheet, and the rows left out. A frame says that it is
// simulated by a text column named "origin" that holds the word "simulated".
package origin

import (
	"strings"

	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"
)

// Column is the name of the marking column, and Simulated the mark.
const (
	Column    = "origin"
	Simulated = "simulated"
)

// IsSimulated reports whether any row of df bears the mark.
func IsSimulated(df dataframe.DataFrame) bool {
	if df.Err != nil {
		return false
	}
	types := df.Types()
	for c, name := range df.Names() {
		if !strings.EqualFold(name, Column) || types[c] != series.String {
			continue
		}
		for r := range df.Nrow() {
			if strings.EqualFold(df.Elem(r, c).String(), Simulated) {
				return true
			}
		}
	}
	return false
}
