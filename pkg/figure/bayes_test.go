package figure

import (
	"math"
	"testing"

	"github.com/littoral-go/littoral/data"
	"github.com/littoral-go/littoral/pkg/bayes"
	"github.com/littoral-go/littoral/pkg/growth"
)

func TestBayesianFigures(t *testing.T) {
	fit, err := growth.FitBayes(t.Context(), data.Balanophyllia(), growth.Model{Formula: "length ~ vonbert0(age)", Group: "site", Random: "K"}, bayes.Options{})
	if err != nil {
		t.Fatal(err)
	}
	p := fit.Posterior
	wantTexts(t, Traces(p), "Chain", "Simulated data")
	wantTexts(t, Pairs(p, "Linf, sd.K", "b.K[Elba]"), "sd.K", "b.K[Elba]")
	wantTexts(t, PriorPredictive(fit), "Curve from the prior")
	wantTexts(t, Curves(fit), "Elba")

	area, histogram := 0.0, PriorPosterior(p, "K").charts[0].panels[0].layers[0]
	for i, height := range histogram.y2 {
		area += height * (histogram.x2[i] - histogram.x[i])
	}
	inside, means := 0, PosteriorPredictive(fit).charts[0].panels[1].layers
	for i, seen := range means[1].y {
		if means[0].y[i] < seen && seen < means[0].y2[i] && means[0].y2[i]-means[0].y[i] < 2 {
			inside++
		}
	}
	if math.Abs(area-0.993) > 0.001 || inside < len(means[1].y)-2 {
		t.Errorf("the histogram's area is %v, and %d of %d means are within narrow bars", area, inside, len(means[1].y))
	}
	for _, f := range []*Figure{Traces(nil), Pairs(p, "K"), PriorPosterior(p, "nope"), PriorPredictive(nil)} {
		if f.Err() == nil {
			t.Errorf("%v was drawn", f)
		}
	}
}
