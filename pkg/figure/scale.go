package figure

import (
	"math"
	"slices"

	"gonum.org/v1/plot"
)

// scale is the range of one axis. On a log scale, low and high are logarithms.
type scale struct {
	low, high  float64
	log        bool
	fractional bool    // some value is not a whole number
	fixed      bool    // by limits, and not by the data
	marked     float64 // the least value at which a point lies
	categories []string
}

func emptyScale(log bool) scale {
	return scale{low: math.Inf(1), high: math.Inf(-1), marked: math.Inf(1), log: log}
}

// logScale is gonum's LogScale, but a value of 0 or less has no place and causes no panic.
type logScale struct{}

// Normalize implements plot.Normalizer.
func (logScale) Normalize(low, high, v float64) float64 {
	if !(v > 0) {
		return math.NaN()
	}
	return (math.Log(v) - math.Log(low)) / (math.Log(high) - math.Log(low))
}

// set gives an axis this range, and ticks to suit it.
func (s scale) set(a *plot.Axis, horizontal bool) {
	if a.Min, a.Max = s.value(s.low), s.value(s.high); s.log {
		a.Scale = logScale{}
	}
	a.Tick.Marker = roundTicks{scale: s, horizontal: horizontal, length: 200}
}

// scaleOf returns the range of an axis, which a user may have changed.
func scaleOf(a plot.Axis) scale {
	var s scale
	switch a.Scale.(type) {
	case logScale, plot.LogScale:
		s.log = true
	}
	s.low, s.high = s.transform(a.Min), s.transform(a.Max)
	return s
}

// value undoes transform.
func (s scale) value(v float64) float64 {
	if s.log {
		return math.Pow(10, v)
	}
	return v
}

// onAxis reports whether a share of an axis lies on it, but for rounding.
func onAxis(fraction float64) bool { return fraction >= -1e-9 && fraction <= 1+1e-9 }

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

// extend widens two scales to hold the layer.
func (l layer) extend(x, y *scale) {
	ownX, ownY := emptyScale(x.log), emptyScale(y.log)
	if ranged, ok := l.plotter.(plot.DataRanger); ok {
		left, right, bottom, top := ranged.DataRange()
		ownX.include(left, right)
		ownY.include(bottom, top)
	}
	ownX.include(l.x...)
	ownX.include(l.x2...)
	ownY.include(l.y...)
	ownY.include(l.y2...)
	x.merge(ownX, l.kind == pointLayer)
	y.merge(ownY, l.kind == pointLayer)
}

func (s *scale) merge(part scale, ofPoints bool) {
	s.low, s.high, s.fractional = min(s.low, part.low), max(s.high, part.high), s.fractional || part.fractional
	if ofPoints {
		s.marked = min(s.marked, part.low)
	}
}

// panelScales returns the x and y axes of each panel.
func (c chart) panelScales() [][2]scale {
	x, y := c.scales(c.panels)
	axes := slices.Repeat([][2]scale{{x, y}}, len(c.panels))
	for i := 0; (c.freeX || c.freeY) && !c.equal && i < len(axes); i++ {
		x, y := c.scales(c.panels[i : i+1])
		if c.freeX {
			axes[i][0] = x
		}
		if c.freeY {
			axes[i][1] = y
		}
	}
	return axes
}

// scales returns the axes that hold the given panels.
func (c chart) scales(panels []panel) (x, y scale) {
	x, y = emptyScale(c.logX), emptyScale(c.logY)
	diagonal := false
	for _, p := range panels {
		if len(p.categories) > len(x.categories) {
			x.categories, x.log = p.categories, false
		}
		for _, l := range p.layers {
			diagonal = diagonal || l.kind == identityLayer
			if !l.isUnscaled {
				l.extend(&x, &y)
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
		s.low, s.high, s.fractional, s.fixed = low, high, true, true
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
	// An axis starts at 0 exactly, unless points would then lie on the line of the other.
	if !zero || s.low != 0 || s.marked < pad/4 {
		s.low -= pad
	}
	s.high += pad
	if s.log {
		s.low, s.high = max(s.low, -323), min(s.high, 308)
	}
}
