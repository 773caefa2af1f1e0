package model

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/go-gota/gota/dataframe"

	"github.com/littoral-go/littoral/pkg/frame"
	"github.com/littoral-go/littoral/pkg/internal/joint"
	"github.com/littoral-go/littoral/pkg/mixed"
)

func (s *Spec) parseFamily(df dataframe.DataFrame) (err error) {
	for _, word := range []*string{&s.Likelihood, &s.Family, &s.Link} {
		*word = strings.ToLower(strings.TrimSpace(*word))
	}
	if s.Errors, err = joint.FamilyNamed(s.Family, s.Link); err != nil {
		return err
	}
	for field, column := range []*string{&s.Trials, &s.Weights} {
		if *column == "" {
			continue
		}
		if *column, err = frame.Resolve(df, strings.Trim(*column, "`")); err != nil {
			return fmt.Errorf("the %s: %w", []string{"Trials", "Weights"}[field], err)
		}
	}
	if s.Likelihood == string(mixed.Exact) && len(s.Terms) > 0 {
		return errors.New("with random effects the likelihood is an integral: use quadrature, or leave Likelihood (--likelihood) empty")
	}
	return nil
}

// likelihood is the one to ask the engine for. Without random effects, Laplace's is exact.
func (s *Spec) likelihood() mixed.Likelihood {
	switch {
	case s.Likelihood != string(mixed.Exact):
		return mixed.Likelihood(s.Likelihood)
	case s.REML:
		return ""
	}
	return mixed.Laplace
}

// checkResponse finds the first row of the user's that the family, its trials or its weights cannot take.
func (s *Spec) checkResponse(d *Data) error {
	first, fault := -1, ""
	for row, y := range d.Y {
		var own string
		if d.Weights != nil && !(d.Weights[row] > 0) {
			own = fmt.Sprintf("the weight %s is %v in row %d, and weights must be above 0", s.Weights, d.Weights[row], d.Rows[row]+1)
		} else if why := s.Errors.Check(y, d.trialsOf(row)); why != "" {
			own = fmt.Sprintf("%s is %v in row %d, and %s", s.Response, y, d.Rows[row]+1, why)
		}
		if own != "" && (first < 0 || d.Rows[row] < first) {
			first, fault = d.Rows[row], own
		}
	}
	switch {
	case first < 0:
		return nil
	case !s.Errors.Scaled && s.Trials == "":
		return fmt.Errorf("%s: give counts, and name the column of trials in Trials (--trials)", fault)
	}
	return fmt.Errorf("%s: correct or remove that row", fault)
}

// working is the data with the response on the scale of the curve, for least squares to start from.
func (s *Spec) working(d *Data) *Data {
	if s.Errors.Scaled {
		return d
	}
	y := slices.Clone(d.Y)
	for row := range y {
		y[row] = s.Errors.Working(y[row], d.trialsOf(row))
	}
	return d.WithResponse(y)
}

func (d *Data) trialsOf(row int) float64 {
	if d.Trials == nil {
		return 1
	}
	return d.Trials[row]
}
