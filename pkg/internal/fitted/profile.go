package fitted

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/littoral-go/littoral/pkg/internal/estimation"
	"github.com/littoral-go/littoral/pkg/internal/uncertainty"
	"github.com/littoral-go/littoral/pkg/model"
	"github.com/littoral-go/littoral/pkg/resample"
)

// Profile gives profile intervals: the values of each coefficient that a test of the
// likelihood would not reject, all else being refitted. For least squares that is the F test.
// They follow the curvature that Wald intervals ignore. A level of 0 means 0.95.
func (f *Fit) Profile(ctx context.Context, level float64) (model.Intervals, error) {
	if err := f.Maximised(useCredible); err != nil {
		return model.Intervals{}, err
	}
	level, err := f.checkedLevel(level)
	if err != nil {
		return model.Intervals{}, err
	}
	e, quantities := f.Estimate, f.combinations()
	limit, err := e.Profiler(ctx)
	if err != nil {
		return model.Intervals{}, err
	}
	limits, err := resample.Map(ctx, 2*len(quantities), 0, func(i int, _ *rand.Rand) estimation.Limit {
		_, df := e.Linear(quantities[i/2].weights)
		return limit(ctx, quantities[i/2].weights, uncertainty.Critical(level, df)*float64(2*(i%2)-1))
	})
	if err != nil {
		return model.Intervals{}, err
	}
	var list []model.Interval
	var notes []string
	for i, q := range quantities {
		list = append(list, model.Interval{Name: q.name, Estimate: floats.Dot(q.weights, e.Beta), Lower: limits[2*i].Value, Upper: limits[2*i+1].Value})
		for k, side := range []string{"lower", "upper"} {
			switch limit := limits[2*i+k]; {
			case math.IsInf(limit.Value, 0):
				notes = append(notes, fmt.Sprintf("%s has no %s limit: the fit stays acceptable however far it goes.", q.name, side))
			case math.IsNaN(limit.Value) && i < len(e.Beta):
				notes = append(notes, fmt.Sprintf("The %s limit of %s is missing: the fit is still acceptable at %.4g, and beyond that the other parameters have no best values. The limit is at least that far out.", side, q.name, limit.Reached))
			case math.IsNaN(limit.Value):
				notes = append(notes, fmt.Sprintf("The %s limit of %s is missing, because the curve could not be refitted that far out.", side, q.name))
			}
		}
	}
	iv := f.newIntervals("profile", list, nil, level)
	iv.Notes = notes
	return iv, nil
}
