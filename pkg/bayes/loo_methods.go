package bayes

import "github.com/littoral-go/littoral/pkg/table"

// Methods says how the cross-validation was made. Add it to the fit's, with [table.Methods.And].
func (l LOO) Methods() table.Methods {
	return table.Methods{Simulated: l.Report().Simulated, Sentences: []string{
		"Predictive accuracy was estimated by leave-one-out cross-validation, with Pareto-smoothed importance sampling (Vehtari et al. 2017).",
	}}
}
