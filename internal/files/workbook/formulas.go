package workbook

import (
	"regexp"
	"strings"
	"sync"
)

// formula is the formula of a cell. One that was dragged over several cells has its
// text in the first alone, and the others know it by its share.
type formula struct {
	present     bool
	text, share string
}

var summaryPattern = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`(?i)\b(?:SUM|SUBTOTAL|AVERAGE|MEDIAN|STDEV|VAR|COUNT|MIN|MAX)[A-Z.]*\((?:\d+,)?([A-Z]+\d+):([A-Z]+\d+)`)
})

// summarises reports whether a formula takes a sum, a mean or the like of other rows of its own column.
func summarises(text string, column int) bool {
	if !strings.Contains(text, ":") {
		return false
	}
	m := summaryPattern().FindStringSubmatch(strings.ReplaceAll(text, "$", ""))
	if m == nil {
		return false
	}
	left, _ := address(m[1])
	right, _ := address(m[2])
	return left == column && right == column
}

// formulas is what is learnt of the formulas of a sheet as it is read.
type formulas struct {
	sharedSummaries map[string]bool
	calculated      map[int]bool // the columns in which some formula has a result other than 0
	zeros           map[[2]int]bool
}

func newFormulas() *formulas {
	return &formulas{map[string]bool{}, map[int]bool{}, map[[2]int]bool{}}
}

// see notes a cell's formula and its stored result, and reports whether it is a summary.
func (fs *formulas) see(f formula, result string, row, column int) (summary bool) {
	if result == "0" {
		fs.zeros[[2]int{row, column}] = true
	} else if result != "" {
		fs.calculated[column] = true
	}
	if f.text == "" {
		return fs.sharedSummaries[f.share]
	}
	summary = summarises(f.text, column)
	if f.share != "" {
		fs.sharedSummaries[f.share] = summary
	}
	return summary
}

// markPlaceholders is for a workbook that asks to be calculated when it is opened.
// Some scripts, such as XlsxWriter, store 0 for every result in those.
func (fs *formulas) markPlaceholders(rows []Row) {
	for _, r := range rows {
		for i, c := range r.Cells {
			if !fs.calculated[c.Column] && fs.zeros[[2]int{r.Number, c.Column}] {
				r.Cells[i].Text = Uncalculated
			}
		}
	}
}
