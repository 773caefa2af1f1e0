package design

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/go-gota/gota/dataframe"

	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/internal/words"
	"github.com/littoral-go/littoral/pkg/internal/joint"
)

// parseSizeLimits reads "45:", ":80" or "20:80".
func (s *Spec) parseSizeLimits(dataframe.DataFrame) error {
	if s.SizeLimits = strings.TrimSpace(s.SizeLimits); isNone(s.SizeLimits) {
		s.SizeLimits = ""
		return nil
	}
	lower, upper, valid := strings.Cut(s.SizeLimits, ":")
	read := func(text string, absent float64) float64 {
		if strings.TrimSpace(text) == "" {
			return absent
		}
		v, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
		valid = valid && err == nil
		return v
	}
	s.Sizes = &joint.Limits{Lower: read(lower, math.Inf(-1)), Upper: read(upper, math.Inf(1))}
	switch {
	case !valid || !(s.Sizes.Lower < s.Sizes.Upper) || math.IsInf(s.Sizes.Lower, 0) && math.IsInf(s.Sizes.Upper, 0):
		return fmt.Errorf("SizeLimits (--size-limits) is %q: write 45: for a least size, :80 for a greatest, or 20:80 for both", s.SizeLimits)
	case len(s.Response.Names()) > 1:
		return fmt.Errorf("SizeLimits (--size-limits) bound one column of sizes, and the response %s has several: put the size alone on the left of the formula", s.Response)
	}
	return nil
}

// loadLimits checks the sizes, and sets the limits of the response, which may be a function of size.
func (s *Spec) loadLimits(sample *Sample) error {
	if s.Sizes == nil {
		return nil
	}
	column := s.Response.Names()[0]
	sizes := sample.source.numbers[column]
	if outside := slices.DeleteFunc(sample.InFrameOrder(), func(row int) bool { return s.Sizes.Contain(sizes[row]) }); len(outside) > 0 {
		others := ""
		if rest := slice.Pick(sample.SheetRows, outside[1:]); len(rest) > 0 {
			others = fmt.Sprintf(", as are %d more (%s)", len(rest), words.Some(slice.Map(rest, strconv.Itoa)))
		}
		return fmt.Errorf("%s is %v in row %d, which is outside the SizeLimits (--size-limits %s)%s: correct the limits, or keep only the rows within them with Where (--where)",
			column, sizes[outside[0]], sample.SheetRows[outside[0]], s.SizeLimits, others)
	}
	ends := newColumns(2)
	ends.numbers[column] = []float64{s.Sizes.Lower, s.Sizes.Upper}
	at, err := ends.compute(s.Response)
	if err != nil {
		return err
	}
	smallest, largest := slices.Index(sizes, slices.Min(sizes)), slices.Index(sizes, slices.Max(sizes))
	direction := math.Copysign(1, sample.Y[largest]-sample.Y[smallest])
	for i, limit := range ends.numbers[column] {
		if math.IsInf(limit, 0) || math.IsNaN(at[i]) { // no limit, or one beyond any size that the response can take
			at[i] = math.Inf(2*i-1) * direction
		}
	}
	s.Limits = &joint.Limits{Lower: min(at[0], at[1]), Upper: max(at[0], at[1])}
	if slices.ContainsFunc(sample.Y, func(y float64) bool { return !s.Limits.Contain(y) }) {
		return fmt.Errorf("%s does not keep the order of the sizes, so SizeLimits (--size-limits) do not bound it: put the size alone on the left of the formula", s.Response)
	}
	return nil
}

// LimitsInWords is like "at least 45".
func (s *Spec) LimitsInWords() string {
	switch l := s.Sizes; {
	case math.IsInf(l.Upper, 1):
		return fmt.Sprintf("at least %v", l.Lower)
	case math.IsInf(l.Lower, -1):
		return fmt.Sprintf("at most %v", l.Upper)
	default:
		return fmt.Sprintf("from %v to %v", l.Lower, l.Upper)
	}
}

// RoundingStep is the unit to which some sizes were rounded, or 0 if they seem not to have been.
func RoundingStep(sizes []float64) float64 {
	span := slices.Max(sizes) - slices.Min(sizes)
	for power := math.Pow(10, math.Floor(math.Log10(span))); power > span/1e4; power /= 10 {
		for _, step := range []float64{power, power / 2, power / 5} {
			if !slices.ContainsFunc(sizes, func(size float64) bool { return math.Abs(math.Remainder(size, step)) > 1e-6*step }) {
				return step
			}
		}
	}
	return 0
}
