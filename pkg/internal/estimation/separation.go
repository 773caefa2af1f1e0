package estimation

import (
	"context"
	"fmt"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/littoral-go/littoral/internal/numeric/dense"
	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/pkg/internal/joint"
	"github.com/littoral-go/littoral/pkg/mixed"
)

// Separation is the state of a fit to counts in which some rows are all or none, and the curve can
// run to infinity there at no cost elsewhere. A search stops somewhere on the way, with standard
// errors that mean nothing. The likelihood ratio is still sound.
type Separation struct {
	// Rows are the positions of those rows.
	Rows []int

	fit *Estimate
	// ofAll and ofOthers are the Cholesky factors of X'X, with all rows and with the other ones.
	ofAll, ofOthers []float64
	tests           sync.Map
}

// A row is separated if fewer than fewOthers of the other outcome are expected in it, and the curve
// there has a standard error over vagueCurve on the scale of the link. One expected count in all
// such rows together would give an error of about 1.
const (
	fewOthers  = 0.01
	vagueCurve = 5
	// faint is the weight of the separated rows in ofOthers, which keeps it from being singular.
	faint = 1e-10
)

// Separation is nil if there is none.
func (e *Estimate) Separation() *Separation {
	if !e.Errors.Discrete() || e.Errors.Link.Bounded {
		return nil
	}
	d, s := e.Data, &Separation{fit: e}
	for row, curve := range e.Fitted() {
		trials := d.TrialsOf(row)
		onEdge := d.Y[row] == 0 || e.Errors.Support == joint.Successes && d.Y[row] == trials
		if onEdge && math.Abs(d.Y[row]-trials*e.Errors.Natural(curve)) < fewOthers {
			s.Rows = append(s.Rows, row)
		}
	}
	if s.Rows == nil {
		return nil
	}
	p, n := len(e.Beta), d.Len()
	_, slopes := e.slopesAtEffects()
	s.Rows = slices.DeleteFunc(s.Rows, func(row int) bool {
		variance := 0.0
		for a := range p {
			for b := range p {
				variance += slopes[a][row] * e.Cov.At(a, b) * slopes[b][row]
			}
		}
		return variance < vagueCurve*vagueCurve
	})
	weights, weighted := slices.Repeat([]float64{1}, n), make([]float64, n)
	for _, row := range s.Rows {
		weights[row] = faint
	}
	s.ofAll, s.ofOthers = make([]float64, p*p), make([]float64, p*p)
	for a := range p {
		floats.MulTo(weighted, weights, slopes[a])
		for b := range a + 1 {
			s.ofAll[a*p+b], s.ofOthers[a*p+b] = floats.Dot(slopes[a], slopes[b]), floats.Dot(weighted, slopes[b])
		}
	}
	if s.Rows == nil || !dense.Cholesky(s.ofAll, p, 0) || !dense.Cholesky(s.ofOthers, p, 0) {
		return nil
	}
	// A far end of a steep curve can be all or none too, but the other rows determine it.
	s.Rows = slices.DeleteFunc(s.Rows, func(row int) bool {
		return !s.Voids(slice.Map(slopes[:p], func(column []float64) float64 { return column[row] }))
	})
	if len(s.Rows) == 0 {
		return nil
	}
	return s
}

func spreadBy(root, weights []float64) float64 {
	solved := slices.Clone(weights)
	dense.Forward(root, solved)
	return floats.Norm(solved, 2)
}

// Voids reports whether a combination of the coefficients depends on the separated rows.
func (s *Separation) Voids(weights []float64) bool {
	return spreadBy(s.ofOthers, weights) > math.Pow(faint, -0.3)*spreadBy(s.ofAll, weights)
}

// RatioTest is the likelihood-ratio test that a combination is 0, with its profile limits, of which
// one at least is infinite. What could not be found is NaN.
type RatioTest struct{ Ratio, P, Lower, Upper float64 }

// Test is worked out once for each combination and level.
func (s *Separation) Test(weights []float64, level float64) RatioTest {
	key := fmt.Sprintf("%.6g %v", weights, level)
	if known, ok := s.tests.Load(key); ok {
		return known.(RatioTest)
	}
	t := s.test(context.Background(), weights, level)
	s.tests.Store(key, t)
	return t
}

func (s *Separation) test(ctx context.Context, weights []float64, level float64) RatioTest {
	e, nan := s.fit, math.NaN()
	top, err := mixed.NewProfile(ctx, e.Problem(e.Data, e.Beta), e.Mixed)
	if err != nil {
		return RatioTest{nan, nan, nan, nan}
	}
	// unit is the change in the combination that moves the curve by about 1.
	unit := spreadBy(s.ofAll, weights) * math.Sqrt(float64(e.Data.Len()))
	slack := unit / 500
	riseAt := func(value float64) float64 {
		held, ok := top.Towards(ctx, weights, value, slack)
		if !ok {
			return nan
		}
		// The penalty leaves the search just short of the value, by a gap that gives the profile's slope.
		reached, rise := held.At(weights)
		return rise + 2*math.Pow((reached-value)/slack, 2)
	}
	chi, estimate := distuv.ChiSquared{K: 1}, floats.Dot(weights, e.Beta)
	t := RatioTest{Ratio: riseAt(0), P: nan, Lower: math.Inf(-1), Upper: math.Inf(1)}
	if !math.IsNaN(t.Ratio) {
		t.P = chi.Survival(t.Ratio)
	}
	inward := -math.Copysign(max(math.Abs(estimate)/2, unit), estimate)
	for _, step := range []float64{inward, -inward} {
		limit := crossing(riseAt, chi.Quantile(level), estimate, step, slack)
		if step < 0 {
			t.Lower = limit
		} else {
			t.Upper = limit
		}
		if !math.IsInf(limit, 0) {
			break
		}
	}
	return t
}

// crossing finds where a rise reaches a height, by doubling a step from a point and then bisecting.
// It is infinite if the rise stays level.
func crossing(riseAt func(float64) float64, height, inside, step, tolerance float64) float64 {
	const doublings = 4
	outside := math.Copysign(math.Inf(1), step)
	for tries := 0; math.Abs(outside-inside) > tolerance; tries++ {
		at := (inside + outside) / 2
		if math.IsInf(outside, 0) && tries == doublings {
			return outside
		} else if math.IsInf(outside, 0) {
			at, step = inside+step, 2*step
		}
		switch rise := riseAt(at); {
		case math.IsNaN(rise):
			return rise
		case rise < height:
			inside = at
		default:
			outside = at
		}
	}
	return (inside + outside) / 2
}
