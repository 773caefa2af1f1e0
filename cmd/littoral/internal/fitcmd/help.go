package fitcmd

import "github.com/littoral-go/littoral/cmd/littoral/internal/cli"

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
