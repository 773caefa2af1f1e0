package dataset

import (
	"math"
	"path/filepath"
	"testing"

	"github.com/littoral-go/littoral/internal/testkit/shareddata/mirror"
	"github.com/littoral-go/littoral/pkg/population"
)

// The values are those of shared/cases/population, whose census was derived apart from this one.
func TestFatesGiveTheReferenceProjection(t *testing.T) {
	folder := t.TempDir()
	if _, err := Fetch(t.Context(), "cupcoral", Options{Folder: folder, From: mirror.Start(t)}); err != nil {
		t.Fatal(err)
	}
	r, err := population.Fit(read(t, filepath.Join(folder, "cupcoral_fates.csv")), population.Model{
		Size: "length_mm", Time: "date", ID: "coral", Alive: "alive", Recruit: "recruit", Group: "quadrat", Samples: 100,
	})
	if err != nil {
		t.Fatal(err)
	}
	if lambda := r.Of("lambda").Estimate; math.Abs(lambda-1.039395) > 1e-5 || math.Abs(r.LostDead-0.983) > 5e-4 {
		t.Errorf("λ is %v, and %v with the lost corals dead", lambda, r.LostDead)
	}
}
