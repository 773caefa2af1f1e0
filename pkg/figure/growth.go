package figure

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/littoral-go/littoral/pkg/growth"
	"github.com/littoral-go/littoral/pkg/internal/fitted"
	"github.com/littoral-go/littoral/pkg/model"
)

// GrowthFit is a *growth.Result or a *growth.Linearisation.
type GrowthFit interface {
	Name() string
	Err() error
	Residuals() growth.Residuals
	Band(growth.BandOptions) (growth.Band, error)
}

const (
	// With more groups than this, curves by group share one panel.
	maxGroupPanels = 16
	// More curves than this would merge into one blot.
	maxCurves = 100
)

// fitRows is the rows of a fit, with its columns under their labels.
type fitRows struct {
	growth.Residuals
	record      model.Record
	groupColumn string // as it is in the data
	trials      string // the label of the column of trials, if Observed is a share of them
}

func residualsOf(fit GrowthFit) fitRows {
	rows := fitRows{Residuals: fit.Residuals(), record: recordOf(fit)}
	rows.groupColumn = rows.Group.Name
	for _, name := range []*string{&rows.XName, &rows.YName, &rows.Group.Name} {
		*name = labelOf(rows.record, *name)
	}
	return rows
}

// rowsOf gives the rows of each fit: its residuals, or its observations.
func rowsOf(fits []GrowthFit, of func(GrowthFit) fitRows) ([]fitRows, error) {
	if len(fits) == 0 || slices.Contains(fits, nil) {
		return nil, errors.New("there is no fit to draw")
	}
	rows := make([]fitRows, len(fits))
	for i, fit := range fits {
		if err := fit.Err(); err != nil {
			return nil, err
		}
		rows[i] = of(fit)
	}
	return rows, nil
}

// observations gives the rows to draw beneath a fit's curve. Counts out of trials become
// proportions, since their curve is a probability.
func observations(fit GrowthFit) fitRows {
	rows := residualsOf(fit)
	r, ok := fit.(*growth.Result)
	if ok && rows.record.Family.OutOfTrials && r.Model.Trials != "" {
		rows.trials = labelOf(rows.record, r.Model.Trials)
		rows.Observed = floats.DivTo(make([]float64, len(rows.Observed)), rows.Observed, rows.record.Trials)
		rows.YName += " / " + rows.trials
	}
	return rows
}

// points draws the observations, each as large as its trials or its sampling weight.
func (r fitRows) points() layer {
	l := points(r.X, r.Observed).flagging(r.record)
	if r.trials != "" {
		l = l.sized(r.record.Trials, r.trials)
	} else if r.record.StandsFor != nil {
		l = l.sized(r.record.StandsFor, "animals")
	}
	return l
}

// bandName says what kind of band a fit has.
func bandName(fit GrowthFit) string {
	if r, ok := fit.(*growth.Result); ok && r.Posterior != nil {
		return "95% credible band"
	}
	return "95% band"
}

// caveats says what a fit's curves leave out.
func caveats(fit GrowthFit, ofGroup bool) (text string) {
	if r, ok := fit.(*growth.Result); ok {
		if ofGroup && len(r.TermNames()) > 1 {
			text += " A group's curve leaves out the effects of the other random terms."
		}
		if _, err := r.Recaptures(); err == nil {
			text += " Curves are for the mean time at liberty, and points for their own."
		}
		if r.Model.AgeError+r.Model.AgeReadings != "" {
			text += " Points are at the ages read, and curves at true age."
		}
	}
	return text
}

// tracer draws curves, and keeps the first error for the end.
type tracer struct {
	err   error
	begun bool
	note  string // from the first curve
	fits  []GrowthFit
}

func (t *tracer) trace(fit GrowthFit, options growth.BandOptions) growth.Band {
	b, err := fit.Band(options)
	t.fits = append(t.fits, fit)
	if t.err = cmp.Or(t.err, err); !t.begun {
		t.begun, t.note = true, caveats(fit, options.Group != "")
	}
	return b
}

func (t *tracer) finish(c chart, rows fitRows) *Figure {
	if t.err != nil {
		return failed(t.err)
	}
	c.xLabel, c.yLabel, c.simulated = rows.XName, rows.YName, rows.Simulated
	c.note = strings.TrimSpace(strings.TrimSpace(c.note) + t.note)
	c.describeFits(t.fits)
	c.zeroX, c.zeroY = nearZero(rows.X), nearZero(rows.Observed)
	return c.figure()
}

// nearZero reports whether an axis can start at 0 without wasting much of its length.
func nearZero(values []float64) bool {
	return len(values) > 0 && floats.Min(values) < floats.Max(values)/4
}

// across is a grid over the data, so that no curve is drawn beyond them.
func across(x []float64) []float64 {
	if len(x) == 0 {
		return nil
	}
	low, high := floats.Min(x), floats.Max(x)
	grid := evenly(low, high, 60)
	if low > 0 && high > 20*low { // smooth on a log axis too
		grid = append(grid, floats.LogSpan(make([]float64, 30), low, high)[1:29]...)
		slices.Sort(grid)
	}
	return grid
}

// Curves draws the data and the fitted curve, with a panel for each group. For
// one fit it shows the group's own curve with its 95% band, and the typical curve
// at the group's covariates; for several, each one's curve for the group.
func Curves(fits ...GrowthFit) *Figure {
	all, err := rowsOf(fits, observations)
	if err != nil {
		return failed(err)
	}
	first := slices.IndexFunc(all, func(r fitRows) bool { return len(r.Group.Levels) > 1 })
	if first < 0 || len(fits) > 1 && len(all[first].Group.Levels) > maxGroupPanels {
		return TypicalCurves(fits...)
	}
	rows := all[first]
	if len(rows.Group.Levels) > maxGroupPanels || rows.X == nil {
		return GroupCurves(fits[first])
	}
	var t tracer
	c := chart{note: panelsNote(rows.Group.Name)}
	observed := rows.points().faint().split(rows.Group)
	for g, name := range rows.Group.Levels {
		p, options := panel{title: name}, growth.BandOptions{Group: name, X: across(observed[g].x)}
		if len(fits) > 1 {
			p.add(observed[g])
			for i, fit := range fits {
				if options.Group = name; all[i].groupColumn != rows.groupColumn {
					options.Group = ""
				}
				b := t.trace(fit, options)
				p.add(line(b.X, b.Fit).in(fit.Name()))
			}
		} else {
			own, key := t.trace(fits[0], options), "Group curve, "+bandName(fits[0])
			p.add(observed[g], band(own.X, own.Lower, own.Upper).in(key), line(own.X, own.Fit).in(key))
			if options.Scope = growth.Typical; !slices.Equal(rows.Typical, rows.Fitted) {
				typical := t.trace(fits[0], options)
				p.add(dashed(typical.X, typical.Fit).named("Typical curve (fixed effects only)"))
			}
		}
		c.panels = append(c.panels, p)
	}
	return t.finish(c, rows)
}

// TypicalCurves draws all the data in one panel, with each fit's typical curve at
// the mean covariates. A single curve has its 95% band.
func TypicalCurves(fits ...GrowthFit) *Figure {
	all, err := rowsOf(fits, observations)
	if err != nil {
		return failed(err)
	}
	var t tracer
	p := panel{layers: []layer{all[0].points().faint()}}
	for i, fit := range fits {
		var options growth.BandOptions
		if _, ok := fit.(*growth.Result); ok {
			options.X = across(all[i].X)
		}
		b, name := t.trace(fit, options), fit.Name()
		if len(fits) == 1 {
			name = "Fitted curve, " + bandName(fit)
			p.add(band(b.X, b.Lower, b.Upper).in(name))
		}
		p.add(line(b.X, b.Fit).in(name))
	}
	return t.finish(chart{panels: []panel{p}}, all[0])
}

// GroupCurves draws every group's curve in one panel. With many groups they are
// drawn alike, and at most a hundred of them.
func GroupCurves(fit GrowthFit) *Figure {
	all, err := rowsOf([]GrowthFit{fit}, observations)
	if err != nil {
		return failed(err)
	}
	rows, groups := all[0], all[0].Group.Levels
	if len(groups) == 0 || rows.X == nil {
		return TypicalCurves(fit)
	}
	var t tracer
	var p panel
	c, x := chart{legendTitle: rows.Group.Name}, split(rows.X, rows.Group)
	if len(groups) <= maxGroupPanels {
		p.add(rows.points().by(rows.Group).faint())
		for g, name := range groups {
			b := t.trace(fit, growth.BandOptions{Group: name, X: across(x[g])})
			p.add(line(b.X, b.Fit).in(name))
		}
	} else {
		p.add(rows.points().faint())
		drawn := someOf(len(groups), maxCurves, func(g int) bool { return spans(x[g]) })
		for _, g := range drawn {
			b := t.trace(fit, growth.BandOptions{Group: groups[g], X: across(x[g])})
			p.add(line(b.X, b.Fit).in("A curve for each " + rows.Group.Name).faint())
		}
		p.add(t.typicalCurves(fit)...)
		c.legendTitle, c.note = "", drawnNote(len(drawn), len(groups))
	}
	c.panels = []panel{p}
	return t.finish(c, rows)
}

// typicalCurves is the one typical curve or, if a covariate divides the rows, that of each of its levels.
func (t *tracer) typicalCurves(fit GrowthFit) (layers []layer) {
	if r, ok := fit.(*growth.Result); ok {
		column, levels := fitted.Of(r).DividingCovariate()
		for _, level := range levels {
			b := t.trace(fit, growth.BandOptions{At: fitted.Setting("", column, level)})
			layers = append(layers, line(b.X, b.Fit).bold().in("Typical of "+column+" "+level))
		}
	}
	if layers == nil {
		typical := t.trace(fit, growth.BandOptions{})
		layers = append(layers, dashed(typical.X, typical.Fit).bold().named("Typical curve"))
	}
	return layers
}

// spans reports whether a curve across these values has any length.
func spans(x []float64) bool { return len(x) > 0 && floats.Min(x) < floats.Max(x) }

// someOf picks, evenly, at most so many of the n groups, among those that can be drawn
// if can is not nil.
func someOf(n, most int, can func(g int) bool) []int {
	var all []int
	for g := range n {
		if can == nil || can(g) {
			all = append(all, g)
		}
	}
	some := make([]int, min(len(all), most))
	for i := range some {
		some[i] = all[i*len(all)/len(some)]
	}
	return some
}

func drawnNote(drawn, groups int) string {
	if drawn == groups {
		return ""
	}
	return fmt.Sprintf("Curves are drawn for %d of the %d groups.", drawn, groups)
}

// EachCurve draws, in one panel, the curves fitted to each group separately. Of
// many groups it draws at most a hundred curves, alike and without their data.
func EachCurve(each *growth.Each) *Figure {
	if each == nil {
		return failed(errors.New("there are no fits to draw"))
	}
	var t tracer
	var p panel
	var lines []layer // drawn over all the points
	var rows fitRows
	c, missing := chart{}, 0
	for _, fit := range each.Fits {
		if fit.Err() != nil {
			missing++
		}
	}
	if missing == len(each.Fits) {
		return failed(fmt.Errorf("no %s has a fit to draw: the table gives the causes", each.Group))
	}
	drawn := someOf(len(each.Fits), maxCurves, func(g int) bool { return each.Fits[g].Err() == nil })
	for _, g := range drawn {
		rows = observations(each.Fits[g])
		group := labelOf(rows.record, each.Group)
		if b := t.trace(each.Fits[g], growth.BandOptions{X: across(rows.X)}); len(each.Fits) > maxGroupPanels {
			p.add(line(b.X, b.Fit).in("A curve for each " + group).faint())
		} else {
			c.legendTitle = group
			p.add(rows.points().in(each.Groups[g]).faint())
			lines = append(lines, line(b.X, b.Fit).in(each.Groups[g]))
		}
	}
	if c.note = drawnNote(len(drawn), len(each.Fits)-missing); missing > 0 {
		c.note = fmt.Sprintf("%d of %d groups have no fit. %s", missing, len(each.Fits), strings.Replace(c.note, " groups", " others", 1))
	}
	p.add(lines...)
	c.panels = []panel{p}
	return t.finish(c, rows)
}

// Bands draws, side by side, the 95% bands for the typical curve, for the named
// group (or the first), and for a group not yet sampled. All three are at that
// group's covariates.
func Bands(fit *growth.Result, group string) *Figure {
	if err := fit.Err(); err != nil {
		return failed(err)
	}
	if len(fit.Groups()) == 0 {
		return TypicalCurves(fit)
	}
	if group == "" {
		group = fit.Groups()[0]
	}
	var t tracer
	c := chart{columns: 3, note: "All are at the covariates of " + group + "."}
	titles, key := []string{"Typical curve", group, "A new group"}, "Mean curve, "+bandName(fit)
	for i, scope := range []growth.Scope{growth.Typical, growth.KnownGroup, growth.NewGroup} {
		mean := t.trace(fit, growth.BandOptions{Group: group, Scope: scope})
		one := t.trace(fit, growth.BandOptions{Group: group, Scope: scope, Individual: true})
		c.panels = append(c.panels, panel{title: titles[i], layers: []layer{
			band(mean.X, mean.Lower, mean.Upper).in(key), line(mean.X, mean.Fit).in(key),
			dashed(one.X, one.Lower).named("95% of individuals"), dashed(one.X, one.Upper).named("95% of individuals"),
		}})
	}
	return t.finish(c, observations(fit))
}
