package frame

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"sync"
)

// condition is a rule of [Where], taken apart. It holds if, in any one of its
// alternatives, all the comparisons do.
type condition struct {
	text         string
	alternatives [][]comparison
}

// comparison is such as "age < 100". Only "==" and "!=" may have several values.
type comparison struct {
	left     operand
	operator string // ==, !=, <, <=, > or >=
	right    []operand
}

// operand is a column's name or a value, without the quotation marks around it.
type operand struct {
	text  string
	quote rune // '`' for a name, '"' for a label, and 0 if it may be either
}

// hidden stands for each byte between quotation marks while a condition is split.
const hidden = "\x00"

var conditionSyntax = sync.OnceValue(func() (s struct{ or, and, operator, membership, missing, comma *regexp.Regexp }) {
	s.or = regexp.MustCompile(`(?i)\|\|?|\sor\s`)
	s.and = regexp.MustCompile(`(?i)&&?|\sand\s`)
	s.operator = regexp.MustCompile(`==|!=|<>|<=|>=|=<|=>|[=<>≤≥≠]`)
	s.membership = regexp.MustCompile(`(?i)%in%|\s(not\s+)?in\s`)
	s.missing = regexp.MustCompile(`^(!?)\s*is\.na\((.+)\)$|^(.+?)\s+is\s+(not\s+)?(?:missing|empty|NA)$`)
	s.comma = regexp.MustCompile(`,`)
	return s
})

var operatorSpellings = map[string]string{"=": "==", "<>": "!=", "≠": "!=", "≤": "<=", "=<": "<=", "≥": ">=", "=>": ">="}

var errNoComparison = errors.New(`write a column, a comparison and a value, as in age < 100 or site != Elba; ` +
	`a label that holds "and", "or" or a sign needs quotation marks`)

// phrase is part of a condition. In masked, which is as long as text, what is quoted is hidden.
type phrase struct{ text, masked string }

var closingQuotes = map[rune]string{'"': `"`, '\'': `'`, '`': "`", '“': "”", '‘': "’"}

func maskQuoted(text string) (phrase, error) {
	masked, resume := text, 0
	for at, r := range text {
		closing, opens := closingQuotes[r]
		inWord := r == '\'' && at > 0 && !strings.ContainsRune(" =<>(,&|", rune(text[at-1])) // as in Sant'Andrea
		if at < resume || !opens || inWord {
			continue
		}
		start := at + len(string(r))
		length := strings.Index(text[start:], closing)
		if length < 0 {
			return phrase{}, fmt.Errorf("the quotation mark %c is not closed", r)
		}
		masked = masked[:start] + strings.Repeat(hidden, length) + masked[start+length:]
		resume = start + length + len(closing)
	}
	return phrase{text, masked}, nil
}

func (p phrase) cut(from, to int) phrase {
	masked := p.masked[from:to]
	from += len(masked) - len(strings.TrimLeft(masked, " \t"))
	to = from + len(strings.Trim(masked, " \t"))
	return phrase{p.text[from:to], p.masked[from:to]}
}

// split returns the parts between the matches of a pattern, and the matches.
func (p phrase) split(pattern *regexp.Regexp) (parts []phrase, marks []string) {
	from := 0
	for _, m := range pattern.FindAllStringIndex(p.masked, -1) {
		parts, marks = append(parts, p.cut(from, m[0])), append(marks, p.text[m[0]:m[1]])
		from = m[1]
	}
	return append(parts, p.cut(from, len(p.text))), marks
}

// inside returns p without the given brackets, if it has them.
func (p phrase) inside(opening, closing string) phrase {
	if strings.HasPrefix(p.masked, opening) && strings.HasSuffix(p.masked[len(opening):], closing) {
		return p.cut(len(opening), len(p.text)-len(closing))
	}
	return p
}

func (p phrase) operand() operand {
	for opening, closing := range closingQuotes {
		if strings.ReplaceAll(p.masked, hidden, "") != string(opening)+closing {
			continue
		}
		text := p.inside(string(opening), closing).text
		if opening == '`' {
			return operand{text, '`'}
		}
		return operand{text, '"'}
	}
	return operand{text: p.text}
}

func parseCondition(text string) (condition, error) {
	c := condition{text: strings.TrimSpace(text)}
	whole, err := maskQuoted(c.text)
	if err != nil {
		return c, c.fault(err)
	}
	alternatives, _ := whole.split(conditionSyntax().or)
	for _, alternative := range alternatives {
		var all []comparison
		terms, _ := alternative.split(conditionSyntax().and)
		for _, term := range terms {
			comparisons, err := parseComparisons(term.inside("(", ")"))
			if err != nil {
				return c, c.fault(err)
			}
			all = append(all, comparisons...)
		}
		c.alternatives = append(c.alternatives, all)
	}
	return c, nil
}

// parseComparisons returns one comparison, or two for such as "2 < age < 10".
func parseComparisons(p phrase) ([]comparison, error) {
	syntax := conditionSyntax()
	if strings.Count(p.masked, "(") != strings.Count(p.masked, ")") {
		return nil, errors.New("brackets cannot group comparisons: give each group as a condition of its own, since all must hold")
	}
	if sides, operators := p.split(syntax.operator); operators != nil {
		var comparisons []comparison
		for k, operator := range operators {
			if sides[k].text == "" || sides[k+1].text == "" {
				return nil, errNoComparison
			}
			if usual, ok := operatorSpellings[operator]; ok {
				operator = usual
			}
			comparisons = append(comparisons, comparison{sides[k].operand(), operator, []operand{sides[k+1].operand()}})
		}
		return comparisons, nil
	}
	if m := syntax.missing.FindStringSubmatchIndex(p.masked); m != nil {
		column, negated := m[4:6], m[3] > m[2]
		if column[0] < 0 {
			column, negated = m[6:8], m[8] >= 0
		}
		return []comparison{{p.cut(column[0], column[1]).operand(), equality(negated), []operand{{text: ""}}}}, nil
	}
	sides, marks := p.split(syntax.membership)
	if marks == nil {
		return nil, errNoComparison
	}
	last := len(marks) - 1 // a column may be called "length in mm"
	at := syntax.membership.FindAllStringIndex(p.masked, -1)[last][0]
	c := comparison{left: p.cut(0, at).operand(), operator: equality(strings.Contains(strings.ToLower(marks[last]), "not"))}
	items, _ := sides[last+1].inside("c(", ")").inside("(", ")").inside("[", "]").split(syntax.comma)
	for _, item := range items {
		if item.text == "" {
			return nil, errNoComparison
		}
		c.right = append(c.right, item.operand())
	}
	return []comparison{c}, nil
}

func equality(negated bool) string {
	if negated {
		return "!="
	}
	return "=="
}

func (c condition) fault(err error) error {
	return fmt.Errorf("in the condition %s: %w %s", quote(c.text), err, option("Where", "where"))
}

// mentions reports whether the condition names one of the columns, alone or as in years(a, b).
func (c condition) mentions(columns []string) bool {
	for _, compared := range slices.Concat(c.alternatives...) {
		for _, o := range append([]operand{compared.left}, compared.right...) {
			names := []string{o.text}
			if unit, ends, _ := strings.Cut(o.text, "("); unit == "years" || unit == "days" {
				names = Names(strings.TrimSuffix(ends, ")"))
			}
			if slices.ContainsFunc(names, func(name string) bool { return holdsAll(columns, []string{name}) }) {
				return true
			}
		}
	}
	return false
}
