package mixed

import (
	"context"

	"github.com/littoral-go/littoral/pkg/mixed/internal/lindstrom"
)

type summit = maximum

func (f *fitter) climb(ctx context.Context, method Likelihood, s *lindstrom.Solution) maximum {
	return f.maximise(ctx, method, s)
}
