package estimation

import (
	"math"
	"testing"
)

func TestTheCorrectionFadesIn(t *testing.T) {
	for _, c := range []struct{ change, slight, want float64 }{
		{0, 0.1, 0}, {0.075, 0.1, 0}, {0.0875, 0.1, 0.5}, {0.1, 0.1, 1}, {3, 0.1, 1}, {0, 0, 1}, {0.0199999, 0.02, 1},
	} {
		if got := correctionShare(c.change, c.slight); !(math.Abs(got-c.want) < 1e-4) {
			t.Errorf("a change of %v, where %v is slight, has the share %v, want %v", c.change, c.slight, got, c.want)
		}
	}
}
