// Package survivalcmd is "littoral survival": it reads flags and makes the calls
// that a notebook would make.
package survivalcmd

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/go-gota/gota/dataframe"

	"github.com/littoral-go/littoral/cmd/littoral/internal/cli"
	"github.com/littoral-go/littoral/cmd/littoral/internal/output"
	"github.com/littoral-go/littoral/cmd/littoral/internal/readflags"
	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/pkg/bayes"
	"github.com/littoral-go/littoral/pkg/frame"
	"github.com/littoral-go/littoral/pkg/model"
	"github.com/littoral-go/littoral/pkg/survival"
	"github.com/littoral-go/littoral/pkg/table"
)

// Run fits the file named in args and prints the result. If a fit did not
// converge, it prints all the same and then returns the cause.
func Run(ctx context.Context, args []string, stdout, stderr io.Writer) error {
	command := cli.NewCommand("survival", help)
	o, read := register(command.FlagSet), readflags.Register(command.FlagSet)
	var out output.Output
	out.Register(command.FlagSet)
	command.Sections = sections
	files, err := command.Read(args, 1, stdout)
	if err != nil {
		return err
	}
	if len(files) == 0 {
		return errors.New("name the data file: littoral survival FILE --density COL --survival COL")
	}
	if err := o.check(); err != nil {
		return err
	}
	if err := out.Check(slices.DeleteFunc([]string{files[0], o.covariance}, func(path string) bool { return path == "" })...); err != nil {
		return err
	}
	read.Warn = out.Warner(stderr)
	df, err := o.load(files[0], *read)
	if err != nil {
		return err
	}
	if o.bayes.On {
		err = o.sample(ctx, df, &out, stderr)
	} else {
		err = o.analyse(ctx, df, &out)
	}
	if err != nil {
		return err
	}
	return out.Write(stdout, o.json)
}

func (o *options) load(path string, read frame.ReadOptions) (dataframe.DataFrame, error) {
	df, err := frame.Read(path, read)
	if err != nil {
		return df, err
	}
	if o.fromCensus() {
		o.census.Group, o.census.Keep = o.by, slices.Concat(o.within, o.blocks, o.termColumns(df))
		records, err := survival.FromCensus(df, o.census)
		if err == nil && o.records != "" {
			err = records.Save(o.records)
		}
		if err != nil {
			return df, err
		}
		for _, note := range records.Notes {
			read.Warn(note)
		}
		df = records.Frame()
		o.model.Density, o.model.Survival = "density", "survival"
		if o.binomial() || o.model.Method == "" && !o.isHump() {
			o.model.Survival, o.model.Initial = "survivors", "at_risk"
			if o.census.Interval != 0 { // counts cannot be standardised, so their times go into the model
				o.model.Elapsed = "elapsed"
			}
		}
	}
	if o.model.Elapsed != "" {
		o.model.Interval = o.census.Interval
	}
	if o.covariance != "" {
		o.model.Covariance, err = readMatrix(o.covariance, frame.ReadOptions{Decimal: read.Decimal, Warn: read.Warn})
	}
	return df, err
}

// termColumns lists the columns of a census sheet that --fixed or --effect mention,
// and that its records would otherwise lose.
func (o *options) termColumns(df dataframe.DataFrame) []string {
	words := strings.FieldsFunc(strings.Join(slices.Concat(o.model.Fixed, o.model.Effects), " "), func(r rune) bool { return strings.ContainsRune(" ~|+*:/()^,`", r) })
	kept := slices.Concat(o.within, o.blocks, []string{o.by, o.census.Pool, o.census.Time})
	return slices.DeleteFunc(df.Names(), func(name string) bool { return !slices.Contains(words, name) || slices.Contains(kept, name) })
}

func readMatrix(path string, read frame.ReadOptions) ([][]float64, error) {
	df, err := frame.Read(path, read)
	if err != nil {
		return nil, err
	}
	selection, err := frame.Select(df, frame.Need{Numeric: df.Names()})
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	var matrix [][]float64
	for _, name := range df.Names() {
		matrix = append(matrix, selection.Numeric(name))
	}
	return matrix, nil
}

func (o *options) analyse(ctx context.Context, df dataframe.DataFrame, out *output.Output) error {
	out.Member("checks", &o.findings) // of every fit, and so ahead of the first one's own
	fits, err := o.fit(ctx, df, out)
	if err != nil {
		return err
	}
	separate, err := o.groups(ctx, df, out)
	if err != nil {
		return err
	}
	if !slices.ContainsFunc(o.bayes.Derive, func(text string) bool { return strings.Contains(text, "[") }) {
		separate = nil // no expression names a group
	}
	var drawn []string // the bootstrap is of the one curve for all rows
	if o.bootstrap != 0 && separate == nil {
		drawn = o.bayes.Derive
	} else if err := o.derive(fits[0], separate, out); err != nil {
		return err
	}
	if o.bootstrap != 0 {
		if err := o.resample(ctx, df, fits, drawn, out); err != nil {
			return err
		}
	}
	if o.sensitivity || len(o.densityErrors) > 0 {
		// An SD too large to fit is a finding here, not a failure.
		moved, err := survival.Sensitivity(ctx, df, survival.SensitivityOptions{Model: o.model, DensityErrors: o.densityErrors})
		if err != nil {
			return err
		}
		out.Add("sensitivity", moved, nil)
	}
	return nil
}

// fit adds the curve of all rows, by one method or by each.
func (o *options) fit(ctx context.Context, df dataframe.DataFrame, out *output.Output) ([]*survival.Result, error) {
	if o.forAll {
		all, err := survival.FitAllContext(ctx, df, o.model)
		if err != nil {
			return nil, err
		}
		out.Add("", all, all.Err())
		out.Member("n", all.Results[0].N)
		return all.Results, nil
	}
	fit, err := survival.FitContext(ctx, df, o.model)
	if err != nil {
		return nil, err
	}
	o.findings = append(o.findings, fit.Record().Findings...)
	if out.Add("", fit, fit.Err()); len(fit.Trace) > 0 {
		out.Add("trace", fit.Steps(), nil)
	}
	if hasAIC := slices.Contains([]survival.Method{survival.Binomial, survival.OLS, survival.MLE}, fit.Model.Method); hasAIC && o.model.Curve != "" {
		ranking, err := survival.CompareCurves(ctx, df, o.model)
		if err != nil {
			return nil, err
		}
		out.Add("curves", ranking, nil)
	}
	return []*survival.Result{fit}, nil
}

// groups adds the curves of --by. It returns their fit, if they are in one model.
func (o *options) groups(ctx context.Context, df dataframe.DataFrame, out *output.Output) (*survival.Result, error) {
	grouped := o.model
	switch grouped.Group = o.by; {
	case o.oneModel():
		tests, err := survival.CompareGroups(ctx, df, grouped.Within(o.within...))
		if err != nil {
			return nil, err
		}
		out.Add("", tests, tests.Fit.Err())
		o.findings = append(o.findings, tests.Fit.Record().Findings...)
		return tests.Fit, nil
	case o.tests():
		c, err := survival.Permute(ctx, df, survival.PermutationOptions{Model: grouped, Within: o.within,
			Permutations: o.permutations, Seed: o.seed, Holm: o.holm, Alpha: o.alpha, Statistic: o.statistic})
		if err != nil {
			return nil, err
		}
		out.Add("", c, c.Groups.Err())
	case o.by != "":
		fits, err := survival.FitEach(ctx, df, grouped)
		if err != nil {
			return nil, err
		}
		out.Text(fits, fits.Err())
		out.Member("by", fits.By)
		out.Member("groups", fits.Results)
		o.findings = append(o.findings, fits.Findings()...)
	}
	return nil, nil
}

const ofAllRows = "These are of the one curve for all rows."

// derive adds the expressions of --derive, by the delta method. They read the model with a curve for
// each group, if that is given, and otherwise the curve of all rows.
func (o *options) derive(all, separate *survival.Result, out *output.Output) error {
	fit, whose := all, ofAllRows
	if separate != nil {
		fit, whose = separate, "These are of the model with a curve for each "+o.by+"."
	}
	if o.bayes.Derive == nil || fit.Err() != nil { // whose failure has been given
		return nil
	}
	derived, err := fit.Derive(o.bayes.Derive...)
	if err != nil {
		return err
	}
	if o.by != "" {
		derived.Notes = append(derived.Notes, whose)
	}
	if o.bootstrap != 0 {
		derived.Notes = append(derived.Notes, "Their errors and limits are by the delta method, since the bootstrap is of the one curve for all rows.")
	}
	out.Add("derived", described{derived, "Wald"}, nil)
	return nil
}

// described is derived quantities with their sentence for Methods.
type described struct {
	bayes.Summaries
	method string
}

// Methods says how their limits were found.
func (d described) Methods() table.Methods {
	names := slice.Map(d.List, func(s bayes.Summary) model.Summary { return model.Summary{Name: s.Name} })
	return model.Derived{Table: d.Table, List: names, Method: d.method, Level: 0.95}.Methods()
}

func (o *options) resample(ctx context.Context, df dataframe.DataFrame, fits []*survival.Result, derive []string, out *output.Output) error {
	options := survival.BootstrapOptions{Model: o.model, Samples: o.bootstrap, Seed: o.seed, Level: o.level, Blocks: o.blocks, Derive: derive}
	if len(o.blocks) == 0 || o.by == "" {
		options.Within = o.within
	}
	var all []*survival.Intervals
	for _, fit := range fits {
		if o.forAll {
			options.Model = fit.Model
		}
		intervals, err := survival.Bootstrap(ctx, df, options)
		if err != nil {
			return err
		}
		all = append(all, intervals)
		out.Text(intervals, nil)
		if derived := intervals.Derived; len(derived.List) > 0 {
			if o.by != "" {
				derived.Notes = append(derived.Notes, ofAllRows)
			}
			out.Add("derived", derived, nil)
		}
	}
	if o.forAll {
		out.Member("bootstrap", all)
	} else {
		out.Member("bootstrap", all[0])
	}
	return nil
}
