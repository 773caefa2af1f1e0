package survival_test

import (
	"fmt"
	"log"

	"github.com/littoral-go/littoral/pkg/survival"
	"github.com/littoral-go/littoral/pkg/table"
)

// These made-up proportions lie 0.01 to each side of 0.8/(1 + 0.1·V), which is 0.2 at a density of 30.
func ExampleResult_Derive() {
	df := table.New("",
		table.Numbers("density", 6, 6, 10, 10, 15, 15, 22, 22),
		table.Numbers("survival", 0.49, 0.51, 0.39, 0.41, 0.31, 0.33, 0.24, 0.26)).Frame()
	fit, err := survival.Fit(df, survival.Model{Density: "density", Survival: "survival", Curve: "bevertonholt"})
	if err != nil {
		log.Fatal(err)
	}
	answers, err := fit.Derive("a", "b", "survival(30)")
	if err != nil {
		log.Fatal(err)
	}
	for _, answer := range answers.List {
		fmt.Printf("%s = %.3f\n", answer.Name, answer.Mean)
	}
	// Output:
	// a = 0.800
	// b = 0.100
	// survival(30) = 0.200
}
