package model

import (
	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/internal/words"
	"github.com/littoral-go/littoral/pkg/table"
)

// DeriveOptions choose the limits of derived quantities.
type DeriveOptions struct {
	// Level is 0.95 by default.
	Level float64
	// Bootstrap, if not nil, gives studentised bootstrap limits in place of the delta method's.
	// Its own Level is not used.
	Bootstrap *BootstrapOptions
}

// Derived is some functions of a fit's parameters, with their standard errors and limits.
type Derived struct {
	table.Table
	List []Summary
	// Method is "Wald", "bootstrap" (studentised), "percentile" or "credible", and Level is like 0.95.
	Method string
	Level  float64
}

// Methods says how their errors and limits were found.
func (d Derived) Methods() table.Methods {
	m := table.Methods{Simulated: d.Simulated}
	switch names, level := words.And(slice.Map(d.List, func(s Summary) string { return s.Name })), 100*d.Level; d.Method {
	case "credible":
		m.Say("Derived quantities (%s) were worked out at every draw, which gave their %.4g%% credible intervals.", names, level)
	case "bootstrap":
		m.Say("Derived quantities (%s) had standard errors by the delta method, and %.4g%% studentised bootstrap intervals.", names, level)
	case "percentile":
		m.Say("Derived quantities (%s) were worked out in every bootstrap sample, which gave their standard errors and %.4g%% percentile intervals.", names, level)
	default:
		m.Say("Derived quantities (%s) had standard errors and %.4g%% Wald intervals by the delta method.", names, level)
	}
	return m
}
