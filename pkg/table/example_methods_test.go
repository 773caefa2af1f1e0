package table_test

import (
	"fmt"

	"github.com/littoral-go/littoral/pkg/table"
)

// A sentence is kept once, however many results say it.
func ExampleMethods_Say() {
	var methods table.Methods
	methods.Say("We measured %d corals.", 238)
	methods.Say("We measured %d corals.", 238)
	fmt.Println(methods.Sentences)
	// Output: [We measured 238 corals.]
}
