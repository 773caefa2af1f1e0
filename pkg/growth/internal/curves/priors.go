package curves

import (
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/littoral-go/littoral/pkg/internal/design"
)

// Magnitudes gives the default priors of the positive parameters of a self-starting curve.
// Linf is of the order of the largest animal, and K of one over the spread of ages. Where
// the data have no such measure, the starting value serves.
func (s spec) Magnitudes(d *design.Data, beta []float64) map[string]design.Magnitude {
	sizes := map[string]design.Magnitude{}
	args, err := s.CurveColumns(d)
	if err != nil {
		return nil
	}
	_, plain := s.Response.Name()
	plain = plain && s.Curve.Around == nil && s.Errors.Link == nil
	for k, start := range s.ParametersAt(d, 0, beta, nil) {
		p, size := s.Params[k], design.Magnitude{Median: start, LogSD: 1.5}
		switch {
		case !slices.Contains(s.Curve.Positive, p.Name):
			continue
		case p.Name == "Linf" && plain:
			size = design.Magnitude{Median: floats.Max(d.Y), LogSD: 1}
		case p.Name == "K" && !s.Curve.Incremental():
			size.Median = 1 / stat.StdDev(args[0], nil)
		}
		if size.Median > 0 {
			sizes[p.Label()] = size
		}
	}
	return sizes
}
