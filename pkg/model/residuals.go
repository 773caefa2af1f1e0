package model

import (
	"github.com/littoral-go/littoral/pkg/frame"
	"github.com/littoral-go/littoral/pkg/table"
)

// Residuals holds the rows of a fit, in the order of the data, and shows as a table.
type Residuals struct {
	table.Table
	// Rows are positions in the data frame, from 0.
	Rows []int
	// Group is the model's Group, or else its first categorical covariate; or empty.
	Group frame.Factor
	// X is the curve's first column. XName and YName name the axes.
	XName, YName string
	X, Observed  []float64
	// Typical is the curve from the fixed effects alone. Fitted adds the random effects.
	// For counts both are expected counts.
	Typical, Fitted []float64
	// Raw is Observed − Fitted. Pearson divides it by its SD. Normalised is the quantile
	// residual, freed of serial correlation: under any family it should look like
	// independent N(0, 1) values.
	Raw, Pearson, Normalised []float64
}

// Autocorrelation is the correlation of residuals a number of rows apart within
// a group. Each slice starts at lag 0.
type Autocorrelation struct {
	table.Table
	// Pearson shows the correlation of the errors. Normalised shows what the
	// model's Correlation leaves unexplained.
	Pearson, Normalised []float64
	// Bound is the size that independent residuals exceed one time in twenty.
	Bound []float64
}
