package frame

import (
	"strconv"
	"strings"
)

// isMissing reports whether a trimmed cell is a usual spelling of "no value".
func isMissing(s string) bool {
	if len(s) > 6 {
		return false
	}
	switch strings.ToLower(s) {
	case "", "na", "n/a", "#n/a", "n.a.", "<na>", "nan", "null", "-", "--", "–", "—", ".",
		"#n/d", "n/d", "n.d.", "#nv":
		return true
	}
	return false
}

// plainNumber parses a decimal number with a point. It refuses what only Go
// would take for one: "Inf", "0x1p2", "1_000".
func plainNumber(s string) (float64, bool) {
	for i := range len(s) {
		if c := s[i]; !isDigit(c) && c != '.' && c != '-' && c != '+' && c != 'e' && c != 'E' {
			return 0, false
		}
	}
	v, err := strconv.ParseFloat(s, 64)
	return v, err == nil
}

func isDigit(c byte) bool { return c >= '0' && c <= '9' }

// isCode reports whether s is digits that a number would not preserve: "007",
// or a tag number too long for a float64.
func isCode(s string) bool {
	if len(s) < 2 || s[0] != '0' && len(s) <= 15 {
		return false
	}
	for i := range len(s) {
		if !isDigit(s[i]) {
			return false
		}
	}
	return true
}

// isCensored reports whether s is a bound such as "<0.5".
func isCensored(s string) bool {
	rest := strings.TrimLeft(s, "<>≤≥= ")
	return rest != "" && strings.ContainsAny(s[:len(s)-len(rest)], "<>≤≥") && strings.Trim(rest, "0123456789.,-+eE") == ""
}
