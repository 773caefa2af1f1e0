package frame_test

import (
	"fmt"

	"github.com/go-gota/gota/dataframe"

	"github.com/littoral-go/littoral/pkg/frame"
	"github.com/littoral-go/littoral/pkg/table"
)

func madeUpCaptures() dataframe.DataFrame {
	return table.New("",
		table.Text("tag", "A", "A", "A", "B", "B"),
		table.Numbers("year", 2020, 2021, 2023, 2020, 2022),
		table.Numbers("length", 10, 14, 19, 30, 32)).Frame()
}

// Each capture is joined to the same animal's next.
func ExamplePair() {
	pairs := frame.Pair(madeUpCaptures(), "tag", "year", "length")
	fmt.Println(pairs.Col("gain").Float(), pairs.Col("dt").Float())
	// Output: [4 5 2] [1 2 2]
}

// The rows that are kept keep their numbers.
func ExampleWhere() {
	kept := frame.Where(madeUpCaptures(), "year > 2020", "length < 30")
	fmt.Println(kept.Col("length").Float(), frame.RowNumbers(kept))
	// Output: [14 19] [2 3]
}
