package cells

import (
	"fmt"
	"go/token"
	"regexp"
	"slices"
	"strings"
)

// A habit is a way of writing from another language. In its cure, $1 is what the pattern found.
type habit struct {
	pattern *regexp.Regexp
	slip
}

func newHabit(pattern, cause, cure string) habit {
	return habit{regexp.MustCompile(pattern), slip{cause, cure}}
}

// habits are tried in order, and only on a line that Go has refused.
var habits = []habit{
	newHabit(`^\s*#\s*(.*)`, "In Go a comment starts with //, not #.", "Write: // $1"),
	newHabit(`^\s+%%\s*$|^%$`, "The mark between declarations and statements is %%, alone on its line.", "Write %% with no space before it."),
	newHabit(`[“”‘’]`, "These are curly quotes, as a word processor makes them.", `Type straight ones: "text"`),
	newHabit(`^\s*(library|require|install\.packages)\(|^\s*from \w.* import |^\s*import [\w.]+( as \w+)?\s*$`,
		"This is R or Python, and the notebook is in Go.", "Leave the line out: growth, survival, frame, figure, nb and math need no import."),
	newHabit(`^\s*(?:def (\w+)|(\w+)\s*(?:<-|:?=)\s*function\s*)\(`, "In Go a function starts with func, and names its types.",
		"Write: func $1$2(x float64) float64 { return 2 * x }"),
	newHabit(`^\s*(?:var\s+)?(\w+)\s*(?:<-|:?=)\s*(?:c\((\s*".*)\)|\[(\s*".*)\])\s*$`, "This is a list as R or Python writes it.", "In Go, write: $1 := []string{$2$3}"),
	newHabit(`^\s*(?:var\s+)?(\w+)\s*(?:<-|:?=)\s*(?:c\((.*)\)|\[(.*)\])\s*$`, "This is a list as R or Python writes it.", "In Go, write: $1 := []float64{$2$3}"),
	newHabit(`\b(read[._](csv2?|table|delim|excel))\(`, "This is R or Python, and the notebook is in Go.", `To read a file, write: df := nb.Must(frame.Read("file.csv"))`),
	newHabit(`\b(nls|nlme|lm|lmer|curve_fit)\(`, "This is R or Python, and the notebook is in Go.",
		`To fit a curve, write: fit := nb.Must(growth.Fit(df, growth.Model{Formula: "length ~ vonbert(age)"}))`),
	newHabit(`^\s*(\w+)\s*<-\s*(.*)`, "<- is R. Go gives a new name its value with :=", "Write: $1 := $2"),
	newHabit(`^\s*for\s*\(?\s*(\w+) in (?:range\(|\w+:\w)`, "This is a loop as R or Python writes it.", "In Go, write: for $1 := 1; $1 <= 10; $1++ { ... }"),
	newHabit(`^\s*for\s*\(?\s*(\w+) in ([\w.]+)`, "This is a loop as R or Python writes it.", "In Go, write: for _, $1 := range $2 { ... }"),
	newHabit(`^\s*while\b\s*(.*?)\s*[:{]?\s*$`, "Go has no while: for does its work.", "Write: for $1 { ... }"),
	newHabit(`^\s*(if|for)\s+(.*):\s*$`, "Go marks a block with braces, not a colon.", "Write: $1 $2 { ... }"),
	newHabit(`^\s*(else|elif)\b`, "In Go, else shares a line with the brace before it.", "Write: } else {   or   } else if x > 0 {"),
	newHabit(`\s(and|or|not)\s+[\w(]`, "Go has no $1.", "Write && for and, || for or, and ! for not."),
	newHabit(`(\w+)\$(\w+)`, "$$ is R's way to take a column or a field.", `For a column, write $1.Col("$2").Float(); for a field, type "$1." and press Tab.`),
	newHabit(`%>%|\|>`, "Go has no pipe.", `Take one step to a line: df = frame.Drop(df, "site", "Elba")`),
	newHabit(`'([^']{2,}|)'`, "In Go, text goes between double quotes.", `Write: "$1"`),
	newHabit(`([\w.]+)\s*\*\*\s*([\w.]+)`, "Go has no ** for a power.", "Write: math.Pow($1, $2)"),
	newHabit(`(\w+\s*~\s*[^,]*[^,}\s])`, "A model is text, so it goes between double quotes.", `For example: Formula: "length ~ vonbert(age)"`),
	newHabit(`[^\]\w)]\[\s*[\d".]+\s*,`, "This is a list as Python writes it.", `In Go, write []float64{1, 2, 3} or []string{"a", "b"}.`),
	newHabit(`\s#`, "In Go a comment starts with //, not #.", "Change # to //."),
}

// quotedOrComment matches what no habit is to be looked for in.
var quotedOrComment = regexp.MustCompile("\"(\\\\.|[^\"\\\\])*\"|`[^`]*`|//.*")

// foreignSlip recognises a line of R or Python. Its cause is "" for any other.
func foreignSlip(c *Cell, number int) slip {
	if number < 0 {
		return slip{}
	}
	text := c.lines[number]
	masked := quotedOrComment.ReplaceAllStringFunc(text, func(found string) string {
		if strings.HasPrefix(found, "//") {
			return strings.Repeat(" ", len(found))
		}
		return `"` + strings.Repeat("_", len(found)-2) + `"`
	})
	for _, h := range habits {
		if at := h.pattern.FindStringSubmatchIndex(masked); at != nil {
			expand := func(template string) string { return string(h.pattern.ExpandString(nil, template, text, at)) }
			return slip{expand(h.cause), expand(h.cure)}
		}
	}
	return slip{}
}

var namedArgument = regexp.MustCompile(`(?:^|[({,])\s*(\w+)\s*=\s*([^=,(){}]+)`)

// syntaxSlip explains a parser's complaint, and moves it to the line that is to blame.
func syntaxSlip(c *Cell, f fault) (fault, slip) {
	// R and Python often get past the parser for a line or two.
	for i := range c.lines {
		if s := foreignSlip(c, i); s.cause != "" && c.code[i] != "" && (f.line < 0 || i <= f.line) {
			return fault{line: i, column: -1}, s
		}
	}
	has := func(part string) bool { return strings.Contains(f.message, part) }
	words := scan(c.code)
	if open := unclosed(words); len(open) > 0 && !has("not terminated") && (f.line < 0 || has("missing ','") || has("expected '")) {
		last := open[len(open)-1]
		return fault{line: last.line, column: -1}, slip{fmt.Sprintf("A %s on this line is never closed.", last.text), "Add its " + closing[last.text] + "."}
	}
	if f.line < 0 {
		f.line, f.column = words[len(words)-1].line, -1
		if last := words[max(0, len(words)-2)]; last.depth == 0 && last.text == "}" {
			return f, slip{"There is one } too many.", "Remove it. A cell needs no } for its %%."}
		}
		return f, slip{"The cell stops in the middle of something.", "Finish the line, or remove it."}
	}
	text := strings.TrimSpace(c.lines[f.line])
	start := regexp.MustCompile(`^(\w+)\s+(\w+\s*=[^=].*)`).FindStringSubmatch(text)
	var named []string
	if has("found '='") {
		named = namedArgument.FindStringSubmatch(text)
	}
	within := unclosed(slices.DeleteFunc(slices.Clone(words), func(w word) bool { return w.line > f.line || w.line == f.line && w.column >= f.column }))
	inside := func(bracket string) bool { return len(within) > 0 && within[len(within)-1].text == bracket }
	switch {
	case start != nil && !token.IsKeyword(start[1]):
		return f, slip{"A declaration starts with var, not " + start[1] + ".", "Write: var " + start[2]}
	case has("string literal not terminated"):
		return f, slip{"This text has no closing quote.", `Add " at its end.`}
	case has("missing ',' before newline"):
		return f, slip{"A comma is missing at the end of this line.", "Where a list goes on over several lines, each of them ends with a comma, even the last."}
	case named != nil && inside("{"):
		return f, slip{"A field takes its value after a colon, not =.", fmt.Sprintf("Write: %s: %s", named[1], named[2])}
	case named != nil && inside("("):
		return f, slip{"Go's arguments have no names: they go by their order.", fmt.Sprintf("Write %s in place of %s = %[1]s.", strings.TrimSpace(named[2]), named[1])}
	case has("missing ','"):
		return f, slip{"A comma is missing here.", "Put a comma between each item and the next."}
	case has("expected declaration") && c.body >= 0:
		return f, slip{"Above %% a cell can only declare, with var, func, type or const.", "Move this line below the %%."}
	case has("expected '(', found") && strings.HasPrefix(text, "func "):
		return f, slip{"A function cannot be declared below %%.", "Move it above the %%."}
	case has("found ':='") && f.line > 0 || strings.HasPrefix(text, "var ") && strings.Contains(text, ":="):
		return f, slip{"After var, and within var ( ), a name takes its value with =.", "Change := to =."}
	case has("found assignment") || has("found '='") || has("cannot use") && has("as value"):
		return f, slip{"= gives a value; it does not compare.", "To compare, write ==."}
	case has("unexpected newline") || has("found newline") && strings.HasPrefix(text, "if "):
		return f, slip{"The { of an if, a for or a func must be on the same line as it.", "End this line with {."}
	}
	return f, slip{"Go cannot read this line: " + f.message + ".", "Look for a missing or extra bracket, quote or comma, here or on the line above."}
}
