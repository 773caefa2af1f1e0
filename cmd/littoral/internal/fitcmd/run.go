// Package fitcmd is `littoral fit`: it parses flags and makes the calls that a
// notebook would make.
package fitcmd

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/go-gota/gota/dataframe"

	"github.com/littoral-go/littoral/cmd/littoral/internal/cli"
	"github.com/littoral-go/littoral/cmd/littoral/internal/output"
	"github.com/littoral-go/littoral/internal/files/export"
	"github.com/littoral-go/littoral/pkg/formula"
	"github.com/littoral-go/littoral/pkg/frame"
	"github.com/littoral-go/littoral/pkg/growth"
	"github.com/littoral-go/littoral/pkg/model"
	"github.com/littoral-go/littoral/pkg/resample"
	"github.com/littoral-go/littoral/pkg/table"
)

// Run fits the model that args describe. A fit that fails is printed, and is an error.
func Run(ctx context.Context, args []string, stdout, stderr io.Writer) error {
	var o options
	var out output.Output
	command := cli.NewCommand("fit", help)
	command.Sections = sections
	o.register(command)
	out.Register(command.FlagSet)
	files, err := command.Read(args, 1, stdout)
	if err != nil {
		return err
	}
	if len(files) == 0 || o.model.Formula == "" {
		return errors.New("give a file and a model, as in: littoral fit corals.csv --model 'length ~ vonbert(age)'")
	}
	analyse, err := o.analysis(stderr)
	if err = cmp.Or(err, o.bayes.Check(), out.Check(files[0])); err != nil {
		return err
	}
	o.read.Warn = out.Warner(stderr)
	var df dataframe.DataFrame
	if df, o.model.Also, err = o.also.read(files[0], *o.read, &out); err != nil {
		return err
	}
	if err := analyse(ctx, df, &out); err != nil {
		return err
	}
	return out.Write(stdout, o.json)
}

type analysis func(ctx context.Context, df dataframe.DataFrame, out *output.Output) error

// analysis picks what to do, and refuses flags that it would ignore.
func (o *options) analysis(stderr io.Writer) (analysis, error) {
	if o.by != "" && o.model.Group != "" && o.model.Group != o.by {
		return nil, errors.New("--by is short for --group with --each: give only one of --by and --group")
	} else if o.by != "" {
		o.model.Group, o.each = o.by, true
	}
	o.choose = o.choose || o.use != ""
	others := slices.DeleteFunc([]bool{o.method != "", o.each, o.compareGroups, o.search, o.average != "", o.choose}, func(on bool) bool { return !on })
	single := len(others) == 0 || o.choose
	switch {
	case len(others) > 1:
		return nil, errors.New("choose one of --method, --each, --compare-groups, --search, --choose and --average")
	case o.covariates != "" && !o.search && !o.choose:
		return nil, errors.New("--covariates is for --search: give a fit its covariates with --fixed 'K ~ R + T'")
	case !single && (o.intervals != "" || o.ageAt != nil || o.bayes.Derive != nil || o.crossValidate != "" && o.method == "" || o.contrasts != "" && !o.each):
		return nil, errors.New("--intervals, --age-at, --derive, --contrasts and --cross-validate need a single fit: run it as a command of its own")
	case (o.bootstrap.Rows || o.bootstrap.By != "") && o.intervals != "bootstrap":
		return nil, errors.New("--resample is for --intervals bootstrap")
	case o.bayes.On:
		return o.sampling(len(others) == 0, stderr)
	case o.method != "":
		return o.linearise, nil
	case o.each:
		return o.fitEach, nil
	case !single:
		return o.several, nil
	}
	return o.fit, resample.CheckSamples(o.bootstrap.Samples, "bootstrap samples")
}

func (o *options) fit(ctx context.Context, df dataframe.DataFrame, out *output.Output) error {
	if o.choose {
		choice, err := growth.Choose(ctx, df, growth.ChooseOptions{Model: o.model, Covariates: o.covariates, Use: o.use})
		if err != nil {
			return err
		}
		out.Add("", choice.Fit, nil)
		out.Add("ranking", chosenFrom{choice.Ranking}, nil)
		if column, _ := frame.Resolve(df, o.contrasts); o.contrasts != "" && column == "" {
			return fmt.Errorf("--contrasts names %q, which is not a column", o.contrasts)
		}
		return o.describe(ctx, choice.Fit, out)
	}
	fit, err := growth.FitContext(ctx, df, o.model)
	if fit == nil {
		return err
	}
	if out.Add("", fit, err); err != nil {
		return nil
	}
	return o.describe(ctx, fit, out)
}

// describe adds what the flags ask of a converged fit.
func (o *options) describe(ctx context.Context, fit *growth.Result, out *output.Output) error {
	if fit.Model.Random != "" || fit.Groups() != nil && len(fit.Model.Fixed) > 0 && fit.Model.Effects == nil {
		groups := fit.GroupParameters()
		if out.Member("groups", groups); groups.Len() <= export.MostLevelsShown {
			out.Text(groups, nil)
		}
	}
	if fit.Model.Effects != nil && fit.Posterior == nil { // the JSON has every term's effects already
		terms := fit.Terms()
		for i, name := range terms.Columns[0].Text[:terms.Len()-1] {
			if terms.Columns[1].Values[i] <= export.MostLevelsShown && slices.Index(terms.Columns[0].Text, name) == i {
				out.Text(fit.EffectsOf(name), nil)
			}
		}
	}
	if o.contrasts != "" {
		contrasts, err := fit.Contrasts(growth.ContrastOptions{By: o.contrasts, Level: o.bootstrap.Level})
		switch {
		case o.choose && errors.Is(err, model.ErrNoContrast):
			note := fmt.Sprintf("The chosen model (%s) gives the levels of %s no parameters of their own, so there are no contrasts. To see them, take another with --use.", fit.Name(), o.contrasts)
			out.Add("contrasts", table.Table{Title: "Differences between levels of " + o.contrasts, Notes: []string{note}, Simulated: fit.Simulated}, nil)
		case err != nil:
			return err
		default:
			out.Add("contrasts", contrasts, nil)
		}
	}
	if o.bayes.Derive != nil {
		limits := model.DeriveOptions{Level: o.bootstrap.Level}
		if o.intervals == "bootstrap" {
			limits.Bootstrap = &o.bootstrap
		}
		derived, err := fit.DeriveWith(ctx, limits, o.bayes.Derive...)
		if o.intervals == "profile" {
			derived.Notes = append(derived.Notes, "These limits are by the delta method: only the coefficients are profiled.")
		}
		if err != nil {
			return err
		}
		out.Add("derived", derived, nil)
	}
	if o.intervals != "" || o.bootstrap.Level != 0.95 { // the fit's own table is at 95%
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
	case "wald", "":
		return fit.Wald(o.bootstrap.Level)
	case "profile":
		return growth.Profile(ctx, fit, o.bootstrap.Level)
	case "bootstrap":
		return fit.Bootstrap(ctx, o.bootstrap)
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

func (o *options) fitEach(ctx context.Context, df dataframe.DataFrame, out *output.Output) error {
	each, err := growth.FitEach(ctx, df, o.model)
	if err != nil {
		return err
	}
	var failure error
	if cmp.Or(each.Errors...) != nil {
		failure = errors.New("not every group could be fitted: the table gives the causes")
	}
	out.Member("checks", each.Checks())
	if out.Add("groups", each, failure); o.contrasts == "" {
		return nil
	}
	if column, _ := frame.Resolve(df, o.contrasts); column != each.Group {
		return fmt.Errorf("with --each, the contrasts are between the groups: write --contrasts %s", each.Group)
	}
	contrasts, err := each.Contrasts(o.bootstrap.Level)
	if err == nil {
		out.Add("contrasts", contrasts, nil)
	}
	return err
}

func (o *options) several(ctx context.Context, df dataframe.DataFrame, out *output.Output) (err error) {
	var result table.Reporter
	key := "ranking"
	switch {
	case o.average != "":
		key = "average"
		result, err = growth.AverageCurves(ctx, df, o.model, o.average)
	case o.search:
		result, err = growth.Search(ctx, df, growth.SearchOptions{Model: o.model, Covariates: o.covariates})
	default:
		result, err = growth.CompareGroups(ctx, df, o.model)
	}
	if err == nil {
		out.Add(key, result, nil)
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

// chosenFrom is a ranking that follows its chosen fit, whose Methods have said what that model is.
type chosenFrom struct{ growth.Ranking }

func (c chosenFrom) Methods() table.Methods { return growth.Shortlist{Ranking: c.Ranking}.Methods() }
