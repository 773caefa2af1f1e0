// Package jsonnum writes numbers to JSON at full precision, with null for a
// value that is not known.
package jsonnum

import (
	"encoding/json"
	"math"
)

// Float is a number that marshals as null when it is NaN or infinite.
type Float float64

// MarshalJSON implements json.Marshaler.
func (f Float) MarshalJSON() ([]byte, error) {
	if math.IsNaN(float64(f)) || math.IsInf(float64(f), 0) {
		return []byte("null"), nil
	}
	return json.Marshal(float64(f))
}

// Floats converts a slice. The result is never nil, so it marshals as a list.
func Floats(values []float64) []Float {
	out := make([]Float, len(values))
	for i, v := range values {
		out[i] = Float(v)
	}
	return out
}
