package nb_test

import (
	"math"
	"strconv"

	"github.com/littoral-go/littoral/kernelext/nb"
	"github.com/littoral-go/littoral/pkg/table"
)

func Example() {
	age := nb.Must(strconv.Atoi("5"))
	nb.Show("Age in months:", 12*age, table.New("Sites", table.Text("Site", "Elba", "Genova")))
	// Output:
	// Age in months:
	// 60
	// Sites
	// Site
	// ------
	// Elba
	// Genova
}

func ExampleCheck() {
	for _, answer := range []float64{math.NaN(), 9, 11.25} {
		nb.Check("Length at age 5", answer, 11.2, 0.1)
	}
	// Output:
	// Length at age 5
	// ○ Not answered yet.
	// Length at age 5
	// ✗ Not yet: look at the hint and try again.
	// Length at age 5
	// ✓ Right.
}

func ExampleExplore() {
	nb.Explore(func(choice nb.Choices) {
		nb.Show(choice.Text("site"), 12*choice.Int("age"), choice.On("band"))
	}, nb.Menu("site", "Elba", "Genova"), nb.Slider("age", 1, 14, 1, 5), nb.Switch("band", true))
	// Output:
	// site = "Elba", age = "5", band = "true"
	// Elba
	// 60
	// true
}
