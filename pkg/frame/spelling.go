package frame

import (
	"iter"
	"strings"
)

// spelling notices numbers that are written as labels are, in a way that their
// values would lose: colonies 1.1 and 1.10, the month 09.2020, the well 12E3.
type spelling struct {
	padded       bool // 09.2020
	lettered     bool // 12E3
	trailing     bool // 1.10
	measured     bool // 1.05, 1.0, 1.2345 or 1, which a numbering does not have
	other        bool // -1 or 1.5E3
	fewest, most int  // decimals
}

func (s *spelling) see(cell string) {
	n := digits(cell)
	if n == 0 || n+1 >= len(cell) || n+1+digits(cell[n+1:]) < len(cell) {
		s.measured, s.other = true, s.other || n < len(cell)
		return
	}
	switch decimals := cell[n+1:]; cell[n] {
	case 'E':
		s.lettered = true
	case '.', ',':
		s.padded = s.padded || n > 1 && cell[0] == '0'
		s.trailing = s.trailing || len(decimals) > 1 && cell[len(cell)-1] == '0'
		s.measured = s.measured || decimals[0] == '0' || len(decimals) > 3
		if s.most = max(s.most, len(decimals)); s.fewest == 0 || len(decimals) < s.fewest {
			s.fewest = len(decimals)
		}
	}
}

// matters reports whether the column must stay as typed. It goes through the
// cells again only if that is in doubt.
func (s spelling) matters(cells iter.Seq[string]) bool {
	switch {
	case s.padded || s.lettered && s.most == 0 && !s.other:
		return true
	case !s.trailing || s.fewest == s.most:
		return false
	case !s.measured:
		return true
	}
	a, _ := twins(cells)
	return a != ""
}

// twins returns two cells that differ only by zeros after their decimals, if any do.
func twins(cells iter.Seq[string]) (a, b string) {
	seen := map[string]string{}
	for cell := range cells {
		short := strings.TrimRight(cell, "0")
		if n := digits(short); n == 0 || n+1 >= len(short) || short[n] != '.' && short[n] != ',' {
			continue
		}
		if first, ok := seen[short]; !ok {
			seen[short] = cell
		} else if first != cell {
			return first, cell
		}
	}
	return "", ""
}
