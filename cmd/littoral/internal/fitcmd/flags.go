package fitcmd

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/littoral-go/littoral/cmd/littoral/internal/bayesflags"
	"github.com/littoral-go/littoral/cmd/littoral/internal/cli"
	"github.com/littoral-go/littoral/cmd/littoral/internal/labelflag"
	"github.com/littoral-go/littoral/cmd/littoral/internal/readflags"
	"github.com/littoral-go/littoral/internal/assign"
	"github.com/littoral-go/littoral/internal/words"
	"github.com/littoral-go/littoral/pkg/frame"
	"github.com/littoral-go/littoral/pkg/growth"
	"github.com/littoral-go/littoral/pkg/model"
)

type options struct {
	model growth.Model
	read  *frame.ReadOptions
	json  bool
	bayes bayesflags.Flags
	also  sourceFlags

	// At most one of these replaces the single fit.
	method, average, use                string
	each, compareGroups, search, choose bool
	covariates                          string
	by                                  string

	// These add to it.
	intervals, crossValidate, contrasts string
	bootstrap                           growth.BootstrapOptions
	ageAt                               []float64
	age                                 growth.AgeOptions
}

func (o *options) register(c cli.Command) {
	m := &o.model
	c.StringVar(&m.Formula, "model", "", "the `FORMULA`")
	c.Func("start", "starting `VALUES`, as 'a=1,b=2'", assignments(&m.Start))
	c.Func("hold", "`VALUES` at which to hold parameters, as 't0=0'", assignments(&m.Hold))
	c.StringVar(&m.Log, "log", "", "`PARAMETERS` to model on the log scale")
	c.Var((*cli.List)(&m.Fixed), "fixed", "covariates, as a `LINE` like 'K ~ R + T'; may be repeated")
	c.StringVar(&m.Group, "group", "", "the `COLUMN` of sites or other groups")
	c.StringVar(&m.Random, "random", "", "`PARAMETERS` that vary between groups, as 'Linf + K'")
	c.BoolVar(&m.Diagonal, "diagonal", false, "make the random effects uncorrelated")
	c.StringVar((*string)(&m.Variance), "variance", "", "`FUNCTION`: power, exp, constpower, constprop (GROTAG's, for tags) or ident(COLUMN), joined by *")
	c.StringVar((*string)(&m.Correlation), "correlation", "", "`KIND`: ar1 over row order, or car1(COLUMN)")
	c.BoolVar(&m.REML, "reml", false, "use restricted maximum likelihood, as R's nlme() computes it")
	c.BoolVar(&m.ExactREML, "exact-reml", false, "maximise the restricted likelihood in full, as R's lme() does")
	c.StringVar(&m.Likelihood, "likelihood", "", "`NAME`: nlme, laplace or quadrature; else laplace, unless only quadrature is accurate")
	c.Var((*cli.List)(&m.Effects), "effect", "random effects, as a `LINE` like 'Linf + K | stratum/haul'; two of them cross, and || is uncorrelated")
	c.StringVar(&m.Family, "family", "", "`NAME` of the errors: "+words.Or(model.Families()))
	c.StringVar(&m.Trials, "trials", "", "the `COLUMN` of trials behind binomial counts")
	c.StringVar(&m.Link, "link", "", "`NAME` of the link: logit, cloglog or identity for a probability; log or identity for a mean count")
	c.StringVar(&m.Weights, "weights", "", "a `COLUMN` that divides each row's variance")
	c.StringVar(&m.AgeError, "age-error", "", "the `SD` of the error in age: a number, a percentage or a column")
	c.StringVar(&m.AgeReadings, "age-readings", "", "`COLUMNS` of two or more readers, from which to estimate that error")
	c.StringVar(&m.SizeError, "size-error", "", "the `SD` of the error in each size of a tagged animal, or the word estimate")
	c.StringVar(&m.AgeColumn, "age-column", "", "the `COLUMN` that is the age, when a typed formula leaves that open")
	c.StringVar(&m.SizeLimits, "size-limits", "", "the `LIMITS` of size within which animals could enter the sample, as 45: or 20:80")
	c.StringVar(&m.Stratified, "stratified", "", "ages are from a subsample of each size class, and rows with no age are the rest: the classes' `WIDTH`, or their column")
	c.StringVar(&m.SamplingWeights, "sampling-weights", "", "a `COLUMN` of how many animals each row stands for")
	o.also.register(c)
	c.StringVar(&m.Correction, "correction", "", "`NAME` of the correction to standard errors: small-sample or none")
	labelflag.Register(c.FlagSet, &m.Labels)
	c.BoolVar(&m.SkipChecks, "no-checks", false, "do not check whether the model suits the data")
	c.BoolVar(&o.json, "json", false, "print one JSON object")

	c.StringVar(&o.method, "method", "", "a linearisation by `NAME`: gulland-holt, fabens or basso-kehr")
	c.BoolVar(&o.each, "each", false, "fit each group separately")
	c.StringVar(&o.by, "by", "", "short for --group `COLUMN` --each")
	c.StringVar(&o.average, "average", "", "average the model's curve with these `CURVES`, as 'gompertz,logistic'")
	c.BoolVar(&o.compareGroups, "compare-groups", false, "rank every pattern of shared and separate parameters")
	c.BoolVar(&o.search, "search", false, "rank differences between groups, variances, correlation and --covariates")
	c.BoolVar(&o.choose, "choose", false, "make a shorter search, and go on with its best model")
	c.StringVar(&o.use, "use", "", "the `NAME` or rank of the model for --choose to go on with")
	c.StringVar(&o.covariates, "covariates", "", "`COLUMNS` for --search or --choose to try")

	c.StringVar(&o.intervals, "intervals", "", "add intervals of a `KIND`: wald, profile or bootstrap")
	c.Float64Var(&o.bootstrap.Level, "level", 0.95, "confidence `LEVEL` (0.95)")
	c.IntVar(&o.bootstrap.Samples, "samples", 0, "`N` bootstrap samples (999)")
	c.Func("bootstrap", "short for --intervals bootstrap --samples `N`", func(text string) error {
		o.intervals = "bootstrap"
		return c.Set("samples", text)
	})
	c.Func("resample", "`WHAT` the bootstrap resamples: rows, or the levels of a grouping column; else it draws from the model", func(text string) error {
		if o.bootstrap.Rows = text == "rows"; !o.bootstrap.Rows {
			o.bootstrap.By = text
		}
		return nil
	})
	c.StringVar(&o.contrasts, "contrasts", "", "add the differences between the levels of a `COLUMN`")
	c.Uint64Var(&o.bootstrap.Seed, "seed", 0, "`SEED` for the bootstrap, for folds and for --bayes")
	c.StringVar(&o.crossValidate, "cross-validate", "", "leave out `WHAT`: row, group, a grouping column, or a number of folds")
	c.Func("age-at", "`SIZES` to read ages from, as '5,10'", func(text string) error {
		for field := range strings.SplitSeq(text, ",") {
			size, err := strconv.ParseFloat(strings.TrimSpace(field), 64)
			if err != nil {
				return fmt.Errorf("%q is not a number", field)
			}
			o.ageAt = append(o.ageAt, size)
		}
		return nil
	})
	c.StringVar(&o.age.Group, "age-in", "", "the `GROUP` whose curve --age-at reads")
	o.bayes.Register(c.FlagSet)
	c.StringVar(&o.age.Terms, "age-for", "", "the `LEVELS` of random terms for --age-at, as 'stratum=31,year=typical'")
	o.read = readflags.Register(c.FlagSet)
}

// assignments reads "a=1,b=2" into a map.
func assignments(into *map[string]float64) func(string) error {
	return func(text string) error { return assign.Numbers(into, text) }
}

func (o *options) folds() (growth.Folds, error) {
	switch k, err := strconv.Atoi(o.crossValidate); {
	case o.crossValidate == "row" || o.crossValidate == "group":
		return growth.Folds{ByGroup: o.crossValidate == "group"}, nil
	case err == nil && k != 0:
		return growth.Folds{K: k, Seed: o.bootstrap.Seed}, nil
	case err == nil || o.model.Group == "" && o.model.Effects == nil:
		return growth.Folds{}, fmt.Errorf("--cross-validate takes row, group or a number of folds, or a grouping column of the model, not %q", o.crossValidate)
	}
	return growth.Folds{By: o.crossValidate}, nil
}
