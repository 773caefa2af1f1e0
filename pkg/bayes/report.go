package bayes

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/go-gota/gota/dataframe"

	"github.com/littoral-go/littoral/internal/files/savefile"
	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/pkg/table"
)

// Summaries is a table of quantities, with the numbers behind it.
type Summaries struct {
	table.Table
	List []Summary
}

// Of finds a quantity by name. One that is not there is all NaN.
func (s Summaries) Of(name string) Summary {
	if i := slices.IndexFunc(s.List, func(own Summary) bool { return own.Name == name }); i >= 0 {
		return s.List[i]
	}
	return unknown(name)
}

// Tabulate makes a table of summaries.
func (p *Posterior) Tabulate(title string, list []Summary) Summaries {
	t := p.table(title,
		table.Text("parameter", slice.Map(list, func(s Summary) string { return s.Name })...),
		table.Numbers("estimate", slice.Map(list, func(s Summary) float64 { return s.Mean })...),
		table.Numbers("SD", slice.Map(list, func(s Summary) float64 { return s.SD })...),
		table.Numbers("lower 95%", slice.Map(list, func(s Summary) float64 { return s.Lower })...),
		table.Numbers("upper 95%", slice.Map(list, func(s Summary) float64 { return s.Upper })...),
		table.Decimals("P(> 0)", 3, slice.Map(list, func(s Summary) float64 { return s.Positive })...),
		table.Decimals("R-hat", 3, slice.Map(list, func(s Summary) float64 { return s.Rhat })...),
		table.Decimals("ESS", 0, slice.Map(list, func(s Summary) float64 { return s.ESS })...),
		table.Decimals("tail ESS", 0, slice.Map(list, func(s Summary) float64 { return s.TailESS })...))
	for _, s := range list {
		if s.SD > s.Upper-s.Lower {
			t.Notes = append(t.Notes, fmt.Sprintf("A few extreme draws sway the mean and SD of %s: report its median, %.4g, with the interval.", s.Name, s.Median))
		}
	}
	return Summaries{t, list}
}

func (p *Posterior) table(title string, columns ...table.Column) table.Table {
	if p == nil {
		return table.Table{Title: title, Notes: []string{errNone.Error()}}
	}
	t := table.New(title, columns...)
	t.Simulated = p.layout.Simulated
	return t
}

// Table is each parameter's posterior mean, SD and credible interval, with its checks.
func (p *Posterior) Table() table.Table {
	if p == nil {
		return p.table("Posterior")
	}
	return p.Tabulate("Posterior", slice.Map(p.Parameters, func(own Parameter) Summary { return own.Summary })).Table
}

func (p *Posterior) withPriors() []Parameter {
	return slices.DeleteFunc(slices.Clone(p.Parameters), func(own Parameter) bool { return own.Prior == "" })
}

// Priors is each parameter's prior, and how much of its uncertainty the data leave.
func (p *Posterior) Priors() table.Table {
	if p == nil {
		return p.table("Priors")
	}
	list := p.withPriors()
	t := p.table("Priors",
		table.Text("parameter", slice.Map(list, func(own Parameter) string { return own.Name })...),
		table.Text("prior", slice.Map(list, func(own Parameter) string { return own.Prior })...),
		table.Text("source", slice.Map(list, func(own Parameter) string { return map[bool]string{true: "default", false: "given"}[own.DefaultPrior] })...),
		table.Numbers("lower 95%", slice.Map(list, func(own Parameter) float64 { return own.prior.Quantile(0.025) })...),
		table.Numbers("upper 95%", slice.Map(list, func(own Parameter) float64 { return own.prior.Quantile(0.975) })...),
		table.Decimals("share", 2, slice.Map(list, func(own Parameter) float64 { return math.Round(100*min(own.PriorShare, 1)) / 100 })...))
	t.Notes = append([]string{"The prior's share is near 0 where the data decide, and near 1 where they say nothing."}, p.layout.Notes...)
	return t
}

// worst gives the highest R-hat and the lowest effective sample size.
func (p *Posterior) worst() (rhat, ess float64) {
	ess = math.Inf(1)
	for _, own := range p.Parameters {
		if !own.underflows() {
			rhat, ess = max(rhat, own.Rhat), min(ess, own.ESS, own.TailESS)
		}
	}
	return rhat, math.Floor(ess)
}

func (p *Posterior) run() string {
	text := fmt.Sprintf("%d chains of %d draws", p.Chains, p.Draws)
	if p.Chains == 1 {
		text = fmt.Sprintf("1 chain of %d draws", p.Draws)
	}
	if p.Thin > 1 {
		text += fmt.Sprintf(" (one kept in %d)", p.Thin)
	}
	return text + fmt.Sprintf(" after %d of warm-up, seed %d", p.Warmup, p.Seed)
}

// Report is the posterior as it is printed and shown.
func (p *Posterior) Report() table.Report {
	if p == nil {
		return table.Report{Title: "Posterior", Warnings: []string{errNone.Error()}}
	}
	rhat, ess := p.worst()
	return table.Report{
		Title: "Bayesian fit", Tables: []table.Table{p.Table(), p.Priors()}, Warnings: p.Warnings, Simulated: p.layout.Simulated,
		Summary: []string{fmt.Sprintf("%s. Highest R-hat %.3f, fewest effective draws %.0f, %d divergences.", p.run(), rhat, ess, p.Divergences)},
	}
}

// String prints the report as text.
func (p *Posterior) String() string { return p.Report().String() }

// Methods describes the priors, the sampling and its checks, for a paper.
func (p *Posterior) Methods() string {
	if p == nil {
		return ""
	}
	var given, defaults []string
	for _, own := range p.withPriors() {
		if line := own.Name + " ~ " + own.Prior; own.DefaultPrior {
			defaults = append(defaults, line)
		} else {
			given = append(given, line)
		}
	}
	var text string
	if given != nil {
		text = "The priors were " + strings.Join(given, "; ") + ". "
	}
	if defaults != nil {
		text += "Weakly informative priors scaled to the data were used for " + strings.Join(defaults, "; ") + ". "
	}
	rhat, ess := p.worst()
	text += fmt.Sprintf("The posterior was sampled by the no-U-turn sampler (Hoffman and Gelman 2014), in %s. "+
		"The highest rank-normalised split R-hat (Vehtari et al. 2021) was %.3f, the lowest bulk or tail effective sample size was %.0f, and %d transitions diverged. ",
		p.run(), rhat, ess, p.Divergences)
	if !p.Converged {
		text += "The sampling did not pass these checks. "
	}
	return text + "Estimates are posterior means, with central 95% credible intervals."
}

// DrawsTable has a row for each draw, and a column for each parameter and random effect.
// Its first columns are .chain, .iteration and .draw.
func (p *Posterior) DrawsTable() table.Table {
	if p == nil {
		return p.table("Draws")
	}
	var chain, iteration, draw []int
	for i := range p.Len() {
		chain, iteration, draw = append(chain, 1+i/p.Draws), append(iteration, 1+i%p.Draws), append(draw, 1+i)
	}
	columns := []table.Column{table.Counts(".chain", chain...), table.Counts(".iteration", iteration...), table.Counts(".draw", draw...)}
	for _, own := range p.Parameters {
		columns = append(columns, table.Numbers(own.Name, slices.Clone(own.draws)...))
	}
	p.layout.eachEffect(func(name string, at int) { columns = append(columns, table.Numbers(name, p.column(at)...)) })
	return p.table("Draws", columns...)
}

// SaveDraws writes [Posterior.DrawsTable] as CSV, which R reads with
// posterior::as_draws_df(read.csv(path, check.names = FALSE)). It refuses to replace a
// file that holds something else.
func (p *Posterior) SaveDraws(path string) error {
	if p == nil {
		return errNone
	}
	return savefile.Create(path, []byte(p.DrawsTable().CSV()))
}

// Frame is [Posterior.DrawsTable] as a data frame.
func (p *Posterior) Frame() dataframe.DataFrame { return p.DrawsTable().Frame() }
