package nb

import (
	"testing"

	"github.com/littoral-go/littoral/data"
	"github.com/littoral-go/littoral/kernelext/internal/memo"
	"github.com/littoral-go/littoral/pkg/survival"
)

// A survival result holds its engine, which is not stored, and must be accepted all the same.
func TestSurvivalResultsCanBeCached(t *testing.T) {
	m := survival.Model{Density: "density", Survival: "survival", Method: survival.OLS, Group: "stage"}
	tests, err := survival.CompareGroups(t.Context(), data.Gracilaria(), m)
	if err != nil {
		t.Fatal(err)
	}
	intervals, err := survival.Bootstrap(t.Context(), data.Gracilaria(), survival.BootstrapOptions{Model: m, Samples: 20})
	if err != nil {
		t.Fatal(err)
	}
	for _, err := range []error{memo.Save(t.TempDir(), "tests", tests), memo.Save(t.TempDir(), "intervals", intervals)} {
		if err != nil {
			t.Error(err)
		}
	}
}
