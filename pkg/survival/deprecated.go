package survival

import (
	"context"

	"github.com/go-gota/gota/dataframe"

	"github.com/littoral-go/littoral/pkg/growth"
	"github.com/littoral-go/littoral/pkg/internal/fitted"
)

// FitBy is [FitEach] with by for the model's Group.
//
// Deprecated: set Model.Group, and call [FitEach].
func FitBy(df dataframe.DataFrame, model Model, by string) (*Fits, error) {
	model.Group = by
	return FitEach(context.Background(), df, model)
}

// sampledFit is the type of Posterior.Fit, and the one reason for which this package imports growth.
type sampledFit = growth.Result

func asSampledFit(fit *fitted.Fit) *sampledFit { return growth.AsResult(fit) }
