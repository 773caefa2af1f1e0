package fitcmd

import "github.com/littoral-go/littoral/cmd/littoral/internal/cli"

const help = `littoral fit FILE --model FORMULA [flags]

Fits a growth curve, or any formula, to a CSV, text or Excel file, and checks that it suits the data.

Examples:
  One curve, and the size at age 5
    littoral fit fish.csv --model 'length ~ vonbert(age)' --derive 'size(5)'
  Do the sexes differ?
    littoral fit fish.csv --model 'length ~ vonbert(age)' --fixed 'Linf + K ~ sex' --contrasts sex
  Many sites, each with a curve of its own
    littoral fit fish.csv --model 'length ~ vonbert(age)' --effect 'Linf + K | site'
  Tagged animals, with a row for each capture
    littoral fit tags.csv --pair tag --time date --size length --model 'length2 ~ fabens(length1, dt)'
  Maturity, by a formula of your own
    littoral fit fish.csv --model 'mature ~ a + b*length' --family binomial --derive '-a/b'

These curves need no starting values:
  of (age)           vonbert, vonbert0, vonbertc, vonbertomega, vonbertL0, francis, seasonal, richards,
                     schnute, gompertz, gompertzL0, gompertzti, logistic, logisticL0, logisticti
  of (length1, dt)   fabens, grotag, gompertztag, logistictag; and grotagseasonal(length1, time1, dt)`

var sections = append([]cli.Section{
	{Title: "The curve", Flags: "model start hold log fixed"},
	{Title: "Groups and random effects", Flags: "effect group random diagonal"},
	{Title: "The scatter, and counts", Flags: "family trials link variance weights correlation"},
	{Title: "How the data were measured and sampled",
		Flags: "age-error age-readings age-column size-error stratified sampling-weights size-limits also also-model"},
	{Title: "Questions to put to the fit", Flags: "derive contrasts age-at age-in age-for intervals level bootstrap samples resample cross-validate seed"},
	{Title: "Several fits", Flags: "each by compare-groups choose use search covariates average method"},
	{Title: "A Bayesian fit", Flags: "bayes prior chains draws save-draws"},
	{Title: "How it is estimated", Flags: "likelihood correction reml exact-reml no-checks"},
}, cli.SharedSections...)
