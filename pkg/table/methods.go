package table

import (
	"fmt"
	"slices"
	"strings"

	"github.com/littoral-go/littoral/internal/citation"
	"github.com/littoral-go/littoral/internal/release"
)

// Methods says how a result was made, in words for a paper. It is shown and saved like
// any result: as one paragraph, its equations, and the references that it cites.
type Methods struct {
	Sentences []string
	Equations []string
	Simulated bool
}

// Describer is a result that can say how it was made.
type Describer interface{ Methods() Methods }

// Say adds a sentence, formatted as by [fmt.Sprintf], unless it has been said.
func (m *Methods) Say(format string, values ...any) {
	m.Sentences = including(m.Sentences, fmt.Sprintf(format, values...))
}

func including(list []string, more ...string) []string {
	for _, s := range more {
		if !slices.Contains(list, s) {
			list = append(slices.Clip(list), s)
		}
	}
	return list
}

// And adds what other results of the same analysis have to say, such as a fit's intervals
// and the ranking that chose it. What is said twice is kept once.
func (m Methods) And(results ...Describer) Methods {
	for _, r := range results {
		if r != nil {
			other := r.Methods()
			m = Methods{including(m.Sentences, other.Sentences...), including(m.Equations, other.Equations...), m.Simulated || other.Simulated}
		}
	}
	return m
}

// Paragraph is the sentences, between a note of simulated data and the version of Littoral.
func (m Methods) Paragraph() string {
	var first []string
	if m.Simulated {
		first = []string{"The data are simulated."}
	}
	return strings.Join(slices.Concat(first, m.Sentences, []string{"The analysis was made with Littoral " + release.Version + "."}), " ")
}

// References lists the works that the paragraph cites.
func (m Methods) References() []string { return citation.In(m.Paragraph()) }

// Report is the paragraph, its equations and its references.
func (m Methods) Report() Report {
	lines := []string{m.Paragraph()}
	if len(m.Equations) > 0 {
		lines = append(append(lines, "In symbols:"), m.Equations...)
	}
	if references := m.References(); len(references) > 0 {
		lines = append(append(lines, "References:"), references...)
	}
	return Report{Title: "Methods", Summary: lines, Simulated: m.Simulated}
}

// String prints the report as text.
func (m Methods) String() string { return m.Report().String() }

// HTML is the report as HTML.
func (m Methods) HTML() string { return m.Report().HTML() }
