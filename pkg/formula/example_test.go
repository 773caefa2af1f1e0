package formula_test

import (
	"fmt"
	"log"

	"github.com/littoral-go/littoral/pkg/formula"
)

func ExampleExpr_Substitute() {
	expression, err := formula.ParseExpr("a*length^b")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(expression.Substitute(map[string]*formula.Expr{"b": formula.Number(3)}).Names())
	// Output: [a length]
}

func ExampleQuote() {
	fmt.Println(formula.Quote("age"), formula.Quote("length (mm)"))
	// Output: age `length (mm)`
}
