package growth_test

import (
	"fmt"

	"github.com/littoral-go/littoral/pkg/growth"
	"github.com/littoral-go/littoral/pkg/table"
)

// These made-up lengths halve their distance from 16 each year, give or take 0.1.
func Example() {
	df := table.New("",
		table.Numbers("age", 1, 1, 2, 2, 3, 3, 4, 4),
		table.Numbers("length", 7.9, 8.1, 11.9, 12.1, 13.9, 14.1, 14.9, 15.1)).Frame()
	fit, err := growth.Fit(df, growth.Model{Formula: "length ~ vonbert0(age)"})
	if err != nil {
		fmt.Println(err)
		return
	}
	ages, _ := fit.AgeAt([]float64{12}, growth.AgeOptions{})
	fmt.Printf("Linf %.2f, K %.4f; length 12 at age %.2f\n", fit.Estimate("Linf"), fit.Estimate("K"), ages.Age[0])
	// Output: Linf 16.00, K 0.6931; length 12 at age 2.00
}
