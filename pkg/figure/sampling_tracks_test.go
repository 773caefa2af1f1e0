package figure

import (
	"slices"
	"testing"

	"github.com/littoral-go/littoral/internal/designs"
	"github.com/littoral-go/littoral/pkg/growth"
)

func TestTracksJoinEachAnimalsTrueSizes(t *testing.T) {
	df := designs.Captures{Animals: 30, Least: 3, Most: 3}.Design().Simulate(1)
	fit, err := growth.Fit(df, growth.Model{Formula: "length2 ~ fabens(length1, dt)", SizeError: "0.3"})
	if err != nil {
		t.Fatal(err)
	}
	f := Fitted(fit)
	wantTexts(t, f, "Time since first capture", "Estimated true size", simulatedLabel)
	tracks, _ := fit.Tracks()
	measured, lines := f.charts[0].panels[0].layers[0], f.charts[0].panels[0].layers[1]
	if len(lines.x) != 60 || !slices.Equal(lines.y[:3], []float64{tracks.True[0], tracks.True[1], tracks.True[3]}) || lines.y2[1] != tracks.True[2] {
		t.Errorf("there are %d steps, which begin at %v", len(lines.x), lines.y[:3])
	}
	if measured.y[0] != df.Col("length1").Float()[0] || lines.x2[0] != df.Col("dt").Float()[0] {
		t.Errorf("the first animal is measured at %v, and again after %v", measured.y[0], lines.x2[0])
	}
}
