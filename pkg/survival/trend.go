package survival

import (
	"fmt"
	"math"

	"github.com/littoral-go/littoral/internal/words"
	"github.com/littoral-go/littoral/pkg/internal/uncertainty"
)

// The directions of a curve with two coefficients.
const (
	rises = "rises"
	falls = "falls"
	level = "no clear trend"
)

// trendP tests the slope of a line, or of a monotone curve on the scale where it is one. That is
// a better test than b's own, whose error is tied to a's.
func (r *Result) trendP() float64 {
	slope, se := r.coefficients()
	if !r.Converged || !(se[1] > 0) || !(r.freedom()[1] > 0) {
		return math.NaN()
	}
	return uncertainty.TwoSided(slope[1]/se[1], r.freedom()[1])
}

func (r *Result) direction() string {
	switch x := r.Curve.X; {
	case !(r.trendP() <= 0.05):
		return level
	case r.At(x.Max) > r.At(x.Min):
		return rises
	}
	return falls
}

// ends are the lowest and the highest density, if there is a curve.
func (r *Result) ends() []float64 {
	if !r.Converged {
		return nil
	}
	return []float64{r.Curve.X.Min, r.Curve.X.Max}
}

// course is like "from 0.9 at density 4 to 0.53 at 16".
func (r *Result) course() string {
	x := r.Curve.X
	return fmt.Sprintf("from %.2g at density %.3g to %.2g at %.3g", r.At(x.Min), x.Min, r.At(x.Max), x.Max)
}

// trend describes a straight line or a monotone curve.
func (r *Result) trend() string {
	curve := "a straight line" + r.Model.onLink()
	if c := r.Model.monotone(); c != nil {
		curve = c.words
	}
	switch p := r.trendP(); {
	case math.IsNaN(p):
		return "A trend could not be tested."
	case r.direction() == level:
		return fmt.Sprintf("%s shows no clear trend with density (%s).", capitalised(curve), words.P(p))
	default:
		return fmt.Sprintf("By %s, survival %s %s (%s).", curve, r.direction(), r.course(), words.P(p))
	}
}
