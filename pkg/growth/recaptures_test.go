package growth_test

import (
	"math"
	"testing"

	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"

	"github.com/littoral-go/littoral/pkg/growth"
)

// Animals of known ages on the curve 100(1 − exp(−0.3 age)) must get those ages back.
func TestRecapturesRecoverKnownAges(t *testing.T) {
	ages, dt := []float64{4, 1, 2.5, 6, 0.5, 3}, []float64{1, 2, 0.5, 3, 1.5, 1}
	var before, after, gain []float64
	for i, age := range ages {
		before, after = append(before, -100*math.Expm1(-0.3*age)), append(after, -100*math.Expm1(-0.3*(age+dt[i]))+1e-4*math.Sin(float64(i)))
		gain = append(gain, after[i]-before[i])
	}
	df := dataframe.New(series.New(before, series.Float, "l1"), series.New(after, series.Float, "l2"), series.New(gain, series.Float, "gain"),
		series.New(dt, series.Float, "dt"), series.New([]string{"b", "a", "b", "a", "b", "a"}, series.String, "site"))
	for _, formula := range []string{"l2 ~ fabens(l1, dt)", "gain ~ fabens(l1, dt) - l1", "l2 ~ grotag(l1, dt, 20, 80)"} {
		fit, _ := growth.Fit(df, growth.Model{Formula: formula, Group: "site"})
		r, err := fit.Recaptures()
		if err != nil {
			t.Fatalf("%s: %v", formula, err)
		}
		for i, age := range ages {
			if math.Abs(r.Age[i]-age) > 1e-3 || math.Abs(r.After[i]-after[i]) > 1e-9 || r.Elapsed[i] != dt[i] {
				t.Errorf("%s: row %d has the age %v and the size %v; want %v and %v", formula, i+1, r.Age[i], r.After[i], age, after[i])
			}
		}
	}
	fit, _ := growth.Fit(df, growth.Model{Formula: "l2 ~ a + b*l1", Start: map[string]float64{"a": 1, "b": 1}})
	if _, err := fit.Recaptures(); err == nil {
		t.Error("a straight line gave recaptures")
	}
}
