package bayes_test

import (
	"context"
	"fmt"
	"log"

	"github.com/littoral-go/littoral/pkg/bayes"
	"github.com/littoral-go/littoral/pkg/growth"
	"github.com/littoral-go/littoral/pkg/table"
)

// sampledCurve fits made-up lengths that halve their distance from 16 each year, give or take 0.1.
func sampledCurve(options bayes.Options) *growth.Result {
	df := table.New("",
		table.Numbers("age", 1, 1, 2, 2, 3, 3, 4, 4, 5, 5),
		table.Numbers("length", 7.9, 8.1, 11.9, 12.1, 13.9, 14.1, 14.9, 15.1, 15.4, 15.6)).Frame()
	fit, err := growth.FitBayes(context.Background(), df, growth.Model{Formula: "length ~ vonbert0(age)"}, options)
	if err != nil {
		log.Fatal(err)
	}
	return fit
}

// Priors go by the names of the parameters. Those that are not named get a weak default.
func ExampleOptions() {
	fit := sampledCurve(bayes.Options{Priors: []string{"Linf ~ normal(18, 5)"}, Seed: 1})
	linf, k := fit.Posterior.Parameter("Linf"), fit.Posterior.Parameter("K")
	fmt.Printf("Linf %.1f, default prior %t\n", linf.Mean, linf.DefaultPrior)
	fmt.Printf("K %.1f, default prior %t\n", k.Mean, k.DefaultPrior)
	// Output:
	// Linf 16.0, default prior false
	// K 0.7, default prior true
}

// The draws answer any question, such as the chance that Linf is above 15.
func ExampleSummaries_Of() {
	answers, err := sampledCurve(bayes.Options{Seed: 1}).Derive("excess = Linf - 15")
	if err != nil {
		log.Fatal(err)
	}
	excess := answers.Of("excess")
	fmt.Printf("%.1f, above zero with probability %.2f\n", excess.Mean, excess.Positive)
	// Output: 1.0, above zero with probability 1.00
}
