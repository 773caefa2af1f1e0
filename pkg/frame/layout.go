package frame

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/littoral-go/littoral/internal/files/workbook"
)

// sampleRows is the number of rows from which the separator and header are found.
const sampleRows = 120

// layout is where the table lies among the rows of a file.
type layout struct {
	header   int      // the number of the header row
	units    int      // the number of a row of units beneath it, or 0
	names    []string // by position in a row; "" where there is none
	numeric  []int    // the positions that mostly hold numbers
	rowNames bool     // the first position holds R's or pandas's row numbers
}

func sample(rows source) ([]row, error) {
	var out []row
	err := rows(func(r row) bool {
		r.cells = slices.Clone(r.cells)
		out = append(out, r)
		return len(out) < sampleRows
	})
	return out, err
}

func filled(cells []string) int {
	n := 0
	for _, c := range cells {
		if c != "" {
			n++
		}
	}
	return n
}

// extent returns the number of cells up to the last that is not empty.
func extent(cells []string) int {
	n := len(cells)
	for n > 0 && cells[n-1] == "" {
		n--
	}
	return n
}

func (r row) cell(i int) string {
	if i < len(r.cells) {
		return r.cells[i]
	}
	return ""
}

func isNumberLike(s string) bool { return shapeOf(s) != 0 || isCensored(s) }

// numericColumns returns the positions that hold numbers rather than words,
// allowing for the words of a header and a title.
func numericColumns(rows []row) []int {
	var numbers, words []int
	for _, r := range rows {
		for i, cell := range r.cells {
			if i == len(numbers) {
				numbers, words = append(numbers, 0), append(words, 0)
			}
			switch {
			case isNumberLike(cell):
				numbers[i]++
			case numbers[i] > 0 && !isMissing(cell):
				words[i]++
			}
		}
	}
	var columns []int
	for i := range numbers {
		if numbers[i] > words[i] {
			columns = append(columns, i)
		}
	}
	return columns
}

// count returns how many numbers and words a row has at the given positions.
func (r row) count(positions []int) (numbers, words int) {
	for _, i := range positions {
		if cell := r.cell(i); isNumberLike(cell) {
			numbers++
		} else if !isMissing(cell) {
			words++
		}
	}
	return numbers, words
}

// findLayout finds the header among the first rows, unless its number is given.
// The separator is 0 for a workbook.
func (r *reader) findLayout(rows []row, separator byte) (layout, error) {
	header := r.HeaderRow
	if len(rows) == 0 {
		return layout{}, errors.New("there is no data in it")
	}
	at := slices.IndexFunc(rows, func(r row) bool { return r.number == header })
	if header == 0 {
		if at = r.findHeader(rows, separator); at < 0 {
			return layout{}, fmt.Errorf("found no row of column names above the numbers: add one, or if the names are numbers too, say which row holds them %s",
				option("HeaderRow", "header-row"))
		}
	} else if at < 0 {
		return layout{}, fmt.Errorf("row %d is empty, so it cannot hold the column names %s", header, option("HeaderRow", "header-row"))
	}
	body := rows[at+1:]
	l := layout{header: rows[at].number, names: rows[at].cells, numeric: numericColumns(body)}
	if len(body) > 1 && (isUnitsRow(body[0], l.numeric) || mayBeUnits(body[0], l.numeric)) {
		l.units, body = body[0].number, body[1:]
	}
	if separator != 0 && lacksRowNameHeader(l.names, body, separator) {
		l.names, l.rowNames = append([]string{""}, l.names...), true
	}
	l.rowNames = l.rowNames || l.names[0] == "" && distinctFirst(body, true)
	return l, nil
}

// findHeader returns the index of the row of column names, or -1. In a wide sheet
// they may be numbers, and a row of words beneath them, such as "dead", is data.
func (r *reader) findHeader(rows []row, separator byte) int {
	if wide := Names(strings.ReplaceAll(r.Wide, ":", ",")); wide != nil {
		if at := slices.IndexFunc(rows, func(row row) bool { return holdsAll(row.cells, wide) }); at >= 0 {
			return at
		}
	}
	at, widest := findWords(rows, separator), 0
	for _, row := range rows[len(rows)/2:] {
		widest = max(widest, filled(row.cells))
	}
	first := slices.IndexFunc(rows, func(row row) bool { return filled(row.cells) >= max(widest-1, 3) })
	if first >= 0 && isTimeline(rows[first].cells) && (at < 0 || at > first || filled(rows[at].cells) < widest-1) {
		return first
	}
	return at
}

func holdsAll(cells, names []string) bool {
	return !slices.ContainsFunc(names, func(name string) bool {
		return !slices.ContainsFunc(cells, func(cell string) bool { return fold(cell) == fold(name) })
	})
}

// isTimeline reports whether a row has a word, and rising years or the ages 1, 2, 3.
func isTimeline(cells []string) bool {
	var times []int
	for _, cell := range cells {
		n, err := strconv.Atoi(cell)
		if err == nil && (times == nil || n > times[len(times)-1]) {
			times = append(times, n)
		} else if isNumberLike(cell) {
			return false
		}
	}
	n := len(times)
	if n < 2 || n == filled(cells) {
		return false
	}
	return times[0] >= 1800 && times[n-1] <= 2100 || n > 2 && times[0] <= 1 && times[n-1]-times[0] == n-1
}

// findWords returns the index of the fullest row of words above the numbers, or -1.
func findWords(rows []row, separator byte) int {
	numeric := numericColumns(rows)
	widths := make([]int, len(rows))
	for i, r := range rows {
		widths[i] = filled(r.cells)
	}
	tail := slices.Sorted(slices.Values(widths[len(widths)/2:]))
	usual := tail[len(tail)/2]
	if numeric == nil {
		return slices.IndexFunc(widths, func(w int) bool { return 2*w > usual })
	}
	best := -1
	for i, r := range rows {
		numbers, words := r.count(numeric)
		switch wide := 2*widths[i] > usual; {
		case best >= 0 && numbers > 0 && numbers >= words && widths[best] >= widths[i]-1 && wide && !isProse(rows[best]):
			return best
		case words <= numbers || !wide && best >= 0:
		case best >= 0 && isCommented(r) && r.cells[0] != "#" && widths[best] >= usual && !isProse(rows[best]):
		case best < 0 || widths[i] > widths[best] && widths[best] < usual:
			best = i
		case widths[i] >= min(usual, widths[best]) && !isUnitsRow(r, numeric) && !slices.Equal(r.cells, rows[best].cells) &&
			onlyWords(rows[best+1:i], numeric) && (isProse(rows[best]) || r.number > rows[i-1].number+1 || usual == 1 ||
			separator == anySpace && widths[best] > usual):
			best = i
		}
	}
	return best
}

func onlyWords(rows []row, numeric []int) bool {
	return !slices.ContainsFunc(rows, func(r row) bool {
		numbers, words := r.count(numeric)
		return numbers > 0 && words == 0 && filled(r.cells) >= len(numeric)
	})
}

func isCommented(r row) bool { return strings.HasPrefix(r.cells[0], "#") }

// isProse reports whether a row reads as a title or comment that happens to
// contain the separator.
func isProse(r row) bool {
	return isCommented(r) || slices.ContainsFunc(r.cells, func(cell string) bool {
		return isNumberLike(cell) || strings.HasSuffix(cell, ":") || strings.Contains(cell, ": ")
	})
}

var units = strings.Fields(`mm cm m km µm um g kg mg l ml y yr yrs year years anni años anos ans d day days giorni días dias jours
	months mo mesi meses mois weeks wk hours hrs inches lb lbs oz
	h s % °c ºc c °f psu ppt ‰ m2 m² cm2 cm² mm2 mm² n count ind deg °`)

func isUnitsRow(r row, numeric []int) bool {
	numbers, words := r.count(numeric)
	for _, i := range numeric {
		cell := strings.ToLower(r.cell(i))
		if isMissing(cell) || strings.IndexByte("([", cell[0]) >= 0 {
			continue
		}
		for part := range strings.SplitSeq(cell, "/") {
			if !slices.Contains(units, part) {
				return false
			}
		}
	}
	dashes := !slices.ContainsFunc(r.cells, func(cell string) bool { return strings.Trim(cell, "-") != "" })
	return numbers == 0 && (words > 0 || dashes)
}

// mayBeUnits is for the row beneath the header, whose units may be in any language. It has
// words where the numbers belong, and either a known unit or no label as an animal would.
func mayBeUnits(r row, numeric []int) bool {
	numbers, words := r.count(numeric)
	known := slices.ContainsFunc(numeric, func(i int) bool {
		first, _, _ := strings.Cut(strings.ReplaceAll(strings.ToLower(r.cell(i)), "/", " "), " ")
		return len(first) > 1 && slices.Contains(units, first) // a single letter may be a code, as D is for dead
	})
	isFormula := slices.Contains(r.cells, workbook.Uncalculated)
	return numbers == 0 && words > 0 && !isFormula && (known || words == filled(r.cells))
}

// lacksRowNameHeader recognises R's write.table, whose header is one cell
// short. Unquoted decimal commas between commas look the same, so there the row
// names must be quoted, as R writes them.
func lacksRowNameHeader(names []string, body []row, separator byte) bool {
	quoted, reaches := true, false
	for _, r := range body {
		if len(r.cells) != len(names)+1 {
			return false
		}
		quoted, reaches = quoted && r.quoted, reaches || r.cells[len(names)] != ""
	}
	return reaches && (quoted || separator != ',') && distinctFirst(body, !quoted)
}

// distinctFirst reports whether the first cells all differ and, if asked, are whole numbers.
func distinctFirst(body []row, whole bool) bool {
	seen := map[string]bool{}
	for _, r := range body {
		cell := r.cells[0]
		if cell == "" || seen[cell] || whole && (digits(cell) < len(cell) || isCode(cell)) {
			return false
		}
		seen[cell] = true
	}
	return true
}

var summaryWords = strings.Fields(`total totals totale totali totales totaux totais sum somma suma soma somme subtotal
	mean average media média moyenne promedio median mediana médiane sd stdev`)

// summaryWord returns the word with which a row of totals or means begins, or "".
func summaryWord(r row) string {
	for _, cell := range r.cells {
		if cell == "" {
			continue
		}
		if len(cell) > 14 || isDigit(cell[len(cell)-1]) || strings.IndexByte("tsmapg", cell[0]|0x20) < 0 {
			break
		}
		word := strings.TrimRight(strings.TrimPrefix(strings.ToLower(cell), "grand "), ": ")
		if slices.Contains(summaryWords, word) {
			return word
		}
		break
	}
	return ""
}
