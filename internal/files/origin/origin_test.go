package origin

import (
	"fmt"

	"github.com/go-gota/gota/dataframe"
)

func ExampleIsSimulated() {
	fmt.Println(IsSimulated(dataframe.LoadRecords([][]string{{"Origin"}, {"Elba"}, {"simulated"}})))
	fmt.Println(IsSimulated(dataframe.LoadRecords([][]string{{"Origin"}, {"Elba"}})))
	// Output:
	// true
	// false
}
