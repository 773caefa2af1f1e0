package figure

import (
	"math"
	"strconv"
	"strings"

	"gonum.org/v1/plot/vg"
)

// scale is the range of one axis. On a log scale, low and high are logarithms.
type scale struct {
	low, high  float64
	log        bool
	fractional bool // some value is not a whole number
	categories []string
}

// drawable is false for NaN, and for values so large that a range would overflow.
func drawable(v float64) bool { return math.Abs(v) < 1e300 }

func (s scale) transform(v float64) float64 {
	if s.log {
		return math.Log10(v)
	}
	return v
}

// fraction returns how far along the axis v lies, or NaN if it cannot be drawn.
func (s scale) fraction(v float64) float64 {
	if v = s.transform(v); !drawable(v) {
		return math.NaN()
	}
	return (v - s.low) / (s.high - s.low)
}

func (s *scale) include(values ...float64) {
	for _, v := range values {
		if v = s.transform(v); drawable(v) {
			if v < s.low {
				s.low = v
			}
			if v > s.high {
				s.high = v
			}
			s.fractional = s.fractional || v != math.Trunc(v)
		}
	}
}

// scales returns the axes that hold the given panels.
func (c chart) scales(panels []panel) (x, y scale) {
	x = scale{low: math.Inf(1), high: math.Inf(-1), log: c.logX}
	y = scale{low: math.Inf(1), high: math.Inf(-1), log: c.logY}
	diagonal := false
	for _, p := range panels {
		if len(p.categories) > len(x.categories) {
			x.categories, x.log = p.categories, false
		}
		for _, l := range p.layers {
			diagonal = diagonal || l.kind == identityLayer
			if !l.isUnscaled {
				x.include(l.x...)
				x.include(l.x2...)
				y.include(l.y...)
				y.include(l.y2...)
			}
		}
	}
	if c.equal && diagonal {
		x.low, x.high = min(x.low, y.low), max(x.high, y.high)
		y.low, y.high = x.low, x.high
	}
	x.settle(c.zeroX, c.xRange)
	y.settle(c.zeroY, c.yRange)
	if c.equal { // keep the panel from becoming a sliver
		y.widen(0.4 * x.span())
		x.widen(0.7 * y.span())
	}
	return x, y
}

func (s scale) span() float64 { return s.high - s.low }

func (s *scale) widen(span float64) {
	if extra := (span - s.span()) / 2; extra > 0 {
		s.low, s.high = s.low-extra, s.high+extra
	}
}

// settle turns the range of the data into that of the axis.
func (s *scale) settle(zero bool, fixed [2]float64) {
	const margin = 0.04
	if s.categories != nil {
		s.low, s.high = -0.6, float64(len(s.categories))-0.4
		return
	}
	if low, high := s.transform(fixed[0]), s.transform(fixed[1]); low < high && drawable(low) && drawable(high) {
		s.low, s.high, s.fractional = low, high, true
		return
	}
	if zero {
		s.include(0)
	}
	if s.low > s.high {
		s.low, s.high = 0, 1
	}
	if size := max(math.Abs(s.low), math.Abs(s.high)); s.span() <= max(1e-12*size, 1e-290) {
		if size < 1e-280 || s.log {
			size = 10
		}
		s.widen(size / 5)
	}
	pad := margin * s.span()
	if !zero || s.low != 0 {
		s.low -= pad
	}
	s.high += pad
	if s.log {
		s.low, s.high = max(s.low, -323), min(s.high, 308)
	}
}

type tick struct {
	fraction float64
	label    string
}

// ticks returns round values for an axis of the given length, whose labels do
// not touch.
func (s scale) ticks(length vg.Length, horizontal bool) []tick {
	spacing := vg.Length(27)
	if horizontal {
		spacing = 34
	}
	var ticks []tick
	for most := min(max(float64(length/spacing), 3), 9); most >= 1; most *= 0.75 {
		if ticks = s.logTicks(most); ticks == nil {
			ticks = s.evenTicks(most)
		}
		if !horizontal || apart(ticks, length) {
			break
		}
	}
	return ticks
}

func apart(ticks []tick, length vg.Length) bool {
	for i := 1; i < len(ticks); i++ {
		need := (tickText.width(ticks[i-1].label)+tickText.width(ticks[i].label))/2 + 6
		if vg.Length(ticks[i].fraction-ticks[i-1].fraction)*length < need {
			return false
		}
	}
	return true
}

// evenTicks steps by 1, 2 or 5 times a power of ten, in at most so many steps.
func (s scale) evenTicks(most float64) []tick {
	low, high := s.low, s.high
	if s.log {
		low, high = math.Pow(10, low), math.Pow(10, high)
	}
	rough := (high - low) / most
	exponent := int(math.Floor(math.Log10(rough)))
	steps := []float64{0.5, 1, 2, 5, 10}
	i := 1
	for i < len(steps)-1 && steps[i]*math.Pow10(exponent) < rough {
		i++
	}
	if step := steps[i] * math.Pow10(exponent); math.Floor(high/step) <= math.Ceil(low/step) {
		i-- // one tick alone gives no scale
	}
	step := steps[i] * math.Pow10(exponent)
	if !s.fractional && !s.log && step < 1 && high-low >= 2 {
		step = 1
	}
	exponent = int(math.Floor(math.Log10(step) + 1e-9))
	size := max(math.Abs(low), math.Abs(high))
	var ticks []tick
	for k := math.Ceil(low/step - 1e-9); k*step <= high+1e-9*step && len(ticks) < 20; k++ {
		v := k * step
		label := strconv.FormatFloat(v, 'f', max(-exponent, 0), 64)
		if k == 0 {
			label = "0"
		} else if size >= 1e7 || size < 1e-4 {
			label = scientific(v, int(math.Log10(size)+400)-400-exponent)
		}
		ticks = append(ticks, tick{s.fraction(v), strings.ReplaceAll(label, "-", "−")})
	}
	return ticks
}

// logTicks marks powers of ten, with 2 and 5 if there is room. It returns nil
// for a linear scale and for one too short to hold three of them.
func (s scale) logTicks(most float64) []tick {
	if !s.log || s.span() < 1 {
		return nil
	}
	multiples := []float64{1}
	if 3*s.span() <= most+1 || s.span() < 2 {
		multiples = []float64{1, 2, 5}
	}
	stride := max(int(min(math.Ceil(s.span()/most), s.span()/2)), 1)
	var ticks []tick
	for e := int(math.Floor(s.low/float64(stride))) * stride; float64(e) <= s.high; e += stride {
		for _, m := range multiples {
			v := m * math.Pow10(e)
			label := strconv.FormatFloat(v, 'f', max(-e, 0), 64)
			if s.low < -4 || s.high > 6 {
				label = strings.ReplaceAll(scientific(v, 0), "-", "−")
			}
			if at := s.fraction(v); at >= 0 && at <= 1 {
				ticks = append(ticks, tick{at, label})
			}
		}
	}
	return ticks
}

func scientific(v float64, decimals int) string {
	mantissa, exponent, _ := strings.Cut(strconv.FormatFloat(v, 'e', max(decimals, 0), 64), "e")
	e, _ := strconv.Atoi(exponent)
	return mantissa + "e" + strconv.Itoa(e)
}

// categoryTicks labels a category axis: level if the labels fit, else slanted,
// and only every few if even so they would touch. Numbers are never slanted.
func (s scale) categoryTicks(length vg.Length) (ticks []tick, slanted bool) {
	const longest = 130
	var widest vg.Length
	numbers := true
	for _, label := range s.categories {
		widest = max(widest, min(tickText.width(label), longest))
		_, err := strconv.ParseFloat(label, 64)
		numbers = numbers && err == nil
	}
	room, need := length/vg.Length(s.span()), widest+4
	if slanted = need > room && !numbers; slanted {
		need = 1.45 * tickText.size
	}
	for i := 0; i < len(s.categories); i += max(int(math.Ceil(float64(need/room))), 1) {
		ticks = append(ticks, tick{s.fraction(float64(i)), tickText.shorten(s.categories[i], max(longest, room-4))})
	}
	return ticks, slanted
}
