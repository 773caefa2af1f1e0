package population

import (
	"errors"

	"github.com/littoral-go/littoral/pkg/internal/fitted"
)

func (p *population) newDensityCurve() (r *rate, isCurve bool, err error) {
	if fitted.Of(p.Survival) != nil {
		return nil, false, nil
	}
	return nil, true, errors.New("there is no fit of survival to read: give one from package growth")
}
