package marginal

import (
	"flag"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/littoral-go/littoral/internal/testkit/slow"
	"github.com/littoral-go/littoral/pkg/formula"
	"github.com/littoral-go/littoral/pkg/internal/joint"
)

func TestMain(m *testing.M) {
	_ = flag.Set("rapid.seed", "1")
	m.Run()
}

// The rules of package mixed: its usual one, and the next finer.
var (
	testRule  = Rule{Spacing: 1.1, Depth: 10, Roughness: 0.04, InnerPoints: 5, MaxNodes: 20_000, MaxRefinements: 8}
	finerRule = Rule{Spacing: 0.825, Depth: 13.3, Roughness: 0.0033, InnerPoints: 12, MaxNodes: 20_000, MaxRefinements: 8}
)

func compile(text string) *formula.Program {
	e, _ := formula.ParseExpr(text)
	program, _ := formula.Compile(e, []string{"a", "k", "c"}, []string{"x"})
	return program
}

// families are those that suit anyModel's curve, some with a link. The normal has most to test.
var families = []string{"normal", "normal", "normal", "normal", "lognormal", "student", "gamma", "binomial", "binomial cloglog", "poisson", "negbin"}

// anyModel draws a small model of every structure, with simulated data that suit it, and a ψ near its truth.
func anyModel(t *rapid.T, terms int) (*joint.Model, []float64) {
	const n = 18
	rng := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
	name, link, _ := strings.Cut(rapid.SampledFrom(families).Draw(t, "family"), " ")
	family, err := joint.FamilyNamed(name, link)
	if err != nil {
		t.Fatal(err)
	}
	s := joint.Spec{Family: family, Curve: &joint.Curve{Program: compile("c + a*(1 - exp(-k*x))"), Inputs: make([][]float64, 1)}}
	beta, scale := []float64{2, 0.4, 0.02, 1}, 0.15
	if !family.Scaled {
		beta[3], s.Trials = -1.5, slices.Repeat([]float64{20}, n)
	} else if family.Check(-1, 1) != "" {
		scale = 0.03 // lest the curve reach 0, where the density ends abruptly and a fixed grid is no reference
	}
	var z []float64
	levels := [3][]int{}
	for row := range n {
		x := float64(row%3)*2 + 0.5 + rng.Float64()
		z, s.Curve.Inputs[0] = append(z, rng.NormFloat64()), append(s.Curve.Inputs[0], x)
		s.Y = append(s.Y, joint.Draw(family.At(beta[3]+2*(1-math.Exp(-0.4*x)), scale, 8, 20), rng))
		levels[0], levels[1], levels[2] = append(levels[0], row/3), append(levels[1], row/9), append(levels[2], rng.IntN(3))
	}
	s.Curve.Params = []joint.Parameter{{Name: "a"}, {Name: "k", Covariates: [][]float64{z}, Random: 1}, {Name: "c", Random: 2}}
	if s.Curve.Params[0].Log = rapid.Bool().Draw(t, "log"); s.Curve.Params[0].Log {
		beta[0] = math.Log(beta[0])
	}
	for i := range terms {
		effects := rapid.SliceOfNDistinct(rapid.IntRange(0, 2), 1, 2, rapid.ID).Draw(t, "effects")
		s.Terms = append(s.Terms, joint.Term{Level: levels[i], Levels: slices.Max(levels[i]) + 1, Effects: effects, Diagonal: rapid.Bool().Draw(t, "diagonal")})
	}
	s.Errors = anyErrors(t, &s, terms < 3)
	if s.Errors.Gap == nil && rapid.IntRange(0, 4).Draw(t, "ages") == 0 {
		x := s.Curve.Inputs[0]
		readings := rapid.SampledFrom([]joint.Readings{{Relative: 0.1}, {Repeats: [][]float64{x, floats.AddScaledTo(make([]float64, n), x, 0.3, z)}}}).Draw(t, "readings")
		if rapid.Bool().Draw(t, "tilted") {
			readings.Expected = floats.AddScaledTo(make([]float64, n), x, -1, z)
		}
		s.Ages = joint.NewAges(readings, x, s.Resolution(0, beta, scale))
	}
	m, err := joint.New(s)
	if err != nil {
		t.Fatal(err)
	}
	psi := NewFrame(m, beta, Limits{}).Start(m, beta, Guess{Effects: 0.3, Residual: 1, Offsetting: 0.5})
	for k := m.ScaleAt; k < len(psi); k++ {
		psi[k] += 0.1 * rng.NormFloat64()
	}
	return m, psi
}

func anyErrors(t *rapid.T, s *joint.Spec, nested bool) *joint.Errors {
	if !s.Family.Scaled {
		return joint.NewErrors(nil, nil)
	}
	x, strata := s.Curve.Inputs[0], make([]int, len(s.Y))
	for row := range strata {
		strata[row] = row % 2
	}
	all := []joint.Variance{
		{Kind: joint.Power}, {Kind: joint.Exp}, {Kind: joint.ConstPower}, {Kind: joint.Exp, Covariate: x},
		{Kind: joint.ConstPower, Covariate: x}, {Strata: strata, Levels: []string{"p", "q"}},
	}
	var factors []joint.Variance
	for _, i := range rapid.SliceOfNDistinct(rapid.IntRange(0, 5), 0, 2, rapid.ID).Draw(t, "variance") {
		factors = append(factors, all[i])
	}
	e := joint.NewErrors(factors, rapid.SampledFrom([][]float64{nil, x}).Draw(t, "weights"))
	if nested && s.Family.CanBeSerial() && rapid.Bool().Draw(t, "serial") {
		e.Correlate(slices.Repeat([]int{3}, len(x)/3), rapid.SampledFrom([][]float64{nil, x}).Draw(t, "time"))
	}
	e.Calibrate(s.Y)
	return e
}

// density is h(u), written out row by row from gonum's distributions.
func density(m *joint.Model, psi, u []float64) float64 {
	b, theta, h := Effects(m, psi, u), m.Theta(psi), floats.Dot(u, u)/2
	before := 0.0
	for row, y := range m.Y {
		own, curve := make([]float64, 3), []float64{0}
		for t, term := range m.Terms {
			for k, effect := range term.Effects {
				own[effect] += b[int(m.Blocks.First[t][term.Level[row]])+k]
			}
		}
		ages, chances := m.Curve.Inputs[0][row:row+1], []float64{1}
		if m.Ages != nil {
			ages, chances = m.Ages.Of(row, psi[m.AgesAt:])
		}
		sum := 0.0
		for k := range ages {
			m.Curve.Along(row, 0, ages[k:k+1]).Eval(0, 1, psi, own, curve, nil, nil)
			scale, shape := 1.0, 0.0
			if m.Family.Scaled {
				scale = math.Exp(psi[m.ScaleAt] + m.Errors.LogG(theta, m.Errors.Factors, curve[0], row))
			}
			if m.Errors.Weights != nil {
				scale /= math.Sqrt(m.Errors.Weights[row])
			}
			if m.Family.Shape != nil {
				shape = math.Exp(psi[m.ShapeAt])
			}
			d := m.Family.At(curve[0], scale, shape, m.TrialsOf(row))
			p := probability(d, y)
			if m.Errors.Gap != nil { // the ratio of the normal densities of the error, given the last and not
				z, rho := joint.NormalScore(d.CDF(y), d.Survival(y)), m.Errors.Rho(theta, m.Errors.Gap[row])
				p *= math.Exp(z*z/2-(z-rho*before)*(z-rho*before)/(2*(1-rho*rho))) / math.Sqrt(1-rho*rho)
				before = z
			}
			sum += chances[k] * p
		}
		h -= math.Log(sum)
	}
	if m.Ages != nil {
		h += m.Ages.Cost(psi[m.AgesAt:])
	}
	return h
}

// probability is the density of a size, or the chance of a count, from the smaller of its tails.
func probability(d joint.Distribution, y float64) float64 {
	if continuous, ok := d.(interface{ Prob(float64) float64 }); ok {
		return continuous.Prob(y)
	} else if y < d.Mean() {
		return d.CDF(y) - d.CDF(y-1)
	}
	return d.Survival(y-1) - d.Survival(y)
}

var fivePoint = fd.Formula{Derivative: 1, Step: 1, Stencil: []fd.Point{{Loc: -2, Coeff: 1.0 / 12}, {Loc: -1, Coeff: -2.0 / 3}, {Loc: 1, Coeff: 2.0 / 3}, {Loc: 2, Coeff: -1.0 / 12}}}

// checkGradient compares one with central differences along a random direction.
func checkGradient(t *rapid.T, in Integral, psi []float64, tolerance float64) {
	gradient, unused, direction := make([]float64, len(psi)), make([]float64, len(psi)), make([]float64, len(psi))
	in.Deviance(t.Context(), psi, gradient)
	rng := rand.New(rand.NewPCG(1, 2))
	for k := range direction {
		direction[k] = rng.NormFloat64() * (0.01 + math.Abs(psi[k])/10)
	}
	want := fd.Derivative(func(step float64) float64 {
		return in.Deviance(t.Context(), floats.AddScaledTo(make([]float64, len(psi)), psi, step, direction), unused)
	}, 0, &fd.Settings{Formula: fivePoint, Step: 2e-3})
	if got := floats.Dot(gradient, direction); !(math.Abs(got-want) < tolerance*(1+math.Abs(want))) {
		t.Fatalf("the slope is %v, and differences give %v", got, want)
	}
}

// The expected value is the textbook formula, with the Hessian by differences.
func TestLaplace(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		m, psi := anyModel(t, rapid.IntRange(0, 3).Draw(t, "terms"))
		l := NewLaplace(m)
		got := l.Deviance(t.Context(), psi, make([]float64, len(psi)))
		u, h := slices.Clone(l.Modes().U), func(u []float64) float64 { return density(m, psi, u) }
		want := 2 * h(u)
		if len(u) > 0 {
			var hessian mat.SymDense
			fd.Hessian(&hessian, h, u, &fd.Settings{Formula: fd.Central, Step: 1e-3})
			logDet, _ := mat.LogDet(&hessian)
			if want += logDet; floats.Norm(fd.Gradient(nil, h, u, &fd.Settings{Formula: fd.Central}), 2) > 1e-6 {
				t.Fatal("the effects are not at a mode")
			}
		}
		if !(math.Abs(got-want) < 1e-4) {
			t.Fatalf("the deviance is %v, want %v", got, want)
		}
		checkGradient(t, l, psi, 1e-5)
	})
}

// bruteForce sums each group of a single term over a fixed grid.
func bruteForce(m *joint.Model, psi []float64, step float64) (deviance float64) {
	d, q := joint.NewDensity(m), m.Blocks.Width
	d.Set(psi)
	u, costs, sums := make([]float64, m.Blocks.Size), make([]float64, len(m.Blocks.Cells)), make([]float64, len(m.Blocks.Cells))
	for _, k := range ball(q, 7.5/step) {
		prior := 0.0
		for j := range q {
			z := step * float64(k[j])
			prior += z*z/2 - math.Log(step/math.Sqrt(2*math.Pi))
			for _, first := range m.Blocks.First[0] {
				u[int(first)+j] = z
			}
		}
		d.Push(m.Blocks.Cells, u, joint.Value, costs)
		for g, cost := range costs {
			if !math.IsNaN(cost) {
				sums[g] += math.Exp(-cost - prior)
			}
		}
	}
	for _, sum := range sums {
		deviance -= 2 * math.Log(sum)
	}
	return deviance + 2*d.Rest()
}

func TestQuadrature(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		m, psi := anyModel(t, 1)
		for _, e := range m.Elements[0] {
			psi[e.At] *= 2
		}
		checkIntegral(t, NewQuadrature(m, testRule), NewQuadrature(m, finerRule), psi, bruteForce(m, psi, 0.2))
	})
}

// checkIntegral holds the finer rule to the true deviance, and the usual one to the error that it admits.
func checkIntegral(t *rapid.T, usual, finer Checked, psi []float64, want float64) {
	at := func(in Integral) float64 {
		in.Survey(t.Context(), psi)
		return in.Deviance(t.Context(), psi, make([]float64, len(psi)))
	}
	if got := at(finer); !(math.Abs(got-want) < 1e-3) {
		t.Fatalf("the deviance is %v, want %v", got, want)
	}
	checkGradient(t, finer, psi, 2e-3)
	off := math.Abs(at(usual) - want)
	if doubt := usual.Doubt(t.Context(), psi, finerRule); !(math.Abs(off-2*doubt) < 1e-3) {
		t.Fatalf("the usual rule is off by %v in deviance, and its doubt of logLik is %v", off, doubt)
	}
}

// The expected value is Laplace's formula by differences, on the finest term's own integral.
func TestLayered(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		m, psi := anyModel(t, rapid.IntRange(2, 3).Draw(t, "terms"))
		if m.Ages != nil {
			t.Skip("slow, and no different")
		}
		l, unused := NewQuadrature(m, finerRule), make([]float64, len(psi))
		l.Survey(t.Context(), psi)
		got := l.Deviance(t.Context(), psi, unused)
		var at []int
		var v []float64
		u, given := slices.Clone(l.Modes().U), m.Given(0)
		for term := 1; term < len(m.Terms); term++ {
			for _, first := range m.Blocks.First[term] {
				for k := range m.Terms[term].Effects {
					at, v = append(at, int(first)+k), append(v, u[int(first)+k])
				}
			}
		}
		finest := NewQuadrature(given, finerRule)
		h := func(v []float64) float64 {
			for i, j := range at {
				u[j] = v[i]
			}
			m.Hold(given, 0, psi, u)
			return (finest.Deviance(t.Context(), psi, unused) + floats.Dot(v, v)) / 2
		}
		if len(v) <= 5 {
			var hessian mat.SymDense
			fd.Hessian(&hessian, h, v, &fd.Settings{Formula: fd.Central, Step: 0.02})
			if logDet, _ := mat.LogDet(&hessian); !(math.Abs(got-2*h(v)-logDet) < 3e-3) {
				t.Fatalf("the deviance is %v, want %v", got, 2*h(v)+logDet)
			}
		}
		checkGradient(t, l, psi, 2e-3)
	})
}

// With y = a·k² the sign of k is unknown, so the integrand has two modes with a deep valley between.
func TestQuadratureFindsBothModes(t *testing.T) {
	for _, effects := range [][]int{{1}, {0, 1}} {
		m, err := joint.New(joint.Spec{
			Curve: &joint.Curve{Program: compile("c + a*k^2*x"), Inputs: [][]float64{{1, 2, 1, 2}}, Params: []joint.Parameter{{}, {Random: 1}, {Random: -1}}},
			Y:     []float64{4.1, 7.9, 2.1, 4.4}, Family: joint.Normal, Errors: joint.NewErrors(nil, nil),
			Terms: []joint.Term{{Level: []int{0, 0, 1, 1}, Levels: 2, Effects: effects, Diagonal: true}},
		})
		if err != nil {
			t.Fatal(err)
		}
		psi := append([]float64{1, 0.1, 0, 1, 0.1}[:3+len(effects)], math.Log(0.3))
		q, l, gradient := NewQuadrature(m, testRule), NewLaplace(m), make([]float64, len(psi))
		q.Survey(t.Context(), psi)
		got, want := q.Deviance(t.Context(), psi, gradient), bruteForce(m, psi, 0.02)
		if oneMode := l.Deviance(t.Context(), psi, gradient); math.Abs(got-want) > 1e-4 || oneMode < want+1.5 {
			t.Errorf("the deviance is %v, and about one mode %v; want %v", got, oneMode, want)
		}
		if doubt := q.Doubt(t.Context(), psi, finerRule); doubt > 1e-3 {
			t.Errorf("the doubt is %v", doubt)
		}
	}
}

// The expected value sums a fixed grid over each parent's effects, and at each point of it another over each child's.
func TestNested(t *testing.T) {
	slow.Skip(t)
	rapid.Check(t, func(t *rapid.T) {
		m, psi := anyModel(t, 2)
		if m.Ages != nil || m.Blocks.Width > 3 {
			t.Skip("slow, and no different")
		}
		for k := m.Fixed; k < m.ScaleAt; k++ {
			psi[k] *= 2
		}
		checkIntegral(t, NewNested(m, testRule), NewNested(m, finerRule), psi, nestedBruteForce(m, psi, 0.5))
	})
}

// nestedBruteForce is for anyModel's two terms, whose cells are three children of each of two parents.
func nestedBruteForce(m *joint.Model, psi []float64, step float64) float64 {
	d, u, costs := joint.NewDensity(m), make([]float64, m.Blocks.Size), make([]float64, 6)
	d.Set(psi)
	over := func(term int, work func(weight float64)) {
		q := len(m.Terms[term].Effects)
		for _, k := range ball(q, 6/step) {
			weight := 1.0
			for j := range q {
				z := step * float64(k[j])
				weight *= step * math.Exp(-z*z/2) / math.Sqrt(2*math.Pi)
				for _, first := range m.Blocks.First[term] {
					u[int(first)+j] = z
				}
			}
			work(weight)
		}
	}
	var parents [2]float64
	over(1, func(weight float64) {
		var children [6]float64
		over(0, func(weight float64) {
			d.Push(m.Blocks.Cells, u, joint.Value, costs)
			for c, cost := range costs {
				if !math.IsNaN(cost) {
					children[c] += weight * math.Exp(-cost)
				}
			}
		})
		parents[0] += weight * floats.Prod(children[:3])
		parents[1] += weight * floats.Prod(children[3:])
	})
	return 2 * (d.Rest() - math.Log(parents[0]) - math.Log(parents[1]))
}

func TestCrossedTermsAreNotNested(t *testing.T) {
	m, err := joint.New(joint.Spec{
		Curve: &joint.Curve{Program: compile("c + a*k*x"), Inputs: [][]float64{{1, 2, 1, 2}}, Params: []joint.Parameter{{}, {Random: 1}, {Random: -1}}},
		Y:     []float64{4, 8, 2, 4}, Family: joint.Normal, Errors: joint.NewErrors(nil, nil),
		Terms: []joint.Term{{Level: []int{0, 0, 1, 1}, Levels: 2, Effects: []int{0}}, {Level: []int{0, 1, 0, 1}, Levels: 2, Effects: []int{1}}},
	})
	if err != nil || NewNested(m, testRule) != nil {
		t.Errorf("crossed terms were taken as nested, or %v", err)
	}
}

// Merged rows give the deviance and gradient of the rows themselves, and rows merge only where that is so.
func TestMergedRowsHaveTheSameLikelihood(t *testing.T) {
	merged := 0
	rapid.Check(t, func(t *rapid.T) {
		m, psi := anyModel(t, rapid.IntRange(0, 2).Draw(t, "terms"))
		if m.Ages != nil {
			t.Skip("their grid is laid for the ages as drawn")
		}
		// Every third row's age and covariate are given to the next two. The variances share the ages' storage.
		x, z := m.Curve.Inputs[0], m.Curve.Params[1].Covariates[0]
		for row := range x {
			x[row], z[row] = 2+float64(row/3%2), z[row/3*3]
		}
		m, _ = joint.New(m.Spec)
		if m.Condensed() != m {
			merged++
		}
		got, want := make([]float64, len(psi)+1), make([]float64, len(psi)+1)
		got[0] = NewLaplace(m.Condensed()).Deviance(t.Context(), psi, got[1:])
		want[0] = NewLaplace(m).Deviance(t.Context(), psi, want[1:])
		if !math.IsInf(want[0], 1) && !floats.EqualApprox(got, want, 1e-7) {
			t.Fatalf("the deviance and gradient are %v, want %v", got, want)
		}
	})
	if merged < 10 {
		t.Errorf("only %d models were merged", merged)
	}
}

// A search can try a scale so small that every cost is beyond rounding. There is then no integral.
func TestQuadratureSurvivesAWildScale(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		m, psi := anyModel(t, rapid.IntRange(1, 2).Draw(t, "terms"))
		if m.Family.Name != "lognormal" || m.Ages != nil || m.Blocks.Width > 2 {
			return
		}
		psi[m.ScaleAt] -= 25
		in := NewQuadrature(m, testRule)
		in.Survey(t.Context(), psi)
		if got := in.Deviance(t.Context(), psi, make([]float64, len(psi))); !math.IsInf(got, 1) {
			t.Fatalf("the deviance is %v", got)
		}
	})
}
