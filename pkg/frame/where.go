package frame

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"

	"github.com/littoral-go/littoral/internal/files/calendar"
	"github.com/littoral-go/littoral/internal/files/origin"
)

// Where returns the rows that meet every condition. A fit's Methods then says which
// rows went, and by what rule:
//
//	frame.Where(df, "age < 100", "site != Elba")
//
// A condition compares a column with a number, a label, a date or another column, by
// ==, !=, <, <=, > or >=. Also understood are "2 <= age < 10", "site in Elba, Genova",
// "site not in Elba, Genova", "age != NA", and comparisons joined by "and" and "or".
// Backticks quote a column's name, and quotation marks a label.
//
// A row that lacks the value is kept by != and "not in", and by nothing else. A label
// that the column does not hold is an error, as is leaving no rows. An empty
// condition keeps every row.
func Where(df dataframe.DataFrame, conditions ...string) dataframe.DataFrame {
	return ReadOptions{Where: conditions}.shaper().apply(df, "Where")
}

// sieve applies conditions to a frame, one after another.
type sieve struct {
	df     dataframe.DataFrame // the rows that are left
	whole  dataframe.DataFrame // in which a label must occur, though an earlier condition removed it
	order  calendar.Order
	report func(string)
}

func (s *sieve) apply(c condition) error {
	keep := make([]bool, s.df.Nrow())
	for _, comparisons := range c.alternatives {
		all := slices.Repeat([]bool{true}, len(keep))
		for _, compared := range comparisons {
			holds, err := s.test(compared)
			if err != nil {
				return c.fault(err)
			}
			for i := range all {
				all[i] = all[i] && holds(i)
			}
		}
		for i := range keep {
			keep[i] = keep[i] || all[i]
		}
	}
	var err error
	if s.df, err = omit(s.df, origin.Omission{Rule: c.text}, func(i int) bool { return keep[i] }); err != nil {
		return c.fault(err)
	}
	return nil
}

// rowTest says whether row i passes.
type rowTest func(i int) bool

var mirrored = map[string]string{"<": ">", "<=": ">=", ">": "<", ">=": "<=", "==": "==", "!=": "!="}

func (s *sieve) isColumn(o operand) bool {
	_, err := Resolve(s.df, o.text)
	return err == nil
}

func (s *sieve) test(c comparison) (rowTest, error) {
	if !s.isColumn(c.left) && len(c.right) == 1 && s.isColumn(c.right[0]) && c.left.quote != '`' {
		if _, isValue := constantOf(c.left.text, s.order); isValue == nil || c.left.quote == '"' { // as in 100 > age
			c = comparison{c.right[0], mirrored[c.operator], []operand{c.left}}
		}
	}
	if _, err := Resolve(s.df, c.left.text); err != nil {
		if c.left.quote == 0 && strings.ContainsAny(c.left.text, "+-*/^") {
			return nil, fmt.Errorf("%w; a condition does no arithmetic, but may compare two columns", err)
		}
		return nil, err
	}
	if c.operator != "==" && c.operator != "!=" {
		return s.ordering(c.left.text, c.operator, c.right[0])
	}
	var tests []rowTest
	for _, value := range c.right {
		equal, err := s.equality(c.left.text, value)
		if err != nil {
			return nil, err
		}
		tests = append(tests, equal)
	}
	return func(i int) bool {
		return slices.ContainsFunc(tests, func(equal rowTest) bool { return equal(i) }) == (c.operator == "==")
	}, nil
}

// equality tests whether a column holds a value. That is first sought among its labels.
func (s *sieve) equality(column string, value operand) (rowTest, error) {
	source, c, err := lookup(s.df, column)
	if err != nil {
		return nil, err
	}
	f := factorOf(source, c)
	var errLabel error
	isText := !isNumeric(source.Types()[c])
	if isText && value.quote != '`' {
		levels := factorOf(s.whole, c).sorted().Levels
		var at int
		if at, errLabel = find(levels, value.text, "label"); errLabel == nil {
			code := slices.Index(f.Levels, levels[at])
			return func(i int) bool { return code >= 0 && f.Codes[i] == code }, nil
		}
	}
	other, errOther := columnIndex(s.df, value.text)
	switch given, errGiven := constantOf(value.text, s.order); {
	case value.quote != '`' && isMissing(value.text):
		return func(i int) bool { return f.Codes[i] < 0 }, nil
	case isText && value.quote != '"' && errOther == nil:
		g := factorOf(s.df, other)
		return func(i int) bool {
			return f.Codes[i] >= 0 && g.Codes[i] >= 0 && f.Levels[f.Codes[i]] == g.Levels[g.Codes[i]]
		}, nil
	case isText && value.quote != '`' && (errGiven != nil || given.Kind == calendar.Numbers || !holdsDates(source, c)):
		return nil, fmt.Errorf("in column %s, %w", quote(f.Name), errLabel)
	}
	equal, err := s.ordering(column, "==", value)
	if err == nil && !s.isColumn(value) && !slices.ContainsFunc(upTo(s.df.Nrow()), equal) {
		s.report(fmt.Sprintf("no row has %s equal to %s: check the condition %s", quote(f.Name), value.text, option("Where", "where")))
	}
	return equal, err
}

func holdsDates(df dataframe.DataFrame, c int) bool {
	f := factorOf(df, c)
	times, err := datesOf(df, c, f).Read("")
	return err == nil && times.Kind == calendar.Dates || datesOf(df, c, f).Open()
}

// ordering compares a column of numbers or dates with a value or another column.
func (s *sieve) ordering(column, operator string, value operand) (rowTest, error) {
	given, errGiven := constantOf(value.text, s.order)
	isConstant := errGiven == nil && value.quote != '`'
	left, err := s.quantity(column, isConstant && given.Kind == calendar.Dates)
	if err != nil {
		return nil, err
	}
	right := given
	switch {
	case isConstant:
		right.Values = slices.Repeat(given.Values, len(left.Values))
		if left.Kind == calendar.Dates {
			left = coarsened(left, given)
		}
	case value.quote != '`' && !s.isColumn(value):
		return nil, errGiven
	default:
		if right, err = s.quantity(value.text, left.Kind == calendar.Dates); err != nil {
			return nil, err
		}
	}
	if (left.Kind == calendar.Dates) != (right.Kind == calendar.Dates) {
		return nil, fmt.Errorf("of %s and %s, one is a date and the other is not: write a date as 2010-02-28", quote(column), quote(value.text))
	}
	return func(i int) bool {
		a, b := left.Values[i], right.Values[i]
		return a < b && operator[0] == '<' || a > b && operator[0] == '>' || a == b && strings.HasSuffix(operator, "=")
	}, nil
}

// quantity returns a column as numbers or dates. Numbers such as 20100228 are
// dates only if they are to be compared with a date.
func (s *sieve) quantity(column string, asDates bool) (calendar.Times, error) {
	source, c, err := lookup(s.df, column)
	if err != nil {
		return calendar.Times{}, err
	}
	values, err := numbersOf(source, c)
	if asDates || err != nil && source.Types()[c] == series.String && holdsDates(source, c) {
		return timesOf(source, c)
	}
	return calendar.Times{Values: values}, err
}

// coarsened cuts dates down to the year or the day, if that is all that they are compared with.
func coarsened(dates, given calendar.Times) calendar.Times {
	whole := given.Values[0] == math.Floor(given.Values[0])
	for i, day := range dates.Values {
		switch {
		case !whole || math.IsNaN(day):
		case given.Kind == calendar.Years:
			dates.Values[i] = float64(time.Unix(int64(math.Floor(day))*86400, 0).UTC().Year())
		default:
			dates.Values[i] = math.Floor(day)
		}
	}
	if whole && given.Kind == calendar.Years {
		dates.Kind = calendar.Years
	}
	return dates
}

// constantOf reads the number or the date that a condition gives.
func constantOf(text string, order calendar.Order) (calendar.Times, error) {
	if truth := slices.Index([]string{"FALSE", "TRUE"}, strings.ToUpper(text)); truth >= 0 { // a workbook's are read as 0 and 1
		return calendar.Times{Values: []float64{float64(truth)}}, nil
	}
	if h := shapeOf(text); h != 0 && !tooLarge(text) {
		mark := byte('.')
		if strings.Contains(text, ",") && h.ambiguous() {
			return calendar.Times{}, fmt.Errorf("%s can be read two ways: write it with no comma", quote(text))
		} else if h&withPoint == 0 {
			mark = ','
		}
		v, _ := parseNumber(text, mark)
		if calendar.IsYear(v) {
			return calendar.Times{Kind: calendar.Years, Values: []float64{v}}, nil
		}
		return calendar.Times{Values: []float64{v}}, nil
	}
	times, err := calendar.Column{Labels: []string{text}}.Read(order)
	if err != nil || times.Kind != calendar.Dates {
		return times, fmt.Errorf("%s is no number, no column, and no date that can be read one way only, such as 2010-02-28", quote(text))
	}
	return times, nil
}
