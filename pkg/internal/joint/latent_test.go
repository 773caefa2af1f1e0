package joint

import (
	"math"
	"testing"
)

// The youngest and the oldest animal may each have been misread inwards.
func TestGridReachesTwoSDsBeyondTheReadings(t *testing.T) {
	read := []float64{3.2, 4.7, 6.1, 10.4}
	grid := NewAges(Readings{Relative: 0.1}, read, func(float64) float64 { return 0.05 }).Grid
	if first, last := grid[0], grid[len(grid)-1]; math.Abs(first-0.8*3.2) > 0.05 || math.Abs(last-1.2*10.4) > 0.05 {
		t.Errorf("the grid runs from %v to %v", first, last)
	}
}

func TestFindRounding(t *testing.T) {
	nan := math.NaN()
	for name, c := range map[string]struct {
		readers [][]float64
		want    rounding
	}{
		"whole years":           {[][]float64{{1, 2, 2, 3, 5, 8}}, rounding{1, 0}},
		"one nudged":            {[][]float64{{1, 2.001, 2, 3, 5, 8}}, rounding{1, 0}},
		"one not rounded":       {[][]float64{{1, 2.4, 2, 3, 5, 8}}, rounding{1, 0}},
		"mid-year":              {[][]float64{{0.5, 1.5, 1.5, 2.5, 4.5}}, rounding{1, 0.5}},
		"half years":            {[][]float64{{1, 1.5, 2, 2.5, 3, 4.5}}, rounding{0.5, 0}},
		"years, in months":      {[][]float64{{12, 24, 24, 36, 48, 60}}, rounding{12, 0}},
		"not rounded":           {[][]float64{{1.13, 2.41, 2.87, 3.62, 5.29, 7.74}}, rounding{}},
		"all within a year":     {[][]float64{{0.011, 0.0137, 0.0212, 0.0291, 0.0308}}, rounding{}},
		"counts and the months": {[][]float64{{1.25, 2.25, 3.6, 4.9, 5.25, 7.25}, {2.25, nan, 2.6, 4.9, 7.25, 7.25}}, rounding{1, 0.25}},
	} {
		got := findRounding(c.readers)
		if got.step != c.want.step || got.step > 0 && math.Abs(got.offset(c.want.phase)) > 1e-9 {
			t.Errorf("%s: got %+v, want %+v", name, got, c.want)
		}
	}
}

// Whatever the true value and the SD, the chances of all the readings that can be made add up to 1.
func TestRoundedReadingsHaveAWholeChance(t *testing.T) {
	e := readingErrors{rounding: rounding{1, 0.5}, shift: []float64{0}}
	for _, value := range []float64{0, 0.3, 1, 2.5, 7.9} {
		for _, sd := range []float64{0.01, 0.2, 1.5} {
			var sum, slopes float64
			for reading := 0.5; reading < 30; reading++ {
				log, slope := e.logChance(e.readingOf(0, reading), value, sd)
				sum, slopes = sum+math.Exp(log), slopes+math.Exp(log)*slope
			}
			if !(math.Abs(sum-1) < 1e-9 && math.Abs(slopes) < 1e-9) {
				t.Errorf("at %v with SD %v the chances add up to %v, and their slopes to %v", value, sd, sum, slopes)
			}
		}
	}
}
