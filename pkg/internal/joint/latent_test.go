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
