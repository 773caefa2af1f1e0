package main

import (
	"context"
	"fmt"
	"math"
	"path/filepath"

	"gonum.org/v1/gonum/floats/scalar"

	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/internal/testkit/nlmecases"
	"github.com/littoral-go/littoral/pkg/frame"
	"github.com/littoral-go/littoral/pkg/growth"
	"github.com/littoral-go/littoral/pkg/table"
)

// agreementTable sets fits of real data beside R's stored answers.
func agreementTable(ctx context.Context) (table.Table, error) {
	cases, origin, err := nlmecases.Read("pkg/growth/testdata/reference.json")
	if err != nil {
		return table.Table{}, err
	}
	estimates, errors, logLiks := make([]float64, len(cases)), make([]float64, len(cases)), make([]float64, len(cases))
	for i, c := range cases {
		df, err := frame.Read(filepath.Join(*dataFolder, c.File))
		if err != nil {
			return table.Table{}, err
		}
		fit, err := growth.FitContext(ctx, nlmecases.Subset(df, c.Rows), c.Model)
		if err != nil {
			return table.Table{}, fmt.Errorf("%s: %w", c.Name, err)
		}
		for name, want := range c.Estimates {
			got := fit.Coefficient(name)
			estimates[i], errors[i] = max(estimates[i], math.Abs(got.Estimate-want)/c.SE[name]), max(errors[i], 100*math.Abs(got.SE/c.SE[name]-1))
		}
		logLiks[i] = fit.LogLik - c.LogLik
	}
	return table.New("The largest differences from "+origin,
		table.Text("model", slice.Map(cases, func(c nlmecases.Case) string { return c.Name })...),
		table.Counts("rows", slice.Map(cases, func(c nlmecases.Case) int { return c.N })...),
		rounded("estimate, in SEs", 3, estimates), rounded("SE, %", 2, errors), rounded("our logLik less R's", 4, logLiks)), nil
}

// rounded shows a difference too small to matter as zero, and not by its own digits.
func rounded(name string, places int, values []float64) table.Column {
	return table.Decimals(name, places, slice.Map(values, func(v float64) float64 { return scalar.Round(v, places) })...)
}
