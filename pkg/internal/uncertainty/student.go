package uncertainty

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/littoral-go/littoral/pkg/model"
)

// Confidence gives the default for a level of 0, and refuses one such as 95.
func Confidence(level float64) (float64, error) {
	if level == 0 {
		return 0.95, nil
	}
	if !(level > 0 && level < 1) {
		return 0, fmt.Errorf("the confidence level is %v: give a fraction, such as 0.95", level)
	}
	return level, nil
}

// manyDF is where t equals the normal to the precision of computing it.
const manyDF = 1e7

// Critical is Student's t, or the normal's for infinite df.
func Critical(level, df float64) float64 {
	if df > manyDF {
		return distuv.UnitNormal.Quantile((1 + level) / 2)
	}
	return distuv.StudentsT{Sigma: 1, Nu: df}.Quantile((1 + level) / 2)
}

// TwoSided is the p-value of a t statistic.
func TwoSided(t, df float64) float64 {
	if math.IsNaN(t) {
		return t
	} else if df > manyDF {
		return 2 * distuv.UnitNormal.CDF(-math.Abs(t))
	}
	return 2 * distuv.StudentsT{Sigma: 1, Nu: df}.CDF(-math.Abs(t))
}

// Unknown is a summary of which nothing is known.
func Unknown(name string) model.Summary {
	nan := math.NaN()
	return model.Summary{Name: name, Estimate: nan, SE: nan, Lower: nan, Upper: nan, DF: nan, P: nan, Positive: nan}
}

// Student summarises an estimate whose error has Student's distribution.
func Student(name string, estimate, se, df, level float64) model.Summary {
	s := Unknown(name)
	s.Estimate, s.SE, s.DF = estimate, se, df
	if df > 0 && level > 0 && level < 1 {
		half := Critical(level, df) * se
		s.Lower, s.Upper, s.P = estimate-half, estimate+half, TwoSided(estimate/se, df)
	}
	return s
}
