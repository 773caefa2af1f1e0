package polyfit_test

import (
	"fmt"
	"log"

	"github.com/littoral-go/littoral/pkg/polyfit"
)

// These made-up points lie on 0.7 − 0.05·(x − 3)².
func ExampleOLS() {
	fit, err := polyfit.OLS([]float64{0, 1, 2, 4, 5}, []float64{0.25, 0.5, 0.65, 0.65, 0.5}, 2)
	if err != nil {
		log.Fatal(err)
	}
	peak, found := fit.Peak()
	fmt.Printf("%t: %.2f at %.2f\n", found, fit.At(peak), peak)
	// Output: true: 0.70 at 3.00
}
