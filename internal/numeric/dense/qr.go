package dense

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// Absorb updates the upper triangle r of a QR factorisation with more rows, given
// as columns, by Householder reflections. It destroys the columns.
func Absorb(r []float64, columns [][]float64) {
	m := len(columns)
	for j, v := range columns {
		below := floats.Dot(v, v)
		if below == 0 {
			continue
		}
		top := r[j*m+j]
		norm := -math.Copysign(math.Sqrt(top*top+below), top)
		head := top - norm
		r[j*m+j] = norm
		for k := j + 1; k < m; k++ {
			f := (head*r[j*m+k] + floats.Dot(v, columns[k])) / norm / head
			r[j*m+k] += f * head
			floats.AddScaled(columns[k], f, v)
		}
	}
}
