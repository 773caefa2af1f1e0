package growth

import "github.com/littoral-go/littoral/pkg/model"

// These are the same for a fit of any subject. Package model documents their fields.
type (
	// Coefficient is one fixed effect, with the t test of its being zero.
	Coefficient = model.Coefficient
	// CurveParameters is the typical curve's parameters under chosen conditions.
	CurveParameters = model.CurveParameters
	// Interval is an estimate with its limits.
	Interval = model.Interval
	// Intervals is a table of them.
	Intervals = model.Intervals
	// BootstrapOptions control [Bootstrap].
	BootstrapOptions = model.BootstrapOptions
	// ContrastOptions choose what [Result.Contrasts] compares.
	ContrastOptions = model.ContrastOptions
	// Contrast is the difference in one parameter between two groups.
	Contrast = model.Contrast
	// Contrasts is a table of them.
	Contrasts = model.Contrasts
	// Scope says whose curve is meant.
	Scope = model.Scope
	// BandOptions choose a curve and the band about it.
	BandOptions = model.BandOptions
	// Band is a curve with pointwise limits.
	Band = model.Band
	// Test is the test of a model against a larger one that contains it.
	Test = model.Test
	// Residuals holds the rows of a fit, in the order of the data.
	Residuals = model.Residuals
	// Autocorrelation is the correlation of residuals a number of rows apart.
	Autocorrelation = model.Autocorrelation
)

// The scopes. Without random effects all three are the same curve.
const (
	Typical    = model.Typical    // random effects at zero
	KnownGroup = model.KnownGroup // a group in the data, with its estimated effects
	NewGroup   = model.NewGroup   // a group not yet sampled
)
