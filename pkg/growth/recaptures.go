package growth

import (
	"errors"
	"fmt"
	"math"

	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/pkg/growth/internal/curves"
	"github.com/littoral-go/littoral/pkg/internal/fitted"
	"github.com/littoral-go/littoral/pkg/table"
)

// Recaptures sets tagged animals, whose ages are not known, on the typical curve. It
// holds the rows of a fit in the order of the data, and shows as a table.
type Recaptures struct {
	table.Table
	// Linf and K are those of the typical curve, at the mean covariates.
	Linf, K float64
	// Before and After are the sizes at release and at recapture, Elapsed apart.
	Before, After, Elapsed []float64
	// Age is the time that the typical curve takes from size 0 to Before. It is NaN for
	// an animal released at Linf or more.
	Age []float64
}

// Recaptures gives each row of a fit of fabens or grotag its relative age at release.
func (r *Result) Recaptures() (Recaptures, error) {
	if err := r.Err(); err != nil {
		return Recaptures{}, err
	}
	e := r.core().Estimate
	before, after, elapsed, err := curves.Recaptures(e.Spec, e.Data)
	if err != nil {
		return Recaptures{}, err
	}
	if !curves.GrowsFromZero(e.Spec) {
		return Recaptures{}, fmt.Errorf("%s never has size 0, from which a relative age is counted: derive time(SIZE1, SIZE2) instead", e.Curve.Name)
	}
	typical, err := e.Average(r.core().Sample, nil, "")
	if err != nil {
		return Recaptures{}, err
	}
	var c Recaptures
	if c.Linf, c.K = curves.Limits(e.Spec, e.ParametersAt(typical.Data, 0, e.Beta, nil)); !(c.K > 0 && c.Linf > 0) || math.IsInf(c.Linf, 0) {
		return Recaptures{}, errors.New("the fitted curve has no asymptote, so sizes give no relative age")
	}
	order := e.Data.InFrameOrder()
	for _, i := range order {
		age := math.NaN()
		if before[i] < c.Linf {
			age = -math.Log1p(-before[i]/c.Linf) / c.K
		}
		c.Before, c.After, c.Elapsed, c.Age = append(c.Before, before[i]), append(c.After, after[i]), append(c.Elapsed, elapsed[i]), append(c.Age, age)
	}
	c.Table = fitted.NewTable(r.Simulated, "Recaptures", table.Counts("row", slice.Pick(e.Data.SheetRows, order)...),
		table.Numbers("before", c.Before...), table.Numbers("after", c.After...), table.Numbers("elapsed", c.Elapsed...), table.Numbers("relative age", c.Age...))
	return c, nil
}
