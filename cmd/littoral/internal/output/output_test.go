package output

import (
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/littoral-go/littoral/pkg/table"
)

func ExampleOutput() {
	var out Output
	out.Warner(io.Discard)("a row of totals was left out")
	out.Member("", map[string]int{"n": 238})
	out.Text(table.Report{Warnings: []string{"few groups"}}, errors.New("no asymptote"))
	fmt.Println(out.Write(os.Stdout, true))
	// Output:
	// {
	//   "converged": false,
	//   "n": 238,
	//   "warnings": [
	//     "a row of totals was left out",
	//     "few groups"
	//   ]
	// }
	// no asymptote
}
