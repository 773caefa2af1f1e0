package growth

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/go-gota/gota/dataframe"

	"github.com/littoral-go/littoral/pkg/frame"
	"github.com/littoral-go/littoral/pkg/internal/fitted"
	"github.com/littoral-go/littoral/pkg/table"
)

// Shortlist is the ranking of an analysis, and the model chosen from it. Unlike a
// [Choice] it holds no fit, so a notebook can cache it.
type Shortlist struct {
	Ranking
	Chosen Model
	// Rank is its place in the table, from 1, or 0 if priors decided the choice.
	Rank int
	// Summary says what was searched, what was chosen, and how much the choice matters.
	Summary []string
	// Doubts name the models that the data support as well or better, and that give another answer.
	Doubts []string
}

// Rank is [Choose] for the models that the settings describe. A model that goes against
// their Variance or Varying is ranked, to show what it would change, but is not chosen.
func Rank(ctx context.Context, df dataframe.DataFrame, s Settings) (Shortlist, error) {
	a, err := Analyse(df, s)
	if err != nil {
		return Shortlist{}, err
	}
	c, told, err := choose(ctx, df, a.search, a.allows)
	if a.sampling != nil && s.Choice == "" && ctx.Err() == nil {
		if err != nil { // priors can settle what the data alone cannot
			c.Table = fitted.FailedTable("Models by maximum likelihood", err)
		}
		summary := []string{"Priors are set, so the model with all the settings is sampled, whatever its rank."}
		return Shortlist{Ranking: c.Ranking, Chosen: a.Full, Summary: summary}, nil
	}
	if err != nil {
		return Shortlist{}, err
	}
	summary := slices.Concat([]string{told.searched, told.chosen}, told.remarks)
	return Shortlist{Ranking: c.Ranking, Chosen: c.Fit.Model, Rank: c.Rank, Summary: summary, Doubts: told.doubts}, nil
}

// allows reports whether a candidate keeps to the settings.
func (a *Analysis) allows(m Model) bool {
	if strings.TrimSpace(a.settings.Variance) != "" {
		scatterByFamily := m.Family != a.Full.Family && growsWithSize(m.Family)
		if m.Variance != a.Full.Variance || scatterByFamily {
			return false
		}
	}
	varying := frame.Names(a.settings.Varying)
	for _, line := range m.Fixed {
		if varying == nil || !onlyOf(line, a.Group) {
			continue
		}
		parameters, _, _ := strings.Cut(line, "~")
		if slices.ContainsFunc(frame.Names(parameters), func(name string) bool { return !slices.Contains(varying, name) }) {
			return false
		}
	}
	return true
}

// Report is the ranking, beneath its Summary and Doubts. What there is to say of each candidate
// is among the table's notes, since the chosen one gives its own warnings when it is fitted.
func (s Shortlist) Report() table.Report {
	report := s.Ranking.Report()
	report.Tables[0].Notes = slices.Concat(report.Tables[0].Notes, s.Warnings)
	report.Summary, report.Warnings, report.Leading = s.Summary, s.Doubts, len(s.Doubts)
	return report
}

// Top is [Shortlist.Report] with only the n best models, and without the notes on the rest.
func (s Shortlist) Top(n int) table.Report {
	report := s.Report()
	t := &report.Tables[0]
	if n = max(n, s.Rank, 1); n >= t.Len() {
		return report
	}
	t.Notes, t.Columns = []string{fmt.Sprintf("These are the best %d of %d.", n, t.Len())}, slices.Clone(t.Columns)
	for j, c := range t.Columns {
		t.Columns[j].Text, t.Columns[j].Values = c.Text[:min(n, len(c.Text))], c.Values[:min(n, len(c.Values))]
	}
	return report
}

// String prints the report as text.
func (s Shortlist) String() string { return s.Report().String() }

// HTML is the report as HTML.
func (s Shortlist) HTML() string { return s.Report().HTML() }
