package design

import (
	"cmp"
	"slices"

	"github.com/littoral-go/littoral/internal/slice"
)

// InFrameOrder lists the rows as they stood in the user's frame.
func (d *Data) InFrameOrder() []int {
	order := slice.Sequence(d.Len())
	slices.SortFunc(order, func(a, b int) int { return cmp.Compare(d.Rows[a], d.Rows[b]) })
	return order
}

// Positions finds each row of other in d, or gives nil if the two do not hold the
// same responses in the same order of their frames.
func (d *Data) Positions(other *Data) []int {
	if d.Len() != other.Len() {
		return nil
	}
	own, positions := d.InFrameOrder(), make([]int, d.Len())
	for i, row := range other.InFrameOrder() {
		if positions[row] = own[i]; d.Y[own[i]] != other.Y[row] {
			return nil
		}
	}
	return positions
}
