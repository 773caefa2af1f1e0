// Package populationcmd is `littoral population`: it parses flags and makes the calls that a
// notebook would make.
package populationcmd

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/go-gota/gota/dataframe"

	"github.com/littoral-go/littoral/cmd/littoral/internal/cli"
	"github.com/littoral-go/littoral/cmd/littoral/internal/labelflag"
	"github.com/littoral-go/littoral/cmd/littoral/internal/output"
	"github.com/littoral-go/littoral/cmd/littoral/internal/readflags"
	"github.com/littoral-go/littoral/internal/words"
	"github.com/littoral-go/littoral/pkg/bayes"
	"github.com/littoral-go/littoral/pkg/frame"
	"github.com/littoral-go/littoral/pkg/population"
	"github.com/littoral-go/littoral/pkg/table"
)

const help = `littoral population FILE [flags]

Says whether a population is growing, how sure that is, and what matters most.

From a census, with a row for each animal at each census, or with its next size and fate in the row:
  littoral population census.csv --size length --time year --id coral --alive alive --recruit recruit --group quadrat
  littoral population census.csv --size length --time year --next length_next --survived survived --recruit recruit

From one sample of ages, mortality and turnover:
  littoral population corals.csv --ages age --group site`

var sections = append([]cli.Section{
	{Title: "The census", Flags: "size time id alive next survived recruit group lost"},
	{Title: "The rates", Flags: "growth growth-family growth-variance size-error survival parents open density no-checks"},
	{Title: "Questions", Flags: "years tables derive at by"},
	{Title: "How they are answered", Flags: "samples seed cells"},
	{Title: "One sample of ages", Flags: "ages first-age covariate"},
}, cli.SharedSections...)

type options struct {
	model      population.Model
	ages       population.AgeSample
	by         string
	at, derive cli.List
	tables     bool
	json       bool
	read       *frame.ReadOptions
	// ofCensus and ofAges list the flags that only one analysis takes.
	ofCensus, ofAges []string
}

func (o *options) register(c cli.Command) {
	m := &o.model
	c.StringVar(&m.Size, "size", "", "the `COLUMN` of sizes")
	c.StringVar(&m.Time, "time", "", "the `COLUMN` of years, dates or census numbers")
	c.StringVar(&m.ID, "id", "", "the `COLUMN` that names each animal")
	c.StringVar(&m.Alive, "alive", "", "with --id, the `COLUMN` that holds 1 for alive and 0 for dead")
	c.StringVar(&m.Next, "next", "", "the `COLUMN` of the size at the next census")
	c.StringVar(&m.Survived, "survived", "", "with --next, the `COLUMN` that holds 1 or 0, and is empty for an unknown fate")
	c.StringVar(&m.Recruit, "recruit", "", "the `COLUMN` that holds 1 for a new recruit")
	c.StringVar(&m.Growth.Formula, "growth", "", "the `FORMULA` of the next size, "+
		"like 'log(next) ~ log(length)' or 'next ~ fabens(length, dt)' (default: a line)")
	c.StringVar(&m.Growth.Family, "growth-family", "", "the `NAME` of its errors: normal, student, lognormal or gamma")
	c.StringVar((*string)(&m.Growth.Variance), "growth-variance", "", "its variance `FUNCTION`: power, exp or constpower")
	c.StringVar(&m.Growth.SizeError, "size-error", "", "take the error of measurement out of growth: its `SD`, "+
		"or the word estimate")
	c.StringVar(&m.Survival.Formula, "survival", "", "the `FORMULA` of the logit of survival, "+
		"like 'survived ~ length + log(N)', where N counts the group (default: a line)")
	c.StringVar(&m.Parents, "parents", "", "share out recruits in proportion to an `EXPRESSION`, like 'length^2'")
	c.BoolVar(&m.Open, "open", false, "recruits come from elsewhere: find the number at which the population settles")
	c.StringVar(&m.Density, "density", "", "the `COLUMN` of density in a formula: find the Allee threshold and the capacity")
	c.StringVar(&m.Lost, "lost", "", "give animals of unknown fate a `FATE`: dead or alive (default: leave them out)")
	c.Var(&o.at, "at", "a `SETTING` of the formulas' other columns, like 'temp=18'; give it twice to compare two")
	c.StringVar(&o.by, "by", "", "compare the two populations that this `COLUMN` names")
	c.IntVar(&m.Years, "years", 0, "project this `TIME` ahead, and print the projection (default: 20 steps)")
	c.IntVar(&m.Samples, "samples", 0, "the `NUMBER` of replicates, from 100 to 20000 (1000)")
	c.IntVar(&m.Cells, "cells", 0, "the `NUMBER` of cells, in hundreds up to 1600 (default: as many as are needed)")
	c.BoolVar(&o.tables, "tables", false, "add the table by size, and the projection")
	c.BoolVar(&m.Growth.SkipChecks, "no-checks", false, "do not check the fits of growth and survival")
	c.VisitAll(func(f *flag.Flag) { o.ofCensus = append(o.ofCensus, f.Name) })

	c.StringVar(&o.ages.Ages, "ages", "", "estimate mortality from this `COLUMN` of ages")
	c.StringVar(&o.ages.FirstAge, "first-age", "", "--ages: the first `AGE` that is fully sampled (default: "+
		"the next after the commonest)")
	c.StringVar(&o.ages.Covariate, "covariate", "", "--ages: fit the groups' mortality against this `COLUMN`")
	o.ofAges = []string{"first-age", "covariate"}

	c.StringVar(&m.Group, "group", "", "the `COLUMN` of quadrats or sites: they are resampled whole or, with --ages, "+
		"each get a mortality")
	c.Uint64Var(&m.Seed, "seed", 0, "the `NUMBER` that fixes the replicates")
	c.Var(&o.derive, "derive", "add an `EXPRESSION` with its limits, like 'lambda^10' or 'Z[Elba] - Z[Genova]'; may be repeated")
	c.BoolVar(&o.json, "json", false, "print one JSON object")
	labelflag.Register(c.FlagSet, &m.Labels)
	o.read = readflags.Register(c.FlagSet)
}

// check refuses flags that would be ignored.
func (o *options) check(c cli.Command) (err error) {
	comparing := o.by != "" || len(o.at) > 1
	c.Visit(func(f *flag.Flag) {
		switch {
		case o.ages.Ages != "" && slices.Contains(o.ofCensus, f.Name):
			err = fmt.Errorf("--%s is for a census, and --ages for one sample of ages: run them as two commands", f.Name)
		case o.ages.Ages == "" && slices.Contains(o.ofAges, f.Name):
			err = fmt.Errorf("--%s needs --ages", f.Name)
		case comparing && (f.Name == "years" || f.Name == "tables"):
			err = fmt.Errorf("--%s is for one population: choose it with --where or one --at", f.Name)
		}
	})
	if len(o.at) > 2 || len(o.at) == 2 && o.by != "" {
		return errors.New("a comparison is of two: give --by, or --at twice. To set several columns, " +
			"write --at 'temp=18, depth=5'")
	}
	return err
}

// result is what every analysis gives.
type result interface {
	table.Reporter
	Derive(expressions ...string) (bayes.Summaries, error)
}

// Run makes the analysis that args describe.
func Run(ctx context.Context, args []string, stdout, stderr io.Writer) error {
	var o options
	var out output.Output
	command := cli.NewCommand("population", help)
	command.Sections = sections
	o.register(command)
	out.Register(command.FlagSet)
	files, err := command.Read(args, 1, stdout)
	if err != nil {
		return err
	}
	if len(files) == 0 {
		return errors.New("give a file: `littoral help population` shows how")
	}
	if err := errors.Join(o.check(command), out.Check(files[0])); err != nil {
		return err
	}
	o.read.Warn = out.Warner(stderr)
	df, err := frame.Read(files[0], *o.read)
	if err != nil {
		return err
	}
	r, err := o.analyse(ctx, df)
	if err != nil {
		return err
	}
	out.Add("", r, nil)
	if projection, ok := r.(*population.Result); ok {
		if o.tables {
			out.Text(projection.SizeTable(), nil)
		}
		if o.tables || o.model.Years > 0 {
			out.Text(projection.ProjectionTable(), nil)
		}
	}
	if o.derive != nil {
		derived, err := r.Derive(o.derive...)
		if err != nil {
			return err
		}
		out.Add("derived", derived, nil)
	}
	return out.Write(stdout, o.json)
}

func (o *options) analyse(ctx context.Context, df dataframe.DataFrame) (result, error) {
	m := o.model
	m.Survival.SkipChecks = m.Growth.SkipChecks
	if o.ages.Ages != "" {
		o.ages.Group, o.ages.Labels = m.Group, m.Labels
		return population.FitAges(df, o.ages)
	}
	if len(o.at) == 1 {
		m.At = o.at[0]
	}
	if o.by == "" && len(o.at) < 2 {
		return population.FitContext(ctx, df, m)
	}
	rates, err := o.twoRates(ctx, df, m)
	if err != nil {
		return nil, err
	}
	return population.Compare(ctx, rates, population.Options{Samples: m.Samples, Seed: m.Seed, Cells: m.Cells})
}

// twoRates fits those of each level of --by, or sets one fit's to each --at.
func (o *options) twoRates(ctx context.Context, df dataframe.DataFrame, m population.Model) ([]population.Rates, error) {
	if o.by == "" {
		first, err := population.FitRates(ctx, df, m)
		second := first
		first.At, second.At = o.at[0], o.at[1]
		return []population.Rates{first, second}, err
	}
	s, err := frame.Select(df, frame.Need{Categorical: []string{o.by}})
	if err != nil {
		return nil, err
	}
	levels := s.Factor(o.by).Levels
	if len(levels) != 2 {
		return nil, fmt.Errorf("--by compares two populations, and %s has %d (%s): keep two with --where",
			o.by, len(levels), words.Some(levels))
	}
	if strings.EqualFold(o.by, m.Group) {
		return nil, errors.New("--group names the replicates within each population of --by, so they cannot be the same column")
	}
	rates := make([]population.Rates, len(levels))
	for i, level := range levels {
		if rates[i], err = population.FitRates(ctx, frame.Keep(df, o.by, level), m); err != nil {
			return nil, fmt.Errorf("%s %s: %w", o.by, level, err)
		}
		rates[i].Name = level
	}
	return rates, nil
}
