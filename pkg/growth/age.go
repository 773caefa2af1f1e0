package growth

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/littoral-go/littoral/internal/numeric/vec"
	"github.com/littoral-go/littoral/pkg/internal/fitted"
	"github.com/littoral-go/littoral/pkg/table"
)

// AgeOptions choose the curve from which [Result.AgeAt] reads ages.
type AgeOptions struct {
	// Group, Terms, At and Level are as in [BandOptions]. Without a Group, the animal is
	// taken to come from a group not yet sampled.
	Group string
	At    string
	Level float64
	// Mean asks when the mean curve reaches each size. By default the interval is
	// for the age of one animal of that size, which is much wider.
	Mean  bool
	Terms string
}

// Ages is age read from size. An age or a limit is infinite where the curve, or
// its band, never reaches the size.
type Ages struct {
	table.Table
	Size, Age, Lower, Upper []float64
	// Mean says that the limits are for the mean curve, and not for one animal.
	Mean bool
}

// AgeAt inverts the curve. The interval spans the ages at which the band about
// the curve holds the size. Sizes are on the scale of the formula's left side,
// or for a binomial fit are probabilities.
func (r *Result) AgeAt(sizes []float64, options AgeOptions) (Ages, error) {
	options.Mean = options.Mean || r.Err() == nil && r.core().Estimate.Errors.Discrete()
	tr, trace, err := r.core().Source(r.core().Absolute()).Along(BandOptions{Group: options.Group, Terms: options.Terms, At: options.At, Level: options.Level, Individual: !options.Mean})
	if err != nil {
		return Ages{}, err
	}
	if tr.Curve.Incremental() {
		return Ages{}, errors.New("recaptures give no absolute age, so fabens cannot be inverted: fit size at age, with vonbert(age)")
	}
	if err := tr.CheckAxis(); err != nil {
		return Ages{}, err
	}
	if i := slices.IndexFunc(sizes, vec.NotFinite); i >= 0 {
		return Ages{}, fmt.Errorf("size %d is %v: give numbers", i+1, sizes[i])
	}
	observed := tr.Data.Inputs[0]
	youngest, oldest := floats.Min(observed), floats.Max(observed)
	if ends := trace([]float64{youngest, oldest}).Fit; !(ends[1] > ends[0]) {
		return Ages{}, fmt.Errorf("the fitted curve does not rise with %s, so size does not tell age", tr.Inputs[0])
	}
	// Search the observed ages finely, and then far beyond them.
	x := floats.Span(make([]float64, 200), min(youngest, 0), oldest)
	for beyond := 0.01; beyond < 100; beyond *= 1.2 {
		x = append(x, oldest+beyond*(oldest-youngest))
	}
	band := trace(x)
	a := Ages{Size: slices.Clone(sizes), Mean: options.Mean}
	for _, size := range sizes {
		// Begin at the data: below them, covariates of age can turn the curve back.
		first, _ := slices.BinarySearch(x, youngest)
		for first > 0 && band.Fit[first] >= size && band.Fit[first-1] < band.Fit[first] {
			first--
		}
		age := crossing(x, band, trace, func(b Band) []float64 { return b.Fit }, size, first)
		// Work outwards from the estimate: far from the data a band can flare out again.
		at, _ := slices.BinarySearch(x, age)
		from := min(at, len(x)-1)
		for from > 0 && (band.Upper[from-1] >= size || math.IsInf(age, 1) && band.Upper[from] < size && x[from] > oldest) {
			from--
		}
		a.Age = append(a.Age, age)
		a.Lower = append(a.Lower, crossing(x, band, trace, func(b Band) []float64 { return b.Upper }, size, from))
		a.Upper = append(a.Upper, crossing(x, band, trace, func(b Band) []float64 { return b.Lower }, size, min(at, len(x)-1)))
	}
	a.Table = fitted.NewTable(r.Simulated, "Age from size", append([]table.Column{
		table.Numbers(r.core().Spec.Label(tr.Response.String()), a.Size...), table.Numbers(r.core().Spec.Label(tr.Inputs[0]), a.Age...),
	}, fitted.LimitColumns(tr.Level, a.Lower, a.Upper)...)...)
	a.Notes = []string{tr.Title + "; the limits are for the age of one animal."}
	if options.Mean {
		a.Notes = []string{tr.Title + "; the limits are for the age at which the mean reaches each size."}
	}
	if a.Notes = append(a.Notes, band.Notes...); slices.Contains(a.Upper, math.Inf(1)) {
		a.Notes = append(a.Notes, "An infinite value means that the size is so near the asymptote, or above it, that any great age is possible.")
	}
	if slices.ContainsFunc(a.Age, func(age float64) bool { return age < youngest || age > oldest }) {
		a.Notes = append(a.Notes, fmt.Sprintf("Ages outside %.4g to %.4g are beyond the data.", youngest, oldest))
	}
	return a, nil
}

// crossing finds the first age, from position from of x, at which one line of
// the band reaches size.
func crossing(x []float64, band Band, trace func([]float64) Band, line func(Band) []float64, size float64, from int) float64 {
	i := slices.IndexFunc(line(band)[from:], func(v float64) bool { return v >= size })
	if i < 0 {
		return math.Inf(1)
	}
	lo, hi := x[max(from+i-1, 0)], x[from+i]
	for range 40 {
		if middle := (lo + hi) / 2; line(trace([]float64{middle}))[0] >= size {
			hi = middle
		} else {
			lo = middle
		}
	}
	return hi
}
