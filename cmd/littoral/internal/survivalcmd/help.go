package survivalcmd

import (
	"flag"
	"fmt"
	"io"
	"strings"
)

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

// tasks groups the flags. Those that none lists are for reading the file, and come last.
var tasks = []struct{ title, flags string }{
	{"The data", "density survival initial elapsed interval where drop-rows label"},
	{"The curve, and how it is fitted", "curve degree method no-checks"},
	{"Counts, covariates and repeated units", "fixed effect link overdispersion likelihood"},
	{"Comparing groups", "by group each within permutations statistic holm alpha"},
	{"Limits, and quantities of your own", "derive bootstrap samples intervals blocks level seed"},
	{"Error in density", "density-error survival-error density-error-column survival-error-column absolute-errors sensitivity density-errors"},
	{"The paper's other methods", "two-step weights covariance classes phi"},
	{"A Bayesian fit", "bayes prior chains draws save-draws"},
	{"A census sheet", "pool individual time length diameter area unit records"},
	{"Output", "json methods save overwrite"},
}

func printHelp(w io.Writer, set *flag.FlagSet) {
	shown := map[string]bool{}
	show := func(f *flag.Flag) {
		if f != nil && !shown[f.Name] {
			value, usage := flag.UnquoteUsage(f)
			fmt.Fprintf(w, "  --%-18s %s\n", f.Name+" "+value, usage)
			shown[f.Name] = true
		}
	}
	fmt.Fprintln(w, help)
	for _, task := range tasks {
		fmt.Fprintf(w, "\n%s:\n", task.title)
		for _, name := range strings.Fields(task.flags) {
			show(set.Lookup(name))
		}
	}
	fmt.Fprint(w, "\nReading and saving files:\n")
	set.VisitAll(show)
}
