package population

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/go-gota/gota/dataframe"

	"github.com/littoral-go/littoral/pkg/bayes"
	"github.com/littoral-go/littoral/pkg/internal/fitted"
	"github.com/littoral-go/littoral/pkg/model"
	"github.com/littoral-go/littoral/pkg/population/internal/kernel"
	"github.com/littoral-go/littoral/pkg/table"
)

// Comparison is the difference in λ between two populations, or in the numbers at which open ones settle.
type Comparison struct {
	// Names are those of the two.
	Names []string
	// Answers are first and second, each one's λ; their difference, second less first; and the parts
	// of that which come from survival, growth and recruitment, which add up to it.
	Answers []model.Summary
	Open    bool
	// The rest are as in [Result].
	Samples         [][]float64
	EffectiveGroups float64
	Notes           []string
	Paragraph       table.Methods
	Checks          []model.Finding
	Warnings        []string
	Simulated       bool
}

// Compare compares two populations, or one under two settings of At. Errors in a fit or a census that
// the two share are the same in both, and others are independent.
func Compare(ctx context.Context, rates []Rates, o Options) (*Comparison, error) {
	if len(rates) != 2 {
		return nil, fmt.Errorf("a comparison is of two populations, and %d were given", len(rates))
	}
	if err := o.complete(); err != nil {
		return nil, err
	}
	c := &Comparison{Open: rates[0].Open}
	var both []*population
	for i, own := range rates {
		c.Names = append(c.Names, cmp.Or(own.Name, own.At, []string{"the first", "the second"}[i]))
		p, err := newPopulation(own)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", c.Names[i], err)
		}
		both = append(both, p)
	}
	if err := checkComparable(both[0], both[1]); err != nil {
		return nil, err
	}
	g, err := chooseGrids(o.Cells, both...)
	if err != nil {
		return nil, err
	}
	s, err := newSampler(both...)
	if err != nil {
		return nil, err
	}
	var failed int
	if c.Samples, failed, err = replicate(ctx, s, o, both, func(states []state) ([]float64, bool) {
		values := contrast(both, states, g.coarse)
		return values, !math.IsNaN(values[2])
	}); err != nil {
		return nil, err
	}
	c.EffectiveGroups = s.effective
	estimates := contrast(both, []state{both[0].estimates(), both[1].estimates()}, g.fine)
	c.Answers = c.sample(estimates).all(append([]string{"first", "second", "difference"}, partNames...))

	var all findings
	for i, p := range both {
		var f findings
		p.checkFates(ctx, &f, c.Answers[i], g)
		p.checkData(&f, g)
		all.adopt(f, c.Names[i])
		c.Simulated, c.Paragraph.Sentences = c.Simulated || p.simulated(), append(c.Paragraph.Sentences, "For "+c.Names[i]+":")
		own := p.ratesInWords()
		c.Paragraph.Sentences, c.Paragraph.Equations = append(c.Paragraph.Sentences, own.Sentences...), own.Equations
	}
	g.check(&all)
	s.check(&all, failed, o.Samples)
	c.Checks, c.Warnings, c.Paragraph.Simulated = all.checks, all.warnings, c.Simulated
	g.describe(&c.Paragraph)
	c.Paragraph.Say("Each rate's contribution to the difference is the change made by exchanging it, " +
		"averaged over all orders of exchange.")
	s.describeLimits(&c.Paragraph, o, failed)
	c.Notes = []string{fmt.Sprintf("Limits come from %d replicates, in which %s.", len(c.Samples), s.describe())}
	if both[0].densities != nil || both[1].densities != nil {
		c.Notes = append(c.Notes, "Where a rate depends on density, each population is at its own mean density.")
	}
	return c, ctx.Err()
}

// checkComparable says why two populations cannot be compared, or returns nil.
func checkComparable(a, b *population) error {
	const sameStep = 1.05
	switch {
	case a.Open != b.Open:
		return errors.New("one population is Open and has no λ, so they cannot be compared")
	case (a.growth == nil) != (b.growth == nil):
		return errors.New("only one population has sizes: give both a fit of Growth, or neither")
	case a.census != nil && b.census != nil && max(a.step(), b.step()) > sameStep*min(a.step(), b.step()):
		return fmt.Errorf("the censuses of one population are %.3g apart and those of the other %.3g, "+
			"so their rates are not of the same thing",
			a.step(), b.step())
	}
	return nil
}

// adopt takes over another population's findings under its name. What both have is said once.
func (f *findings) adopt(other findings, name string) {
	for _, text := range other.warnings {
		own := model.Finding{Text: text}
		if i := slices.IndexFunc(other.checks, func(c model.Finding) bool { return c.Text == text }); i >= 0 {
			own = other.checks[i]
		}
		if slices.ContainsFunc(f.adopted, func(before model.Finding) bool {
			return before.Text == text || len(own.Rows) > 0 && before.Kind == own.Kind && slices.Equal(before.Rows, own.Rows)
		}) {
			continue
		}
		if f.adopted = append(f.adopted, own); own.Kind != "" {
			f.add(own.Kind, own.Rows, "For %s: %s", name, text)
		} else {
			f.warn("For %s: %s", name, text)
		}
	}
}

// contrast gives each population's λ, their difference, and its parts. A part is the change made by
// exchanging one rate, averaged over the six orders in which the three can be exchanged (Shapley's
// value). Unlike the usual first-order split, these add up exactly.
func contrast(both []*population, states []state, g kernel.Grid) []float64 {
	first, second := both[0].kernel(states[0], g, both[0].usualDensity()), both[1].kernel(states[1], g, both[1].usualDensity())
	// Bit k of an index says that part k is the second population's.
	targets := make([]float64, 1<<len(partNames))
	for exchanged := range targets {
		k := first
		for part := range partNames {
			if exchanged&(1<<part) != 0 {
				k = mixedWith(k, second, part)
			}
		}
		targets[exchanged] = k.Solve().Target()
	}
	all := len(targets) - 1
	values := []float64{targets[0], targets[all], targets[all] - targets[0]}
	for part := range partNames {
		bit, share := 1<<part, 0.0
		for before := range targets {
			switch change := targets[before|bit] - targets[before]; before {
			case 0, all - bit: // it comes first, or last, in two orders
				share += change / 3
			default:
				share += change / 6
			}
		}
		if math.Abs(share) < 1e-10*targets[0] { // which is the error of solving for λ
			share = 0
		}
		values = append(values, share)
	}
	return values
}

func (c *Comparison) sample(estimates []float64) sample {
	return newWidening(c.EffectiveGroups, len(c.Samples)).sample(estimates, c.Samples, func(i int) bool { return i < 2 })
}

// Of finds one of the Answers by name. One that is not there is all NaN.
func (c *Comparison) Of(name string) model.Summary {
	if c == nil {
		return find(nil, name)
	}
	return find(c.Answers, name)
}

// Derive gives limits to expressions of the Answers, like "ratio = second/first".
func (c *Comparison) Derive(expressions ...string) (bayes.Summaries, error) {
	if c == nil || len(c.Answers) == 0 {
		return bayes.Summaries{}, errNoResult
	}
	return derive(namesOf(c.Answers), c.sample(estimatesOf(c.Answers)).summarise, c.Simulated, expressions)
}

// Report is the conclusion and the table.
func (c *Comparison) Report() table.Report {
	const title = "Two populations"
	if c == nil || len(c.Answers) == 0 {
		return table.Report{Title: title, Warnings: []string{errNoResult.Error()}}
	}
	what, d := targetName(c.Open), c.Of("difference")
	verdict := fmt.Sprintf("The data do not show that %s differs between %s and %s", what, c.Names[0], c.Names[1])
	if d.Lower > 0 {
		verdict = fmt.Sprintf("For %s, %s is higher than for %s", c.Names[1], what, c.Names[0])
	} else if d.Upper < 0 {
		verdict = fmt.Sprintf("For %s, %s is lower than for %s", c.Names[1], what, c.Names[0])
	}
	t := fitted.SummaryTable(c.Simulated, "The difference, and where it comes from", c.Answers, level)
	t.Columns[0] = table.Text("answer", c.Names[0], c.Names[1], "difference", "from survival", "from growth", "from recruitment")
	t.Notes = c.Notes
	return table.Report{
		Title: title, Summary: []string{verdict + ": the difference is " + inWords(d) + "."},
		Tables: []table.Table{t}, Warnings: c.Warnings, Simulated: c.Simulated,
	}
}

// String prints the report as text.
func (c *Comparison) String() string { return c.Report().String() }

// HTML is the report as HTML.
func (c *Comparison) HTML() string { return c.Report().HTML() }

// Frame is the table as a data frame.
func (c *Comparison) Frame() dataframe.DataFrame { return firstFrame(c.Report()) }

func firstFrame(r table.Report) dataframe.DataFrame {
	if len(r.Tables) == 0 {
		return dataframe.DataFrame{Err: errNoResult}
	}
	return r.Tables[0].Frame()
}

// Methods describes the analysis for a paper.
func (c *Comparison) Methods() table.Methods {
	if c == nil {
		return table.Methods{}
	}
	return c.Paragraph
}

// MarshalJSON writes the comparison at full precision.
func (c *Comparison) MarshalJSON() ([]byte, error) {
	return json.Marshal(struct {
		Names        []string               `json:"populations"`
		Coefficients map[string]jsonSummary `json:"coefficients"`
		jsonFindings
	}{c.Names, byName(c.Answers), newJSONFindings(c.Simulated, c.Checks, c.Warnings)})
}
