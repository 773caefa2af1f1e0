package words

import "fmt"

// P gives a p-value as a sentence has it.
func P(p float64) string {
	if p < 1e-4 {
		return "p < 0.0001"
	}
	return fmt.Sprintf("p = %.2g", p)
}
