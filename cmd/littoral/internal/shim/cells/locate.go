package cells

import (
	"maps"
	"slices"
	"strings"
)

// Locate finds the cell and the line in it from which a line of GoNB's program came, or gives
// the line 0. Lines count from 1. Of several with the same text, it takes the one with the most
// neighbours in common, and then the latest cell's.
func (n *Notebook) Locate(program string, number int) (cell, line int) {
	written, most := squeezed(strings.Split(program, "\n")), 0
	for _, candidate := range slices.Backward(slices.Sorted(maps.Keys(n.typed))) {
		typed := squeezed(n.typed[candidate])
		for i := range typed {
			same := func(by int) bool {
				a, b := number-1+by, i+by
				return min(a, b) >= 0 && a < len(written) && b < len(typed) && written[a] == typed[b]
			}
			before, after := 0, 0
			for same(after) {
				after++
			}
			for after > 0 && same(-before-1) {
				before++
			}
			if before+after > most {
				cell, line, most = candidate, i+1, before+after
			}
		}
	}
	return cell, line
}

func squeezed(lines []string) (out []string) {
	for _, line := range lines {
		out = append(out, strings.Join(strings.Fields(line), ""))
	}
	return out
}
