package vec

import (
	"math"

	"golang.org/x/sys/cpu"
)

// wide is whether the processor takes four numbers at a time. Go's compiler takes
// one, gonum has no such product of columns, and a fit spends most of its time here.
// Each routine returns how many leading elements it has done, which is 0 without wide.
var wide = cpu.X86.HasAVX2 //nolint:unused // the assembly reads it

//go:noescape
func addWide(out, a, b []float64) int

//go:noescape
func subWide(out, a, b []float64) int

//go:noescape
func mulWide(out, a, b []float64) int

//go:noescape
func divWide(out, a, b []float64) int

//go:noescape
func chainWide(out, a, b []float64) int

//go:noescape
func affineWide(out, x []float64, scale, shift float64) int

//go:noescape
func addScaledWide(out, x []float64, scale float64) int

//go:noescape
func dotWide(sums *[4]float64, a, b []float64) int

// fillWide needs at least four elements, and does them all.
//
//go:noescape
func fillWide(out []float64, v float64) int

// expWide stops at the first four elements that are not all within ±700.
//
//go:noescape
func expWide(out, x []float64) int

// expTerms holds the constants of ExpOf in the order that expWide reads them.
var expTerms = [...]float64{-700, 700, steps / ln2, rounder, stepHigh, stepLow, 1.0 / 2, 1.0 / 6, 1.0 / 24} //nolint:unused // the assembly reads it

// logWide stops at the first four elements that are not all positive, normal and finite.
//
//go:noescape
func logWide(out, x []float64) int

// logTerms holds the constants of LogOf in the order that logWide reads them.
var logTerms = [...]float64{ //nolint:unused // the assembly reads it
	smallestNormal, math.MaxFloat64, math.Float64frombits(logShift), 0x1p52, 0x1p52 + 1023, math.Float64frombits(rootHalf), 1,
	2.0 / 21, 2.0 / 19, 2.0 / 17, 2.0 / 15, 2.0 / 13, 2.0 / 11, 2.0 / 9, 2.0 / 7, 2.0 / 5, 2.0 / 3, ln2,
}
