package population

import (
	"errors"
	"math"
	"math/rand/v2"

	"github.com/littoral-go/littoral/pkg/survival"
)

// newDensityCurve prepares a fit from package survival, and says whether the survival is one.
func (p *population) newDensityCurve() (r *rate, isCurve bool, err error) {
	r = &rate{name: "survival", source: p.Survival}
	var rows *survival.Result
	switch fit := p.Survival.(type) {
	case *survival.Result:
		rows, r.byDensity, err = fit, fit.SurvivalAt, fit.Err()
	case *survival.Posterior:
		rows, r.byDensity, r.sampled, err = fit.Data, fit.SurvivalAt, true, fit.Err()
	default:
		return nil, false, nil
	}
	if err != nil {
		return nil, true, err
	}
	if p.Open {
		return nil, true, errOpenDensity
	}
	r.record, r.density, r.densities = rows.Record(), rows.Model.Density, rows.Density
	drawn := p.Survival.Draw(rand.New(rand.NewPCG(1, 1)))
	if math.IsNaN(r.byDensity(drawn, r.densities[0])) {
		return nil, true, errors.New("the fit has no standard errors, from which the limits would come: fit it by another method")
	}
	values := themselves(make([]string, len(drawn.Values)))
	r.centre.beta = estimatesOf(p.Survival.Summarise(values, level))
	return r, true, nil
}
