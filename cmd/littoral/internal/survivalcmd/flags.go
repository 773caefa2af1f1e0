package survivalcmd

import (
	"cmp"
	"errors"
	"flag"
	"fmt"
	"strconv"
	"strings"

	"github.com/littoral-go/littoral/cmd/littoral/internal/bayesflags"
	"github.com/littoral-go/littoral/cmd/littoral/internal/cli"
	"github.com/littoral-go/littoral/cmd/littoral/internal/labelflag"
	"github.com/littoral-go/littoral/pkg/frame"
	"github.com/littoral-go/littoral/pkg/model"
	"github.com/littoral-go/littoral/pkg/resample"
	"github.com/littoral-go/littoral/pkg/survival"
)

type options struct {
	model                           survival.Model
	census                          survival.Census
	by, covariance, records         string
	within, blocks                  []string
	densityErrors                   []float64
	permutations, bootstrap         int
	seed                            uint64
	level, alpha                    float64
	bayes                           bayesflags.Flags
	holm, sensitivity, json, forAll bool
	each                            bool
	intervals                       string
	statistic                       survival.Statistic
	// findings gathers those of every fit.
	findings []model.Finding
}

func register(fs *flag.FlagSet) *options {
	o := &options{findings: []model.Finding{}}
	m, c := &o.model, &o.census
	fs.StringVar(&m.Density, "density", "", "the `column` of density")
	fs.StringVar(&m.Survival, "survival", "", "the `column` of survival, as a proportion")
	fs.StringVar(&m.Initial, "initial", "", "a `column` of starting numbers; --survival then holds the survivors")
	fs.StringVar((*string)(&m.Method), "method", "", "`name`: binomial for counts; ols, wls, irls, mle, mle-grouped, lols or structural; or all. The hump's default is lols")
	fs.StringVar((*string)(&m.Curve), "curve", "", "`name`: hump (the default), bevertonholt, a/(1 + b*V), or exponential, a*exp(-b*V); also ranks them by AIC")
	fs.StringVar(&m.Elapsed, "elapsed", "", "a `column` with the time that each record covers, where that differs")
	fs.BoolVar(&m.SkipChecks, "no-checks", false, "do not check whether the model suits the data")
	labelflag.Register(fs, &m.Labels)
	fs.Func("degree", "the `degree` of the hump's polynomial: 3 (the default), 2 for a symmetric hump, or 1 for a line", func(text string) (err error) {
		if m.Degree, err = strconv.Atoi(text); err != nil || m.Degree < 1 {
			return errors.New("--degree must be 1 or more")
		}
		return nil
	})
	fs.Float64Var(&m.DensityError, "density-error", 0, "the error `SD` of density, in its own units (structural, lols)")
	fs.Float64Var(&m.SurvivalError, "survival-error", 0, "the error `SD` of survival (structural, lols)")
	fs.StringVar(&m.DensityErrorColumn, "density-error-column", "", "a `column` of error SDs of density (lols)")
	fs.StringVar(&m.SurvivalErrorColumn, "survival-error-column", "", "a `column` of error SDs of survival (lols)")
	fs.BoolVar(&m.AbsoluteErrors, "absolute-errors", false, "take both error SDs at face value, not only their ratio (lols)")
	fs.BoolVar(&m.TwoStep, "two-step", false, "use the paper's iteration and print its trace (lols)")
	fs.StringVar(&m.Weights, "weights", "", "a `column` of weights (wls)")
	fs.StringVar(&o.covariance, "covariance", "", "a `file` with the covariance matrix of survival, under a row of names (wls)")
	fs.Func("classes", "`densities` at which a new class starts, such as 4,5 (wls, mle-grouped)", numbers(&m.Classes))
	fs.Float64Var(&m.Phi, "phi", 0, "the `power` of the residuals, between 0 and 2 (irls; default 1)")

	fs.Var((*cli.List)(&m.Fixed), "fixed", "covariates, as a `line` like 'smax + Vopt ~ stage'; may be repeated (binomial, ols)")
	fs.Var((*cli.List)(&m.Effects), "effect", "a random `term`, like 'smax | site/pool'; may be repeated (binomial, ols)")
	fs.StringVar(&m.Link, "link", "", "the `scale` of the curve: logit (the default), cloglog or identity (binomial)")
	fs.StringVar(&m.Likelihood, "likelihood", "", "`name`: laplace or quadrature; without it, laplace wherever that is accurate (binomial)")
	fs.StringVar(&m.Overdispersion, "overdispersion", "", "`when` records may vary by more than binomial chance: auto (the default), always or none (binomial)")

	fs.StringVar(&o.by, "by", "", "also fit each group in this `column`")
	fs.StringVar(&o.by, "group", "", "the same `column` as --by, spelt as for littoral fit")
	fs.BoolVar(&o.each, "each", false, "fit each group separately, as --by does")
	fs.Func("within", "`columns` of blocks: test the groups of --by by permuting within them; --bootstrap draws within them", names(&o.within))
	fs.IntVar(&o.permutations, "permutations", 0, "test the groups of --by with this `number` of permutations (default 1000 with --within; at most 1000000)")
	fs.StringVar((*string)(&o.statistic), "statistic", "", "the `name` of what is permuted: studentised (the default), or difference, the paper's")
	fs.BoolVar(&o.holm, "holm", false, "adjust the p-values for the number of pairs")
	fs.Float64Var(&o.alpha, "alpha", 0.05, "the `p` at or below which Vopt differs and the other tests are left out")
	fs.IntVar(&o.bootstrap, "bootstrap", 0, "give intervals and a band for all rows from this `number` of replicates")
	fs.IntVar(&o.bootstrap, "samples", 0, "the same `number` as --bootstrap (default 1000 with --intervals bootstrap; at most 1000000)")
	fs.StringVar(&o.intervals, "intervals", "", "the `kind` of intervals: wald, which are always given, or bootstrap")
	fs.Func("blocks", "`columns` of blocks that --bootstrap draws whole", names(&o.blocks))
	fs.Float64Var(&o.level, "level", 0.95, "the `coverage` of the bootstrap intervals")
	fs.Uint64Var(&o.seed, "seed", 0, "the seed of the permutations, the bootstrap and the sampler")
	fs.BoolVar(&o.sensitivity, "sensitivity", false, "repeat the structural fit over a range of error SDs of density")
	fs.Func("density-errors", "the `SDs` for --sensitivity, such as 0,0.4,0.8", numbers(&o.densityErrors))

	fs.StringVar(&c.Pool, "pool", "", "the `column` of pools")
	fs.StringVar(&c.Individual, "individual", "", "the `column` that names each individual")
	fs.StringVar(&c.Time, "time", "", "the `column` of census numbers or dates")
	fs.StringVar(&c.Length, "length", "", "the `column` of frond length")
	fs.StringVar(&c.Diameter, "diameter", "", "the `column` of frond diameter")
	fs.StringVar(&c.Area, "area", "", "the `column` of pool area, in m²")
	fs.StringVar(&c.Unit, "unit", "cm", "the `unit` of length and diameter: mm, cm or m")
	fs.Float64Var(&c.Interval, "interval", 0, "give survival over this `time`, in the units of --elapsed or --time (days, for dates)")
	fs.StringVar(&o.records, "records", "", "save the derived records in this `file`")
	o.bayes.Register(fs)
	fs.Lookup("derive").Usage = "add an `EXPRESSION` with its SE and limits, like 'survival(4) - survival(16)' or 'Vopt[a] - Vopt[b]'; may be repeated"
	fs.Lookup("prior").Usage = "a prior, as a `LINE` like 'Vopt ~ normal(4, 1)'; may be repeated"
	fs.BoolVar(&o.json, "json", false, "print one JSON object, at full precision")
	return o
}

func names(to *[]string) func(string) error {
	return func(list string) error {
		*to = append(*to, frame.Names(list)...)
		return nil
	}
}

func numbers(to *[]float64) func(string) error {
	return func(list string) error {
		for text := range strings.SplitSeq(list, ",") {
			v, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
			if err != nil {
				return fmt.Errorf("%q is not a number", text)
			}
			*to = append(*to, v)
		}
		return nil
	}
}

func (o *options) fromCensus() bool {
	c := o.census
	return c.Pool+c.Individual+c.Time+c.Length+c.Diameter+c.Area+o.records != "" || c.Interval != 0 && o.model.Elapsed == ""
}

func (o *options) tests() bool {
	return o.by != "" && (len(o.within) > 0 || o.permutations != 0 || o.holm || o.statistic != "")
}

func (o *options) binomial() bool {
	return strings.EqualFold(string(o.model.Method), string(survival.Binomial))
}

// isHump reports whether the curve is the default one.
func (o *options) isHump() bool {
	return o.model.Curve == "" || strings.EqualFold(string(o.model.Curve), string(survival.Hump))
}

// oneModel reports whether the groups of --by are compared in one model.
func (o *options) oneModel() bool {
	joint := o.binomial() || len(o.model.Fixed)+len(o.model.Effects) > 0 || o.model.Elapsed != "" || !o.isHump()
	return joint && o.by != "" && !o.each && o.permutations == 0 && o.statistic == ""
}

// check refuses flags that would otherwise do nothing.
func (o *options) check() error {
	o.forAll = strings.EqualFold(string(o.model.Method), "all")
	if o.intervals == "bootstrap" {
		o.bootstrap = cmp.Or(o.bootstrap, 1000)
	}
	if err := resample.CheckSamples(max(o.bootstrap, o.permutations, 0), "samples or permutations"); err != nil {
		return err
	}
	switch {
	case o.intervals != "" && o.intervals != "wald" && o.intervals != "bootstrap":
		return fmt.Errorf("--intervals takes wald or bootstrap, not %q", o.intervals)
	case o.each && o.by == "":
		return errors.New("--each needs the column of groups: name it with --group")
	case o.fromCensus() && o.model.Density+o.model.Survival != "":
		return errors.New("density and survival are derived from a census sheet: leave out --density and --survival")
	case !o.fromCensus() && (o.model.Density == "" || o.model.Survival == ""):
		return errors.New("name the columns with --density and --survival")
	case o.forAll && o.bayes.Derive != nil:
		return errors.New("--derive reads one fit: choose one method in place of --method all")
	case o.fromCensus() && o.model.Elapsed != "":
		return errors.New("a census sheet gives each record its time: leave out --elapsed, and choose an --interval")
	case o.forAll && o.by != "":
		return errors.New("--by fits one method: choose one in place of --method all")
	case o.by == "" && (o.permutations != 0 || o.holm || o.statistic != ""):
		return errors.New("--permutations, --statistic and --holm compare groups: name their column with --by")
	case o.by == "" && o.bootstrap == 0 && len(o.within) > 0:
		return errors.New("--within needs --by, to test groups, or --bootstrap")
	case o.bootstrap == 0 && len(o.blocks) > 0:
		return errors.New("--blocks needs --bootstrap; the blocks of a permutation test are given with --within")
	}
	return o.checkBayes()
}
