package workbook

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"
)

// styles is what a workbook's number formats say about the meaning of its cells.
type styles struct {
	from1904 bool
	custom   map[int]string // the code of each format that is not built in
	formats  []int          // the format of each style
}

// show turns dates and codes padded with zeros into text. Left as the number it
// is stored as, a length that Excel took for 1 May would be read as 45413.
func (s *styles) show(number string, style int) string {
	number = asShown(number)
	if style < 0 || style >= len(s.formats) {
		return number
	}
	id := s.formats[style]
	switch code, custom := s.custom[id]; {
	case len(code) > 1 && len(code) < 30 && strings.Trim(code, "0") == "" && strings.Trim(number, "0123456789") == "":
		return fmt.Sprintf("%0*s", len(code), number)
	case custom && isDateFormat(code), !custom && isBuiltInDate(id):
		if serial, err := strconv.ParseFloat(number, 64); err == nil && serial >= 0 && serial < 2958466 {
			return s.date(serial)
		}
	}
	return number
}

// asShown rounds a stored number to Excel's 15 digits, so that 8.1999999999999993 is
// the 8.2 that was typed. A whole number keeps all its digits, since it may be a tag.
func asShown(number string) string {
	const shownDigits = 15
	isPlain := len(number) <= shownDigits && !strings.ContainsAny(number, "eE") && !strings.HasSuffix(number, "0")
	if isPlain || !strings.ContainsAny(number, ".eE") {
		return number
	}
	v, err := strconv.ParseFloat(strings.TrimSpace(number), 64)
	if err != nil {
		return number
	}
	if v != math.Trunc(v) {
		v, _ = strconv.ParseFloat(strconv.FormatFloat(v, 'e', shownDigits-1, 64), 64) // a number reads back
	}
	return numberText(v)
}

func numberText(v float64) string {
	if size := math.Abs(v); size >= 1e-5 && size < 1e21 {
		return strconv.FormatFloat(v, 'f', -1, 64)
	}
	return strconv.FormatFloat(v, 'g', -1, 64)
}

// isBuiltInDate includes the date formats of East Asian editions.
func isBuiltInDate(id int) bool {
	return id >= 14 && id <= 22 || id >= 27 && id <= 36 || id >= 45 && id <= 47 || id >= 50 && id <= 58
}

func (s *styles) date(serial float64) string {
	days := int(serial)
	switch {
	case s.from1904:
		days += 1462
	case days < 60: // Excel counts a 29 February 1900
		days++
	}
	moment := time.Date(1899, 12, 30+days, 0, 0, int(math.Round(86400*(serial-math.Floor(serial)))), 0, time.UTC)
	if serial < 1 {
		return moment.Format(time.TimeOnly)
	}
	return strings.TrimSuffix(moment.Format(time.DateTime), " 00:00:00")
}

// isDateFormat looks for the letters of a date or time outside a format's
// quoted text, brackets and escapes.
func isDateFormat(code string) bool {
	var until byte
	letters := false
	for i := 0; i < len(code); i++ {
		switch c := code[i]; {
		case until != 0:
			if c == until {
				until = 0
			}
		case c == '"':
			until = '"'
		case c == '[':
			until = ']'
		case c == '\\' || c == '_' || c == '*':
			i++
		case c == '#' || c == '0' && !letters:
			return false
		case strings.IndexByte("ymdhs", c|0x20) >= 0:
			letters = true
		}
	}
	return letters
}
