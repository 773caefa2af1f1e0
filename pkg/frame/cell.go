package frame

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"
)

// exactDigits is the most digits that a float64 always keeps.
const exactDigits = 15

// clean trims a cell of visible and invisible spaces, and of the wrappings that
// keep a spreadsheet from interpreting it: ="007" and '=text.
func clean(s string) string {
	if s == "" {
		return s
	}
	if first, last := s[0], s[len(s)-1]; first > '\'' && first < 0x7f && first != '=' && last > ' ' && last < 0x7f {
		return s
	}
	s = strings.TrimFunc(s, func(r rune) bool { return unicode.IsSpace(r) || unicode.Is(unicode.Cf, r) })
	switch {
	case len(s) >= 3 && strings.HasPrefix(s, `="`) && strings.IndexByte(s[2:], '"') == len(s)-3:
		return strings.TrimSpace(s[2 : len(s)-1])
	case len(s) >= 2 && s[0] == '\'' && strings.IndexByte("=+-@", s[1]) >= 0:
		return s[1:]
	}
	return s
}

// isMissing reports whether a trimmed cell is a usual spelling of "no value".
func isMissing(s string) bool {
	if s == "" {
		return true
	}
	if len(s) > 6 || strings.IndexByte("nN#<-.\xe2", s[0]) < 0 {
		return false
	}
	switch strings.ToLower(s) {
	case "na", "n/a", "#n/a", "n.a.", "<na>", "nan", "null", "-", "--", "–", "—", ".", "#n/d", "n/d", "n.d.", "#nv":
		return true
	}
	return false
}

// mayBeName reports whether a spelling of "no value" is one that no program writes, and
// that could be a label: sodium, or the province of Nan.
func mayBeName(s string) bool {
	return slices.Contains([]string{"Na", "na", "nA", "Nan", "NAN", "Null"}, s)
}

// isSpreadsheetError reports whether s is such as #DIV/0!, #VALORE! or #NOM?.
func isSpreadsheetError(s string) bool {
	return len(s) > 3 && len(s) < 16 && s[0] == '#' && strings.IndexByte("!?", s[len(s)-1]) >= 0 && s == strings.ToUpper(s)
}

func isDigit(c byte) bool { return c >= '0' && c <= '9' }

func digits(s string) int {
	n := 0
	for n < len(s) && isDigit(s[n]) {
		n++
	}
	return n
}

// isCode reports whether s is digits that a number would not preserve: "007",
// or a tag number too long for a float64.
func isCode(s string) bool {
	return len(s) > 1 && (s[0] == '0' || len(s) > exactDigits) && digits(s) == len(s)
}

// tooLarge reports whether a number is beyond a float64, as the tag 12E345 is.
func tooLarge(s string) bool {
	if n := len(s); n < 5 || n < 200 && strings.IndexByte(s, 'e') < 0 && strings.IndexByte(s, 'E') < 0 {
		return false
	}
	_, ok := parseNumber(s, '.')
	return !ok
}

// bound splits a cell such as "<0.5" into its number and its side.
func bound(s string) (number string, below, ok bool) {
	if s == "" || strings.IndexByte("<>\xe2", s[0]) < 0 {
		return "", false, false
	}
	for _, sign := range []string{"<=", "<", "≤", ">=", ">", "≥"} {
		if rest, found := strings.CutPrefix(s, sign); found {
			rest = strings.TrimSpace(rest)
			return rest, sign[0] == '<' || sign == "≤", shapeOf(rest) != 0 && !tooLarge(rest)
		}
	}
	return "", false, false
}

func isCensored(s string) bool {
	_, _, ok := bound(s)
	return ok
}

// shape says under which decimal marks a cell is a number, and how it is
// written. It is 0 for a cell that is no number.
type shape uint8

const (
	withPoint  shape = 1 << iota // a number if the decimal mark is a point
	withComma                    // a number if it is a comma
	fractional                   // it has, or may have, decimals or an exponent
	grouped                      // a point or comma certainly separates thousands
	doubtful                     // its one point or comma may separate either decimals or thousands
	percentage

	eitherMark = withPoint | withComma
)

// ambiguous is true of 1,234 and 1.234, whose value depends on the decimal mark.
func (h shape) ambiguous() bool { return h&doubtful != 0 }

func shapeOf(s string) shape {
	n := digits(s)
	if n == len(s) {
		if n == 0 {
			return 0
		}
		return eitherMark
	}
	// The commonest case by far: decimals that cannot be a group of thousands.
	if decimals := len(s) - n - 1; decimals > 0 && decimals != 3 && digits(s[n+1:]) == decimals {
		switch s[n] {
		case '.':
			return withPoint | fractional
		case ',':
			return withComma | fractional
		}
	}
	var h shape
	if rest, ok := strings.CutSuffix(s, "%"); ok {
		s, h = strings.TrimSpace(rest), percentage|fractional
	}
	if n == 0 && s != "" {
		switch s[0] {
		case '-', '+':
			s = s[1:]
		case 0xe2:
			s = strings.TrimPrefix(strings.TrimPrefix(s, "−"), "–")
		}
	}
	point, pointGroups, okPoint := numeral(s, '.', ',')
	comma, commaGroups, okComma := numeral(s, ',', '.')
	switch {
	case okPoint && okComma && (pointGroups || commaGroups):
		return h | eitherMark | fractional | doubtful
	case okPoint && okComma:
		h |= eitherMark
	case okPoint:
		h |= withPoint
	case okComma:
		h |= withComma
	default:
		return 0
	}
	if point || comma {
		h |= fractional
	}
	if pointGroups || commaGroups {
		h |= grouped
	}
	return h
}

// numeral checks an unsigned number against one convention. It reports whether
// the number has decimals or an exponent, and whether it uses the thousands mark.
// Spaces and apostrophes separate thousands under either.
func numeral(s string, decimal, thousands byte) (fraction, groups, ok bool) {
	n := digits(s)
	mayGroup := n >= 1 && n <= 3 && s[0] != '0'
	for s = s[n:]; mayGroup && len(s) >= 4 && s[0] != decimal; {
		width := 0
		if s[0] == thousands {
			width, groups = 1, true
		} else {
			for _, mark := range [...]string{" ", "'", "\u00a0", "\u202f", "\u2009", "’"} {
				if strings.HasPrefix(s, mark) {
					width = len(mark)
				}
			}
		}
		if width == 0 {
			break
		}
		if digits(s[width:]) != 3 {
			return false, false, false
		}
		s = s[width+3:]
	}
	if s != "" && s[0] == decimal {
		decimals := digits(s[1:])
		if decimals == 0 && decimal == ',' {
			return false, false, false
		}
		s, n, fraction = s[1+decimals:], n+decimals, true
	}
	if len(s) > 1 && s[0]|0x20 == 'e' && !groups {
		if s = s[1:]; len(s) > 1 && (s[0] == '-' || s[0] == '+') {
			s = s[1:]
		}
		s, fraction = s[digits(s):], true
	}
	if n == 0 || s != "" {
		return false, false, false
	}
	return fraction, groups, true
}

// parseNumber returns the value of a cell whose shape allows the decimal mark.
// It is false for a number too large for a float64.
func parseNumber(s string, decimal byte) (float64, bool) {
	if v, ok := shortNumber(s, decimal); ok {
		return v, true
	}
	var space [48]byte
	plain := space[:0]
	for i := range len(s) {
		switch c := s[i]; {
		case isDigit(c) || c == '-' || c|0x20 == 'e':
			plain = append(plain, c)
		case c == decimal:
			plain = append(plain, '.')
		case c == 0xe2 && i == 0: // a typographic minus
			plain = append(plain, '-')
		}
	}
	divisor := 1.0
	if strings.HasSuffix(s, "%") {
		if strings.ContainsAny(s, "eE") {
			divisor = 100
		} else {
			plain = append(plain, "e-2"...) // exact, as dividing is not
		}
	}
	v, err := strconv.ParseFloat(string(plain), 64)
	return v / divisor, err == nil
}

// shortNumber converts up to 15 digits with at most a decimal mark. They and the
// power of ten are exact in a float64, so the one division rounds correctly.
func shortNumber(s string, decimal byte) (float64, bool) {
	if len(s) > exactDigits {
		return 0, false
	}
	var whole int64
	decimals := 0
	for i := range len(s) {
		switch c := s[i]; {
		case isDigit(c):
			whole = 10*whole + int64(c-'0')
		case c == decimal:
			decimals = len(s) - 1 - i
		default:
			return 0, false
		}
	}
	return float64(whole) / math.Pow10(decimals), true
}
