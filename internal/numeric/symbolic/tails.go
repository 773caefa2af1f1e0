package symbolic

import (
	"math"

	"gonum.org/v1/gonum/mathext"
)

// A signed tail of a distribution is P(X < x) where x < 0, and −P(X > x) elsewhere. With Step(x) added it
// is the distribution function. Kept apart, the two give the chance of an interval that lies far out
// without the loss of its digits.

// shapeDerivatives is how many derivatives by its shape a tail has. Each is an Op, which follows the tail's own.
const shapeDerivatives = 3

// shaped is a distribution with one positive parameter.
type shaped struct {
	first      Op
	tail       func(shape, x float64) float64
	logDensity func(g *Graph, shape, x Node) Node
}

// shapedOf gives the distribution of an Op, or nil, and the order of its derivative by the shape.
func shapedOf(op Op) (*shaped, int) {
	switch {
	case op >= GammaTail && op <= GammaTail+shapeDerivatives:
		return &logOfGamma, int(op - logOfGamma.first)
	case op >= StudentTail && op <= StudentTail+shapeDerivatives:
		return &student, int(op - student.first)
	}
	return nil, 0
}

// The distributions are set in init, because building a graph refers back to them.
var logOfGamma, student shaped

func init() {
	logOfGamma = shaped{GammaTail, gammaTail, gammaLogDensity}
	student = shaped{StudentTail, studentTail, studentLogDensity}
}

func normalTail(x float64) float64 { return signed(math.Erfc(math.Abs(x)/math.Sqrt2)/2, x) }

func signed(tail, x float64) float64 {
	if x < 0 {
		return tail
	}
	return -tail
}

func gammaTail(k, x float64) float64 {
	switch scaled := k * math.Exp(x); {
	case scaled == 0 || math.IsInf(scaled, 1):
		return 0
	case x < 0:
		return mathext.GammaIncReg(k, scaled)
	default:
		return -mathext.GammaIncRegComp(k, scaled)
	}
}

func gammaLogDensity(g *Graph, k, x Node) Node {
	return g.Minus(g.Times(k, g.Minus(g.Sum(g.Call(Log, k), x), g.Call(Exp, x))), g.Call(LogGamma, k))
}

func studentTail(df, x float64) float64 {
	if math.Abs(x) < 1 { // where df/(df + x²) would lose the digits of x
		return signed((1-mathext.RegIncBeta(0.5, df/2, x*x/(df+x*x)))/2, x)
	}
	return signed(mathext.RegIncBeta(df/2, 0.5, df/(df+x*x))/2, x)
}

func studentLogDensity(g *Graph, df, x Node) Node {
	half := g.Scale(0.5, df)
	power := g.Sum(half, g.Constant(0.5))
	constant := g.Minus(g.Minus(g.Call(LogGamma, power), g.Call(LogGamma, half)), g.Scale(0.5, g.Call(Log, g.Scale(math.Pi, df))))
	return g.Minus(constant, g.Times(power, g.Call(Log, g.Sum(One, g.Over(g.Times(x, x), df)))))
}

// relativeSteps are those of the differences of each order. Each is near the (order + 2)th root of
// the tails' own error, 1e-13, which leaves about 8, 6 and 5 digits.
var relativeSteps = [shapeDerivatives + 1]float64{0, 5e-5, 6e-4, 3e-3}

// value is a derivative of the tail by the shape. It has no closed form, and is taken by central differences.
func (s *shaped) value(order int, shape, x float64) float64 {
	const largest = 1e12 // beyond which gonum's series do not end in time
	if !(shape > 0 && shape < largest) || math.IsNaN(x) {
		return math.NaN()
	}
	h, sum, binomial := shape*relativeSteps[order], 0.0, 1.0
	for i := 0; i <= order; i++ {
		sum += binomial * s.tail(shape+(float64(order)/2-float64(i))*h, x)
		binomial *= -float64(order-i) / float64(i+1)
	}
	return sum / math.Pow(h, float64(order))
}

// chainRule is [Graph.chainRule] for such a derivative. Its slope in x is the same derivative of the density, exactly.
func (s *shaped) chainRule(g *Graph, n node, order int, dShape, dx Node) Node {
	byShape := g.Call(unknown, n.a)
	if order < shapeDerivatives {
		byShape = g.Apply(n.op+1, n.a, n.b)
	}
	apart := NewGraph() // in which x cannot depend on the shape
	shape, x := apart.Input(), apart.Input()
	byX := apart.Call(Exp, s.logDensity(apart, shape, x))
	for range order {
		byX = apart.Derivative(byX, shape)
	}
	return g.Sum(g.Apply(Chain, byShape, dShape), g.Apply(Chain, g.Import(apart, byX, []Node{n.a, n.b}), dx))
}

func (g *Graph) normalDensity(x Node) Node {
	return g.Scale(1/math.Sqrt(2*math.Pi), g.Call(Exp, g.Scale(-0.5, g.Times(x, x))))
}
