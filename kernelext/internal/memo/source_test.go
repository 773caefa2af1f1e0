package memo

import (
	"testing"

	"github.com/littoral-go/littoral/internal/designs"
	"github.com/littoral-go/littoral/pkg/frame"
	"github.com/littoral-go/littoral/pkg/growth"
)

// A model can hold a further source, and a ranking that holds the model must still be stored.
func TestSourcesComeBackWhole(t *testing.T) {
	df := frame.DropRows(designs.Stratified(50, 2).Simulate(1), "3")
	dir := t.TempDir()
	check(t, Save(dir, "key", []growth.Source{{Data: df, Formula: "length ~ vonbert(age)"}}))
	restored, found := Load[[]growth.Source](dir, "key")
	if !found || restored[0].Data.Nrow() != 49 || frame.RowNumbers(restored[0].Data)[2] != 4 || !frame.IsSimulated(restored[0].Data) {
		t.Errorf("got %v", restored)
	}
}
