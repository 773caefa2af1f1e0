package figure_test

import (
	"fmt"
	"math"

	"github.com/littoral-go/littoral/pkg/figure"
)

func ExampleFunctions() {
	curve := func(k float64) figure.Function {
		return figure.Function{Name: fmt.Sprint("K = ", k), F: func(age float64) float64 { return 20 * (1 - math.Exp(-k*age)) }}
	}
	f := figure.Functions(0, 15, curve(0.1), curve(0.3)).Labelled("Age (years)", "Length (mm)").Titled("Slow and fast growth")
	fmt.Println(f, f.Err()) // f.Save("growth.pdf") writes it
	// Output: Figure: Slow and fast growth, Length (mm) against Age (years) <nil>
}
