package symbolic

import (
	"math"

	"gonum.org/v1/gonum/mathext"

	"github.com/littoral-go/littoral/internal/numeric/vec"
)

var functions = [...]func(float64) float64{
	Expm1: math.Expm1, Sqrt: math.Sqrt, Sin: math.Sin, Cos: math.Cos, Tan: math.Tan, Tanh: math.Tanh, Atan: math.Atan,
	Softplus: func(x float64) float64 { return max(x, 0) + vec.LogOf(1+vec.ExpOf(-math.Abs(x))) },
	sign: func(x float64) float64 {
		if x == 0 {
			return 0
		}
		return math.Copysign(1, x)
	},
	Step: func(x float64) float64 {
		switch {
		case x >= 0:
			return 1
		case x < 0:
			return 0
		}
		return x
	},
	impulse:    func(float64) float64 { return 0 },
	NormalTail: normalTail,
	LogGamma:   ofPositive(func(x float64) float64 { v, _ := math.Lgamma(x); return v }),
	digamma:    ofPositive(mathext.Digamma),
	trigamma:   ofPositive(func(x float64) float64 { return mathext.Zeta(2, x) }),
	tetragamma: ofPositive(func(x float64) float64 { return -2 * mathext.Zeta(3, x) }),
	unknown:    func(float64) float64 { return math.NaN() },
}

// ofPositive keeps f from the arguments on which gonum panics.
func ofPositive(f func(float64) float64) func(float64) float64 {
	return func(x float64) float64 {
		if !(x > 0 && x < math.MaxFloat64) {
			return math.NaN()
		}
		return f(x)
	}
}

// scalar applies op to numbers, with the roundings of columnwise.
func scalar(op Op, a, b float64) float64 {
	switch op {
	case Add:
		return a + b
	case Sub:
		return a - b
	case Mul:
		return a * b
	case Chain:
		return vec.ChainOf(a, b)
	case Div:
		return a / b
	case Pow:
		return vec.PowOf(a, b)
	case Neg:
		return -a
	case Exp:
		return vec.ExpOf(a)
	case Log:
		return vec.LogOf(a)
	case Abs:
		return math.Abs(a)
	}
	if distribution, order := shapedOf(op); distribution != nil {
		return distribution.value(order, a, b)
	}
	return functions[op](a)
}

// columnwise applies op element by element. out may be an operand only if there are two.
func columnwise(op Op, out, a, b []float64) {
	a, b = a[:len(out)], b[:len(out)]
	switch op {
	case Add:
		vec.Add(out, a, b)
	case Sub:
		vec.Sub(out, a, b)
	case Mul:
		vec.Mul(out, a, b)
	case Chain:
		vec.Chain(out, a, b)
	case Div:
		vec.Div(out, a, b)
	case Pow:
		vec.Pow(out, a, b)
	case Neg:
		vec.Affine(out, a, -1, 0)
	case Exp:
		vec.Exp(out, a)
	case Log:
		vec.Log(out, a)
	case Abs:
		for i, v := range a {
			out[i] = math.Abs(v)
		}
	case Softplus:
		for i, v := range a {
			out[i] = -math.Abs(v)
		}
		vec.Exp(out, out)
		vec.Affine(out, out, 1, 1)
		vec.Log(out, out)
		for i, v := range a {
			if v > 0 {
				out[i] += v
			}
		}
	default:
		for i := range out {
			out[i] = scalar(op, a[i], b[i])
		}
	}
}

// withScalar applies op to a column x and a number s, which is the first operand
// if first. out must not be x.
func withScalar(op Op, out, x []float64, s float64, first bool) {
	switch {
	case op == Mul, op == Chain && s != 0 && !vec.NotFinite(s):
		vec.Affine(out, x, s, 0)
	case op == Add:
		vec.Affine(out, x, 1, s)
	case op == Sub && first:
		vec.Affine(out, x, -1, s)
	case op == Sub:
		vec.Affine(out, x, 1, -s)
	case first:
		vec.Fill(out, s)
		columnwise(op, out, out, x)
	default:
		vec.Fill(out, s)
		columnwise(op, out, x, out)
	}
}
