package joint

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/littoral-go/littoral/pkg/formula"
)

// someHistories is twelve animals of one to four steps, in two sites, with a covariate that changes from step to step.
func someHistories(t *testing.T, curve string, family *Family, h Histories, overlapping bool) (*Model, []float64) {
	t.Helper()
	rng := rand.New(rand.NewPCG(1, 2))
	var first, last, warmth []float64
	var site []int
	for animal := range 12 {
		start := 2 + 6*rng.Float64()
		size, since := start, 0.0
		for step := range 1 + animal%4 {
			dt, restarts := 0.5+rng.Float64(), overlapping && step > 0 && animal%3 > 0
			next := size + (10-size)*(1-math.Exp(-0.3*dt)) + 0.3*rng.NormFloat64()
			if since += dt; restarts {
				size, dt = start, since
			}
			first, last, warmth, site = append(first, size), append(last, next), append(warmth, rng.NormFloat64()), append(site, animal%2)
			h.Previous, h.Elapsed = append(h.Previous, len(h.Previous)-1), append(h.Elapsed, dt)
			if step == 0 {
				h.Previous[len(h.Previous)-1] = -1
			}
			if size = next; overlapping {
				h.FromFirst = append(h.FromFirst, restarts)
			}
			if h.Gain {
				last[len(last)-1] -= first[len(first)-1]
			}
		}
	}
	e, _ := formula.ParseExpr(curve)
	program, _ := formula.Compile(e, []string{"L", "K"}, []string{"x", "dt"})
	s := Spec{
		Y: last, Family: family, Terms: []Term{{Level: site, Levels: 2, Effects: []int{0}}}, Errors: NewErrors([]Variance{{Kind: Exp}}, h.Elapsed),
		Curve: &Curve{Program: program, Inputs: [][]float64{first, h.Elapsed}, Params: []Parameter{{Name: "L", Covariates: [][]float64{warmth}, Random: -1}, {Name: "K"}}},
	}
	s.Errors.Calibrate(last)
	beta := []float64{10, 0.1, 0.3}
	s.Ages = NewLatent(Readings{Histories: &h, Expected: warmth}, &s, beta)
	m, err := New(s)
	if err != nil {
		t.Fatal(err)
	}
	psi := slices.Clone(m.Box.Start)
	psi[m.ScaleAt] = math.Log(m.Ages.history.errorSD)
	for k := copy(psi, beta); k < len(psi); k++ {
		psi[k] += 0.1 * rng.NormFloat64()
	}
	return m, psi
}

// The filter's cost must be that of the sizes' multivariate normal density, written out in full, and its gradient that of differences.
func TestHistoriesFilterEqualsTheFullDensity(t *testing.T) {
	const fabens, gompertz = "x + (L - x)*(1 - exp(-K*dt))", "L*(x/L)^exp(-K*dt)"
	for name, c := range map[string]struct {
		curve       string
		family      *Family
		histories   Histories
		overlapping bool
	}{
		"plain":       {fabens, Normal, Histories{}, false},
		"given SD":    {fabens, Normal, Histories{SD: 0.3}, false},
		"gain":        {"(L - x)*(1 - exp(-K*dt))", Normal, Histories{Gain: true}, false},
		"lognormal":   {gompertz, Lognormal, Histories{}, false},
		"overlapping": {gompertz, Normal, Histories{}, true},
	} {
		m, psi := someHistories(t, c.curve, c.family, c.histories, c.overlapping)
		d, b := NewDensity(m), []float64{0.02, -0.03}
		gradient, unused, byB := make([]float64, len(psi)), make([]float64, len(psi)), make([]float64, 2)
		got, want := d.Cost(psi, b, gradient, byB), m.Ages.roughness(psi[m.AgesAt:], nil)
		for _, track := range m.Tracks(psi, [][][]float64{{b[:1], b[1:]}}) {
			want -= track.logDensity()
		}
		// The filter leaves out the points beyond an animal's reach.
		if !(math.Abs(got-want) < 2e-3) {
			t.Errorf("%s: the cost is %v, and in full %v", name, got, want)
		}
		for k := range psi {
			const h = 1e-6
			up, down := slices.Clone(psi), slices.Clone(psi)
			up[k], down[k] = psi[k]+h, psi[k]-h
			if slope := (d.Cost(up, b, unused, byB) - d.Cost(down, b, unused, byB)) / (2 * h); !(math.Abs(slope-gradient[k]) < 1e-5*(1+math.Abs(slope))) {
				t.Errorf("%s: slope %d is %v, and by differences %v", name, k, gradient[k], slope)
			}
		}
	}
}

// logDensity is that of all the sizes as measured.
func (t *Track) logDensity() float64 {
	_, sum := t.given(len(t.Measured), t.allInnovations())
	for _, size := range t.Measured {
		sum -= math.Log(t.history.unit(size))
	}
	return sum
}
