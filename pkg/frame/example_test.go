package frame_test

import (
	"fmt"

	"github.com/littoral-go/littoral/pkg/frame"
)

// The file has a title, semicolons and decimal commas. Its values are made up.
func Example() {
	corals, err := frame.Read("testdata/simulated_corals.csv")
	if err != nil {
		fmt.Println(err)
		return
	}
	corals = frame.Merge(corals, "site", "North", "Genova", "Elba")
	corals = frame.Filter(corals, "age", func(age float64) bool { return age <= 10 })

	summary, err := frame.Describe(corals, "site", "length") // reports a failure in any step
	if err != nil {
		fmt.Println(err)
		return
	}
	fmt.Println(summary)
	// Output:
	// Descriptive statistics by Site (simulated data)
	// Variable  Site    n   Mean     SD  Median    Lower  Upper  Min   Max
	// --------  ------  -  -----  -----  ------  -------  -----  ---  ----
	// Length    North   3  7.167  2.401    6.60   1.203   13.13  5.1   9.8
	// Length    Scilla  3  7.867  3.450    7.90  -0.7039  16.44  4.4  11.3
	// Length    All     6  7.517  2.686    7.25   4.698   10.34  4.4  11.3
	// Lower and upper bound the 95% confidence interval of the mean.
}
