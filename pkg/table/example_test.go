package table_test

import (
	"fmt"

	"github.com/littoral-go/littoral/pkg/table"
)

func Example() {
	t := table.New("Made-up estimates",
		table.Text("Parameter", "Linf", "K"),
		table.Numbers("Estimate", 17.04321, 0.1415873),
		table.PValues("p", 1e-12, 0.0312),
	)
	fmt.Println(t)
	fmt.Print(t.CSV())
	// Output:
	// Made-up estimates
	// Parameter  Estimate         p
	// ---------  --------  --------
	// Linf        17.04    < 0.0001
	// K            0.1416    0.0312
	// Parameter,Estimate,p
	// Linf,17.04321,1e-12
	// K,0.1415873,0.0312
}
