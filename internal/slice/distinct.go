package slice

import (
	"cmp"
	"slices"
)

// Distinct gives each value once, in rising order, in a new slice.
func Distinct[T cmp.Ordered](values []T) []T {
	return slices.Compact(slices.Sorted(slices.Values(values)))
}
