package figure

import (
	"cmp"
	"math"
	"strconv"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
)

// roundTicks is a plot.Ticker that knows the length of its axis. gonum's own gives about three
// ticks at any length, and halves to an axis of counts.
type roundTicks struct {
	scale      scale
	horizontal bool
	length     vg.Length
}

// Ticks implements plot.Ticker.
func (t roundTicks) Ticks(low, high float64) []plot.Tick {
	s := t.scale
	if s.low, s.high = s.transform(low), s.transform(high); !(s.low < s.high) {
		return nil
	}
	if s.categories != nil {
		ticks, _ := s.categoryTicks(t.length)
		return ticks
	}
	return s.ticks(t.length, t.horizontal)
}

// fit fixes the ticks of an axis of this length, and slants their labels if need be.
func (t roundTicks) fit(a *plot.Axis, length vg.Length) {
	t.length, t.scale.log = length, scaleOf(*a).log
	a.Tick.Marker = plot.ConstantTicks(t.Ticks(min(a.Min, a.Max), max(a.Min, a.Max)))
	if _, slanted := t.scale.categoryTicks(length); slanted {
		a.Tick.Label.Rotation, a.Tick.Label.XAlign, a.Tick.Label.YAlign = math.Pi/4, text.XRight, -0.8
	}
}

// ticks returns round values for an axis of the given length, whose labels do
// not touch.
func (s scale) ticks(length vg.Length, horizontal bool) []plot.Tick {
	spacing := vg.Length(27)
	if horizontal {
		spacing = 34
	}
	var ticks []plot.Tick
	for most := min(max(float64(length/spacing), 3), 9); most >= 1; most *= 0.75 {
		if ticks = s.logTicks(most); ticks == nil {
			ticks = s.evenTicks(most)
		}
		if !horizontal || s.apart(ticks, length) {
			break
		}
	}
	return ticks
}

func (s scale) apart(ticks []plot.Tick, length vg.Length) bool {
	for i := 1; i < len(ticks); i++ {
		need := (tickText.width(ticks[i-1].Label)+tickText.width(ticks[i].Label))/2 + 6
		if vg.Length(s.fraction(ticks[i].Value)-s.fraction(ticks[i-1].Value))*length < need {
			return false
		}
	}
	return true
}

// evenTicks steps by 1, 2 or 5 times a power of ten, in at most so many steps.
func (s scale) evenTicks(most float64) []plot.Tick {
	low, high := s.value(s.low), s.value(s.high)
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
	var ticks []plot.Tick
	for k := math.Ceil(low/step - 1e-9); k*step <= high+1e-9*step && len(ticks) < 20; k++ {
		v := k * step
		label := strconv.FormatFloat(v, 'f', max(-exponent, 0), 64)
		if k == 0 {
			label = "0"
		} else if size >= 1e7 || size < 1e-4 {
			label = scientific(v, int(math.Log10(size)+400)-400-exponent)
		}
		ticks = append(ticks, plot.Tick{Value: v, Label: strings.ReplaceAll(label, "-", "−")})
	}
	return ticks
}

// logTicks marks powers of ten, with 2 and 5 if there is room. It returns nil
// for a linear scale and for one too short to hold three of them.
func (s scale) logTicks(most float64) []plot.Tick {
	if !s.log || s.span() < 1 {
		return nil
	}
	multiples := []float64{1}
	if 3*s.span() <= most+1 || s.span() < 2 {
		multiples = []float64{1, 2, 5}
	}
	stride := max(int(min(math.Ceil(s.span()/most), s.span()/2)), 1)
	var ticks []plot.Tick
	for e := int(math.Floor(s.low/float64(stride))) * stride; float64(e) <= s.high; e += stride {
		for _, m := range multiples {
			v := m * math.Pow10(e)
			label := strconv.FormatFloat(v, 'f', max(-e, 0), 64)
			if s.low < -4 || s.high > 6 {
				label = strings.ReplaceAll(scientific(v, 0), "-", "−")
			}
			if onAxis(s.fraction(v)) {
				ticks = append(ticks, plot.Tick{Value: v, Label: label})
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
func (s scale) categoryTicks(length vg.Length) (ticks []plot.Tick, slanted bool) {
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
		ticks = append(ticks, plot.Tick{Value: float64(i), Label: cmp.Or(tickText.shorten(s.categories[i], max(longest, room-4)), " ")})
	}
	return ticks, slanted
}
