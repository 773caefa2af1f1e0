package fitted

import (
	"cmp"
	"maps"
	"slices"

	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/pkg/internal/design"
	"github.com/littoral-go/littoral/pkg/internal/joint"
	"github.com/littoral-go/littoral/pkg/model"
)

// Record says what was done.
func (f *Fit) Record() model.Record {
	if f == nil {
		return model.Record{}
	}
	family := f.Spec.Errors
	r := model.Record{
		Simulated: f.Simulated, Labels: maps.Clone(f.Text.Labels), Estimator: f.Estimator(), Integrator: f.Likelihood,
		Family: model.Family{
			Name: family.Name, Link: f.Spec.LinkName(), Counts: family.Discrete(), OutOfTrials: family.Support == joint.Successes,
		},
		Notes: slices.Clone(f.notes()), Checked: slices.Clone(f.Checked), Findings: slices.Clone(f.Findings),
	}
	if f.Spec.Curve != nil {
		r.Curve = f.Spec.Curve.Short
	}
	if f.Search != nil {
		r.Search = new(*f.Search)
	}
	if f.Sample != nil {
		d := f.Sample.Data
		if f.Estimate != nil {
			d = f.Estimate.Data
		}
		order := d.InFrameOrder()
		r.Rows, r.Trials = slice.Pick(d.SheetRows, order), slice.Pick(d.Trials, order)
		r.StandsFor = slice.Pick(d.StandsFor, order)
		if f.Sample.Strata != nil {
			r.Unaged = f.Sample.Strata.Unaged
		}
		r.Incomplete, r.Omitted = f.Incomplete(), slices.Clone(f.Sample.Selection.Omitted)
	}
	if f.Estimate != nil {
		r.Parameters = f.inference().parameters()
	}
	if f.Bayesian() {
		r.Seed = f.Draws.Seed
	} else if f.Estimate != nil {
		r.Correction = f.Estimate.Correction()
	}
	return r
}

// Estimator is the principle by which the model was, or would have been, fitted.
func (f *Fit) Estimator() model.Estimator {
	switch {
	case f.Bayesian():
		return model.Sampling
	case f.Text.REML:
		return model.RestrictedLikelihood
	case f.Spec.UsesMixed():
		return model.MaximumLikelihood
	}
	return model.LeastSquares
}

func (f *Fit) gatherNotes() (notes []model.Note) {
	if f.Sample != nil {
		notes = design.Passed("data", f.Sample.Selection.Warnings)
	}
	if f.Bayesian() {
		notes = append(notes, f.Draws.Notes()...)
	} else if f.Estimate != nil {
		notes = append(notes, f.Estimate.Notes()...)
	}
	if f.Estimate != nil {
		notes = slices.Concat(notes, f.Estimate.SamplingNotes(f.Sample), f.sourceNotes())
	}
	if f.Failure != nil {
		notes = append(notes, model.Note{Kind: "failure", Subject: design.Cause(f.Failure), Text: f.Failure.Error()})
	}
	return notes
}

// Cautions lists the findings, as notes, and then the notes.
func (f *Fit) Cautions() []model.Note {
	found := slice.Map(f.Findings, func(own model.Finding) model.Note { return model.Note{Kind: own.Kind, Text: own.Text} })
	return append(found, f.notes()...)
}

// Warnings gives their sentences.
func (f *Fit) Warnings() (warnings []string) {
	for _, note := range f.Cautions() {
		warnings = append(warnings, note.Text)
	}
	return warnings
}

// corrections says each in a phrase, plainly and for Methods.
var corrections = map[model.Correction]struct{ plain, cited string }{
	model.LargeSample: {plain: "with the normal distribution"},
	model.ResidualDF:  {plain: "with the residual degrees of freedom"},
	model.CountedDF:   {plain: "with degrees of freedom counted between and within groups"},
	model.Sandwich: {
		"in the sandwich form that allows for the sampling weights",
		"in the sandwich form that allows for the sampling weights (Binder 1983)"},
	model.Satterthwaite: {
		"with Satterthwaite's degrees of freedom",
		"with approximate degrees of freedom (Satterthwaite 1946)"},
	model.Rescaled: {
		"rescaled to approximate REML estimates of the variances, with Satterthwaite's degrees of freedom",
		"rescaled to approximate REML estimates of the variances, with approximate degrees of freedom (Satterthwaite 1946)"},
	model.KenwardRoger: {
		"with Kenward and Roger's small-sample correction and degrees of freedom, applied to the linearised model",
		"with a small-sample correction and degrees of freedom from the model linearised at its solution (Kenward and Roger 1997)"},
}

// ErrorMethod says in a phrase how the standard errors and degrees of freedom were found.
func (f *Fit) ErrorMethod() string {
	switch {
	case f.Err() != nil:
		return ""
	case f.Bayesian():
		return "the posterior draws"
	}
	return "the curvature of the likelihood, " + corrections[f.Estimate.Correction()].plain
}

// ErrorsInWords is the source of the standard errors of a maximised fit, for Methods.
func ErrorsInWords(r model.Record) string {
	source, phrase := "the curvature of the likelihood, ", corrections[r.Correction]
	if r.Estimator == model.LeastSquares {
		source = "the model linearised at its solution, "
	}
	return source + cmp.Or(phrase.cited, phrase.plain)
}
