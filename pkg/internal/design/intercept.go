package design

import (
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// Variables lists a parameter's covariates, each once.
func (p Parameter) Variables() (list Term) {
	for _, v := range slices.Concat(p.Terms...) {
		if !list.contains(Term{v}) {
			list = append(list, v)
		}
	}
	return list
}

// HasNumbers reports whether the parameter has a numeric covariate.
func (p Parameter) HasNumbers() bool {
	return slices.ContainsFunc(p.Variables(), func(v Variable) bool { return !v.Categorical })
}

// Origin says where a parameter equals its intercept, as in "year = 0, sex = F".
func (s *Spec) Origin(p Parameter) string {
	var parts []string
	for _, v := range p.Variables() {
		if v.Categorical {
			parts = append(parts, v.Name+" = "+s.Levels[v.Name][0])
		} else {
			parts = append(parts, v.Name+" = 0")
		}
	}
	return strings.Join(parts, ", ")
}

// Means names the place that AtMeans stands for.
func (p Parameter) Means() string {
	if list := p.Variables(); len(list) == 1 && list[0].expr == nil {
		return "mean " + list[0].Name
	}
	return "mean covariates"
}

// AtMeans gives the weights of the coefficients in a parameter at the average
// row, or nil if it has no covariates or they cannot be computed there.
func (s *Spec) AtMeans(sample *Sample, p Parameter) []float64 {
	if p.N == 1 {
		return nil
	}
	one, err := s.Average(sample, nil, "")
	if err != nil {
		return nil
	}
	weights := Unit(p.At, len(s.Coefficients))
	for c := p.At + 1; c < p.At+p.N; c++ {
		weights[c] = one.Covariates[c][0]
	}
	return weights
}

// FarFromOrigin reports whether zero lies far outside one of a parameter's
// covariates, as it does for a year.
func (d *Data) FarFromOrigin(p Parameter) bool {
	return slices.ContainsFunc(d.Covariates[p.At+1:p.At+p.N], func(x []float64) bool {
		return math.Abs(stat.Mean(x, nil)) > 2*(floats.Max(x)-floats.Min(x))
	})
}

// Unit gives the weights that pick coefficient k of p.
func Unit(k, p int) []float64 {
	weights := make([]float64, p)
	weights[k] = 1
	return weights
}
