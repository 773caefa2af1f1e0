package parallel

import "fmt"

func ExampleFor() {
	squares := make([]int, Tasks(25_000))
	For(len(squares), func(task int) { squares[task] += task * task })
	fmt.Println(squares)
	// Output: [0 1 4 9 16 25]
}
