package frame

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"
	"golang.org/x/text/unicode/norm"

	"github.com/littoral-go/littoral/internal/files/origin"
)

// Factor is a categorical column: row i belongs to Levels[Codes[i]].
//
// Levels are sorted as R sorts them: numerically if all are numbers, else
// alphabetically, with case and accents only breaking ties. The intervals made
// by [Bin] sort by their lower bounds.
type Factor struct {
	Name   string
	Levels []string
	Codes  []int
}

func isNumeric(t series.Type) bool { return t == series.Float || t == series.Int }

// factorOf codes column c in order of appearance, with -1 for a missing value.
func factorOf(df dataframe.DataFrame, c int) Factor {
	f := Factor{Name: df.Names()[c], Codes: make([]int, df.Nrow())}
	if isNumeric(df.Types()[c]) {
		seen := map[float64]int{}
		last, code := math.NaN(), -1
		for i := range f.Codes {
			v := df.Elem(i, c).Float()
			if math.IsNaN(v) {
				f.Codes[i] = -1
				continue
			}
			if v != last {
				var ok bool
				if code, ok = seen[v]; !ok {
					code, seen[v] = len(f.Levels), len(f.Levels)
					f.Levels = append(f.Levels, numberLabel(v))
				}
				last = v
			}
			f.Codes[i] = code
		}
		return f
	}
	seen, verbatim := map[string]int{}, origin.NoteOf(df, c).Verbatim
	last, code := "", -1
	for i := range f.Codes {
		// gota spells its own missing value "NaN".
		if s := df.Elem(i, c).String(); s != last {
			last = s
			var ok bool
			if code, ok = seen[s]; !ok {
				code = -1
				if t := strings.TrimSpace(s); !isMissing(t) || t == "-" || verbatim && mayBeName(t) { // "-" may be the opposite of "+"
					code, f.Levels = len(f.Levels), append(f.Levels, s)
				}
				seen[s] = code
			}
		}
		f.Codes[i] = code
	}
	return f
}

func numberLabel(v float64) string {
	if v == 0 {
		return "0"
	}
	if size := math.Abs(v); size >= 1e-5 && size < 1e18 {
		return strconv.FormatFloat(v, 'f', -1, 64)
	}
	return strconv.FormatFloat(v, 'g', -1, 64)
}

// sorted drops the levels that no row uses and sorts the rest, recoding in place.
func (f Factor) sorted() Factor {
	used := make([]bool, len(f.Levels))
	for _, code := range f.Codes {
		if code >= 0 {
			used[code] = true
		}
	}
	type level struct {
		label, key string
		value      float64
		old        int
	}
	var levels []level
	numeric := true
	for i, label := range f.Levels {
		if used[i] {
			v, ok := labelValue(label)
			numeric = numeric && ok
			levels = append(levels, level{label, sortKey(label), v, i})
		}
	}
	slices.SortFunc(levels, func(a, b level) int {
		if numeric && a.value != b.value {
			return cmp.Compare(a.value, b.value)
		}
		if a.key != b.key {
			return cmp.Compare(a.key, b.key)
		}
		// Lower case comes first, as in R.
		return cmp.Or(cmp.Compare(strings.ToLower(a.label), strings.ToLower(b.label)), cmp.Compare(b.label, a.label))
	})
	recode := make([]int, len(f.Levels))
	f.Levels = make([]string, len(levels))
	for i, l := range levels {
		f.Levels[i], recode[l.old] = l.label, i
	}
	for i, code := range f.Codes {
		if code >= 0 {
			f.Codes[i] = recode[code]
		}
	}
	return f
}

// labelValue returns the number a label stands for, or an interval's lower bound.
func labelValue(label string) (float64, bool) {
	if rest, ok := strings.CutPrefix(label, "["); ok {
		label, _, _ = strings.Cut(rest, ",")
	}
	v, err := strconv.ParseFloat(strings.TrimSpace(label), 64)
	return v, err == nil && !math.IsNaN(v)
}

func sortKey(label string) string {
	return strings.Map(func(r rune) rune {
		if unicode.Is(unicode.Mn, r) {
			return -1
		}
		return unicode.ToLower(r)
	}, norm.NFD.String(label))
}

// lookalikes warns of labels that differ only in case or spaces, or returns "".
func (f Factor) lookalikes() string {
	first := make(map[string]string, len(f.Levels))
	var pairs []string
	for _, label := range f.Levels {
		key := strings.ReplaceAll(fold(label), " ", "")
		if other, ok := first[key]; !ok {
			first[key] = label
		} else if len(pairs) < 5 {
			pairs = append(pairs, quote(other)+" and "+quote(label))
		}
	}
	if pairs == nil {
		return ""
	}
	return fmt.Sprintf("column %s has labels that differ only in case or spaces (%s) and count as separate groups: if they are the same, mend the file or use frame.Merge",
		quote(f.Name), strings.Join(pairs, "; "))
}
