package figure

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/go-gota/gota/dataframe"

	"github.com/littoral-go/littoral/pkg/frame"
	"github.com/littoral-go/littoral/pkg/growth"
)

// Tradeoff draws the joint 95% Wald region of two coefficients. A thin, tilted
// ellipse means that a change in one can be made up for by a change in the other.
func Tradeoff(fit *growth.Result, x, y string) *Figure {
	if err := fit.Err(); err != nil {
		return failed(err)
	}
	a, b := fit.Coefficient(x), fit.Coefficient(y)
	r := fit.Covariance(x, y) / (a.SE * b.SE)
	if x == y || math.IsNaN(r) {
		return failed(fmt.Errorf("cannot draw %q against %q: name two of the fit's coefficients, which are %s", y, x, strings.Join(fit.Table().Columns[0].Text, ", ")))
	}
	df := min(a.DF, b.DF)
	radius := math.Sqrt(df * (math.Pow(0.05, -2/df) - 1)) // √(2·F(0.95; 2, df))
	var xs, lower, upper []float64
	for _, angle := range evenly(math.Pi, 0, 81) {
		u, v := radius*math.Cos(angle), radius*math.Sin(angle)*math.Sqrt(max(1-r*r, 0))
		xs, lower, upper = append(xs, a.Estimate+a.SE*u), append(lower, b.Estimate+b.SE*(r*u-v)), append(upper, b.Estimate+b.SE*(r*u+v))
	}
	return chart{title: fmt.Sprintf("Correlation %.2f", r), xLabel: x, yLabel: y, simulated: fit.Simulated, panels: []panel{{layers: []layer{
		band(xs, lower, upper).named("Joint 95% region"), points([]float64{a.Estimate}, []float64{b.Estimate}).bold().named("Estimate"),
	}}}}.figure()
}

// CovariateCurves draws what covariates do to the typical curve, with a chart for
// each in a list like "R, T". A label gets a curve for each of its levels, and a
// number curves at its 5th and 95th percentiles in df, the frame that was fitted.
// The other covariates stay at their means.
func CovariateCurves(fit *growth.Result, df dataframe.DataFrame, covariates string) *Figure {
	if err := fit.Err(); err != nil {
		return failed(err)
	}
	columns := columnsIn(df, covariates)
	if len(columns) == 0 {
		return failed(fmt.Errorf("%q names no column of the data: list the model's covariates, like \"R, T\"", covariates))
	}
	rows := observations(fit)
	if slices.Max(rows.Rows) >= df.Nrow() {
		return failed(errors.New("the data have fewer rows than the fit: give the frame that was fitted"))
	}
	sel, err := frame.Select(df.Subset(rows.Rows), frame.Need{Either: columns})
	if err != nil {
		return failed(err)
	}
	var figures []*Figure
	for _, column := range columns {
		var t tracer
		var bands, lines []layer
		values := contrasting(sel, column)
		for _, value := range values {
			b := t.trace(fit, growth.BandOptions{At: fmt.Sprintf("`%s`=`%s`", column, value), X: across(rows.X)})
			name := value
			if v, err := strconv.ParseFloat(value, 64); err == nil && sel.IsNumeric(column) {
				name = strconv.FormatFloat(v, 'g', 6, 64)
			}
			bands, lines = append(bands, band(b.X, b.Lower, b.Upper).in(name)), append(lines, line(b.X, b.Fit).in(name))
		}
		c := chart{legendTitle: labelOf(rows.record, column), panels: []panel{{layers: lines}}}
		if len(values) <= 3 {
			c.panels[0].layers, c.note = append(bands, lines...), "The curves are the typical ones, with "+bandName(fit)+"s."
		}
		figures = append(figures, t.finish(c, rows))
	}
	return SideBySide(figures...)
}

// columnsIn finds the columns that terms like R, R:T or log(depth) use.
func columnsIn(df dataframe.DataFrame, terms string) (columns []string) {
	add := func(name string) bool {
		column, err := frame.Resolve(df, name)
		if err == nil && !slices.Contains(columns, column) {
			columns = append(columns, column)
		}
		return err == nil
	}
	for _, term := range frame.Names(terms) {
		if add(term) {
			continue
		}
		for _, name := range strings.FieldsFunc(term, func(r rune) bool { return unicode.IsSpace(r) || strings.ContainsRune("():*^/`", r) }) {
			add(name)
		}
	}
	return columns
}

// contrasting gives the values of a column at which to draw curves. They are values
// that the column holds, so they serve for a number used as a factor too.
func contrasting(sel *frame.Selection, column string) []string {
	if !sel.IsNumeric(column) {
		return sel.Factor(column).Levels
	}
	sorted := slices.Sorted(slices.Values(sel.Numeric(column)))
	tail := len(sorted) / 20
	if sorted[tail] == sorted[len(sorted)-1-tail] {
		tail = 0
	}
	return []string{strconv.FormatFloat(sorted[tail], 'f', -1, 64), strconv.FormatFloat(sorted[len(sorted)-1-tail], 'f', -1, 64)}
}

// Study draws, for each coefficient of a simulation study, box plots of every
// method's estimates about the true value. The axis leaves out wild estimates, and
// a note counts them.
func Study(study growth.StudyResult) *Figure {
	var figures []*Figure
	for rest := study.List; len(rest) > 0; {
		n := 1
		for n < len(rest) && rest[n].Parameter == rest[0].Parameter {
			n++
		}
		figures, rest = append(figures, studyChart(rest[:n])), rest[n:]
	}
	if figures == nil {
		return failed(errors.New("the study has no estimates to draw"))
	}
	return SideBySide(figures...)
}

func studyChart(methods []growth.Performance) *Figure {
	var values []float64
	var by frame.Factor
	truth := methods[0].Truth
	low, high := truth, truth
	for code, m := range methods {
		by.Levels, by.Codes = append(by.Levels, m.Method), append(by.Codes, slices.Repeat([]int{code}, len(m.Estimates))...)
		if values = append(values, m.Estimates...); len(m.Estimates) > 0 {
			box := boxStatistics(slices.Sorted(slices.Values(m.Estimates)))
			low, high = min(low, box[0]), max(high, box[4])
		}
	}
	margin := (high - low) / 8
	c := chart{yLabel: "Estimate of " + methods[0].Parameter, simulated: true, panels: []panel{{layers: []layer{boxes(values, by), hline(truth).named("True value")}}}}
	if beyond := len(slices.DeleteFunc(slices.Clone(values), func(v float64) bool { return v >= low-margin && v <= high+margin })); beyond > 0 {
		c.yRange, c.note = [2]float64{low - margin, high + margin}, fmt.Sprintf("Beyond the axis: %d of %d estimates.", beyond, len(values))
	}
	return c.figure()
}
