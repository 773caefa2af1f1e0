// Package fitcmd is `littoral fit`: it parses flags and makes the calls that a
// notebook would make.
package fitcmd

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/go-gota/gota/dataframe"

	"github.com/littoral-go/littoral/cmd/littoral/internal/cli"
	"github.com/littoral-go/littoral/cmd/littoral/internal/output"
	"github.com/littoral-go/littoral/pkg/formula"
	"github.com/littoral-go/littoral/pkg/frame"
	"github.com/littoral-go/littoral/pkg/growth"
)

// Run fits the model that args describe. A fit that fails is printed, and is an error.
func Run(ctx context.Context, args []string, stdout, stderr io.Writer) error {
	var o options
	command := cli.NewCommand("fit", help)
	o.register(command)
	files, err := command.Read(args, 1, stdout)
	if err != nil {
		return err
	}
	if len(files) == 0 || o.model.Formula == "" {
		return errors.New("give a file and a model, as in: littoral fit corals.csv --model 'length ~ vonbert(age)'")
	}
	analyse, err := o.choose()
	if err != nil {
		return err
	}
	var out output.Output
	o.read.Warn = out.Warner(stderr)
	df, err := frame.Read(files[0], *o.read)
	if err != nil {
		return err
	}
	if err := analyse(ctx, df, &out); err != nil {
		return err
	}
	return out.Write(stdout, o.json)
}

type analysis func(ctx context.Context, df dataframe.DataFrame, out *output.Output) error

// choose picks the analysis, and refuses flags that it would ignore.
func (o *options) choose() (analysis, error) {
	others := slices.DeleteFunc([]bool{o.method != "", o.each, o.compareGroups, o.search}, func(on bool) bool { return !on })
	switch {
	case len(others) > 1:
		return nil, errors.New("choose one of --method, --each, --compare-groups and --search")
	case o.covariates != "" && !o.search:
		return nil, errors.New("--covariates is for --search: give a fit its covariates with --fixed 'K ~ R + T'")
	case len(others) == 1 && (o.intervals != "" || o.ageAt != nil || o.crossValidate != "" && o.method == ""):
		return nil, errors.New("--intervals, --age-at and --cross-validate need a single fit: run it as a command of its own")
	case o.method != "":
		return o.linearise, nil
	case len(others) == 1:
		return o.several, nil
	}
	return o.fit, nil
}

func (o *options) fit(ctx context.Context, df dataframe.DataFrame, out *output.Output) error {
	fit, err := growth.FitContext(ctx, df, o.model)
	if fit == nil {
		return err
	}
	if out.Add("", fit, err); err != nil {
		return nil
	}
	if o.model.Random != "" {
		out.Add("groups", fit.GroupParameters(), nil)
	}
	if o.intervals != "" {
		intervals, err := o.intervalsOf(ctx, fit)
		if err != nil {
			return err
		}
		out.Add("intervals", intervals, nil)
	}
	if o.ageAt != nil {
		o.age.Level = o.bootstrap.Level
		ages, err := fit.AgeAt(o.ageAt, o.age)
		if err != nil {
			return err
		}
		out.Add("ages", ages, nil)
	}
	return o.validate(out, func(folds growth.Folds) (growth.Validation, error) { return growth.CrossValidate(ctx, fit, folds) })
}

func (o *options) intervalsOf(ctx context.Context, fit *growth.Result) (growth.Intervals, error) {
	switch o.intervals {
	case "wald":
		return fit.Wald(o.bootstrap.Level)
	case "profile":
		return growth.Profile(ctx, fit, o.bootstrap.Level)
	case "bootstrap":
		return growth.Bootstrap(ctx, fit, o.bootstrap)
	}
	return growth.Intervals{}, fmt.Errorf("--intervals takes wald, profile or bootstrap, not %q", o.intervals)
}

func (o *options) validate(out *output.Output, run func(growth.Folds) (growth.Validation, error)) error {
	if o.crossValidate == "" {
		return nil
	}
	folds, err := o.folds()
	if err != nil {
		return err
	}
	v, err := run(folds)
	if err == nil {
		out.Add("crossValidation", v, nil)
	}
	return err
}

func (o *options) several(ctx context.Context, df dataframe.DataFrame, out *output.Output) (err error) {
	var ranking growth.Ranking
	switch {
	case o.each:
		each, err := growth.FitEach(ctx, df, o.model)
		if err != nil {
			return err
		}
		var failure error
		if slices.ContainsFunc(each.Errors, func(err error) bool { return err != nil }) {
			failure = errors.New("not every group could be fitted: the table gives the causes")
		}
		out.Add("groups", each, failure)
		return nil
	case o.search:
		ranking, err = growth.Search(ctx, df, growth.SearchOptions{Model: o.model, Covariates: o.covariates})
	default:
		ranking, err = growth.CompareGroups(ctx, df, o.model)
	}
	if err == nil {
		out.Add("ranking", ranking, nil)
	}
	return err
}

var linearisations = map[string]func(dataframe.DataFrame, growth.Columns) (*growth.Linearisation, error){
	"gulland-holt": growth.GullandHolt, "fabens": growth.Fabens, "basso-kehr": growth.BassoKehr,
}

func (o *options) linearise(ctx context.Context, df dataframe.DataFrame, out *output.Output) error {
	method := linearisations[o.method]
	if method == nil {
		return fmt.Errorf("--method takes gulland-holt, fabens or basso-kehr, not %q", o.method)
	}
	columns, err := o.columns()
	if err != nil {
		return err
	}
	fit, err := method(df, columns)
	if err != nil {
		return err
	}
	out.Add("", fit, nil)
	return o.validate(out, func(folds growth.Folds) (growth.Validation, error) {
		return growth.CrossValidateLinear(ctx, fit, folds)
	})
}

// columns reads a linearisation's columns from the formula.
func (o *options) columns() (growth.Columns, error) {
	f, err := formula.Parse(o.model.Formula)
	if err != nil {
		return growth.Columns{}, err
	}
	curve, args, _ := f.Mean.Call()
	var names []string
	for _, e := range append(args, f.Response) {
		name, _ := e.Name()
		names = append(names, name)
	}
	if o.model.String() == o.model.Formula && !slices.Contains(names, "") {
		if curve == "vonbert0" && len(args) == 1 {
			return growth.Columns{Age: names[0], Size: names[1], Group: o.model.Group}, nil
		} else if curve == "fabens" && len(args) == 2 {
			return growth.Columns{Before: names[0], Interval: names[1], Size: names[2], Group: o.model.Group}, nil
		}
	}
	return growth.Columns{}, errors.New("a linearisation takes --model 'length ~ vonbert0(age)' or 'length2 ~ fabens(length1, dt)', and no covariates or error structure")
}
