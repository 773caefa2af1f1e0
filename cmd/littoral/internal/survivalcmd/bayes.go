package survivalcmd

import (
	"context"
	"errors"
	"io"
	"slices"

	"github.com/go-gota/gota/dataframe"

	"github.com/littoral-go/littoral/cmd/littoral/internal/bayesflags"
	"github.com/littoral-go/littoral/cmd/littoral/internal/output"
	"github.com/littoral-go/littoral/pkg/model"
	"github.com/littoral-go/littoral/pkg/survival"
)

// checkBayes refuses what a Bayesian fit would ignore.
func (o *options) checkBayes() error {
	if o.bayes.On && (o.forAll || o.each || o.bootstrap != 0 || o.permutations != 0 || o.holm || o.statistic != "" || o.sensitivity || len(o.densityErrors) > 0) {
		return errors.New("--bayes samples one model and gives credible intervals, and so does not go with --method all, --each, a bootstrap, permutations or --sensitivity")
	}
	return o.bayes.Check()
}

// sample is the analysis of --bayes. Each group of --by has its own curve in the one model.
func (o *options) sample(ctx context.Context, df dataframe.DataFrame, out *output.Output, stderr io.Writer) error {
	m := o.model.Within(o.within...)
	if m.Group = o.by; o.by != "" {
		m = m.Separate()
	}
	if m.Method == "" && m.Curve == "" && m.Elapsed == "" {
		m.Method = survival.LOLS // the command's default, which is refused with the methods to choose from
	}
	shown, finish := bayesflags.Progress(ctx, stderr)
	p, err := survival.FitBayes(shown, df, m, o.bayes.Options(o.seed))
	if finish(); err != nil {
		return err
	}
	if out.Add("", p, errors.Join(p.Err(), o.bayes.Save(p.Fit.Posterior))); p.Err() != nil {
		return nil
	}
	if o.by != "" {
		contrasts, err := p.Fit.Contrasts(model.ContrastOptions{By: o.by})
		if err != nil {
			return err
		}
		contrasts.Notes = append(slices.Clip(contrasts.Notes), onLink)
		out.Add("contrasts", contrasts, nil)
	}
	if o.bayes.Derive != nil {
		derived, err := p.Fit.Derive(o.bayes.Derive...)
		if err != nil {
			return err
		}
		derived.Notes = append(derived.Notes, onLink)
		out.Add("derived", described{derived, "credible"}, nil)
	}
	return nil
}

const onLink = "For counts, smax and b0 are here on the scale of the link."
