package nls_test

import (
	"context"
	"fmt"
	"log"

	"github.com/littoral-go/littoral/pkg/nls"
)

// In y = (a + b)·x only the sum is determined, and the result names the two parameters.
func ExampleFit_confounded() {
	x := []float64{1, 2, 3, 4}
	sum := func(lo, hi int, p, value []float64, jacobian [][]float64) {
		for i, at := range x[lo:hi] {
			value[i], jacobian[0][i], jacobian[1][i] = (p[0]+p[1])*at, at, at
		}
	}
	fit, err := nls.Fit(context.Background(), nls.Problem{Model: sum, Y: []float64{3.1, 5.9, 9.1, 11.9}, Start: []float64{1, 1}})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(fit.Converged, fit.Confounded)
	// Output: false [0 1]
}
