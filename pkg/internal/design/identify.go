package design

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/littoral-go/littoral/pkg/internal/joint"
	"github.com/littoral-go/littoral/pkg/mixed"
)

// CheckTerms finds the random terms that no response could tell from the fixed effects or from one another.
func (s *Spec) CheckTerms(d *Data) error {
	if s.Serial && s.Group != "" && len(s.sizes(d)) >= d.Len() && !slices.ContainsFunc(s.sizes(d), func(n int) bool { return n > 1 }) {
		return &Failure{ErrConfounded, fmt.Sprintf("every %s has a single row, so its errors have no neighbours to be correlated with: choose a coarser Group, or leave Correlation out", s.SeriesName())}
	}
	for i, t := range s.Terms {
		if len(t.Levels) < 2 {
			return &Failure{ErrTooFewRows, fmt.Sprintf("random effects need two or more groups, and %s has one: leave its effects out", t.Name)}
		}
		for j, other := range s.Terms[:i] {
			if p := shared(t, other); p != nil && len(t.Levels) == len(other.Levels) && nested(d.Terms[i], d.Terms[j], len(t.Levels)) {
				return &Failure{ErrConfounded, fmt.Sprintf("%s and %s divide the rows in the same way, so their effects on %s cannot be told apart: keep one of the two", other.Name, t.Name, p.Name)}
			}
		}
	}
	return nil
}

// nested reports whether each level of inner lies within one of outer.
func nested(inner, outer []int, levels int) bool {
	parent := slices.Repeat([]int{-1}, levels)
	for row, level := range inner {
		if parent[level] >= 0 && parent[level] != outer[row] {
			return false
		}
		parent[level] = outer[row]
	}
	return true
}

// SingleRows reports whether every level of a term has one row.
func (s *Spec) SingleRows(d *Data, term int) bool { return len(s.Terms[term].Levels) == d.Len() }

// CheckSingleRows refuses a term with one row a level, unless the row's variance shows it.
// Each variance and covariance of the term adds to that a product of the curve's slopes,
// and the residual adds a constant: these must differ from row to row in different ways.
func (s *Spec) CheckSingleRows(d *Data, beta []float64) error {
	for i, t := range s.Terms {
		if !s.SingleRows(d, i) {
			continue
		}
		if s.Errors.Overdispersion != nil {
			return &Failure{ErrConfounded, fmt.Sprintf("every %s has a single row, so its effects and the %s family describe the same overdispersion: leave them out, or use the %s family", t.Name, s.Errors.Name, s.Errors.Shape.Limit)}
		}
		if !s.Errors.Scaled {
			if s.Errors.Support == joint.Counts || d.Trials != nil && floats.Max(d.Trials) > 1 {
				continue
			}
			return &Failure{ErrConfounded, fmt.Sprintf("every %s has a single trial, which cannot show that they differ: choose a coarser grouping", t.Name)}
		}
		curve, slopes := s.Slopes(d, beta)
		var seen Span
		seen.Add(slices.Repeat([]float64{1}, d.Len()))
		for k, a := range t.Effects {
			for _, b := range t.Effects[:k+1] {
				if t.Diagonal && a != b {
					continue
				}
				product := floats.MulTo(make([]float64, d.Len()), slopes[a], slopes[b])
				for row := range product {
					product[row] *= d.WeightOf(row) / math.Pow(s.Errors.Spread(curve[row], 1), 2)
				}
				if _, added := seen.Add(product); !added || s.mimicsVariance(d, curve, slopes[a]) {
					return &Failure{ErrConfounded, fmt.Sprintf("every %s has a single row, and in this model differences in %s between them cannot be told from residual error: choose a coarser Group, or let fewer parameters vary", t.Name, s.Effects[a])}
				}
			}
		}
	}
	return nil
}

// mimicsVariance reports an effect that scales the curve, beside a variance that is a power of it.
func (s *Spec) mimicsVariance(d *Data, curve, slope []float64) bool {
	if !slices.ContainsFunc(d.Variance, func(t mixed.VarianceTerm) bool {
		return (t.Kind == mixed.Power || t.Kind == mixed.ConstPower) && t.Covariate == nil
	}) {
		return false
	}
	return math.Abs(floats.Dot(curve, slope)) > (1-1e-10)*floats.Norm(curve, 2)*floats.Norm(slope, 2)
}

// Slopes gives the typical curve and its derivatives by the random effects.
func (s *Spec) Slopes(d *Data, beta []float64) (curve []float64, byEffect [][]float64) {
	p, n := len(beta), d.Len()
	columns := slices.Collect(slices.Chunk(make([]float64, (1+p+len(s.Effects))*n), n))
	s.Func(d)(0, n, beta, nil, columns[0], columns[1:1+p], columns[1+p:])
	return columns[0], columns[1+p:]
}

// CheckDesign finds the failures that can be seen without fitting.
func (s *Spec) CheckDesign(d *Data) error {
	if p := len(s.Coefficients); d.Len() <= p {
		return &Failure{ErrTooFewRows, fmt.Sprintf("%d rows cannot determine %d coefficients and a variance: add rows, or hold a parameter", d.Len(), p)}
	}
	for _, p := range s.Params {
		if err := s.checkCovariates(d, p); err != nil {
			return err
		}
	}
	if s.Curve == nil {
		return nil
	}
	return s.Curve.Know(s).CheckData(d)
}

// CountDistinct stops counting at enough.
func CountDistinct(values []float64, enough int) int {
	var seen []float64
	for i := 0; i < len(values) && len(seen) < enough; i++ {
		if !slices.Contains(seen, values[i]) {
			seen = append(seen, values[i])
		}
	}
	return len(seen)
}

// checkCovariates looks for a column that earlier ones explain.
func (s *Spec) checkCovariates(d *Data, p Parameter) error {
	if p.N == 1 {
		return nil
	}
	var seen Span
	seen.Add(slices.Repeat([]float64{1}, d.Len()))
	for c := p.At + 1; c < p.At+p.N; c++ {
		related, added := seen.Add(slices.Clone(d.Covariates[c]))
		if added {
			continue
		}
		if related == nil {
			return &Failure{ErrCollinear, fmt.Sprintf("the covariate of %s is the same in every row used, so it cannot be told from the intercept: leave it out", s.Coefficients[c])}
		}
		var names []string
		for _, i := range related {
			names = append(names, s.Coefficients[p.At+i])
		}
		return &Failure{ErrCollinear, fmt.Sprintf("the covariate of %s can be computed from those of %.300s, so their effects cannot be told apart: leave one out", s.Coefficients[c], strings.Join(names, ", "))}
	}
	return nil
}
