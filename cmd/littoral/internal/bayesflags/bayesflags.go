// Package bayesflags is the flags that fit and survival share for a Bayesian fit.
package bayesflags

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"github.com/littoral-go/littoral/cmd/littoral/internal/cli"
	"github.com/littoral-go/littoral/pkg/bayes"
	"github.com/littoral-go/littoral/pkg/resample"
)

// Flags holds their values. The command owns --seed.
type Flags struct {
	On bool
	// Derive lists the expressions to summarise.
	Derive []string

	options bayes.Options
	draws   string
}

// Register adds the flags to a set.
func (f *Flags) Register(set *flag.FlagSet) {
	set.BoolVar(&f.On, "bayes", false, "sample the posterior")
	set.Var((*cli.List)(&f.options.Priors), "prior", "a prior, as a `LINE` like 'K ~ normal(0.2, 0.1)'; may be repeated")
	set.Func("chains", "`N` chains for --bayes (4)", count(&f.options.Chains))
	set.Func("draws", "`N` draws to keep from each chain (1000)", count(&f.options.Draws))
	set.Var((*cli.List)(&f.Derive), "derive", "add an `EXPRESSION` with its SE and limits, like 'size(5)' or 'K[Elba] - K[Genova]'; may be repeated")
	set.StringVar(&f.draws, "save-draws", "", "save the draws in a new .csv `FILE`, for R's posterior package")
}

// count refuses 0, which the library would take for its default.
func count(into *int) func(string) error {
	return func(text string) (err error) {
		if *into, err = strconv.Atoi(text); err != nil || *into < 1 {
			return errors.New("give a whole number above 0")
		}
		return nil
	}
}

// Check refuses, before any work, flags that would be ignored or cannot be obeyed.
func (f *Flags) Check() error {
	if o := f.options; !f.On && (o.Priors != nil || o.Chains != 0 || o.Draws != 0 || f.draws != "") {
		return errors.New("--prior, --chains, --draws and --save-draws are for a Bayesian fit: add --bayes")
	}
	if f.draws != "" && !strings.EqualFold(filepath.Ext(f.draws), ".csv") {
		return fmt.Errorf("--save-draws writes CSV: end the name %q in .csv", f.draws)
	}
	return f.options.Check()
}

// Options are the sampler's settings.
func (f *Flags) Options(seed uint64) bayes.Options {
	o := f.options
	o.Seed = seed
	return o
}

// Save writes the draws, if that was asked for and there are any.
func (f *Flags) Save(p *bayes.Posterior) error {
	if f.draws == "" || p == nil {
		return nil
	}
	return p.SaveDraws(f.draws)
}

// Progress returns a context under which sampling that lasts over a second reports to
// stderr: on one line that is rubbed out at a terminal, and otherwise every ten seconds.
func Progress(ctx context.Context, stderr io.Writer) (_ context.Context, finish func()) {
	format, every, finish := "Sampling: %d%%\n", 10*time.Second, func() {}
	next := time.Now().Add(every)
	if file, ok := stderr.(*os.File); ok {
		if info, err := file.Stat(); err == nil && info.Mode()&os.ModeCharDevice != 0 {
			format, every, next = "\rSampling: %3d%%", 200*time.Millisecond, time.Now().Add(time.Second)
			finish = func() { fmt.Fprint(stderr, "\r              \r") }
		}
	}
	return resample.WithProgress(ctx, func(done, total int) {
		if now := time.Now(); now.After(next) {
			next = now.Add(every)
			fmt.Fprintf(stderr, format, 100*done/total)
		}
	}), finish
}
