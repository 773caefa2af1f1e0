package curves

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/littoral-go/littoral/pkg/internal/design"
	"github.com/littoral-go/littoral/pkg/model"
)

// Notes says what to be careful of in a fit.
func (s spec) Notes(d *design.Data, beta []float64, cov mat.Symmetric, effects [][]float64) (notes []model.Note) {
	largestSize := largest(d)
	typical, _ := s.extremes(d, beta, nil)
	utmost, _ := s.extremes(d, beta, effects)
	_, held := s.Hold["Linf"]
	estimated, unbounded := !held && s.Errors.Link == nil, math.IsInf(max(typical, utmost), 1)
	say := func(kind design.NoteKind, values ...any) { notes = append(notes, kind.Say(values...)) }
	switch {
	case unbounded && s.entry.Open:
		say(noAsymptote)
	case unbounded && s.Unlogged() != "":
		say(notPositive, " Put "+s.Unlogged()+" on the Log scale.")
	case unbounded:
		say(notPositive, "")
	case typical > design.FarAsymptote*largestSize && estimated:
		say(design.DistantAsymptote, typical, largestSize)
	case utmost > design.FarAsymptote*largestSize && estimated:
		say(distantInSome, utmost, largestSize)
	}
	for _, p := range s.Params[:min(2, len(s.Params))] {
		// An open curve is nearly linear in its sizes or rates, and those may well be near 0, as t0 may.
		if !s.entry.Open && p.Name != "t0" && p.IsPoorlyDetermined(beta, cov) {
			notes = append(notes, design.PoorlyDetermined.Of(p.Name))
		}
	}
	return notes
}

// PosteriorNotes says when the data leave Linf open above. Its prior then decides how far
// the interval reaches, even though it is much wider than the posterior.
func (s spec) PosteriorNotes(d *design.Data, draws [][]float64) []model.Note {
	if _, held := s.Hold["Linf"]; held || s.Errors.Link != nil {
		return nil
	}
	largestSize, beyond := largest(d), 0
	for _, beta := range draws {
		if linf, _ := s.extremes(d, beta, nil); linf > design.FarAsymptote*largestSize {
			beyond++
		}
	}
	if 40*beyond <= len(draws) { // the upper 95% limit is not so far
		return nil
	}
	return []model.Note{unclearAsymptote.Say(largestSize)}
}

var (
	noAsymptote = design.NoteKind{Name: "no-asymptote",
		Format: "The fitted curve does not level off, in all the data or in some group, so it implies no Linf. Trust it only over the range observed."}
	notPositive = design.NoteKind{Name: "not-positive",
		Format: "For some rows the fitted asymptote or rate is not positive, so their curve does not level off.%s"}
	distantInSome = design.NoteKind{Name: "distant-asymptote-of-groups",
		Format: "The asymptote of some groups reaches %.4g, more than twice the largest size (%.4g). Theirs is an extrapolation."}
	unclearAsymptote = design.NoteKind{Name: "unclear-asymptote",
		Format: "There is no clear asymptote: it may well be more than twice the largest size (%.4g). How far its interval reaches depends on the priors, and the curve beyond the ages observed is an extrapolation."}
)
