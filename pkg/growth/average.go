package growth

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/go-gota/gota/dataframe"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/pkg/frame"
	"github.com/littoral-go/littoral/pkg/internal/check"
	"github.com/littoral-go/littoral/pkg/internal/design"
	"github.com/littoral-go/littoral/pkg/internal/fitted"
	"github.com/littoral-go/littoral/pkg/internal/uncertainty"
	"github.com/littoral-go/littoral/pkg/table"
)

// Averaged is several curves combined by their Akaike weights. Its table has a row
// for each, and one for the average. It can be drawn like a fit.
type Averaged struct {
	table.Table
	// Fits are those that count, and Weights their shares by AICc.
	Fits    []*Result
	Weights []float64
	// Linf is the averaged asymptote of the typical curve, with its 95% limits. Like
	// them, LinfSE allows for the doubt about which curve is right.
	Linf   Interval
	LinfSE float64
}

// AverageCurves fits the model with its own curve and with each of those listed,
// like "gompertz, logistic", and averages the fits.
func AverageCurves(ctx context.Context, df dataframe.DataFrame, m Model, curves string) (*Averaged, error) {
	formulas, err := subject.Library.WithCurves(m.Formula, frame.Names(curves))
	if err != nil {
		return nil, err
	}
	fits := make([]*Result, len(formulas))
	for i, text := range formulas {
		m.Name, m.Formula = "", text
		m.SkipChecks = m.SkipChecks || i > 0 // a wild row is named once
		if fits[i], err = fitChecked(ctx, df, m, fitted.Options{}, check.Influence); fits[i] == nil {
			return nil, fmt.Errorf("%s: %w", text, err)
		}
	}
	return Average(fits...)
}

// Average combines fits to the same rows, with weights in proportion to
// exp(−AICc/2). A fit that did not converge is left out, as is one that is an
// earlier one in another form; the notes name them.
func Average(fits ...*Result) (*Averaged, error) {
	if ranking, err := Compare(fits...); err != nil {
		return nil, err
	} else if ranking.Criterion == "LOO" {
		return nil, fits[0].core().Maximised(fitted.UseLOO)
	}
	a, notes := new(Averaged), []string(nil)
	for _, fit := range fits {
		twin := slices.IndexFunc(a.Fits, func(earlier *Result) bool { return earlier.DF == fit.DF && math.Abs(earlier.LogLik-fit.LogLik) < 1e-5 })
		switch {
		case fit.Err() != nil:
			notes = append(notes, fmt.Sprintf("Not fitted, and left out: %s (%s).", fit.Name(), design.Cause(fit.Err())))
		case math.IsNaN(fit.AICc):
			return nil, fmt.Errorf("%q has no AICc, which needs at least two more rows than the model has parameters: leave it out", fit.Name())
		case twin >= 0:
			notes = append(notes, fmt.Sprintf("%s is the same curve as %s, and counts once.", fit.Name(), a.Fits[twin].Name()))
		default:
			a.Fits, a.Weights = append(a.Fits, fit), append(a.Weights, -fit.AICc/2)
			for _, warning := range fit.Warnings {
				notes = append(notes, fit.Name()+": "+warning)
			}
		}
	}
	total := floats.LogSumExp(a.Weights)
	for i, w := range a.Weights {
		a.Weights[i] = math.Exp(w - total)
	}
	if err := a.tabulate(); err != nil {
		return nil, err
	}
	a.Notes = append(a.Notes, notes...)
	return a, nil
}

// asymptote is the Linf of the typical curve, and NaN if the curve has none.
func (r *Result) asymptote() (linf Interval, se float64, err error) {
	if v, held := r.Model.Hold["Linf"]; held {
		return Interval{Name: "Linf", Estimate: v, Lower: v, Upper: v}, 0, nil
	}
	parameters, err := r.parametersAt("")
	for _, s := range parameters {
		if s.Name == "Linf" && !math.IsNaN(s.SE) {
			return fitted.AsInterval(s), s.SE, nil
		}
	}
	return Intervals{}.Of("Linf"), math.NaN(), err
}

func (a *Averaged) tabulate() (err error) {
	list, ses := make([]Interval, len(a.Fits)), make([]float64, len(a.Fits))
	var known []Interval
	var weights, knownSE []float64
	for i, fit := range a.Fits {
		if list[i], ses[i], err = fit.asymptote(); err != nil {
			return err
		} else if !math.IsNaN(ses[i]) {
			known, weights, knownSE = append(known, list[i]), append(weights, a.Weights[i]), append(knownSE, ses[i])
		}
	}
	share := floats.Sum(weights)
	notes := []string{"The weights are by AICc. The average's SE and limits allow for the differences between the curves."}
	a.Linf, a.LinfSE = Intervals{}.Of("Linf"), math.NaN()
	if share < 0.5 {
		notes = append(notes, "Linf is not averaged: curves that have none carry most of the weight.")
	} else {
		floats.Scale(1/share, weights)
		a.Linf, a.LinfSE = blend(known, weights, 0.95), 0
		for i, v := range known {
			a.LinfSE = math.Hypot(a.LinfSE, math.Sqrt(weights[i])*math.Hypot(knownSE[i], v.Estimate-a.Linf.Estimate))
		}
		if len(known) < len(list) {
			notes = append(notes, fmt.Sprintf("Linf is averaged over the curves that have one, which carry %.3g%% of the weight.", 100*share))
		}
	}
	list = append(list, a.Linf)
	a.Table = fitted.NewTable(a.Fits[0].Simulated, "Curves averaged by AICc", append([]table.Column{
		table.Text("model", append(slice.Map(a.Fits, (*Result).Name), "average")...),
		table.Decimals("AICc", 1, append(slice.Map(a.Fits, func(r *Result) float64 { return r.AICc }), math.NaN())...),
		table.Decimals("weight", 3, append(slices.Clone(a.Weights), 1)...),
		table.Numbers("Linf", slice.Map(list, func(v Interval) float64 { return v.Estimate })...),
		table.Numbers("SE", append(ses, a.LinfSE)...),
	}, fitted.LimitColumns(0.95, slice.Map(list, func(v Interval) float64 { return v.Lower }), slice.Map(list, func(v Interval) float64 { return v.Upper }))...)...)
	a.Notes = notes
	return nil
}

// blend averages estimates, and puts each limit where the weighted mean of the
// models' own tail areas is (1 − level)/2. A tail is taken as the normal one that
// gives that model's own limit.
func blend(list []Interval, weights []float64, level float64) Interval {
	z := distuv.UnitNormal.Quantile((1 + level) / 2)
	limit := func(own []float64, sign float64) float64 {
		lo, hi := floats.Min(own), floats.Max(own)
		for range 60 {
			middle, tail := (lo+hi)/2, 0.0
			for i, v := range list {
				tail += weights[i] * distuv.UnitNormal.Survival(z*sign*(middle-v.Estimate)/max(math.Abs(own[i]-v.Estimate), 1e-300))
			}
			if (tail > (1-level)/2) == (sign > 0) {
				lo = middle
			} else {
				hi = middle
			}
		}
		return lo
	}
	return Interval{Name: list[0].Name, Estimate: floats.Dot(weights, slice.Map(list, func(v Interval) float64 { return v.Estimate })),
		Lower: limit(slice.Map(list, func(v Interval) float64 { return v.Lower }), -1), Upper: limit(slice.Map(list, func(v Interval) float64 { return v.Upper }), 1)}
}

// Name labels the average in legends.
func (a *Averaged) Name() string { return "AICc average" }

// Err is nil if there is an average.
func (a *Averaged) Err() error {
	if a == nil || len(a.Fits) == 0 {
		return errors.New("there is no average: look at the error that growth.Average returned")
	}
	return nil
}

// Residuals are those of the fit with the most weight.
func (a *Averaged) Residuals() Residuals {
	if a.Err() != nil {
		return (*Result)(nil).Residuals()
	}
	return a.Fits[floats.MaxIdx(a.Weights)].Residuals()
}

// Band traces the averaged curve, with limits that allow for the differences
// between the curves.
func (a *Averaged) Band(options BandOptions) (Band, error) {
	if err := a.Err(); err != nil {
		return Band{}, err
	}
	level, err := uncertainty.Confidence(options.Level)
	if err != nil {
		return Band{}, err
	}
	bands := make([]Band, len(a.Fits))
	for i, fit := range a.Fits {
		if bands[i], err = fit.Band(options); err != nil {
			return Band{}, fmt.Errorf("%s: %w", fit.Name(), err)
		} else if x, first := bands[i].Columns[0].Name, bands[0].Columns[0].Name; x != first {
			return Band{}, fmt.Errorf("one curve is drawn against %s and another against %s, so they have no average: use one column", first, x)
		}
		options.X = bands[0].X
	}
	b := Band{X: options.X}
	for i := range b.X {
		v := blend(slice.Map(bands, func(b Band) Interval { return Interval{Estimate: b.Fit[i], Lower: b.Lower[i], Upper: b.Upper[i]} }), a.Weights, level)
		b.Fit, b.Lower, b.Upper = append(b.Fit, v.Estimate), append(b.Lower, v.Lower), append(b.Upper, v.Upper)
	}
	fitted.TabulateBand(&b, a.Simulated, "Averaged curve", level, options.Individual, bands[0].Columns[0])
	return b, nil
}
