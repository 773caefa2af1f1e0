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
	return newResult(f), withFindings(err, f)
}

func withFindings(err error, f *fitted.Fit) error {
	for i := 0; err != nil && f != nil && i < len(f.Findings); i++ {
		err = fmt.Errorf("%w\nThe likely cause: %s", err, f.Findings[i].Text)
	}
	return err
}

// explainSearch adds to the failure of a whole search any rows that keep its plainest model from being fitted.
func explainSearch(ctx context.Context, df dataframe.DataFrame, m Model, err error) error {
	m.Random, m.Variance = "", ""
	plain, failure := fitChecked(ctx, df, m, fitted.Options{}, check.Influence)
	if failure == nil {
		return err
	}
	return withFindings(err, plain.core())
}

// checked is a fit from a search, once it has been chosen.
func (r *Result) checked(ctx context.Context, search *model.Search) *Result {
	f := r.core()
	f.Search = search
	check.Run(ctx, f, check.Options{})
	check.RunOnSources(ctx, f, check.Options{})
	return newResult(f)
}
