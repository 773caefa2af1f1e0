// Package check asks whether a model suits its data. Each check is one file, sees only the fit,
// and returns nothing or a finding.
//
// A finding needs evidence, which comes from the model linearised at its solution (projection.go)
// and costs no refit; and consequence, which comes from fitting the cure (change.go). It says
// what is wrong, what the cure changes and the edit that makes it. It changes neither the data
// nor the model. The thresholds are in policy.go.
package check

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/go-gota/gota/dataframe"

	"github.com/littoral-go/littoral/pkg/internal/design"
	"github.com/littoral-go/littoral/pkg/internal/fitted"
	"github.com/littoral-go/littoral/pkg/internal/marginal"
	"github.com/littoral-go/littoral/pkg/model"
)

// The kinds of check.
const (
	Influence         = "influence"
	Link              = "link"
	Separation        = "separation"
	Method            = "method"
	Pseudoreplication = "pseudoreplication"
	SizeError         = "size-error"
	Sampling          = "sampling"
	Dispersion        = "dispersion"
	Disagreement      = "disagreement"
	Misfit            = "misfit"
)

// gravity orders the kinds: first those that can make an estimate wholly wrong.
var gravity = []string{Influence, Link, Separation, Method, Pseudoreplication, SizeError, Sampling, Dispersion, Disagreement, Misfit}

// check is one way in which a model may not suit its data.
type check struct {
	kind string
	// applies says whether there is anything to check. It must be quick.
	applies func(*Case) bool
	find    func(*Case) *finding
}

var checks []check

// register adds a check, from its own file.
func register(c check) bool {
	checks = append(checks, c)
	slices.SortStableFunc(checks, func(a, b check) int { return slices.Index(gravity, a.kind) - slices.Index(gravity, b.kind) })
	return true
}

// finding is what a check found.
type finding struct {
	text string
	// rows are numbered as the spreadsheet shows them.
	rows []int
	// gain is set by the checks that offer rival explanations of large residuals. It is the fall in
	// deviance under the cure, less the price of what the cure adds, or is infinite where the
	// evidence is not in the residuals. cure is that fit, or nil.
	gain float64
	cure *fitted.Fit

	kind string
}

// Edit is a change that the user can make: a field in a notebook, which is a flag of the command.
type Edit struct{ Field, Flag, Value string }

// String is like "Family (--family negbin)".
func (e Edit) String() string {
	value := e.Value
	if strings.ContainsAny(value, " ()|*^`~!<>;&$\"") {
		value = "'" + value + "'"
	}
	return fmt.Sprintf("%s (--%s %s)", e.Field, e.Flag, value)
}

// Options fit the checks to a subject.
type Options struct {
	// Only lists the kinds to check. Nil is all.
	Only []string
	// Word says an edit in the subject's own fields and flags. By default it is [Edit.String].
	Word func(Edit) string
}

// Case is what a check sees.
type Case struct {
	ctx     context.Context
	options Options
	// Fit may have failed, and is nil for a bare Regression. For a Bayesian fit it is the same
	// model by maximum likelihood, if that can be fitted, so that a cure needs no sampling.
	Fit *fitted.Fit
	// Regression is never nil.
	Regression Regression
}

// Run checks a fit, which may have failed, and fills in its Checked and Findings.
// It does nothing if the model says to skip the checks.
func Run(ctx context.Context, f *fitted.Fit, o Options) {
	if f == nil || f.Sample == nil || f.Text.SkipChecks {
		return
	}
	examined := f
	if f.Options.Sampling != nil {
		options := f.Options
		options.Sampling = nil
		if twin, err := fitted.New(ctx, f.Frame, f.Text, options); err == nil || twin != nil && f.Err() != nil {
			examined = twin
		}
	}
	c := &Case{ctx: ctx, options: o, Fit: examined, Regression: regressionOf(examined)}
	f.Checked, f.Findings = c.run()
	for i := 0; examined != f && i < len(f.Findings); i++ {
		f.Findings[i].Text += " These figures are without the priors."
	}
}

// RunRegression checks a fit that is not of a formula. It gives what a model.Record holds.
func RunRegression(ctx context.Context, r Regression, o Options) (checked []string, findings []model.Finding) {
	return (&Case{ctx: ctx, options: o, Regression: r}).run()
}

func (c *Case) run() (checked []string, findings []model.Finding) {
	var found []*finding
	for _, own := range checks {
		if c.options.Only != nil && !slices.Contains(c.options.Only, own.kind) || !own.applies(c) {
			continue
		}
		f := own.find(c)
		if c.ctx.Err() != nil { // an interrupted check has shown nothing
			break
		}
		if checked = append(checked, own.kind); f != nil {
			f.kind, found = own.kind, append(found, f)
		}
	}
	for _, f := range c.oneForEachCause(found) {
		findings = append(findings, model.Finding{Kind: f.kind, Text: f.text, Rows: append([]int{}, f.rows...)})
	}
	return slices.Compact(checked), findings
}

// oneForEachCause keeps, of the rival explanations of the residuals, the one of greatest gain.
// Wild rows spoil every test of the residuals, so they are that one unless a better cure makes them ordinary.
// Short of those, pseudoreplication is a fault of the design, whatever else is wrong.
func (c *Case) oneForEachCause(found []*finding) []*finding {
	var best, wild *finding
	for _, f := range found {
		if f.kind == Influence {
			wild = f
		} else if f.gain > 0 && (best == nil || f.gain > best.gain) {
			best = f
		}
	}
	if wild != nil && (best == nil || !c.accommodates(best, wild)) {
		best = wild
	}
	return slices.DeleteFunc(found, func(f *finding) bool {
		switch {
		case f == best || math.IsInf(f.gain, 1):
			return false
		case best != nil && best == wild:
			return f.kind != Separation && f.kind != Method
		}
		return f == wild || f.gain > 0 && f.kind != Pseudoreplication
	})
}

// accommodates reports whether a cure gains more than leaving out some rows, and is not decided by them.
func (c *Case) accommodates(f, wild *finding) bool {
	if f.cure == nil || wild.gain == 0 || f.gain <= wild.gain {
		return false
	}
	still := influence(&Case{ctx: c.ctx, options: c.options, Fit: f.cure, Regression: regressionOf(f.cure)})
	return still == nil || !slices.ContainsFunc(still.rows, func(row int) bool { return slices.Contains(wild.rows, row) })
}

// converged reports whether there is a fit of a formula, with estimates.
func (c *Case) converged() bool { return c.Fit != nil && c.Fit.Err() == nil }

// costly reports a fit that is not worth refitting to describe a misfit.
func (c *Case) costly() bool { return len(c.Fit.Spec.Terms) > 0 && c.Fit.N > manyRows }

// say words an edit.
func (c *Case) say(field, flag, value string) string {
	if c.options.Word != nil {
		return c.options.Word(Edit{field, flag, value})
	}
	return Edit{field, flag, value}.String()
}

// refit fits the model as edited, without checks, to the same rows. It is nil if that fails.
// The edit must not change the text's slices or maps in place.
func (c *Case) refit(edit func(*design.Text)) *fitted.Fit {
	text := c.Fit.Text
	edit(&text)
	again, err := fitAs(c.ctx, c.Fit, c.Fit.Frame, text)
	if err != nil {
		return nil
	}
	return again
}

// inAHurry is the case for fitting rivals, which would otherwise take a hundred times as long as the fit.
func (c *Case) inAHurry() *Case {
	hurried := *c
	hurried.ctx = marginal.InAHurry(c.ctx)
	return &hurried
}

// fitAs fits some text to a frame in the way that f was fitted.
func fitAs(ctx context.Context, f *fitted.Fit, df dataframe.DataFrame, text design.Text) (*fitted.Fit, error) {
	options := f.Options
	options.Also = design.Union(options.Also, f.Spec.Need())
	return fitted.New(ctx, df, text, options)
}
