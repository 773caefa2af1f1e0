package main

import (
	"context"
	_ "embed" // for the peer's script
	"fmt"
	"math"
	"strings"

	"github.com/go-gota/gota/dataframe"

	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/pkg/growth"
	"github.com/littoral-go/littoral/pkg/table"
)

//go:embed lme4.R
var lme4Script string

func init() { parts["lme4"] = lme4Table }

// lme4Table fits lme4's own data sets, which R supplies, with no starting values.
func lme4Table(ctx context.Context) (table.Table, error) {
	type answer struct {
		Name, CSV     string
		Model         growth.Model
		LogLik        float64
		Estimates, SE []float64
	}
	answers, err := askPeer[struct{}, []answer](ctx, *rscript, lme4Script, struct{}{})
	if err != nil {
		return table.Table{}, err
	}
	var logLiks, shifts []float64
	for _, a := range answers {
		a.Model.Likelihood = "laplace"
		fit, err := growth.FitContext(ctx, dataframe.ReadCSV(strings.NewReader(a.CSV)), a.Model)
		if err != nil {
			return table.Table{}, fmt.Errorf("%s: %w", a.Name, err)
		}
		shift := 0.0
		for i, c := range fit.Coefficients {
			shift = max(shift, math.Abs(c.Estimate-a.Estimates[i])/a.SE[i])
		}
		logLiks, shifts = append(logLiks, fit.LogLik), append(shifts, shift)
	}
	return table.New("Beside lme4", table.Text("data", slice.Map(answers, func(a answer) string { return a.Name })...),
		table.Decimals("logLik", 3, logLiks...), table.Decimals("lme4's", 3, slice.Map(answers, func(a answer) float64 { return a.LogLik })...),
		table.Decimals("largest difference, SEs", 3, shifts...)), nil
}
