package origin

import (
	"runtime"
	"slices"
	"testing"
	"weak"

	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"
)

func TestAHistoryLastsAsLongAsAFrameThatUsesIt(t *testing.T) {
	plain := dataframe.New(series.New([]string{"a", "NaN", "c"}, series.String, "tag"), series.New([]string{"1", "2", "NaN"}, series.Int, "n"))
	df := Attach(plain, History{Rows: []int{2, 3, 7}, Columns: make([]Note, 2)}).Subset([]int{2, 1})
	history := weak.Make(anchorOf(df.Types()[0]).source)
	runtime.GC()
	if rows := Trace(df).Rows; !slices.Equal(rows, []int{7, 3}) || !df.Elem(1, 0).IsNA() || !df.Elem(0, 1).IsNA() {
		t.Errorf("rows %v of %v", rows, df)
	}
	if Trace(plain).Rows != nil {
		t.Error("the frame that was copied has a history too")
	}
	runtime.GC() // df is not used again
	if history.Value() != nil {
		t.Error("the history outlived its frames")
	}
}
