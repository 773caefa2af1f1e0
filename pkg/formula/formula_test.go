package formula

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"
)

func evalAt(t *testing.T, text string, a, b, x float64) (float64, [2]float64) {
	t.Helper()
	e, err := ParseExpr(text)
	if err != nil {
		t.Fatal(err)
	}
	p, err := Compile(e, []string{"a", "b"}, []string{"x"})
	if err != nil {
		t.Fatal(err)
	}
	value, grad := []float64{0}, [][]float64{{0}, {0}}
	if err := p.Eval([][]float64{{a}, {b}}, [][]float64{{x}}, value, grad); err != nil {
		t.Fatal(err)
	}
	return value[0], [2]float64{grad[0][0], grad[1][0]}
}

// Expected values are what R 4.2 prints with a = 2, b = 3, x = 4.
func TestReadsAsR(t *testing.T) {
	for text, want := range map[string]float64{
		"-x^2": -16, "a^b^2": 512, "a^-1": 0.5, "-a^-a*x": -1, "x/a/a": 1, "x-a-b": -1, "a**b": 8,
		"a*-b": -6, "1e-1*x + .5": 0.9, "cos(pi)": -1, "log10(100)*`x`": 8, "(-a)^b": -8, "x − +a": 2,
	} {
		if got, _ := evalAt(t, text, 2, 3, 4); math.Abs(got-want) > 1e-14 {
			t.Errorf("%s = %v, want %v", text, got, want)
		}
	}
}

func randomText(rng *rand.Rand, depth int) string {
	if depth == 0 {
		return []string{"a", "b", "x", "1", "2", "0.5"}[rng.IntN(6)]
	}
	u, v := randomText(rng, depth-1), randomText(rng, rng.IntN(depth))
	forms := []string{"(U+V)", "(U-V)", "U*V", "U/(2+(V)^2)", "(1+(U)^2)^sin(V)", "exp(cos(U))", "log(1+(U)^2)",
		"sqrt(3+sin(U))", "atan(U)", "tanh(U)", "tan(sin(U))", "abs(cos(U)-2)", "(-U)"}
	return strings.NewReplacer("U", u, "V", v).Replace(forms[rng.IntN(len(forms))])
}

// Central differences are the independent reference.
func TestDerivativesAndPrinting(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 500 {
		text, a, b, x := randomText(rng, 4), rng.Float64(), rng.Float64(), rng.Float64()
		value, grad := evalAt(t, text, a, b, x)
		const h = 1e-6
		for k, step := range [][2]float64{{h, 0}, {0, h}} {
			up, _ := evalAt(t, text, a+step[0], b+step[1], x)
			down, _ := evalAt(t, text, a-step[0], b-step[1], x)
			if want := (up - down) / (2 * h); !(math.Abs(grad[k]-want) <= 1e-6*(1+math.Abs(want)+math.Abs(value))) {
				t.Fatalf("%s: derivative %d is %v, want %v", text, k, grad[k], want)
			}
		}
		e, _ := ParseExpr(text)
		if again, _ := evalAt(t, e.String(), a, b, x); again != value {
			t.Fatalf("%s printed as %s changes from %v to %v", text, e, value, again)
		}
	}
}

func TestDerivativeAtZeroIsItsLimit(t *testing.T) {
	for _, text := range []string{"a*x^b", "(x/a)^b", "sqrt(a*x)*b"} {
		if _, grad := evalAt(t, text, 2, 0.5, 0); grad != [2]float64{} {
			t.Errorf("%s at x = 0 has gradient %v, want zeros", text, grad)
		}
	}
}

func TestColumnsMixWithSingleValues(t *testing.T) {
	e, _ := ParseExpr("b/(x + a)")
	p, _ := Compile(e, []string{"a", "b"}, []string{"x"})
	const n = 2*chunk + 1
	x, b, value := make([]float64, n), make([]float64, n), make([]float64, n)
	for i := range x {
		x[i], b[i] = float64(i), float64(2*i)
	}
	if err := p.Eval([][]float64{{1}, b}, [][]float64{x}, value, nil); err != nil {
		t.Fatal(err)
	}
	for i, v := range value {
		if v != b[i]/(x[i]+1) {
			t.Fatalf("row %d is %v", i, v)
		}
	}
	if p.Eval([][]float64{{1}, b[:5]}, [][]float64{x}, value, nil) == nil {
		t.Error("a short column was accepted")
	}
}

func compileText(text string) error {
	f, err := Parse(text)
	if err == nil {
		_, err = Compile(f.Mean, []string{"a"}, []string{"x"})
	}
	return err
}

func TestErrorsSayWhatToDo(t *testing.T) {
	for text, want := range map[string]string{
		"": "empty", "y = a*x": "needs a ~", "~ a": "before the ~", "y ~ a*(x": ") is missing", "y ~ a)": "no matching",
		"y ~ 2x": "write * to multiply", "y ~ a(1-x)": "a*(...)", "y ~ 0,5*a": "point", "y ~ `x": "backtick",
		"y ~ a +": "at its end", "y ~ exp(a, x)": "one argument", "y ~ z": `"z"`, "y ~ 1.2.3": "usable number",
		"y ~ " + strings.Repeat("(", 200): "levels deep", "y ~ " + strings.Repeat("a+", 6000): "limit is 10000",
	} {
		if err := compileText(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.30q: got %v, want mention of %q", text, err, want)
		}
	}
}

func FuzzParse(f *testing.F) {
	for _, seed := range []string{"log(y) ~ a*(1-exp(-x^2))", "`a b` ~ -a**-x/1e3", "y ~ f(a, pi)"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		model, err := Parse(text)
		if err != nil {
			return
		}
		printed := model.String()
		if again, err := Parse(printed); err == nil && again.String() != printed {
			t.Fatalf("%q printed as %q, then as %q", text, printed, again)
		} else if err != nil && len(printed) <= maxLength {
			t.Fatalf("%q printed as %q, which fails: %v", text, printed, err)
		}
		names := model.Mean.Names()
		if p, err := Compile(model.Mean, names, nil); err == nil {
			params, grad := make([][]float64, len(names)), make([][]float64, len(names))
			for k := range names {
				params[k], grad[k] = []float64{0.5, 2}, make([]float64, 2)
			}
			if err := p.Eval(params, nil, make([]float64, 2), grad); err != nil {
				t.Fatal(err)
			}
		}
	})
}

func Example() {
	e, _ := ParseExpr("Linf*(1 - exp(-K*age))")
	p, _ := Compile(e, []string{"Linf", "K"}, []string{"age"})
	length, slopes := make([]float64, 2), [][]float64{{0, 0}, {0, 0}}
	_ = p.Eval([][]float64{{18}, {0.15}}, [][]float64{{1, 10}}, length, slopes)
	fmt.Printf("length %.2f, its derivative by K %.1f\n", length, slopes[1])
	// Output: length [2.51 13.98], its derivative by K [15.5 40.2]
}
