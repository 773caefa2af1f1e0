package fitcmd

import (
	"errors"
	"fmt"
	"slices"

	"github.com/go-gota/gota/dataframe"

	"github.com/littoral-go/littoral/cmd/littoral/internal/cli"
	"github.com/littoral-go/littoral/cmd/littoral/internal/output"
	"github.com/littoral-go/littoral/pkg/frame"
	"github.com/littoral-go/littoral/pkg/growth"
)

// sourceFlags describe further sources. The first of each list goes with the first file, and so on.
type sourceFlags struct {
	files, formulas, families, variances, limits cli.List
}

func (s *sourceFlags) register(c cli.Command) {
	c.Var(&s.files, "also", "a further `FILE` for the same fit, such as otoliths beside tags; may be repeated")
	c.Var(&s.formulas, "also-model", "its `FORMULA`, whose parameters of the same name are shared")
	c.Var(&s.families, "also-family", "`NAME` of its errors")
	c.Var(&s.variances, "also-variance", "its variance `FUNCTION`")
	c.Var(&s.limits, "also-size-limits", "its `LIMITS` of size")
}

// read reads the first file, and the further sources. Those take the flags that say what cells mean, and
// each condition goes to every file that it suits. The flags of layout, row numbers and reshaping are the first's alone.
func (s *sourceFlags) read(first string, o frame.ReadOptions, out *output.Output) (df dataframe.DataFrame, sources []growth.Source, err error) {
	if len(s.formulas) != len(s.files) || max(len(s.families), len(s.variances), len(s.limits)) > len(s.files) {
		return df, nil, errors.New("each further source needs one --also and one --also-model, as in: --also otoliths.csv --also-model 'length ~ vonbert(age)'")
	}
	skipped := func(condition, file string, err error) {
		why := err.Error()
		if lacksColumn(err) {
			why = "it has no such column"
		}
		o.Warn(fmt.Sprintf("The condition %q was not applied to %s: %s.", condition, file, why))
	}
	applied := map[string]bool{}
	for i, file := range s.files {
		if err := out.Check(file); err != nil {
			return df, nil, err
		}
		rows, err := frame.Read(file, frame.ReadOptions{Missing: o.Missing, Censored: o.Censored, AllRows: o.AllRows, Warn: o.Warn})
		if err != nil {
			return df, nil, err
		}
		for _, condition := range o.Where {
			if kept := frame.Where(rows, condition); kept.Err != nil {
				skipped(condition, file, kept.Err)
			} else {
				rows, applied[condition] = kept, true
			}
		}
		sources = append(sources, growth.Source{
			Data: rows, Formula: s.formulas[i], Family: nth(s.families, i), Variance: nth(s.variances, i), SizeLimits: nth(s.limits, i),
		})
	}
	// A condition may be meant for a further source alone, as one on age is beside tags.
	trial := o
	trial.Warn = func(string) {}
	o.Where = slices.DeleteFunc(slices.Clone(o.Where), func(condition string) bool {
		if trial.Where = []string{condition}; !applied[condition] {
			return false
		}
		_, err := frame.Read(first, trial)
		if lacksColumn(err) {
			skipped(condition, first, err)
		}
		return lacksColumn(err)
	})
	df, err = frame.Read(first, o)
	return df, sources, err
}

func lacksColumn(err error) bool {
	var missing interface{ NearestColumn() string }
	return errors.As(err, &missing)
}

func nth(list cli.List, i int) string {
	if i < len(list) {
		return list[i]
	}
	return ""
}
