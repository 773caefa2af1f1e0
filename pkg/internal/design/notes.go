package design

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/pkg/model"
)

// NoteKind is one thing that a fit can warn of, with the sentence that says it.
type NoteKind struct{ Name, Format string }

// Say makes a note, filling the sentence as [fmt.Sprintf] does.
func (k NoteKind) Say(values ...any) model.Note {
	return model.Note{Kind: k.Name, Text: fmt.Sprintf(k.Format, values...)}
}

// Of makes a note about a parameter, column or term, which comes first in the sentence's values.
func (k NoteKind) Of(subject string, values ...any) model.Note {
	note := k.Say(append([]any{subject}, values...)...)
	note.Subject = subject
	return note
}

// Passed makes notes of the warnings of a layer below, which has only sentences.
// Each is its own subject, so that no two are taken for one.
func Passed(kind string, warnings []string) []model.Note {
	return slice.Map(warnings, func(text string) model.Note { return model.Note{Kind: kind, Subject: text, Text: text} })
}

// These notes serve typed formulas and named curves alike.
var (
	DistantAsymptote = NoteKind{"distant-asymptote",
		"There is no visible asymptote: the fitted one reaches %.4g, more than twice the largest size (%.4g). It is an extrapolation; trust the curve only over the ages observed."}
	PoorlyDetermined = NoteKind{"poorly-determined",
		"%s is poorly determined: its standard error is over half its size. Wald intervals will mislead; use profile or bootstrap intervals."}
)

// FarAsymptote is the multiple of the largest response beyond which an asymptote is called
// an extrapolation: the data then cover less than half of the way to it.
const FarAsymptote = 2

// IsPoorlyDetermined reports a parameter without covariates whose standard error is over half
// its size, so that its Wald interval would reach 0.
func (p Parameter) IsPoorlyDetermined(beta []float64, cov mat.Symmetric) bool {
	relative := math.Sqrt(cov.At(p.At, p.At))
	if !p.Log {
		relative /= math.Abs(beta[p.At])
	}
	return p.N == 1 && relative > 0.5
}
