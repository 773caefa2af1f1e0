package model

import (
	"cmp"
	"math"
	"slices"
)

// inFrameOrder lists the rows as they stood in the user's frame.
func (d *Data) inFrameOrder() []int {
	order := rowsOrAll(nil, d.Len())
	slices.SortFunc(order, func(a, b int) int { return cmp.Compare(d.Rows[a], d.Rows[b]) })
	return order
}

// Positions finds each row of other in d, or gives nil if the two do not hold the
// same responses in the same order of their frames.
func (d *Data) Positions(other *Data) []int {
	if d.Len() != other.Len() {
		return nil
	}
	own, positions := d.inFrameOrder(), make([]int, d.Len())
	for i, row := range other.inFrameOrder() {
		if positions[row] = own[i]; d.Y[own[i]] != other.Y[row] {
			return nil
		}
	}
	return positions
}

// Checksum is a number below a million that follows the responses, in any order.
func (d *Data) Checksum() uint64 {
	var sum uint64
	for _, y := range d.Y {
		sum += uint64(math.Float32bits(float32(y)))
	}
	return sum % 999_983
}
