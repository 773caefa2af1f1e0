package population_test

import (
	"fmt"
	"log"

	"github.com/littoral-go/littoral/pkg/frame"
	"github.com/littoral-go/littoral/pkg/population"
	"github.com/littoral-go/littoral/pkg/table"
)

// The census is simulated from a population whose true λ is 1.039.
func ExampleFit() {
	census, err := frame.Read("../../data/census_simulated.csv")
	if err != nil {
		log.Fatal(err)
	}
	result, err := population.Fit(census, population.Model{
		Size: "length", Time: "year", Next: "next", Survived: "survived", Recruit: "recruit", Group: "quadrat",
		Samples: 200,
	})
	if err != nil {
		log.Fatal(err)
	}
	lambda := result.Of("lambda")
	fmt.Printf("λ is %.2f; its limits hold the truth: %t\n", lambda.Estimate, lambda.Lower < 1.039 && 1.039 < lambda.Upper)
	// Output: λ is 1.03; its limits hold the truth: true
}

// In this made-up sample each age has half as many animals as the one before, so Z is near ln 2.
func ExampleFitAges() {
	ages := table.Numbers("age")
	for age, animals := 1, 512; animals > 0; age, animals = age+1, animals/2 {
		for range animals {
			ages.Values = append(ages.Values, float64(age))
		}
	}
	mortality, err := population.FitAges(table.New("", ages).Frame(), population.AgeSample{Ages: "age"})
	if err != nil {
		log.Fatal(err)
	}
	z := mortality.Answers[0]
	fmt.Printf("%s is %.1f, from age %v\n", z.Name, z.Estimate, mortality.FirstAge)
	// Output: Z is 0.7, from age 2
}
