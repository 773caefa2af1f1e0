package design

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/go-gota/gota/dataframe"

	"github.com/littoral-go/littoral/internal/words"
	"github.com/littoral-go/littoral/pkg/frame"
)

// The axis is the column along which the curve is drawn and read. It is the first of Inputs.

// chooseAxis puts first the column of a named curve, or the one that the user named.
func (s *Spec) chooseAxis(df dataframe.DataFrame) (err error) {
	axis, candidates := "", s.Inputs
	if s.Curve != nil && len(s.CurveArgs[0].Names()) > 0 {
		candidates = s.CurveArgs[0].Names()
		axis = candidates[0]
	}
	if s.AgeColumn != "" {
		if axis, err = frame.Resolve(df, strings.Trim(s.AgeColumn, "`")); err != nil {
			return fmt.Errorf("the AgeColumn (--age-column): %w", err)
		}
		if !slices.Contains(candidates, axis) {
			return fmt.Errorf("the AgeColumn (--age-column) is %s, which is not the curve's: name %s", axis, words.Or(candidates))
		}
	}
	if i := slices.Index(s.Inputs, axis); i > 0 {
		s.Inputs = slices.Insert(slices.Delete(s.Inputs, i, i+1), 0, axis)
	}
	return nil
}

// CheckAxis is nil if it is certain which column is the axis. A typed formula of several
// columns leaves that open, and a guess would give a wrong answer with no sign of it.
func (s *Spec) CheckAxis() error {
	switch {
	case len(s.Inputs) == 0:
		return errors.New("the curve uses no column, so it cannot be read along one: use Predict")
	case s.Curve == nil && len(s.Inputs) > 1 && s.AgeColumn == "":
		return fmt.Errorf("the formula does not say whether %s is the age: name it in AgeColumn (--age-column)", words.Or(s.Inputs))
	}
	return nil
}
