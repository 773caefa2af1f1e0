package population

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/go-gota/gota/dataframe"
	"gonum.org/v1/gonum/stat"

	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/pkg/internal/check"
	"github.com/littoral-go/littoral/pkg/internal/fitted"
	"github.com/littoral-go/littoral/pkg/model"
	"github.com/littoral-go/littoral/pkg/population/internal/census"
	"github.com/littoral-go/littoral/pkg/table"
)

// Report is the conclusion, the answers, and the rates with their elasticities.
func (r *Result) Report() table.Report {
	if r == nil || len(r.Answers) == 0 {
		return table.Report{Title: "Population", Warnings: []string{errNoResult.Error()}}
	}
	report := table.Report{
		Title: "Population", Summary: r.conclusion(), Tables: []table.Table{r.Table(), r.rateTable()},
		Warnings: r.Warnings, Simulated: r.Simulated,
	}
	if r.tooNarrow() {
		report.Leading = 1
	}
	return report
}

// tooNarrow reports whether another unit to resample puts the limits in doubt.
func (r *Result) tooNarrow() bool {
	return len(r.Checks) > 0 && r.Checks[0].Kind == check.Pseudoreplication
}

// String prints the report as text.
func (r *Result) String() string { return r.Report().String() }

// HTML is the report as HTML.
func (r *Result) HTML() string { return r.Report().HTML() }

// Frame is the table of answers as a data frame.
func (r *Result) Frame() dataframe.DataFrame { return r.Table().Frame() }

// Methods describes the analysis for a paper.
func (r *Result) Methods() table.Methods {
	if r == nil {
		return table.Methods{}
	}
	return r.Paragraph
}

// Table lists the answers that exist.
func (r *Result) Table() table.Table {
	if r == nil {
		return fitted.FailedTable("Answers", errNoResult)
	}
	list := slices.DeleteFunc(slices.Clone(r.Answers), func(s model.Summary) bool {
		return math.IsNaN(s.Estimate) || (s.Name == thresholdName || s.Name == capacityName) && !exists(s.Estimate)
	})
	t := fitted.SummaryTable(r.Simulated, "Answers", list, level)
	t.Columns[0].Name, t.Notes = "answer", r.Notes
	return t
}

func exists(equilibrium float64) bool { return equilibrium > 0 && !math.IsInf(equilibrium, 0) }

// withLimits gives the estimates of a list under a name, and their limits.
func withLimits(name string, list []model.Summary) []table.Column {
	return []table.Column{
		table.Numbers(name, estimatesOf(list)...),
		table.Numbers(name+" lower", slice.Map(list, func(s model.Summary) float64 { return s.Lower })...),
		table.Numbers(name+" upper", slice.Map(list, func(s model.Summary) float64 { return s.Upper })...),
	}
}

func (r *Result) rateTable() table.Table {
	elasticities := slice.Map(r.Parameters, func(s model.Summary) model.Summary { return find(r.Elasticities, s.Name) })
	t := fitted.SummaryTable(r.Simulated, "Rates", r.Parameters, level)
	t.Columns = append(slices.Delete(t.Columns, 2, 3), withLimits("elasticity", elasticities)...) // in place of the SE
	for i, name := range []string{"elasticity", "from", "to"} {
		own := &t.Columns[len(t.Columns)-3+i]
		own.Heading, own.Style, own.Decimals = name, table.Fixed, 4
	}
	t.Notes = []string{"An elasticity is the percentage by which " + r.targetName() + " changes when a parameter is " +
		"made 1% larger."}
	return t
}

// SizeTable lists, for each class of size, the observed and stable shares, the reproductive value
// and the elasticities.
func (r *Result) SizeTable() table.Table {
	const title = "By size"
	if r == nil || len(r.Sizes.Edges) == 0 {
		return table.Table{Title: title, Notes: []string{"Without a fit of growth there are no sizes."}}
	}
	s, value := r.Sizes, "reproductive value"
	if r.Open {
		value = "remaining life"
	}
	return fitted.NewTable(r.Simulated, title, slices.Concat(
		[]table.Column{table.Numbers("from", s.Edges[:len(s.Observed)]...), table.Numbers("to",
			s.Edges[1:]...), table.Numbers("observed", s.Observed...)},
		withLimits("stable", s.Stable), withLimits(value, s.Value),
		withLimits("survival elasticity", s.SurvivalElasticity), withLimits("recruitment elasticity",
			s.RecruitmentElasticity))...)
}

// ProjectionTable lists the numbers expected at each step ahead.
func (r *Result) ProjectionTable() table.Table {
	if r == nil {
		return fitted.FailedTable("Projection", errNoResult)
	}
	times := slice.Map(slice.Sequence(len(r.Numbers)), func(step int) float64 { return float64(step) * r.Step })
	t := fitted.NewTable(r.Simulated, "Projection", append([]table.Column{table.Numbers("ahead",
		times...)}, withLimits("number", r.Numbers)...)...)
	t.Notes = []string{"The limits are those of the expected number. They leave out chance, and good and bad years."}
	return t
}

func (r *Result) targetName() string { return targetName(r.Open) }

// conclusion says in a few sentences what was found.
func (r *Result) conclusion() (lines []string) {
	say := func(format string, values ...any) { lines = append(lines, fmt.Sprintf(format, values...)) }
	s := r.target()
	lines = r.equilibria()
	if r.Open {
		say("With recruits from elsewhere there is no λ. The number of animals settles at %s.", inWords(s))
	} else {
		say("%s: λ is %.3f (95%% limits %.3f to %.3f).", r.verdict(), s.Estimate, s.Lower, s.Upper)
		say("The chance that λ is below 1 is %s.", percent(r.ChanceOfDecline))
	}
	if !math.IsNaN(r.LostDead) && !math.IsNaN(r.LostAlive) {
		say("With the unknown fates counted as deaths %s is %s, and as survivals %s.",
			r.targetName(), formatTarget(r.Open, r.LostDead), formatTarget(r.Open, r.LostAlive))
	}
	survival, recruitment := find(r.Elasticities, "survival"), find(r.Elasticities, "recruitment")
	say("The elasticity of %s is %.3f to survival and %.3f to recruitment.",
		r.targetName(), survival.Estimate, recruitment.Estimate)
	parts := slices.SortedStableFunc(slices.Values(partNames), func(a, b string) int { return cmp.Compare(r.Doubt[b], r.Doubt[a]) })
	// A rate that is assumed, or has no effect, brings no doubt.
	if parts = slices.DeleteFunc(parts, func(part string) bool { return !(r.Doubt[part] > 0) }); len(parts) > 1 {
		shares := slice.Map(parts, func(part string) string { return fmt.Sprintf("%s %.0f%%", part, 100*r.Doubt[part]) })
		say("Most doubt comes from %s, so measure that next (%s).", parts[0], strings.Join(shares, ", "))
	}
	return lines
}

// verdict says whether the population grows, and claims no more than the checks leave standing.
func (r *Result) verdict() string {
	s, where, trend := r.target(), "At these rates", "grows"
	byDensity := slices.Contains(namesOf(r.Answers), capacityName)
	if byDensity {
		where = "At its mean density"
	}
	if s.Upper < 1 {
		trend = "declines"
	}
	switch {
	case includesOne(s) && byDensity:
		return where + " the data do not show whether the population grows or declines"
	case includesOne(s):
		return "The data do not show whether the population grows or declines"
	case r.tooNarrow() || (r.LostDead-1)*(r.LostAlive-1) < 0:
		return fmt.Sprintf("%s the population %s, but the warnings put that in doubt", where, trend)
	case len(r.Checks) > 0:
		return fmt.Sprintf("%s the population %s, but see the warnings", where, trend)
	}
	return fmt.Sprintf("%s the population %s", where, trend)
}

// equilibria says where density holds the population, if a rate depends on it.
func (r *Result) equilibria() (lines []string) {
	at := slices.Index(namesOf(r.Answers), thresholdName)
	if at < 0 {
		return nil
	}
	threshold, capacity := r.Answers[at], r.Answers[at+1]
	doomed := stat.Mean(slice.Map(r.Samples, func(values []float64) float64 { return count(values[at+1] == 0) }), nil)
	if capacity.Estimate == 0 {
		return []string{fmt.Sprintf("There is no Allee threshold and no capacity: "+
			"the population declines at every density, as it does in %s of the replicates.", percent(doomed))}
	}
	if exists(threshold.Estimate) {
		lines = append(lines, "Below a density of "+inWords(threshold)+", the Allee threshold, the population dies out.")
	} else if lines = append(lines, "There is no Allee threshold: even a very sparse population grows."); threshold.Upper > 0 {
		lines[0] = "The estimates give no Allee threshold, but their limits do not rule one out."
	}
	if exists(capacity.Estimate) {
		lines = append(lines, "It settles at a density of "+inWords(capacity)+", the capacity.")
	} else {
		lines = append(lines, "There is no capacity up to ten times the greatest density observed.")
	}
	if doomed > (1-level)/2 {
		lines = append(lines, fmt.Sprintf("In %s of the replicates it declines at every density.", percent(doomed)))
	}
	return lines
}

func inWords(s model.Summary) string {
	if math.IsInf(s.Upper, 1) {
		return fmt.Sprintf("%s (95%% limits: %s or more)", round(s.Estimate), round(s.Lower))
	}
	return fmt.Sprintf("%s (95%% limits %s to %s)", round(s.Estimate), round(s.Lower), round(s.Upper))
}

// round writes four significant digits, and large numbers in full.
func round(v float64) string {
	if v >= 1e4 && v < 1e9 {
		return fmt.Sprintf("%.0f", v)
	}
	return fmt.Sprintf("%.4g", v)
}

func percent(chance float64) string {
	switch {
	case chance < 0.01:
		return "under 1%"
	case chance > 0.99:
		return "over 99%"
	}
	return fmt.Sprintf("%.0f%%", 100*chance)
}

// notes says what the answers mean.
func (p *projection) notes(r *Result, s *sampler) (notes []string) {
	say := func(format string, values ...any) { notes = append(notes, fmt.Sprintf(format, values...)) }
	if c := p.census; c != nil {
		unit := r.TimeUnit
		if round(r.Step) == "1" {
			unit = strings.Replace(unit, "s", "", 1)
		}
		say("One step is the interval between the %d censuses, %s %s. Times are in steps.", len(c.Times), round(r.Step), unit)
	} else {
		say("One step is the interval for which the rates were fitted. Times are in steps.")
	}
	if p.growth != nil {
		say("meanSize is that of the stable population. The mean observed is %.4g.", stat.Mean(p.sizes, nil))
	}
	say("%s", p.recruitmentInWords())
	if p.densities != nil {
		say("λ, its elasticities and the times are for the mean density, %.4g, from which the projection starts.",
			p.usualDensity())
	}
	if held := p.heldInWords(); held != "" {
		say("The rates are for %s.", held)
	}
	say("Limits come from %d replicates, in which %s. They are for years like those observed.", len(r.Samples), s.describe())
	const fewGroups = 8 // with six that differ much, the limits held the truth in about 90% of simulated censuses
	if s.effective < fewGroups {
		say("With so few groups the limits can still be too narrow, if the groups differ much.")
	}
	if p.census != nil && p.Group == "" {
		say("If the animals were counted in quadrats or sites, name that column in Group (--group).")
	}
	if p.growth != nil {
		say("The grid has %d cells from %.4g to %.4g. With half as many, %s changes by about %.1g.",
			p.fine.Cells, p.fine.Low, p.fine.High, p.targetName(), max(p.change, 1e-9))
	}
	return notes
}

func (p *population) recruitmentInWords() string {
	shared := "the same from every animal"
	if p.Parents != "" {
		shared = "in proportion to " + p.Parents
	}
	switch {
	case p.recruitment != nil && p.Open:
		return "Recruits come from elsewhere, in the numbers that were fitted."
	case p.recruitment != nil:
		return "Recruits are the young of the population itself, in the numbers that were fitted."
	case p.Recruits > 0 && p.Open:
		return fmt.Sprintf("Recruitment is assumed, not measured: %.4g a step, from elsewhere. "+
			"The limits leave out its error.", p.Recruits)
	case p.Recruits > 0:
		return fmt.Sprintf("Recruitment is assumed, not measured: %.4g a head, %s. The limits leave out its error.",
			p.Recruits, shared)
	}
	recruits := len(p.census.Where(func(r census.Row) bool { return r.Counted }))
	if p.Open {
		return fmt.Sprintf("Recruits come from elsewhere, as the %d of %d steps did, whatever the number of animals.",
			recruits, p.intervals())
	}
	parents := len(p.census.Where(func(r census.Row) bool { return r.Parent }))
	return fmt.Sprintf("The %d recruits are taken as the young of the %d animals of earlier censuses, %s.",
		recruits, parents, shared)
}

// methods describes a projection.
func (p *projection) methods(r *Result, s *sampler) table.Methods {
	m := p.ratesInWords()
	p.grids.describe(&m)
	if p.densities != nil {
		m.Say("The Allee threshold and the capacity are the densities at which λ is 1.")
	}
	s.describeLimits(&m, p.options, r.Failed)
	return m
}

func (p *population) ratesInWords() table.Methods {
	m := table.Methods{Simulated: p.simulated()}
	if p.growth != nil {
		m.Say("The population was described by an integral projection model of size.")
	} else {
		m.Say("The population was projected with all its animals alike.")
	}
	if c := p.census; c != nil {
		m.Say("The data were %d records of living animals at %d censuses.", len(c.Rows), len(c.Times))
		fitted.SayOmitted(&m, c.survival.Record().Omitted)
		if lost := len(c.Lost()); lost > 0 {
			m.Say("The %d animals whose fate was unknown were left out of survival, "+
				"and the result was bounded by counting them as dead and as alive.", lost)
		} else if c.given > 0 {
			m.Say("The %d animals whose fate was unknown were counted as %s.", c.given, c.lost)
		}
	}
	for _, r := range p.fitted() {
		var own table.Methods
		if r.fit != nil {
			if own = r.fit.ModelInWords(); r.fit.Spec.UncertainSizes() {
				own.Say("The error of measurement was left out of the kernel.")
			}
			m.Say("For %s, %d rows were fitted by %s.", r.name, r.fit.N, r.record.Estimator)
		} else if describer, ok := r.source.(table.Describer); ok {
			own = describer.Methods()
		}
		own.Equations = slice.Map(own.Equations, func(equation string) string { return r.name + ": " + equation })
		m.Sentences, m.Equations = append(m.Sentences, own.Sentences...), append(m.Equations, own.Equations...)
		if r.fit != nil && len(r.fit.Spec.Terms) > 0 {
			m.Say("Rates were averaged over their random effects.")
		}
	}
	if m.Say("%s", p.recruitmentInWords()); p.growth != nil {
		m.Say("Their sizes were %s.", map[bool]string{false: "normal", true: "lognormal"}[p.logScale])
	}
	if held := p.heldInWords(); held != "" {
		m.Say("The rates were read at %s.", held)
	}
	return m
}

func (g grids) describe(m *table.Methods) {
	if g.fine.Cells > 1 {
		m.Say("The kernel was integrated by its distribution function over %d cells from %.4g to %.4g (%d for replicates), "+
			"with sizes beyond that range kept in the end cells.", g.fine.Cells, g.fine.Low, g.fine.High, g.coarse.Cells)
	}
}

func (s *sampler) describeLimits(m *table.Methods, o Options, failed int) {
	m.Say("The 95%% limits are percentiles of %d replicates (Davison and Hinkley 1997), in which %s, with seed %d; "+
		"%d gave no fit and were left out.",
		o.Samples, s.describe(), o.Seed, failed)
	if !math.IsInf(s.effective, 1) {
		m.Say("Their departures from the estimates were widened to Student's t on %.1f degrees of freedom, "+
			"one fewer than the effective number of units.",
			max(s.effective-1, 1))
	}
}
