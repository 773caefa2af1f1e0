package survivalcmd

import "github.com/littoral-go/littoral/cmd/littoral/internal/cli"

const help = `Usage: littoral survival FILE --density COL --survival COL [flags]

Survivors out of a starting number, where survival falls with density, by treatment:
  littoral survival cages.csv --density V --survival left --initial n --curve bevertonholt --by predators

Is there a best density? The hump is s = smax - b0(1 + b1(V - Vopt))(V - Vopt)^2:
  littoral survival pools.csv --density V --survival left --initial n --method binomial --effect 'smax | site/pool'

Proportions, at densities that were measured with error:
  littoral survival pools.csv --density V --survival s --method structural --density-error 0.8 --bootstrap 500

The algae paper's six methods, and its permutation tests:
  littoral survival pools.csv --density V --survival s --method all
  littoral survival pools.csv --density V --survival s --by stage --within site,season

A census sheet, with a row for each frond at each census:
  littoral survival fronds.csv --pool pool --individual id --time census --length L --diameter D --area m2

A curve with no peak is a result. A fit that does not converge exits non-zero.`

var sections = append([]cli.Section{
	{Title: "The data", Flags: "density survival initial elapsed interval"},
	{Title: "The curve, and how it is fitted", Flags: "curve degree method no-checks"},
	{Title: "Counts, covariates and repeated units", Flags: "fixed effect link overdispersion likelihood"},
	{Title: "Comparing groups", Flags: "by group each within permutations statistic holm alpha"},
	{Title: "Limits, and quantities of your own", Flags: "derive bootstrap samples intervals blocks level seed"},
	{Title: "Error in density",
		Flags: "density-error survival-error density-error-column survival-error-column absolute-errors sensitivity density-errors"},
	{Title: "The paper's other methods", Flags: "two-step weights covariance classes phi"},
	{Title: "A Bayesian fit", Flags: "bayes prior chains draws save-draws"},
	{Title: "A census sheet", Flags: "pool individual time length diameter area unit records"},
}, cli.SharedSections...)
