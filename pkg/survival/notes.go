package survival

import (
	"slices"

	"github.com/littoral-go/littoral/pkg/internal/design"
	"github.com/littoral-go/littoral/pkg/model"
)

// The notes that a survival fit can make.
var (
	ignoredSetting = design.NoteKind{Name: "ignored-setting", Format: "%s does not use %s: that setting was ignored."}
	oddValues      = design.NoteKind{Name: "odd-values", Format: "%s in %d of %d rows, first in row %d (%.4g). %s"}
	noEstimate     = design.NoteKind{Name: "failure", Format: "No estimate: %s."}
	missingTest    = design.NoteKind{Name: "missing-test", Format: "A test is missing: %v."}
	peakAbsent     = design.NoteKind{Name: "no-peak",
		Format: "No peak within the observed densities, so smax, Vopt, b0 and b1 are not defined. " +
			"Report the trend, or fit a simpler curve: degree 1, bevertonholt or exponential."}
	peakAboveOne = design.NoteKind{Name: "peak-above-one",
		Format: "The peak is above 1 (smax = %.4g), which a proportion cannot be: do not read it as a survival rate."}
	peakAboveData = design.NoteKind{Name: "peak-above-data",
		Format: "The peak (smax = %.3g) is well above the highest survival observed, %.3g: the data do not reach it."}
	peakLocal     = design.NoteKind{Name: "local-peak", Format: "The peak is only a local one: the curve is higher at the %s density."}
	peakByChance  = design.NoteKind{Name: "chance-peak", Format: "The hump may be chance: %s."}
	outsideBounds = design.NoteKind{Name: "outside-bounds",
		Format: "Fitted survival leaves 0 to 1: it is %.4g at density %.4g. Do not read the curve there; " +
			"if you have counts, the binomial method stays within those bounds."}
	undetermined = design.NoteKind{Name: "undetermined",
		Format: "The curve is not determined at density %.4g, as happens where all survive or none do. " +
			"Its standard errors and p-values mean little: try a lower degree."}
	touchesOne = design.NoteKind{Name: "touches-one",
		Format: "The best curve%s reaches a survival of 1 at density %.4g, where all survived. Its standard errors and limits take " +
			"that as exact, and so are too narrow: for limits, fit a line (--curve hump --degree 1)."}
	groupAside = design.NoteKind{Name: "all-or-none",
		Format: "In %s %s there were %s in %d records, so its survival is %g at every density and it has no curve to estimate. " +
			"The likelihood ratio still tests whether the groups differ; height and shape cannot be tested apart."}
	testOfLines = design.NoteKind{Name: "test-of-lines",
		Format: "One such curve could not be fitted to all the groups together, so the test compares straight lines on the logit scale."}
	steepCurve = design.NoteKind{Name: "steep-curve",
		Format: "LOLS has stopped at a steep curve that swings far beyond the observed survival. " +
			"Such a curve gains by passing near many points and may describe none: look at it, and compare OLS."}
	noFreedom = design.NoteKind{Name: "no-freedom",
		Format: "With %d rows the curve passes through every point, and says nothing of its own uncertainty."}
	fewRows = design.NoteKind{Name: "few-rows",
		Format: "There are only %d rows for %d coefficients: expect the curve to change much with a few more."}
	oneClass   = design.NoteKind{Name: "one-class", Format: "There are too few rows for two density classes, so this fit is the same as OLS."}
	manyMinima = design.NoteKind{Name: "many-minima",
		Format: "With phi below 1, IRLS has many minima and no standard errors; this is the one reached from OLS."}
	wrongSDs = design.NoteKind{Name: "wrong-sds",
		Format: "The scatter is %.2g times what the absolute error SDs imply, and the standard errors are wrong by as much: " +
			"check the SDs, or take them as relative."}
	actsOnPolynomial = design.NoteKind{Name: "acts-on-polynomial",
		Format: "The covariates or random terms could not be fitted to Vopt, b0 and b1 themselves, as when some group has no peak. " +
			"They act on the coefficients of the polynomial instead."}
)

// note adds to the record those notes that it lacks.
func (r *Result) note(notes ...model.Note) {
	for _, note := range notes {
		if !slices.Contains(r.Recorded.Notes, note) {
			r.Recorded.Notes = append(slices.Clip(r.Recorded.Notes), note)
		}
	}
	r.listWarnings()
}

// withdraw removes the notes of some kinds, where something else already says as much.
func (r *Result) withdraw(kinds ...design.NoteKind) *Result {
	r.Recorded.Notes = slices.DeleteFunc(slices.Clone(r.Recorded.Notes), func(note model.Note) bool {
		return slices.ContainsFunc(kinds, func(kind design.NoteKind) bool { return kind.Name == note.Kind })
	})
	r.listWarnings()
	return r
}

// listWarnings gives the sentences of the findings, and then of the notes.
func (r *Result) listWarnings() {
	r.Warnings = nil
	for _, finding := range r.Recorded.Findings {
		r.Warnings = append(r.Warnings, finding.Text)
	}
	r.Warnings = append(r.Warnings, sentences(r.Recorded.Notes)...)
}

func sentences(notes []model.Note) (texts []string) {
	for _, note := range notes {
		texts = append(texts, note.Text)
	}
	return texts
}
