package curves

import (
	"errors"

	"github.com/littoral-go/littoral/pkg/internal/design"
)

// Recaptures gives each row's size at release, its size at recapture and the time
// between, however the formula spells them.
func Recaptures(s *design.Spec, d *design.Data) (before, after, elapsed []float64, err error) {
	if !s.Curve.Incremental() {
		return nil, nil, nil, errors.New("the model is not of recaptures: those use fabens(length1, dt) or grotag")
	}
	args, err := s.CurveColumns(d)
	if err != nil {
		return nil, nil, nil, err
	}
	if after = d.Y; s.Curve.Around != nil {
		implied := s.WithImplied(d)
		if implied == d {
			return nil, nil, nil, errors.New("the size at recapture cannot be read from this formula")
		}
		after = implied.Implied
	}
	return args[0], after, args[len(args)-1], nil
}

// GrowsFromZero reports whether a curve for recaptures is von Bertalanffy's, whose ages can be counted from size 0.
func GrowsFromZero(s *design.Spec) bool { return !s.Curve.Know(s).(spec).entry.sigmoid }
