package formula

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/littoral-go/littoral/internal/numeric/symbolic"
)

// derived is an expression in a, b and x, differentiated by the inputs in turn. The
// last derivative is taken both forwards and in reverse.
func derived(t *testing.T, text string, by ...int) func(at [3]float64) (forward, reverse float64) {
	t.Helper()
	e, err := ParseExpr(text)
	if err != nil {
		t.Fatal(err)
	}
	p, err := Compile(e, []string{"a", "b"}, []string{"x"})
	if err != nil {
		t.Fatal(err)
	}
	g := symbolic.NewGraph()
	inputs := []symbolic.Node{g.Input(), g.Input(), g.Input()}
	forward := p.Inline(g, inputs)
	reverse := forward
	for _, k := range by {
		forward, reverse = g.Derivative(forward, inputs[k]), g.Gradient([]symbolic.Node{forward}, []symbolic.Node{symbolic.One}, inputs)[k]
	}
	m := g.Compile([]symbolic.Node{forward, reverse}, []bool{true, false, true}).NewMachine()
	return func(at [3]float64) (float64, float64) {
		values := [][]float64{at[:1], at[1:2], at[2:]}
		m.Prepare(values)
		m.Run(values, 1)
		return m.Output(0)[0], m.Output(1)[0]
	}
}

// By hand: the second derivative of exp(a·x) in a is x²·exp(a·x), here 4e.
func TestSecondDerivative(t *testing.T) {
	if got, _ := derived(t, "exp(a*x)", 0, 0)([3]float64{0.5, 0, 2}); math.Abs(got-4*math.E) > 1e-14 {
		t.Errorf("got %v, want %v", got, 4*math.E)
	}
}

// Each order is checked against central differences of the order below.
func TestDerivativesToThirdOrder(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for range 300 {
		text, at := randomText(rng, 3), [3]float64{rng.Float64(), rng.Float64(), rng.Float64()}
		by := []int{rng.IntN(2), rng.IntN(2), rng.IntN(2)}
		for order, k := range by {
			const h = 1e-6
			below, up, down := derived(t, text, by[:order]...), at, at
			up[k], down[k] = at[k]+h, at[k]-h
			high, _ := below(up)
			low, _ := below(down)
			want := (high - low) / (2 * h)
			forward, reverse := derived(t, text, by[:order+1]...)(at)
			if limit := 1e-6 * (1 + math.Abs(want) + math.Abs(high)); !(math.Abs(forward-want) <= limit && math.Abs(reverse-want) <= limit) {
				t.Fatalf("%s by %v: %v forwards and %v in reverse, want %v", text, by[:order+1], forward, reverse, want)
			}
		}
	}
}
