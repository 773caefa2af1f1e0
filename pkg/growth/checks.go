package growth

import (
	"context"
	"fmt"

	"github.com/go-gota/gota/dataframe"

	"github.com/littoral-go/littoral/pkg/internal/check"
	"github.com/littoral-go/littoral/pkg/internal/design"
	"github.com/littoral-go/littoral/pkg/internal/fitted"
	"github.com/littoral-go/littoral/pkg/model"
)

// fitChecked makes a fit that the user will read, with the given kinds of check or else all.
// The error of a failed fit includes the findings, since it may be all that is shown.
func fitChecked(ctx context.Context, df dataframe.DataFrame, m Model, o fitted.Options, only ...string) (*Result, error) {
	return fitAndCheck(ctx, df, m, o, check.Options{Only: only})
}

func fitAndCheck(ctx context.Context, df dataframe.DataFrame, m Model, o fitted.Options, checks check.Options) (*Result, error) {
	o.Subject = subject
	f, err := fitted.New(ctx, df, design.Text(m), o)
	check.Run(ctx, f, checks)
	check.RunOnSources(ctx, f, checks)
	if err != nil && f != nil {
		for _, finding := range f.Findings {
			err = fmt.Errorf("%w\nThe likely cause: %s", err, finding.Text)
		}
	}
	return newResult(f), err
}

// checked is a fit from a search, once it has been chosen.
func (r *Result) checked(ctx context.Context, search *model.Search) *Result {
	f := r.core()
	f.Search = search
	check.Run(ctx, f, check.Options{})
	check.RunOnSources(ctx, f, check.Options{})
	return newResult(f)
}
