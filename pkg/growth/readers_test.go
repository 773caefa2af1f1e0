package growth_test

import (
	"strings"
	"testing"

	"github.com/littoral-go/littoral/data"
	"github.com/littoral-go/littoral/pkg/frame"
	"github.com/littoral-go/littoral/pkg/growth"
)

func TestTablesAreInTheReadersTerms(t *testing.T) {
	fit := must(growth.Fit(data.Balanophyllia(), growth.Model{
		Formula: "length ~ vonbert0(age)", Fixed: []string{"K ~ site"}, Labels: map[string]string{"length": "Length (mm)", "Age": "Age (years)"},
	}))
	shown := fit.Table().String()
	wantIn(t, shown, "Linf (mm)", "K: site Calafuria (per year)", "K.site: Elba − Calafuria (per year)", "lower 95%")
	if tested := strings.Count(shown, "< 0.0001"); tested > 2 {
		t.Errorf("Linf or K is tested against 0:\n%s", shown)
	}
	// Programs still get the released names and columns.
	wantIn(t, fit.Table().CSV(), "parameter,estimate,SE,df,t,p,lower 95%,upper 95%", "\nK.siteElba,")
	near(t, "the lower limit", column(fit.Table(), "lower 95%")[1], must(fit.Wald(0)).Of("K").Lower, 1e-12)
	wantIn(t, fit.Methods().Paragraph(), "The response, Length (mm), was modelled as a function of Age (years)")

	test := must(growth.LikelihoodRatio(must(growth.Fit(data.Balanophyllia(), growth.Model{Formula: fit.Model.Formula})), fit))
	if strings.Contains(test.String(), "chi-square") || !strings.Contains(test.CSV(), "chi-square") {
		t.Errorf("the F test is shown as\n%v", test)
	}
}

func TestAFactorBesideTheGroupsHasItsOwnTable(t *testing.T) {
	df := with(simulate(1, 60, 12, 0.5, vonbert), "sex", func(row int) float64 { return float64(1 + row%3) })
	m := growth.Model{Formula: "length ~ vonbert0(age)", Fixed: []string{"K ~ factor(sex)"}, Effects: []string{"Linf | site"}}
	fit := must(growth.Fit(df, m))
	levels := fit.Report().Tables[1]
	wantIn(t, levels.Title, "K for each sex")
	near(t, "K of the second sex", column(levels, "K")[1], fit.Estimate("K")+fit.Estimate("K.sex2"), 1e-12)
	near(t, "the SE of the first's", column(levels, "SE K")[0], fit.Coefficient("K").SE, 1e-9)
	m.Fixed = []string{"K ~ sex"}
	wantIn(t, must(growth.Fit(df, m)).String(), "write factor(sex)")
}

func TestMethodsCountTheAnimalsThatWerePaired(t *testing.T) {
	pairs := frame.Pair(readShared(t, "../cases/sampling/captures_measurement_error.csv"), "tag", "t", "size")
	fit := must(growth.Fit(pairs, growth.Model{Formula: "length2 ~ fabens(length1, dt)", SkipChecks: true}))
	wantIn(t, fit.Methods().Paragraph(), "All 450 rows", "paired with its next", "150 animals")
}

func TestModelsWrittenForRGetOurSpelling(t *testing.T) {
	for want, m := range map[string]growth.Model{
		"'length ~ a + b*log(age)' with --fixed 'a ~ site'": {Formula: "length ~ log(age) + site"},
		"--effect 'Linf | site'":                            {Formula: "length ~ vonbert(age) + (1|site)"},
		"as in Linf | site":                                 {Formula: "length ~ vonbert(age)", Effects: []string{"(1|site)"}},
	} {
		wantError(t, second(growth.Fit(data.Balanophyllia(), m)), want)
	}
}
