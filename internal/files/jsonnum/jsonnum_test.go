package jsonnum

import (
	"encoding/json"
	"fmt"
	"math"
)

func ExampleFloats() {
	text, err := json.Marshal([][]Float{Floats([]float64{1.0 / 3, math.NaN(), math.Inf(-1)}), Floats(nil)})
	fmt.Println(string(text), err)
	// Output: [[0.3333333333333333,null,null],[]] <nil>
}
