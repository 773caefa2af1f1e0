package figure

import (
	"errors"
	"fmt"
	"slices"
)

// XLimits returns the figure with its x axis running from low to high. The footnote
// counts any points that this hides.
func (f *Figure) XLimits(low, high float64) *Figure {
	return f.changeAxis(true, func(c *chart) error { c.choices.xLimits = true; return setLimits(&c.xRange, low, high) })
}

// YLimits is XLimits for the y axis.
func (f *Figure) YLimits(low, high float64) *Figure {
	return f.changeAxis(false, func(c *chart) error { c.choices.yLimits = true; return setLimits(&c.yRange, low, high) })
}

// LogX returns the figure with a logarithmic x axis. Values of 0 or less cannot be
// drawn on it, and the footnote counts such points.
func (f *Figure) LogX() *Figure {
	return f.changeAxis(true, func(c *chart) error { c.logX = true; return nil })
}

// LogY is LogX for the y axis.
func (f *Figure) LogY() *Figure {
	return f.changeAxis(false, func(c *chart) error {
		for _, p := range c.panels {
			if slices.ContainsFunc(p.layers, func(l layer) bool { return l.kind == barLayer || l.kind == stemLayer }) {
				return errors.New("bars and stems start at 0, so their axis cannot be logarithmic")
			}
		}
		c.logY = true
		return nil
	})
}

func (f *Figure) changeAxis(horizontal bool, change func(*chart) error) *Figure {
	return f.eachChart(func(c *chart) error {
		if c.wrapped != nil {
			return errors.New("a plot made with gonum/plot has its own axes: set their limits and scale on the plot")
		}
		if horizontal && slices.ContainsFunc(c.panels, func(p panel) bool { return p.categories != nil }) {
			return errors.New("the x axis holds labels, so it has no limits or log scale: use Ordered, or leave rows out of the data")
		}
		c.equal = false
		err := change(c)
		if err == nil && (c.logX && c.choices.xLimits && c.xRange[0] <= 0 || c.logY && c.choices.yLimits && c.yRange[0] <= 0) {
			return errors.New("a logarithmic axis cannot reach 0: give a lower limit above 0")
		}
		c.choices.cropped = true
		return err
	})
}

func setLimits(limits *[2]float64, low, high float64) error {
	if !drawable(low) || !drawable(high) || low >= high {
		return fmt.Errorf("an axis cannot run from %g to %g: give finite limits, the smaller first", low, high)
	}
	*limits = [2]float64{low, high}
	return nil
}

// hiddenNote counts the observations that lie beyond the axes.
func (c chart) hiddenNote() string {
	hidden, all := 0, 0
	for k, p := range c.panels {
		x, y := c.drawn[k].X, c.drawn[k].Y
		for _, l := range p.layers {
			for i := 0; (l.isData() || l.kind == boxLayer) && i < len(l.y); i++ {
				if !drawable(l.y[i]) || l.x != nil && !drawable(l.x[i]) {
					continue
				}
				if all++; !onAxis(y.Norm(l.y[i])) || l.x != nil && !onAxis(x.Norm(l.x[i])) {
					hidden++
				}
			}
		}
	}
	if hidden == 0 {
		return ""
	}
	return fmt.Sprintf("Beyond the axes: %d of %d points.", hidden, all)
}
