// Package vec holds the small numerical routines that the fitting packages share.
package vec

import "math"

// NotFinite reports whether v is NaN or infinite.
func NotFinite(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) }
