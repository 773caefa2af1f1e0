package growth

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/littoral-go/littoral/internal/words"
	"github.com/littoral-go/littoral/pkg/frame"
	"github.com/littoral-go/littoral/pkg/internal/design"
	"github.com/littoral-go/littoral/pkg/internal/fitted"
	"github.com/littoral-go/littoral/pkg/model"
	"github.com/littoral-go/littoral/pkg/table"
)

// Differences is what the groups and covariates of an analysis do to growth.
type Differences struct {
	// Fit is the model in which they were tested. It is nil if there is nothing to test.
	Fit *Result
	// Covariates lists those of the settings that Fit has, as in "R, T".
	Covariates string
	Details    table.Report
	// Method says how they were tested.
	Method table.Methods
}

// Report returns the conclusions, and the tables behind them.
func (d Differences) Report() table.Report { return d.Details }

// Methods returns its Method.
func (d Differences) Methods() table.Methods { return d.Method }

// Differences tests each covariate, and each column of two or three groups, and compares the
// levels of those that are labels. It puts back into the chosen model whatever of them the search
// left out, because an effect that was kept for being large is no fair test of itself.
func (a *Analysis) Differences(ctx context.Context, chosen *Result) (Differences, error) {
	if err := chosen.Err(); err != nil {
		return Differences{}, err
	}
	terms := termsOf(a.Full.Fixed)
	if terms == nil {
		return Differences{}, nil
	}
	also, err := needs(a.Data, a.Full)
	if err != nil {
		return Differences{}, err
	}
	d := Differences{Fit: chosen, Details: table.Report{Simulated: chosen.Simulated}, Method: table.Methods{Simulated: chosen.Simulated}}
	if m, more := a.completed(chosen.Model); more && chosen.Posterior == nil {
		d.complete(fitOn(ctx, a.Data, m, also))
	}
	for _, term := range terms {
		if !slices.Contains(termsOf(d.Fit.Model.Fixed), term) {
			continue
		}
		var sentences []string
		if d.Fit.Posterior == nil {
			sentences = append(sentences, d.test(ctx, a, also, term))
		}
		if _, labelled := d.Fit.core().Spec.Levels[columnOf(term)]; labelled {
			sentences = append(sentences, d.contrast(columnOf(term))...)
		}
		if sentences != nil {
			d.Details.Summary = append(d.Details.Summary, strings.Join(sentences, " "))
		}
	}
	d.Covariates = strings.Join(slices.DeleteFunc(termsOf(Covariates("", a.settings.Covariates)), func(term string) bool {
		return !slices.Contains(termsOf(d.Fit.Model.Fixed), term)
	}), ", ")
	if d.Fit != chosen {
		d.addSlopes()
	}
	return d, ctx.Err()
}

// completed is a model with the errors of the chosen one and the effects of Full too. It reports
// whether that is more than the chosen one has.
func (a *Analysis) completed(chosen Model) (m Model, more bool) {
	key := (&trials{df: a.Data}).key
	m = chosen
	m.Name, m.Likelihood, m.Random, m.Effects, m.Fixed = "", a.Full.Likelihood, a.Full.Random, a.Full.Effects, a.Full.Fixed
	for _, line := range chosen.Fixed {
		longer := m
		if longer.Fixed = append(slices.Clone(m.Fixed), line); key(longer) != key(m) {
			m = longer
		}
	}
	return m, key(m) != key(chosen)
}

// complete takes the fit with every effect in place of the chosen one, or says why it cannot.
func (d *Differences) complete(fit *Result, err error) {
	if err != nil {
		d.Details.Warnings = []string{fmt.Sprintf("The model with every group and covariate could not be fitted (%s). "+
			"Only what the search kept is tested, so these p-values are too small. "+
			"If a level has few rows, leave it out.", design.Cause(err))}
		return
	}
	d.Fit = fit
	d.Details.Summary = []string{"The search left out some of the effects asked about. These tests put them back into the chosen model."}
	d.Method.Say("Groups and covariates were tested in that model with every effect under study restored, whether or not the ranking had kept it.")
}

// test asks whether the whole curve depends on a term. Tests of one parameter at a time can all
// miss that, since Linf and K make up for each other.
func (d *Differences) test(ctx context.Context, a *Analysis, also frame.Need, term string) string {
	name, with, without := a.named(columnOf(term)), *d.Fit, d.Fit.Model
	with.Model.Name = "with " + name
	without.Name, without.Fixed = "without "+name, withoutTerm(without.Fixed, term)
	simpler, err := fitOn(ctx, a.Data, without, also)
	var test Test
	if err == nil {
		test, err = LikelihoodRatioContext(ctx, simpler, &with)
	}
	if err != nil {
		return fmt.Sprintf("The effect of %s on the whole curve could not be tested (%s).", name, design.Cause(err))
	}
	d.Method = d.Method.And(test)
	evidence := fmt.Sprintf("%s; %s test of %s", words.P(test.P), test.Method, words.And(parametersWith(d.Fit.Model.Fixed, term)))
	switch gain := simpler.AIC - d.Fit.AIC; {
	case test.P <= 0.05:
		return fmt.Sprintf("The curve differs with %s (%s).", name, evidence)
	case gain > decisiveGain:
		return fmt.Sprintf("The evidence on %s is mixed: the test is not clear (%s), yet AIC is lower by %.1f with it.", name, evidence, gain)
	}
	return fmt.Sprintf("The curve does not clearly differ with %s (%s).", name, evidence)
}

// decisiveGain is the difference in AIC beyond which the worse model has almost no support (Burnham
// and Anderson 2002). A Wald test can miss such a difference, where Linf and K lie along a curved ridge.
const decisiveGain = 10

// contrast adds the table of pairs of levels. Of just two levels, it says which is the higher in each parameter.
func (d *Differences) contrast(column string) (sentences []string) {
	contrasts, err := d.Fit.Contrasts(ContrastOptions{By: column})
	if err != nil {
		return []string{fmt.Sprintf("Its levels were not compared: %v.", err)}
	}
	d.Details.Tables, d.Method = append(d.Details.Tables, contrasts.Table), d.Method.And(contrasts)
	if len(d.Fit.core().Spec.Levels[column]) > 2 {
		return nil
	}
	for _, c := range contrasts.List {
		if c.Estimate < 0 {
			c = contrasts.Of(c.Parameter, c.B, c.A)
		}
		text := fmt.Sprintf("%s is higher for %s than for %s, by %s", c.Parameter, c.A, c.B, rounded(c.Estimate, c.Lower, c.Upper))
		if !(c.Lower > 0) {
			text += ", which could be chance"
		}
		sentences = append(sentences, text+".")
	}
	return sentences
}

// addSlopes adds the coefficients of the covariates, unless they are all labels, whose contrasts say it all.
func (d *Differences) addSlopes() {
	f := d.Fit.core()
	all := d.Fit.Summarise(f.Coefficients(), 0.95)
	var effects []model.Summary
	onlyLabels := true
	for _, p := range f.Spec.Params {
		effects = append(effects, all[p.At+1:p.At+p.N]...)
		onlyLabels = onlyLabels && !slices.ContainsFunc(p.Terms, func(t design.Term) bool { return len(t) > 1 || !t[0].Categorical })
	}
	if !onlyLabels {
		d.Details.Tables = append(d.Details.Tables, fitted.SummaryTable(f.Simulated, "Effects of the covariates", effects, 0.95))
	}
	if n := len(d.Details.Tables); n > 0 {
		d.Details.Tables[n-1].Notes = slices.Concat(d.Details.Tables[n-1].Notes, d.Fit.Warnings)
	}
}

// termsOf lists the covariates of some lines of Model.Fixed, each once.
func termsOf(lines []string) (terms []string) {
	for _, line := range lines {
		_, right, _ := strings.Cut(line, "~")
		for _, term := range design.SplitTerms(right, "+,") {
			terms = appendNew(terms, term)
		}
	}
	return terms
}

// parametersWith lists the parameters to which some lines give a term.
func parametersWith(lines []string, term string) (parameters []string) {
	for _, line := range lines {
		if left, _, _ := strings.Cut(line, "~"); slices.Contains(termsOf([]string{line}), term) {
			for _, name := range frame.Names(left) {
				parameters = appendNew(parameters, name)
			}
		}
	}
	return parameters
}

// withoutTerm takes a term from some lines, with the interactions that it is part of.
func withoutTerm(lines []string, term string) (kept []string) {
	for _, line := range lines {
		others := slices.DeleteFunc(termsOf([]string{line}), func(other string) bool {
			return other == term || slices.Contains(design.SplitTerms(other, ":*"), term)
		})
		if left, _, _ := strings.Cut(line, "~"); len(others) > 0 {
			kept = append(kept, left+"~ "+strings.Join(others, " + "))
		}
	}
	return kept
}

// columnOf is the column in a term like factor(sex), or else the term itself.
func columnOf(term string) string {
	if inner, found := strings.CutPrefix(term, "factor("); found && strings.Count(inner, ")") == 1 {
		term = strings.TrimSuffix(inner, ")")
	}
	return strings.Trim(term, "`")
}
