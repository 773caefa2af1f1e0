package mixed_test

import (
	"context"
	"fmt"

	"github.com/littoral-go/littoral/pkg/formula"
	"github.com/littoral-go/littoral/pkg/mixed"
)

// Three plates crossed with three samples. The design is balanced, so the mean is that of all rows.
func ExampleFit_crossed() {
	e, _ := formula.ParseExpr("mean")
	program, _ := formula.Compile(e, []string{"mean"}, nil)
	fit, err := mixed.Fit(context.Background(), mixed.Problem{
		Curve: &mixed.Curve{Program: program, Params: []mixed.Parameter{{Name: "mean", Random: 0}}},
		Y:     []float64{1, 5, 8, 4, 7, 12, 7, 12, 16}, Start: []float64{0}, Random: []string{"mean"},
		Terms: []mixed.Term{
			{Name: "plate", Level: []int{0, 0, 0, 1, 1, 1, 2, 2, 2}, Levels: 3, Effects: []int{0}},
			{Name: "sample", Level: []int{0, 1, 2, 0, 1, 2, 0, 1, 2}, Levels: 3, Effects: []int{0}},
		},
	})
	if err != nil {
		fmt.Println(err)
		return
	}
	fmt.Printf("mean %.2f by %s, with %s and %s\n", fit.Beta[0], fit.Likelihood, fit.Components[0].Name, fit.Components[1].Name)
	// Output: mean 8.00 by laplace, with sd.mean|plate and sd.mean|sample
}
