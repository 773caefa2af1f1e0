package resample_test

import (
	"fmt"

	"github.com/littoral-go/littoral/pkg/resample"
)

// The least p is multiplied by 3 and the next by 2, and none may fall below the one before.
func ExampleHolm() {
	fmt.Printf("%.2f\n", resample.Holm([]float64{0.01, 0.04, 0.03}))
	// Output: [0.03 0.06 0.06]
}

// The data count as one more permutation, so p is never 0.
func ExamplePValue() {
	fmt.Println(resample.PValue(0, 999))
	// Output: 0.001
}
