package vec

import "math"

// These work element by element on as many elements as out has, and out may be an
// operand. Each first lets a wide routine, where the processor has one, do what it
// can; the roundings are the same either way.

// Add sets out to a + b.
func Add(out, a, b []float64) {
	a, b = a[:len(out)], b[:len(out)]
	for i := addWide(out, a, b); i < len(out); i++ {
		out[i] = a[i] + b[i]
	}
}

// Sub sets out to a − b.
func Sub(out, a, b []float64) {
	a, b = a[:len(out)], b[:len(out)]
	for i := subWide(out, a, b); i < len(out); i++ {
		out[i] = a[i] - b[i]
	}
}

// Mul sets out to a·b.
func Mul(out, a, b []float64) {
	a, b = a[:len(out)], b[:len(out)]
	for i := mulWide(out, a, b); i < len(out); i++ {
		out[i] = a[i] * b[i]
	}
}

// Div sets out to a/b.
func Div(out, a, b []float64) {
	a, b = a[:len(out)], b[:len(out)]
	for i := divWide(out, a, b); i < len(out); i++ {
		out[i] = a[i] / b[i]
	}
}

// Chain sets out to a·b, or to 0 where either is 0, even against an infinity or NaN.
func Chain(out, a, b []float64) {
	a, b = a[:len(out)], b[:len(out)]
	for i := chainWide(out, a, b); i < len(out); i++ {
		out[i] = ChainOf(a[i], b[i])
	}
}

// ChainOf is Chain for two numbers.
func ChainOf(a, b float64) float64 {
	v := a * b
	if math.IsNaN(v) && (a == 0 || b == 0) {
		return 0
	}
	return v
}

// Affine sets out to scale·x + shift.
func Affine(out, x []float64, scale, shift float64) {
	x = x[:len(out)]
	for i := affineWide(out, x, scale, shift); i < len(out); i++ {
		out[i] = scale*x[i] + shift
	}
}

// AddScaled adds scale·x to out.
func AddScaled(out []float64, scale float64, x []float64) {
	x = x[:len(out)]
	for i := addScaledWide(out, x, scale); i < len(out); i++ {
		out[i] += float64(scale * x[i]) // the conversion keeps the product's rounding
	}
}

// Dot is the product of a and as many elements of b, in four running sums.
func Dot(a, b []float64) float64 {
	b = b[:len(a)]
	var sums [4]float64
	for i := dotWide(&sums, a, b); i < len(a); i++ {
		sums[i%4] += float64(a[i] * b[i])
	}
	return (sums[0] + sums[1]) + (sums[2] + sums[3])
}

// Fill sets every element of out to v.
func Fill(out []float64, v float64) {
	if len(out) >= 8 && fillWide(out, v) > 0 {
		return
	}
	for i := range out {
		out[i] = v
	}
}

// Sum adds up x, in two running sums so that the additions overlap.
func Sum(x []float64) (sum float64) {
	odd := 0.0
	for ; len(x) >= 2; x = x[2:] {
		sum, odd = sum+x[0], odd+x[1]
	}
	if len(x) > 0 {
		sum += x[0]
	}
	return sum + odd
}
