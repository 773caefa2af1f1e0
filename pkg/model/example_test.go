package model_test

import (
	"context"
	"fmt"
	"log"
	"math/rand/v2"
	"slices"

	"github.com/littoral-go/littoral/pkg/growth"
	"github.com/littoral-go/littoral/pkg/model"
	"github.com/littoral-go/littoral/pkg/table"
)

// line fits made-up points that lie 0.1 to each side of y = 1 + 2x.
func line() model.Fit {
	df := table.New("",
		table.Numbers("x", -1, -1, 0, 0, 1, 1),
		table.Numbers("y", -1.1, -0.9, 0.9, 1.1, 2.9, 3.1)).Frame()
	fit, err := growth.Fit(df, growth.Model{Formula: "y ~ a + b*x"})
	if err != nil {
		log.Fatal(err)
	}
	return fit
}

// Any function of the parameters gets a standard error, whatever kind of fit it is asked of.
// Here the variance of a + b is 0.015·(1/6 + 1/4), as in ordinary regression.
func ExampleScalar() {
	fit := line()
	names := fit.Record().Parameters
	a, b := slices.Index(names, "a"), slices.Index(names, "b")
	sum := model.Scalar("a + b", func(at model.Point) float64 { return at.Values[a] + at.Values[b] })
	answer := fit.Summarise(sum, 0.95)[0]
	fmt.Printf("%s = %.3f, SE %.4f on %.0f df\n", answer.Name, answer.Estimate, answer.SE, answer.DF)
	// Output: a + b = 3.000, SE 0.0791 on 4 df
}

// A Record says what was done, as data.
func ExampleRecord() {
	record := line().Record()
	fmt.Println(len(record.Rows), "rows;", record.Correction, "correction;", len(record.Findings), "findings")
	// Output: 6 rows; residual-df correction; 0 findings
}

// Simulate and Refit are all that a study needs. This one shows that the slope has no bias.
func ExampleFit() {
	const samples = 200
	fit, rng := line(), rand.New(rand.NewPCG(1, 1))
	b := slices.Index(fit.Record().Parameters, "b")
	slope := model.Scalar("b", func(at model.Point) float64 { return at.Values[b] })
	mean := 0.0
	for range samples {
		again, err := fit.Refit(context.Background(), fit.Simulate(rng))
		if err != nil {
			log.Fatal(err)
		}
		mean += again.Summarise(slope, 0.95)[0].Estimate / samples
	}
	fmt.Printf("mean slope %.1f\n", mean)
	// Output: mean slope 2.0
}
