package model

import "github.com/littoral-go/littoral/pkg/table"

// Scope says whose curve is meant.
type Scope string

// The scopes. Without random effects all three are the same curve.
const (
	Typical    Scope = "typical" // random effects at zero
	KnownGroup Scope = "known"   // a group in the data, with its estimated effects
	NewGroup   Scope = "new"     // a group not yet sampled
)

// BandOptions choose a curve and the band about it.
type BandOptions struct {
	// Group is one of the fit's groups. The curve then uses that group's mean
	// covariates; otherwise, the means of all rows.
	Group string
	// Scope is KnownGroup by default when a group is named. Otherwise it is Typical
	// for the mean curve, and NewGroup for individuals.
	Scope Scope
	// Terms overrules Scope term by term, like "stratum=31, haul=new, year=typical". A
	// term that is neither named here nor the Group's has the Scope of no group.
	Terms string
	// At sets columns to chosen values in place of their means, like "T=1.5, sex=F".
	At string
	// X lists values of the curve's first column. By default there are
	// 101 across the data.
	X []float64
	// Individual widens the band to hold single animals, not only the mean curve.
	Individual bool
	// Level is 0.95 by default.
	Level float64
}

// Band is a curve with pointwise confidence limits, by the delta method; those
// of a new group follow the skew that its effects give. Any link is undone,
// so the curve of counts is a probability or a mean count.
type Band struct {
	table.Table
	X, Fit, Lower, Upper []float64
}
