package design

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/go-gota/gota/dataframe"

	"github.com/littoral-go/littoral/pkg/frame"
	"github.com/littoral-go/littoral/pkg/internal/joint"
	"github.com/littoral-go/littoral/pkg/mixed"
)

func (s *Spec) parseFamily(df dataframe.DataFrame) (err error) {
	for _, word := range []*string{&s.Likelihood, &s.Correction, &s.Family, &s.Link} {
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
	if !slices.Contains([]string{"", NoCorrection, SmallSample}, s.Correction) {
		return fmt.Errorf("the correction %q is not known: use %s or %s", s.Correction, SmallSample, NoCorrection)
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
			own = fmt.Sprintf("the weight %s is %v in row %d, and weights must be above 0", s.Weights, d.Weights[row], d.SheetRows[row])
		} else if why := s.Errors.Check(y, d.TrialsOf(row)); why != "" {
			own = fmt.Sprintf("%s is %v in row %d, and %s", s.Response, y, d.SheetRows[row], why)
		}
		if own != "" && (first < 0 || d.Rows[row] < first) {
			first, fault = d.Rows[row], own
		}
	}
	switch {
	case first < 0:
		return nil
	case s.Errors.Support == joint.Successes && s.Trials == "":
		return fmt.Errorf("%s: give counts, and name the column of trials in Trials (--trials)", fault)
	}
	return fmt.Errorf("%s: correct or remove that row", fault)
}

// Working is the data with the response on the scale of the curve, for least squares to start from.
func (s *Spec) Working(d *Data) *Data {
	if s.Errors.Link == nil {
		return d
	}
	y := slices.Clone(d.Y)
	for row := range y {
		y[row] = s.Errors.Working(y[row], d.TrialsOf(row))
	}
	return d.WithResponse(y)
}

// TrialsOf is 1 if the rows have no trials.
func (d *Data) TrialsOf(row int) float64 {
	if d.Trials == nil {
		return 1
	}
	return d.Trials[row]
}

// The values of Text.Correction.
const (
	NoCorrection = "none"
	SmallSample  = "small-sample"
)

// WantsCorrection reports whether standard errors are to allow for small samples. By default
// they do, unless the user asked for nlme's table.
func (s *Spec) WantsCorrection() bool {
	return s.Correction == SmallSample || s.Correction == "" && s.Likelihood != string(mixed.NLME)
}

// LinkName is that of the family's link, or "".
func (s *Spec) LinkName() string {
	if s.Errors.Link == nil {
		return ""
	}
	return s.Errors.Link.Name
}

// countsFromShares turns proportions of the trials into counts, and reports whether it did.
// It does so if some response is a fraction, and each is a count's share to two decimals or better.
func (s *Spec) countsFromShares(d *Data) bool {
	fractional := slices.ContainsFunc(d.Y, func(y float64) bool { return y != math.Round(y) })
	if s.Errors.Support != joint.Successes || d.Trials == nil || !fractional {
		return false
	}
	const rounding = 0.00501
	counts := make([]float64, d.Len())
	for row, share := range d.Y {
		counts[row] = math.Round(share * d.Trials[row])
		if share < 0 || share > 1 || math.Abs(counts[row]/d.Trials[row]-share) > rounding {
			return false
		}
	}
	d.Y = counts
	return true
}
