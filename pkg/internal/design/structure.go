package design

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/go-gota/gota/dataframe"

	"github.com/littoral-go/littoral/pkg/frame"
	"github.com/littoral-go/littoral/pkg/mixed"
)

// VarianceFactor is one factor of the variance function. Kind is empty for
// ident, and Column is empty for the fitted value.
type VarianceFactor struct {
	Kind   mixed.Variance
	Column string
}

// splitCall reads "name" or "name(column)".
func splitCall(df dataframe.DataFrame, text string) (name, column string, err error) {
	name, rest, bracketed := strings.Cut(text, "(")
	name = strings.ToLower(strings.TrimSpace(name))
	if !bracketed {
		return name, "", nil
	}
	inner, closed := strings.CutSuffix(strings.TrimSpace(rest), ")")
	if !closed {
		return "", "", fmt.Errorf("%q lacks its closing bracket", text)
	}
	if inner = strings.Trim(inner, "` "); inner != "" {
		if column, err = frame.Resolve(df, inner); err != nil {
			return "", "", fmt.Errorf("in %q: %w", text, err)
		}
	}
	return name, column, nil
}

func isNone(text string) bool {
	text = strings.ToLower(strings.TrimSpace(text))
	return text == "" || text == "none"
}

func (s *Spec) parseVariance(df dataframe.DataFrame) error {
	if isNone(string(s.Variance)) {
		return nil
	}
	for _, text := range SplitTerms(string(s.Variance), "*") {
		name, column, err := splitCall(df, text)
		if err != nil {
			return err
		}
		f := VarianceFactor{mixed.Variance(name), column}
		switch {
		case name == "ident" && column == "":
			return errors.New("variance ident needs a column, as in ident(site)")
		case name == "ident":
			f.Kind = ""
		case name == "grotag": // by which name those who tag animals know it
			f.Kind = mixed.ConstProp
		case !slices.Contains([]mixed.Variance{mixed.Power, mixed.Exp, mixed.ConstPower, mixed.ConstProp}, f.Kind):
			return fmt.Errorf("variance %q is not known: use power, exp, constpower, constprop or ident(COLUMN), joined by *", text)
		}
		if slices.Contains(s.Factors, f) {
			return fmt.Errorf("variance %q has %s twice, and the two cannot be told apart: keep one", s.Variance, text)
		}
		s.Factors = append(s.Factors, f)
	}
	return nil
}

func (s *Spec) parseCorrelation(df dataframe.DataFrame) error {
	if isNone(string(s.Correlation)) {
		return nil
	}
	name, column, err := splitCall(df, string(s.Correlation))
	if err != nil {
		return err
	}
	s.Serial, s.Time = true, column
	if name == "ar1" && column == "" || name == "car1" && column != "" {
		return nil
	}
	return fmt.Errorf("correlation %q is not known: use ar1 for row order, or car1(COLUMN) for a time column", s.Correlation)
}

// ScatterFollowsCurve reports a variance function of the fitted value.
func (s *Spec) ScatterFollowsCurve() bool {
	return slices.ContainsFunc(s.Factors, func(f VarianceFactor) bool { return f.Column == "" })
}

// setBaselines makes constprop follow the expected increment of an incremental curve, however the
// formula is written: its baseline is the formula's value where there is no change.
func (s *Spec) setBaselines(d *Data) error {
	for i, f := range s.Factors {
		if f != (VarianceFactor{Kind: mixed.ConstProp}) || !s.Curve.Incremental() {
			continue
		}
		unchanged := s.withCurveAs(s.CurveArgs[0])
		if slices.ContainsFunc(unchanged.Names(), func(name string) bool { return !slices.Contains(s.Inputs, name) }) {
			return errors.New("constprop follows the increment, which this formula mixes with parameters of its own: give those as covariates in Fixed, or use another Variance")
		}
		var err error
		if d.Variance[i].Baseline, err = s.inputColumns(d).compute(unchanged); err != nil {
			return err
		}
	}
	return nil
}
