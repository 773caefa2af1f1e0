package data_test

import (
	"testing"

	"github.com/littoral-go/littoral/data"
	"github.com/littoral-go/littoral/pkg/frame"
)

func TestTanksFollowTheirChances(t *testing.T) {
	df := data.Tanks(1, func(tank data.Tank) float64 { return tank.Covered })
	// Four tanks of each of 10, 20, 40 and 80 are covered.
	if df.Nrow() != 32 || df.Col("alive").Sum() != 600 || !frame.IsSimulated(df) {
		t.Error(df)
	}
}
