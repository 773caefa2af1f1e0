package growth

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/pkg/internal/fitted"
	"github.com/littoral-go/littoral/pkg/mixed"
	"github.com/littoral-go/littoral/pkg/model"
	"github.com/littoral-go/littoral/pkg/table"
)

// Candidate is one model among those compared.
type Candidate struct {
	Model                  Model
	DF                     int
	LogLik, AIC, AICc, BIC float64
	// Failure is why the model could not be fitted, or empty.
	Failure string
	// Warnings are those of its fit.
	Warnings []string
}

// Ranking is models in order of an information criterion, the best first and
// those that could not be fitted last.
type Ranking struct {
	table.Table
	Candidates []Candidate
	// Best is the first model, ready to pass to [Fit].
	Best Model
	// Criterion is "AIC" or "BIC".
	Criterion string
	// Warnings gathers those of the candidates.
	Warnings []string
	// LeftOut lists the levels whose rows [CompareGroups] could not use.
	LeftOut []string
	// Tests lists the methods behind its p-values, as in [Test].
	Tests []string
}

// criterion is what candidates are ranked by.
type criterion struct {
	name string
	of   func(Candidate) float64
}

var (
	byAIC = criterion{"AIC", func(c Candidate) float64 { return c.AIC }}
	byBIC = criterion{"BIC", func(c Candidate) float64 { return c.BIC }}
)

// sorted keeps candidates that tie, as two forms of one curve do, in the order given.
func (by criterion) sorted(trials []trial) []trial {
	key := func(c Candidate) float64 {
		if c.Failure != "" {
			return math.Inf(1)
		}
		return math.Round(by.of(c) * 1e3)
	}
	return slices.SortedStableFunc(slices.Values(trials), func(a, b trial) int { return cmp.Compare(key(a.Candidate), key(b.Candidate)) })
}

// rank sorts the candidates, and tabulates them under the labels of their models.
func rank(simulated bool, title string, trials []trial, by criterion, label func(Model) string) Ranking {
	trials = by.sorted(trials)
	candidates := slice.Map(trials, func(t trial) Candidate { return t.Candidate })
	delta := slice.Map(candidates, func(c Candidate) float64 { return max(by.of(c)-by.of(candidates[0]), 0) })
	total := 0.0
	for _, d := range delta {
		if !math.IsNaN(d) {
			total += math.Exp(-d / 2)
		}
	}
	differences := table.Decimals("Δ"+by.name, 1, delta...)
	differences.Shown = map[int]string{}
	for row, d := range delta {
		if d < 0.1 { // which a table would otherwise give to four digits
			differences.Shown[row] = strconv.FormatFloat(d, 'f', 1, 64)
		}
	}
	t := fitted.NewTable(simulated, title,
		table.Text("model", slice.Map(candidates, func(c Candidate) string { return label(c.Model) })...),
		table.Decimals("df", 0, slice.Map(candidates, func(c Candidate) float64 { return float64(c.DF) + 0*c.LogLik })...),
		table.Decimals("logLik", 2, slice.Map(candidates, func(c Candidate) float64 { return c.LogLik })...),
		table.Decimals("AIC", 1, slice.Map(candidates, byAIC.of)...),
		table.Decimals("AICc", 1, slice.Map(candidates, func(c Candidate) float64 { return c.AICc })...),
		table.Decimals("BIC", 1, slice.Map(candidates, byBIC.of)...),
		differences,
		table.Decimals("weight", 3, slice.Map(delta, func(d float64) float64 { return math.Round(1e3*math.Exp(-d/2)/total) / 1e3 })...))
	for _, c := range candidates {
		if c.Failure != "" {
			t.Notes = append(t.Notes, fmt.Sprintf("Not fitted: %s (%s).", label(c.Model), c.Failure))
		}
	}
	if slices.ContainsFunc(candidates, func(c Candidate) bool { return c.Failure == "" && math.IsNaN(c.AICc) }) {
		t.Notes = append(t.Notes, "AICc is missing where a model has too many parameters for so few rows.")
	}
	if best := candidates[0].Model; best.Stratified != "" || best.SamplingWeights != "" {
		t.Notes = append(t.Notes, fitted.WeightedCriteria)
	}
	r := Ranking{Table: t, Candidates: candidates, Best: candidates[0].Model, Criterion: by.name}
	r.noteBoundaries(trials, label)
	r.warn(warningsOf(trials, label)...)
	return r
}

// isBoundary reports a note that a variance is at the edge of its range. That is a valid estimate,
// and usual among the larger models of a ranking, so it is no reason to doubt their order.
func isBoundary(note model.Note) bool {
	return slices.Contains([]string{"zero-sd", "perfect-correlation", "on-edge", "low-rank"}, note.Kind)
}

// noteBoundaries names those models in one note.
func (r *Ranking) noteBoundaries(trials []trial, label func(Model) string) {
	var names []string
	for _, t := range trials {
		if slices.ContainsFunc(t.notes, isBoundary) {
			names = append(names, strconv.Quote(label(t.Model)))
		}
	}
	if len(names) > 2 {
		names = []string{names[0], fmt.Sprintf("%d lower models", len(names)-1)}
	}
	if names != nil {
		r.Notes = append(r.Notes, "A variance parameter is at the edge of its range, as with an SD of zero, in "+strings.Join(names, " and ")+
			". That is a valid estimate, and a simpler model may serve as well.")
	}
}

// warningsOf gives each kind of warning once, in the words of the best model that has it.
func warningsOf(trials []trial, label func(Model) string) (warnings []string) {
	var firsts []model.Note
	models, converged := map[model.Note][]string{}, 0
	for _, t := range trials {
		if t.Failure == "" {
			converged++
		}
		for _, note := range t.notes {
			if isBoundary(note) {
				continue
			}
			if note.Kind == "likelihood" && t.Model.Likelihood == string(mixed.NLME) { // each says how far off it is
				note.Subject = t.Model.Likelihood
			}
			kind := sameKind(note)
			if models[kind] == nil {
				firsts = append(firsts, note)
			}
			if name := label(t.Model); !slices.Contains(models[kind], name) {
				models[kind] = append(models[kind], name)
			}
		}
	}
	for _, first := range firsts {
		kind := sameKind(first)
		who := strconv.Quote(models[kind][0])
		switch count := len(models[kind]); {
		case count == converged && count > 1:
			who = "every model"
		case count == 2:
			who += " and " + strconv.Quote(models[kind][1])
		case count > 2:
			who += fmt.Sprintf(" and %d lower models", count-1)
		}
		warnings = append(warnings, fmt.Sprintf("For %s: %s", who, first.Text))
	}
	return warnings
}

const warningPrefix = "Warning: "

// warn puts warnings among the notes too, so that every form of the table has them.
func (r *Ranking) warn(warnings ...string) {
	for _, text := range warnings {
		r.Warnings, r.Notes = append(r.Warnings, text), append(r.Notes, warningPrefix+text)
	}
}

// Report is the table, with the warnings set apart.
func (r Ranking) Report() table.Report {
	r.Notes = slices.DeleteFunc(slices.Clone(r.Notes), func(note string) bool {
		return slices.ContainsFunc(r.Warnings, func(warning string) bool { return note == warningPrefix+warning })
	})
	report := r.Table.Report()
	report.Warnings = r.Warnings
	return report
}

// explain puts a note, unless it is empty, before the others.
func (r *Ranking) explain(note string) {
	if note != "" {
		r.Notes = slices.Insert(r.Notes, 0, note)
	}
}

// sameKind is alike for notes that say one thing, whatever their numbers.
func sameKind(note model.Note) model.Note { return model.Note{Kind: note.Kind, Subject: note.Subject} }
