// Package frame takes a file or a gota data frame to checked numeric and
// categorical columns, and does the reshaping that a rerun needs.
//
// [Read] reads CSV, text and Excel files as spreadsheets save them. [Select]
// hands complete, checked columns to an estimator. The reshaping functions take
// a frame and return a new one; as in gota, a failure travels in the frame's
// Err field, so calls can follow one another and be checked once.
//
// Column names match without regard to case wherever that is unambiguous.
// Where a numeric column is named, "years(date1, date2)" or "days(date1, date2)"
// stands for the time between two columns of dates, at 365.25 days a year.
package frame

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/go-gota/gota/dataframe"
	"golang.org/x/text/unicode/norm"

	"github.com/littoral-go/littoral/internal/files/origin"
)

// IsSimulated reports whether df has a column "origin" that holds "simulated".
// Every bundled sample does, so that tables and figures label themselves.
func IsSimulated(df dataframe.DataFrame) bool { return origin.IsSimulated(df) }

// Names splits a list such as "R, T" or "R + T" into column names. Backticks
// quote a name that holds a comma or a plus sign. An empty list gives nil.
func Names(list string) []string {
	var names []string
	var name strings.Builder
	end := func() {
		if s := strings.TrimSpace(name.String()); s != "" {
			names = append(names, s)
		}
		name.Reset()
	}
	quoted := false
	for _, r := range list {
		switch {
		case r == '`':
			quoted = !quoted
		case !quoted && (r == ',' || r == '+'):
			end()
		default:
			name.WriteRune(r)
		}
	}
	end()
	return names
}

// Resolve returns the real name of a column: the exact match, else the only one
// that differs in case or spacing. The error lists the nearest names.
func Resolve(df dataframe.DataFrame, name string) (string, error) {
	if e, err := parseElapsed(df, name); err != nil {
		return "", err
	} else if e != nil {
		return e.String(), nil
	}
	c, err := columnIndex(df, name)
	if err != nil {
		return "", err
	}
	return df.Names()[c], nil
}

func usable(df dataframe.DataFrame) error {
	if df.Err != nil {
		return df.Err
	}
	if df.Ncol() == 0 {
		return errors.New("the data have no columns: read a file with frame.Read first")
	}
	return nil
}

func columnIndex(df dataframe.DataFrame, name string) (int, error) {
	if err := usable(df); err != nil {
		return 0, err
	}
	return find(df.Names(), name, "column")
}

// find locates name among names, which are those of columns, sheets or labels.
func find(names []string, name, what string) (int, error) {
	if i := slices.Index(names, name); i >= 0 {
		return i, nil
	}
	if strings.TrimSpace(name) == "" {
		return 0, fmt.Errorf("a %s name is empty; the %ss are %s", what, what, quoteList(names, 15))
	}
	want := fold(strings.Trim(name, "`"))
	var matches []string
	at := 0
	for i, n := range names {
		if fold(n) == want {
			matches, at = append(matches, n), i
		}
	}
	switch len(matches) {
	case 1:
		return at, nil
	case 0:
		if err := repeated(names, want); err != nil && what == "column" {
			return 0, err
		}
		err := fmt.Errorf("there is no %s %s; the %ss are %s", what, quote(name), what, quoteList(names, 15))
		closest := ""
		if near := nearest(names, want); len(near) > 0 {
			closest, err = near[0], fmt.Errorf("there is no %s %s; nearest: %s", what, quote(name), quoteList(near, 3))
		}
		if what == "column" {
			err = noColumnError{err, closest}
		}
		return 0, err
	}
	return 0, fmt.Errorf("%s %s could be any of %s: write it exactly", what, quote(name), quoteList(matches, 15))
}

// noColumnError lets a model tell a parameter, which is no column, from a slip in a column's name.
type noColumnError struct {
	error
	nearest string
}

// NearestColumn returns the name most like the one asked for, or "" if none is near.
func (e noColumnError) NearestColumn() string { return e.nearest }

// repeated refuses a name that the file gave to several columns.
func repeated(names []string, want string) error {
	var same, letters []string
	for _, name := range names {
		if at := strings.LastIndex(name, " ("); at > 0 && fold(name[:at]) == want {
			if l, ok := strings.CutSuffix(name[at+2:], ")"); ok && l != "" && len(l) <= 3 && strings.Trim(l, "ABCDEFGHIJKLMNOPQRSTUVWXYZ") == "" {
				same, letters = append(same, name), append(letters, l)
			}
		}
	}
	if len(same) < 2 {
		return nil
	}
	name := same[0][:strings.LastIndex(same[0], " (")]
	return fmt.Errorf("columns %s and %s are both named %s: rename one, ask for `%s` or `%s`, or have the second read as %s %s",
		letters[0], letters[1], quote(name), same[0], same[1], quote(name+"_2"), option("RenameDuplicates", "rename-duplicates"))
}

// fold removes the differences of case, spacing and accent encoding.
func fold(s string) string {
	return strings.ToLower(norm.NFC.String(strings.Join(strings.Fields(s), " ")))
}

// nearest returns up to three names that resemble the folded name, best first.
func nearest(names []string, want string) []string {
	distance := map[string]int{}
	var near []string
	for _, n := range names {
		have := fold(n)
		if len(have) > 200 || len(want) > 200 {
			continue
		}
		d := editDistance([]rune(have), []rune(want))
		part := min(len(have), len(want)) >= 3 && (strings.Contains(have, want) || strings.Contains(want, have))
		if part || 2*d < max(len(have), len(want))+1 {
			near, distance[n] = append(near, n), d
		}
	}
	slices.SortStableFunc(near, func(a, b string) int { return cmp.Compare(distance[a], distance[b]) })
	return near[:min(len(near), 3)]
}

// editDistance is Levenshtein's.
func editDistance(a, b []rune) int {
	row := make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range a {
		diagonal := row[0]
		row[0] = i + 1
		for j := range b {
			if a[i] != b[j] {
				diagonal++
			}
			diagonal, row[j+1] = row[j+1], min(diagonal, row[j]+1, row[j+1]+1)
		}
	}
	return row[len(b)]
}

// quote shows a user's text in a message, shortened if it is long.
func quote(s string) string {
	if r := []rune(s[:min(len(s), 400)]); len(r) > 60 {
		s = string(r[:57]) + "..."
	}
	return strconv.Quote(s)
}

func quoteList(items []string, most int) string {
	var quoted []string
	for _, s := range items[:min(len(items), most)] {
		quoted = append(quoted, quote(s))
	}
	if len(items) > most {
		return fmt.Sprintf("%s and %d more", strings.Join(quoted, ", "), len(items)-most)
	}
	return strings.Join(quoted, ", ")
}
