package frame

import (
	"math"
	"slices"
	"strings"
)

// A row of totals or means is told by its arithmetic, so its label may be in any
// language or absent. An animal can equal the mean by chance, so the agreement must
// be less likely than these limits allow. With 1e-7 a row, a file of 10,000 rows loses
// an animal less than once in 1,000; few rows have the other signs, so those allow more.
const (
	chanceAllowed  = 1e-7
	ifAtAnEdge     = 1000 // at the end of the table or of a group, or beside a blank row
	ifUnlikeData   = 100  // it lacks what every animal has, or has a label of its own
	ifOthersFound  = 30
	perDisagreeing = 100 // a row of totals may hold a ratio too, which is the sum of nothing
	likelyEnough   = 0.1 // whatever the other signs
	// With fewer rows above it, as in 1, 2, 3, 6, a design can make a row the sum of the others.
	fewestSummed = 5
)

// totalWords name a summary and little else. The otherWords may be a site or a level of the shore.
var (
	totalWords = strings.Fields(`total totals totale totali totales totaux totais subtotal subtotale sum somme
		mean average avg moyenne promedio median mediana médiane stdev gesamt summe mittelwert totaal gemiddelde`)
	otherWords = strings.Fields(`somma suma soma media média sd se sem cv n count min max minimum maximum range variance var std`)
)

// summaryFinder is shown the rows of a table in order, and says which are not animals.
type summaryFinder struct {
	numeric    []int   // the positions that hold numbers
	block, all []tally // for each of those: since the last summary, and from the top
	habits     []habit // by position
	rows       int     // of data
	last       int     // the number of the row before
	found      bool
	inRun      bool // the row before was a summary
	runLacks   bool // and it lacked a cell that all animals have
	figures    []figure
	recent     []figure // of the last animals, row after row
	doubtful   []int    // the rows that were kept, and may not be animals

	// The first row of data, which can be judged only after the last.
	first       []figure
	firstNumber int
}

// habit is what the animals so far have had in a column.
type habit struct {
	filled, withDigit int
	previous          string
	labels            map[string]bool
}

// mostLabels is the most groups that a column is taken to have. Beyond it, labels are names of animals.
const mostLabels = 200

func newSummaryFinder(l layout) *summaryFinder {
	n := len(l.numeric)
	f := &summaryFinder{numeric: l.numeric, block: make([]tally, n), all: make([]tally, n), figures: make([]figure, n)}
	f.habits, f.last = make([]habit, len(l.names)), max(l.header, l.units)
	for i := range f.habits {
		if !slices.Contains(l.numeric, i) {
			f.habits[i].labels = map[string]bool{}
		}
	}
	return f
}

// isSummary judges a row, given the next, whose number is 0 at the end of the table.
func (f *summaryFinder) isSummary(r, next row) bool {
	numbers := 0
	for k, position := range f.numeric {
		if f.figures[k] = figureOf(r.cell(position)); f.figures[k].unit > 0 {
			numbers++
		}
	}
	if numbers == 0 && !r.summarises { // a note or a heading, which tells nothing of the animals
		return false
	}
	s := f.signsOf(r, next)
	v := animal
	if r.summarises {
		v = summary
	} else if f.rows > 0 {
		v = f.weigh(r, next, s)
	}
	switch v {
	case animal:
		f.addAnimal(r)
	case inDoubt:
		f.doubtful = append(f.doubtful, r.number)
	case summary:
		f.found = true
	}
	f.last, f.inRun, f.runLacks = r.number, v == summary, s.lacks
	return v == summary
}

// verdict is what a row is taken for.
type verdict int

const (
	animal  verdict = iota
	inDoubt         // it is read as data, with a warning, but the rows below are not judged by it
	summary
)

// signs are the ways, other than arithmetic, in which a row stands out.
type signs struct {
	lacks    bool // a cell is empty that every animal has filled
	ownLabel bool // a label is like none before it, nor the next
	edge     bool
}

func hasDigit(s string) bool {
	for i := range len(s) {
		if isDigit(s[i]) {
			return true
		}
	}
	return false
}

func (f *summaryFinder) signsOf(r, next row) signs {
	s := signs{edge: f.inRun || r.number > f.last+1 || next.number != r.number+1}
	groupEnds := false
	for i := range f.habits {
		h, cell, following := &f.habits[i], r.cell(i), next.cell(i)
		groups := h.labels != nil && len(h.labels) <= mostLabels && 2*len(h.labels) <= h.filled
		switch {
		case cell == "":
			s.lacks = s.lacks || h.filled == f.rows
		case cell == h.previous || cell == following:
		case groups && !h.labels[cell], h.withDigit == f.rows && !hasDigit(cell) && !isMissing(cell):
			s.ownLabel = true
		}
		groupEnds = groupEnds || following != h.previous && (groups || h.filled == f.rows && following == "")
	}
	s.edge = s.edge || groupEnds && (s.lacks || s.ownLabel)
	return s
}

func (f *summaryFinder) weigh(r, next row, s signs) verdict {
	unlikeData := s.lacks || s.ownLabel
	statistics, allowed := sumsAndMeans, chanceAllowed
	if unlikeData {
		statistics, allowed = andSpreads, allowed*ifUnlikeData
	}
	if s.edge {
		allowed *= ifAtAnEdge
	} else if !unlikeData && !f.found { // amid rows just like it, one that equals their means is an average animal
		statistics = sumsAlone
	}
	if f.found {
		allowed *= ifOthersFound
	} else if f.rows < fewestSummed && !unlikeData {
		allowed = 0
	}
	word, at := f.newLabelWord(r)
	if f.inRun && unlikeData || s.lacks && s.ownLabel || word != "" { // an animal may well be the smallest again
		statistics = andExtremes
	}
	chance := f.coincidence(f.all, statistics)
	if f.found {
		chance = min(chance, f.coincidence(f.block, statistics))
	}
	switch {
	case f.inRun && (s.lacks && f.runLacks || word != "" && next.cell(at) != r.cell(at)): // a median or a quartile beneath a mean
		return summary
	case slices.Contains(totalWords, word):
		if s.lacks || chance <= 1 {
			return summary
		}
		return animal
	case word != "" && unlikeData:
		allowed *= ifOthersFound
	}
	if chance < min(allowed, likelyEnough) {
		return summary
	}
	// What is unlike the animals may be a summary of only some of them, or one that is out of date.
	if s.edge && (s.lacks && s.ownLabel || unlikeData && chance <= likelyEnough) || s.ownLabel && f.summarisesItsClass() {
		return inDoubt
	}
	return animal
}

// summarisesItsClass reports a row that is the mean of those just above it with which it
// shares a number, as when each age is followed by its mean length.
func (f *summaryFinder) summarisesItsClass() bool {
	n := len(f.figures)
	for shared, own := range f.figures {
		class, rows := make([]tally, n), 0
		for end := len(f.recent); end > 0 && f.recent[end-n+shared].value == own.value; end -= n {
			for k, figure := range f.recent[end-n : end] {
				if figure.unit > 0 {
					class[k].add(figure.value)
				}
			}
			rows++
		}
		if rows > 1 && n > 1 && f.coincidence(class, sumsAndMeans) <= likelyEnough {
			return true
		}
	}
	return false
}

// newLabelWord returns the word for a summary with which the row's first label begins or ends, as in
// "Elba Total", and its position. The word is "" if there is none, or if animals have had that label.
func (f *summaryFinder) newLabelWord(r row) (word string, at int) {
	at = slices.IndexFunc(r.cells, func(cell string) bool { return cell != "" && shapeOf(cell) == 0 })
	isNote := at > f.numeric[len(f.numeric)-1] // such as "total length guessed", to the right of the numbers
	if at < 0 || isNote || at < len(f.habits) && f.habits[at].labels[r.cells[at]] {
		return "", at
	}
	const longest = 3
	words := strings.Fields(strings.ToLower(r.cells[at]))
	if len(words) == 0 || len(words) > longest {
		return "", at
	}
	for _, word := range []string{words[0], words[len(words)-1]} {
		word = strings.ReplaceAll(strings.TrimRight(word, ":="), ".", "")
		if slices.Contains(totalWords, word) || slices.Contains(otherWords, word) {
			return word, at
		}
	}
	return "", at
}

// coincidence returns the chance that an animal's numbers would agree so well with the
// statistics of their columns, or +Inf if too few of them do.
func (f *summaryFinder) coincidence(tallies []tally, statistics int) float64 {
	chance, agreeing, disagreeing := 1.0, 0, 0
	for k, figure := range f.figures {
		if figure.unit == 0 {
			continue
		}
		if p := tallies[k].coincidence(figure, statistics); p <= 1 {
			chance, agreeing = chance*p, agreeing+1
		} else if chance, disagreeing = chance*perDisagreeing, disagreeing+1; 3*disagreeing > len(f.figures) {
			break
		}
	}
	if agreeing == 0 || 2*disagreeing > agreeing || 3*disagreeing > len(f.figures) {
		return math.Inf(1)
	}
	return chance
}

func (f *summaryFinder) addAnimal(r row) {
	if f.inRun {
		clear(f.block)
	}
	if f.rows++; f.rows == 1 {
		f.first, f.firstNumber = slices.Clone(f.figures), r.number
	}
	const largestClass = 500
	if kept := largestClass * len(f.figures); len(f.recent) >= 2*kept {
		f.recent = slices.Delete(f.recent, 0, kept)
	}
	f.recent = append(f.recent, f.figures...)
	for k, figure := range f.figures {
		if figure.unit > 0 {
			f.block[k].add(figure.value)
			f.all[k].add(figure.value)
		}
	}
	for i := range f.habits {
		h, cell := &f.habits[i], r.cell(i)
		if cell == "" {
			continue
		}
		if h.filled++; hasDigit(cell) {
			h.withDigit++
		}
		if h.labels != nil && cell != h.previous && len(h.labels) <= mostLabels {
			h.labels[cell] = true
		}
		h.previous = cell
	}
}

// firstIsSummary reports, after the last row, whether the first was the sum or mean of the others.
func (f *summaryFinder) firstIsSummary() bool {
	if f.rows <= fewestSummed {
		return false
	}
	rest := slices.Clone(f.all)
	for k, figure := range f.first {
		if v := figure.value; figure.unit > 0 {
			rest[k].n, rest[k].sum, rest[k].squares = rest[k].n-1, rest[k].sum-v, rest[k].squares-v*v
		}
	}
	f.figures = f.first
	return f.coincidence(rest, sumsAndMeans) < chanceAllowed*ifAtAnEdge
}
