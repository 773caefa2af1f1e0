package figure

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/go-gota/gota/dataframe"

	"github.com/littoral-go/littoral/pkg/frame"
)

// chartOf selects columns for a chart, and says beneath it if rows were left out.
func chartOf(df dataframe.DataFrame, need frame.Need, group string) (chart, *frame.Selection, error) {
	if group != "" {
		need.Categorical = []string{group}
	}
	sel, err := frame.Select(df, need)
	if err != nil {
		return chart{}, nil, err
	}
	c := chart{simulated: sel.Simulated, legendTitle: sel.Factor(group).Name}
	if sel.Dropped > 0 {
		c.note = fmt.Sprintf("Not drawn, for a missing value: %d of %d rows.", sel.Dropped, df.Nrow())
	}
	return c, sel, nil
}

// positions returns the values of a column that holds numbers, or the places
// and names of its categories.
func positions(sel *frame.Selection, column string) ([]float64, []string) {
	if sel.IsNumeric(column) {
		return sel.Numeric(column), nil
	}
	f := sel.Factor(column)
	x := make([]float64, len(f.Codes))
	for i, code := range f.Codes {
		x[i] = float64(code)
	}
	return x, f.Levels
}

// Scatter draws column y against column x, which may hold numbers or labels,
// with a colour and a symbol for each group. The group may be "".
func Scatter(df dataframe.DataFrame, x, y, group string) *Figure {
	c, sel, err := chartOf(df, frame.Need{Numeric: []string{y}, Either: []string{x}}, group)
	if err != nil {
		return failed(err)
	}
	xs, categories := positions(sel, x)
	c.xLabel, c.yLabel = x, y
	c.panels = []panel{{categories: categories, layers: []layer{points(xs, sel.Numeric(y)).by(sel.Factor(group))}}}
	return c.figure()
}

// ScatterPanels draws column y against column x with a panel for each group, all
// on the same scales. The group may be "". Groups too many for panels share one.
func ScatterPanels(df dataframe.DataFrame, x, y, group string) *Figure {
	c, sel, err := chartOf(df, frame.Need{Numeric: []string{x, y}}, group)
	if err != nil {
		return failed(err)
	}
	f := sel.Factor(group)
	if len(f.Levels) < 2 || len(f.Levels) > maxGroupPanels {
		c.panels = []panel{{layers: []layer{points(sel.Numeric(x), sel.Numeric(y))}}}
	} else {
		xs, ys := split(sel.Numeric(x), f), split(sel.Numeric(y), f)
		for g, level := range f.Levels {
			c.panels = append(c.panels, panel{title: level, layers: []layer{points(xs[g], ys[g])}})
		}
		c.note = sentences(panelsNote(f.Name), c.note)
	}
	c.xLabel, c.yLabel, c.legendTitle = x, y, ""
	return c.figure()
}

func panelsNote(group string) string { return "Each panel is one " + group + "." }

// split divides values among the levels of f.
func split(values []float64, f frame.Factor) [][]float64 {
	parts := make([][]float64, len(f.Levels))
	for i, v := range values {
		parts[f.Codes[i]] = append(parts[f.Codes[i]], v)
	}
	return parts
}

// Lines joins the values of column y in the order of column x, with a line for
// each group. The group may be "". Lines of few values show them as points too.
func Lines(df dataframe.DataFrame, x, y, group string) *Figure {
	const fewValues = 25
	c, sel, err := chartOf(df, frame.Need{Numeric: []string{y}, Either: []string{x}}, group)
	if err != nil {
		return failed(err)
	}
	xs, categories := positions(sel, x)
	ys, f := sel.Numeric(y), sel.Factor(group)
	if group == "" {
		f = frame.Factor{Levels: []string{""}, Codes: make([]int, len(xs))}
	}
	rows := make([][]int, len(f.Levels))
	longest := 0
	for i, code := range f.Codes {
		rows[code] = append(rows[code], i)
		longest = max(longest, len(rows[code]))
	}
	p := panel{categories: categories}
	for code, level := range f.Levels {
		slices.SortStableFunc(rows[code], func(i, j int) int { return cmp.Compare(xs[i], xs[j]) })
		var gx, gy []float64
		for _, i := range rows[code] {
			gx, gy = append(gx, xs[i]), append(gy, ys[i])
		}
		p.add(line(gx, gy).in(level))
		if longest <= fewValues || len(gx) == 1 {
			p.add(points(gx, gy).in(level).pinned())
		}
	}
	c.xLabel, c.yLabel, c.panels = x, y, []panel{p}
	return c.figure()
}

// BoxPlot draws a box plot of column y for each group, as R's boxplot does: the
// median, the hinges, whiskers to the last value within 1.5 box lengths, and
// the values beyond. The group may be "".
func BoxPlot(df dataframe.DataFrame, group, y string) *Figure {
	c, sel, err := chartOf(df, frame.Need{Numeric: []string{y}}, group)
	if err != nil {
		return failed(err)
	}
	f := sel.Factor(group)
	if group == "" {
		f = frame.Factor{Levels: []string{"All"}, Codes: make([]int, len(sel.Rows))}
	}
	c.xLabel, c.yLabel, c.legendTitle = group, y, ""
	c.panels = []panel{{layers: []layer{boxes(sel.Numeric(y), f)}}}
	return c.figure()
}

// Histogram draws the distribution of a column, in a panel for each group. The
// group may be "".
func Histogram(df dataframe.DataFrame, column, group string) *Figure {
	c, sel, err := chartOf(df, frame.Need{Numeric: []string{column}}, group)
	if err != nil {
		return failed(err)
	}
	values, f := sel.Numeric(column), sel.Factor(group)
	if group == "" {
		f = frame.Factor{Levels: []string{""}, Codes: make([]int, len(values))}
	}
	low, high := slices.Min(values), slices.Max(values)
	if !drawable(low) || !drawable(high) {
		return failed(fmt.Errorf("column %q holds values too large to draw", column))
	}
	most := min(max(2*math.Sqrt(float64(len(values)/len(f.Levels))), 8), 50)
	width := roundStep(max((high-low)/most, 1e-9*max(math.Abs(low), math.Abs(high)), 1e-200))
	if low == high || width < 1 && !slices.ContainsFunc(values, func(v float64) bool { return v != math.Trunc(v) }) {
		width = max(width, 1)
	}
	bin := func(v float64) float64 { return math.Floor(v/width + 1e-9) }
	n := int(bin(high)-bin(low)) + 1
	edges := evenly(bin(low)*width, (bin(high)+1)*width, n+1)
	for _, level := range f.Levels {
		c.panels = append(c.panels, panel{title: level, layers: []layer{bars(edges[:n], edges[1:], make([]float64, n))}})
	}
	for i, v := range values {
		c.panels[f.Codes[i]].layers[0].y2[int(bin(v)-bin(low))]++
	}
	c.xLabel, c.yLabel, c.zeroY = column, "Count", true
	return c.figure()
}

// roundStep returns the least of 1, 2 and 5 times a power of ten that is not below v.
func roundStep(v float64) float64 {
	power := math.Pow10(int(math.Floor(math.Log10(v))))
	for _, m := range []float64{1, 2, 5} {
		if m*power >= v {
			return m * power
		}
	}
	return 10 * power
}

// Function is a curve to draw, with its name for the legend.
type Function struct {
	Name string
	F    func(x float64) float64
}

// Functions draws curves for x between from and to. A curve has a gap wherever
// its function returns NaN.
func Functions(from, to float64, functions ...Function) *Figure {
	if !drawable(from) || !drawable(to) || from >= to {
		return failed(fmt.Errorf("cannot draw from %g to %g: give a finite range with the smaller end first", from, to))
	}
	if len(functions) == 0 {
		return failed(errors.New("there is no function to draw"))
	}
	x := evenly(from, to, 401)
	var p panel
	for i, f := range functions {
		if f.F == nil {
			return failed(fmt.Errorf("function %d (%q) is nil", i+1, f.Name))
		}
		y := make([]float64, len(x))
		for j := range x {
			y[j] = f.F(x[j])
		}
		p.add(line(x, y).in(f.Name))
	}
	return chart{xLabel: "x", yLabel: "y", xRange: [2]float64{from, to}, panels: []panel{p}}.figure()
}
