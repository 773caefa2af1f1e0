package growth_test

import (
	"fmt"
	"log"

	"github.com/littoral-go/littoral/pkg/growth"
	"github.com/littoral-go/littoral/pkg/table"
)

// These made-up lengths halve their distance from 16 each year, so they reach 15.5 at age 5.
func ExampleResult_Derive() {
	df := table.New("",
		table.Numbers("age", 1, 1, 2, 2, 3, 3, 4, 4),
		table.Numbers("length", 7.9, 8.1, 11.9, 12.1, 13.9, 14.1, 14.9, 15.1)).Frame()
	fit, err := growth.Fit(df, growth.Model{Formula: "length ~ vonbert0(age)"})
	if err != nil {
		log.Fatal(err)
	}
	answers, err := fit.Derive("size(5)", "time(8, 14)")
	if err != nil {
		log.Fatal(err)
	}
	for _, answer := range answers.List {
		fmt.Printf("%s = %.2f\n", answer.Name, answer.Mean)
	}
	// Output:
	// size(5) = 15.50
	// time(8, 14) = 2.00
}

// These made-up animals halve their distance from 16 in their year at liberty, give or take 0.1.
func ExampleFit_tags() {
	df := table.New("",
		table.Numbers("length1", 4, 4, 8, 8, 12, 12),
		table.Numbers("length2", 9.9, 10.1, 11.9, 12.1, 13.9, 14.1),
		table.Numbers("dt", 1, 1, 1, 1, 1, 1)).Frame()
	fit, err := growth.Fit(df, growth.Model{Formula: "length2 ~ fabens(length1, dt)"})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("Linf %.2f, K %.4f\n", fit.Estimate("Linf"), fit.Estimate("K"))
	// Output: Linf 16.00, K 0.6931
}
