package model

import "errors"

// Recaptures gives each row's size at release, its size at recapture and the time
// between, however the formula spells them.
func (s *Spec) Recaptures(d *Data) (before, after, elapsed []float64, err error) {
	if !s.Curve.Tagged() {
		return nil, nil, nil, errors.New("the model is not of recaptures: those use fabens(length1, dt) or grotag")
	}
	args, err := s.curveColumns(d)
	if err != nil {
		return nil, nil, nil, err
	}
	if after = d.Y; s.Curve.around != nil {
		implied := s.withImpliedSize(d)
		if implied == d {
			return nil, nil, nil, errors.New("the size at recapture cannot be read from this formula")
		}
		after = implied.untransformed
	}
	return args[0], after, args[len(args)-1], nil
}
