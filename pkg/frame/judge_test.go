package frame

import (
	"slices"
	"strings"
	"testing"

	"github.com/go-gota/gota/series"
)

func TestLabelsStayAsTyped(t *testing.T) {
	for _, c := range []struct {
		labels  string
		numbers []float64
	}{
		{"1.1 1.10 1.2", []float64{1.1, 1.1, 1.2}},
		{"1,1 1,10 1,2", []float64{1.1, 1.1, 1.2}},
		{"1.2 2.10 3.1", []float64{1.2, 2.1, 3.1}},
		{"1 1.05 1.1 1.10", []float64{1, 1.05, 1.1, 1.1}},
		{"1.1 1.10 1.100", []float64{1.1, 1.1, 1.1}},
		{"09.2020 10.2020", []float64{9.202, 10.202}},
		{"1E2 10E1 100", []float64{100, 100, 100}},
	} {
		labels := strings.Fields(c.labels)
		df := mustRead(t, "id\tn\n"+strings.Join(labels, "\t1\n")+"\t1\n")
		sel, err := Select(df, Need{Categorical: []string{"id"}})
		if err != nil {
			t.Fatal(err)
		}
		if got := sel.Factor("id").Levels; !slices.Equal(slices.Sorted(slices.Values(got)), slices.Sorted(slices.Values(labels))) {
			t.Errorf("%s gave the labels %q", c.labels, got)
		}
		for _, need := range []Need{{Numeric: []string{"id"}}, {Either: []string{"id"}}} {
			if sel, err := Select(df, need); err != nil || !slices.Equal(sel.Numeric("id"), c.numbers) {
				t.Errorf("%s gave the numbers %v, %v", c.labels, sel.Numeric("id"), err)
			}
		}
	}
}

func TestMeasurementsStayNumbers(t *testing.T) {
	for _, cells := range []string{"1.10 1.25 2.50", "2 2.0 2.5", "1.05 2.50 3.1", "1.5E3 2E2", "0.10 0.25"} {
		if df := mustRead(t, "x,n\n"+strings.ReplaceAll(cells, " ", ",1\n")+",1\n"); df.Types()[0] != series.Float {
			t.Errorf("%s became %s", cells, df.Types()[0])
		}
	}
}

func TestHeldColumnsServeAsLabelsAndMend(t *testing.T) {
	df := mustRead(t, "tag;length;count\n1.001;2,5;1.234\n1.002;dead;7\n1.003;4,25;lost\n")
	sel, err := Select(Drop(df, "length", "dead"), Need{Numeric: []string{"length"}, Categorical: []string{"tag"}})
	if err != nil || !slices.Equal(sel.Numeric("length"), []float64{2.5, 4.25}) || !slices.Equal(sel.Factor("tag").Levels, []string{"1.001", "1.003"}) {
		t.Errorf("got %v and %q, %v", sel.Numeric("length"), sel.Factor("tag").Levels, err)
	}
	// With the word gone, 1.234 is still in doubt.
	_, err = Select(Drop(df, "count", "lost"), Need{Numeric: []string{"count"}})
	wantError(t, err, "1.234 or 1234")
}
