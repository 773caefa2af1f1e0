package growth

import (
	"errors"
	"math"

	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/pkg/internal/fitted"
	"github.com/littoral-go/littoral/pkg/table"
)

// AgeCorrection shows how far allowing for error in age moved each fixed effect.
func (r *Result) AgeCorrection() table.Table {
	const title = "What allowing for error in age changes"
	if err := r.Err(); err != nil {
		return fitted.FailedTable(title, err)
	}
	e := r.core().Estimate
	if !e.UncertainAges() {
		return fitted.FailedTable(title, errors.New("the model takes ages as exact: set AgeError or AgeReadings"))
	}
	if e.Uncorrected == nil {
		return fitted.FailedTable(title, errors.New("the same model with ages taken as exact could not be fitted"))
	}
	all := slice.Sequence(len(e.Beta))
	return fitted.NewTable(r.Simulated, title, table.Text("parameter", e.Coefficients...),
		table.Numbers("ages as read", e.Uncorrected...), table.Numbers("corrected", e.Beta...),
		table.Decimals("change, in SEs", 1, slice.Map(all, func(c int) float64 { return (e.Beta[c] - e.Uncorrected[c]) / r.Coefficients[c].SE })...),
		table.Decimals("change, %", 1, slice.Map(all, func(c int) float64 { return 100 * (e.Beta[c] - e.Uncorrected[c]) / math.Abs(e.Uncorrected[c]) })...))
}
