package estimation

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/littoral-go/littoral/internal/words"
	"github.com/littoral-go/littoral/pkg/internal/design"
	"github.com/littoral-go/littoral/pkg/internal/joint"
	"github.com/littoral-go/littoral/pkg/model"
)

// Tracks gives each animal of a fit with error in its sizes.
func (e *Estimate) Tracks() []*joint.Track { return e.Mixed.Joint().Tracks(nil) }

// drawTracks draws every animal's sizes again, with new random effects. Unless afresh, each keeps its first size.
func (e *Estimate) drawTracks(rng *rand.Rand, afresh bool) *design.Data {
	effects := make([][][]float64, len(e.Terms))
	for t := range effects {
		effects[t] = drawEffects(e.Mixed.Terms[t], rng)
	}
	return e.WithTracks(e.Data, e.Mixed.Joint().Tracks(effects), func(t *joint.Track) []float64 { return t.Draw(rng, afresh) }, afresh)
}

// scaleOfRecapture adds the other sources of scatter to the scale of a row's good and bad spells.
func (e *Estimate) scaleOfRecapture(d *design.Data, row int, scale float64) float64 {
	at := e.Mixed.Joint()
	m, psi := at.Model, at.Psi
	return e.ScaleOfRecapture(m, psi, d, row, scale)
}

// sourceWords says what each source of scatter is.
var sourceWords = map[string]string{
	joint.SizeErrorName: "error of measurement", joint.LastingName: "lasting differences between animals", "sigma": "good and bad spells",
}

// isSource reports whether a component is a source of scatter in histories, any of which may well be absent.
func (e *Estimate) isSource(component string) bool {
	return e.UncertainSizes() && sourceWords[component] != ""
}

// confused is the correlation between the estimates of two variances below which one mostly stands in for the other.
const confused = -0.8

// shown reports whether a source's variance is clearly above 0, by a one-sided test at 5%.
func shown(s joint.FittedSource) bool { return s.SD*s.SD > 1.645*s.SE }

// firm reports whether a source's variance is known to within a third of itself, so that another cannot take its place.
func firm(s joint.FittedSource) bool { return s.SD*s.SD > 3*s.SE }

// confusedSources lists the pairs that the data cannot separate: either might be absent, with the other taking its place.
func (e *Estimate) confusedSources() (pairs [][2]string) {
	sources := e.Mixed.Joint().Sources()
	for i, a := range sources {
		for j, b := range sources[:i] {
			if a.Correlations[j] < confused && !(firm(a) && firm(b)) {
				pairs = append(pairs, [2]string{a.Name, b.Name})
			}
		}
	}
	return pairs
}

// SourcesInWords says which sources of scatter the data show, and which they cannot separate.
func (e *Estimate) SourcesInWords() (sentences []string) {
	var present, doubtful []string
	for _, s := range slices.Backward(e.Mixed.Joint().Sources()) {
		if shown(s) {
			present = append(present, fmt.Sprintf("%s (%s)", sourceWords[s.Name], s.Name))
		} else {
			doubtful = append(doubtful, fmt.Sprintf("%s (%s from 0 to about %.2g)", sourceWords[s.Name], s.Name, math.Sqrt(s.SD*s.SD+1.96*s.SE)))
		}
	}
	if present != nil {
		sentences = append(sentences, "The data show "+words.And(present)+".")
	}
	if doubtful != nil {
		sentences = append(sentences, "The data neither show nor rule out "+words.Or(doubtful)+".")
	}
	for _, pair := range e.confusedSources() {
		sentences = append(sentences, fmt.Sprintf("They can hardly separate %s from %s.", sourceWords[pair[0]], sourceWords[pair[1]]))
	}
	return sentences
}

// ShowsSizeError reports whether the estimated error of measurement is clearly above 0.
func (e *Estimate) ShowsSizeError() bool {
	return slices.ContainsFunc(e.Mixed.Joint().Sources(), func(s joint.FittedSource) bool { return s.Name == joint.SizeErrorName && shown(s) })
}

// ConfusesSizeError reports whether the data can hardly separate that error from another source.
func (e *Estimate) ConfusesSizeError() bool { return e.sourceNotes() != nil }

// ResampleAnimals draws as many whole histories as the fit has, with replacement.
func (e *Estimate) ResampleAnimals(rng *rand.Rand) *design.Data {
	previous := e.Reading.Captures.Previous(e.Data)
	histories := make([][]int, len(previous))
	for row := range previous {
		first := row
		for previous[first] >= 0 {
			first = previous[first]
		}
		histories[first] = append(histories[first], row)
	}
	histories = slices.DeleteFunc(histories, func(rows []int) bool { return rows == nil })
	var rows []int
	for range histories {
		rows = append(rows, histories[rng.IntN(len(histories))]...)
	}
	slices.Sort(rows) // which keeps each group's rows together
	return e.Data.Take(rows)
}

var errorConfused = design.NoteKind{Name: "size-error-confused",
	Format: "These data can hardly separate error of measurement from %s, and the correction rests on that split. The standard errors allow for it. " +
		"To narrow them, measure some animals twice on one day, and give the SD of a measurement as SizeError (--size-error)."}

// sourceNotes warns where the error of measurement, which alone moves the curve, is confused with another source.
func (e *Estimate) sourceNotes() []model.Note {
	var others []string
	for _, pair := range e.confusedSources() {
		if pair[0] == joint.SizeErrorName {
			others = append(others, sourceWords[pair[1]])
		}
	}
	if others == nil {
		return nil
	}
	return []model.Note{errorConfused.Say(words.Or(others))}
}
