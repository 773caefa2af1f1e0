// Package slice makes one slice from another.
package slice

// Map lists one field of every row.
func Map[Row, Value any](rows []Row, field func(Row) Value) []Value {
	values := make([]Value, len(rows))
	for i, row := range rows {
		values[i] = field(row)
	}
	return values
}

// Pick lists the values at some positions. An absent column stays absent.
func Pick[T any](values []T, positions []int) []T {
	if len(values) == 0 {
		return values
	}
	return Map(positions, func(i int) T { return values[i] })
}

// Sequence is 0 to n-1.
func Sequence(n int) []int {
	out := make([]int, n)
	for i := range out {
		out[i] = i
	}
	return out
}
