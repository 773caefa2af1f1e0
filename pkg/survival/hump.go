package survival

import (
	"context"
	"fmt"
	"math"

	"github.com/go-gota/gota/series"

	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/internal/words"
	"github.com/littoral-go/littoral/pkg/internal/fitted"
	"github.com/littoral-go/littoral/pkg/internal/uncertainty"
	"github.com/littoral-go/littoral/pkg/model"
)

// HumpTest weighs a hump against every curve that only rises or only falls. It fits
// a straight line on each side of the peak. A monotone curve of any shape gives both
// lines the same sign, so a hump needs a clear rise and a clear fall. A significant
// b0 is not enough: a polynomial fitted to a curve that levels off has one too.
type HumpTest struct {
	// Split is the observed density nearest to the peak. It belongs to both sides.
	Split float64
	// Rise and Fall are the slopes below and above it, on the scale of the link.
	Rise, Fall model.Coefficient
	// P is the larger of their two-sided p-values, and 1 if either has the wrong sign
	// or the curve has no peak. It is NaN if a line could not be fitted.
	P float64
}

// Evident reports whether the data show a hump, at the 5% level.
func (h HumpTest) Evident() bool { return h.P <= 0.05 }

// String gives the verdict.
func (h HumpTest) String() string {
	switch {
	case math.IsNaN(h.P):
		return "The evidence for a hump could not be tested: a line could not be fitted on one side of the peak."
	case math.IsNaN(h.Split):
		return "There is no evidence of a hump: the fitted curve has no peak."
	case h.Evident():
		return fmt.Sprintf("There is evidence of a hump: survival both rises up to density %.4g and falls beyond it (%s).", h.Split, words.P(h.P))
	}
	side := "rise up to"
	if h.Rise.Estimate > 0 && (h.Fall.Estimate >= 0 || h.Fall.P > h.Rise.P) {
		side = "fall beyond"
	}
	return fmt.Sprintf("There is no clear evidence of a hump: survival does not clearly %s density %.4g (%s), so a monotone curve may do.", side, h.Split, words.P(h.P))
}

func noSlope() model.Coefficient { return fitted.AsCoefficient(uncertainty.Unknown("slope")) }

func untested(p float64) HumpTest { return HumpTest{math.NaN(), noSlope(), noSlope(), p} }

func (l layout) testHump(ctx context.Context, r *Result) HumpTest {
	h, densities := untested(1), slice.Distinct(r.Density)
	if !r.HasPeak || len(densities) < 3 {
		return h
	}
	at := 1
	for i := at; i < len(densities)-1; i++ {
		if math.Abs(densities[i]-r.Estimate.Vopt) < math.Abs(densities[at]-r.Estimate.Vopt) {
			at = i
		}
	}
	h.Split = densities[at]
	h.Rise, h.Fall = l.slope(ctx, h.Split, -1, len(densities)-1-at), l.slope(ctx, h.Split, 1, at)
	if h.P = max(h.Rise.P, h.Fall.P); h.Rise.Estimate <= 0 || h.Fall.Estimate >= 0 {
		h.P = 1
	}
	return h
}

// slope is that of a line through the rows below split (side -1) or above it (1).
// The others, at so many distinct densities, get a line of their own: they stay in
// the model for what they say of its covariates and random terms.
func (l layout) slope(ctx context.Context, split, side float64, others int) model.Coefficient {
	beyond := l.frame.Col(l.Density).Float()
	for i, v := range beyond {
		if beyond[i] = 0; side*(v-split) < 0 {
			beyond[i] = 1
		}
	}
	name := unusedName(l.frame, "beyond")
	l.frame = l.frame.Mutate(series.New(beyond, series.Float, name))
	lines, err := l.fitForm(ctx, l.linesForm(split, name, others > 1))
	if err != nil {
		return noSlope()
	}
	place, err := lines.fit.PlaceOf(fitted.AllRows, "")
	if err != nil {
		return noSlope()
	}
	slope := lines.fit.Summarise(place.Parameters(), 0.95)[1]
	slope.Name = "slope"
	return fitted.AsCoefficient(slope)
}
