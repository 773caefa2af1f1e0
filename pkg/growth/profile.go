package growth

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/littoral-go/littoral/pkg/growth/internal/model"
	"github.com/littoral-go/littoral/pkg/resample"
)

// Profile gives profile intervals: the values of each coefficient that a test of the
// likelihood would not reject, all else being refitted. For least squares that is the F test.
// They follow the curvature that Wald intervals ignore. A level of 0 means 0.95.
func Profile(ctx context.Context, fit *Result, level float64) (Intervals, error) {
	if err := fit.maximised(useCredible); err != nil {
		return Intervals{}, err
	}
	level, err := fit.checkedLevel(level)
	if err != nil {
		return Intervals{}, err
	}
	e, quantities := fit.estimate, fit.quantities()
	limit, err := e.Profiler(ctx)
	if err != nil {
		return Intervals{}, err
	}
	limits, err := resample.Map(ctx, 2*len(quantities), 0, func(i int, _ *rng) model.Limit {
		_, df := e.Linear(quantities[i/2].weights)
		return limit(ctx, quantities[i/2].weights, critical(level, df)*float64(2*(i%2)-1))
	})
	if err != nil {
		return Intervals{}, err
	}
	var list []Interval
	var notes []string
	for i, q := range quantities {
		list = append(list, Interval{q.name, floats.Dot(q.weights, e.Beta), limits[2*i].Value, limits[2*i+1].Value})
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
	iv := fit.newIntervals("profile", list, nil, level)
	iv.Notes = notes
	return iv, nil
}
