package fitcmd

import (
	"context"
	"errors"
	"io"

	"github.com/go-gota/gota/dataframe"

	"github.com/littoral-go/littoral/cmd/littoral/internal/bayesflags"
	"github.com/littoral-go/littoral/cmd/littoral/internal/output"
	"github.com/littoral-go/littoral/pkg/growth"
)

// sampling is the analysis of --bayes. alone says that no flag asks for several fits.
func (o *options) sampling(alone bool, stderr io.Writer) (analysis, error) {
	switch {
	case !alone:
		return nil, errors.New("--bayes samples one model, and so does not go with --method, --each, --by, --compare-groups, --search, --choose or --average")
	case o.intervals != "" && o.intervals != "wald":
		return nil, errors.New("--bayes gives credible intervals, with no bootstrap or profile: for a level other than 95%, use --intervals wald --level 0.9")
	case o.crossValidate != "" && o.crossValidate != "row":
		return nil, errors.New("--bayes cross-validates by leaving out each row: use --cross-validate row")
	}
	return func(ctx context.Context, df dataframe.DataFrame, out *output.Output) error {
		shown, finish := bayesflags.Progress(ctx, stderr)
		fit, err := growth.FitBayes(shown, df, o.model, o.bayes.Options(o.bootstrap.Seed))
		if finish(); fit == nil {
			return err
		}
		if out.Add("", fit, errors.Join(err, o.bayes.Save(fit.Posterior))); err != nil {
			return nil
		}
		return o.describePosterior(ctx, fit, out)
	}, nil
}

func (o *options) describePosterior(ctx context.Context, fit *growth.Result, out *output.Output) error {
	common := *o
	common.crossValidate = ""
	if err := common.describe(ctx, fit, out); err != nil {
		return err
	}
	if o.crossValidate == "" {
		return nil
	}
	loo, err := fit.LOO(ctx)
	if err == nil {
		out.Add("loo", loo, nil)
	}
	return err
}
