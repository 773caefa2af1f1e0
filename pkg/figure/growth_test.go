package figure_test

import (
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/go-gota/gota/dataframe"

	"github.com/littoral-go/littoral/data"
	"github.com/littoral-go/littoral/pkg/figure"
	"github.com/littoral-go/littoral/pkg/frame"
	"github.com/littoral-go/littoral/pkg/growth"
)

func TestGrowthFigures(t *testing.T) {
	df, design := data.Balanophyllia(), data.BalanophylliaDesign(data.CForm)
	many := design.WithNewSites(40, 1).Simulate(1)
	binned := frame.Bin(df, "sea temperature", "T", 1, 1.55)
	const formula = "length ~ vonbert0(age)"
	bySite := growth.Model{Formula: formula, Group: "site", Random: "K"}
	pooled := must(growth.Fit(df, growth.Model{Name: "pooled", Formula: formula}))
	full := must(growth.Fit(df, growth.Model{Name: "mixed", Formula: formula, Fixed: []string{"K ~ R + T"}, Group: "site", Random: "K", Variance: "exp", Correlation: "ar1"}))
	labelled := must(growth.Fit(binned, growth.Model{Formula: formula, Fixed: growth.Covariates("K", "sea temperature")}))
	asFactor := must(growth.Fit(df, growth.Model{Formula: formula, Fixed: []string{"K ~ factor(T)"}}))
	fabens := must(growth.Fabens(df, growth.Columns{Size: "length", Age: "age", Group: "site"}))
	oneLost := dataframe.ReadCSV(strings.NewReader("site,age,length\na,1,3\na,2,5.2\na,3,6.4\na,5,8\na,8,8.8\nb,1,2"))
	study := must(growth.Study(t.Context(), design.Simulate, growth.StudyOptions{
		Truth: design.Typical(), Classical: growth.Columns{Size: "length", Age: "age"}, Models: []growth.Model{pooled.Model}, Samples: 60,
	}))
	for name, c := range map[string]struct {
		figure *figure.Figure
		text   []string
	}{
		"panels":     {figure.ScatterPanels(df, "age", "length", "site"), []string{"Elba", "Each panel is one site"}},
		"ungrouped":  {figure.Curves(pooled), []string{"95% band"}},
		"curves":     {figure.Curves(full), []string{"Elba", "Typical curve", "95% band"}},
		"rivals":     {figure.Curves(pooled, fabens, full), []string{"Elba", "pooled", "Fabens", "mixed"}},
		"typical":    {figure.TypicalCurves(pooled, fabens), []string{"pooled", "Fabens"}},
		"together":   {figure.GroupCurves(full), []string{"Elba", "Scilla"}},
		"many":       {figure.Curves(must(growth.Fit(many, bySite))), []string{"each site", "Typical curve"}},
		"each":       {figure.EachCurve(must(growth.FitEach(t.Context(), df, bySite))), []string{"Elba"}},
		"eachOfMany": {figure.EachCurve(must(growth.FitEach(t.Context(), many, bySite))), []string{"each site"}},
		"eachButOne": {figure.EachCurve(must(growth.FitEach(t.Context(), oneLost, bySite))).Simulated(), []string{"1 of 2 groups"}},
		"bands":      {figure.Bands(full, "Elba"), []string{"A new group", "95% of individuals"}},
		"residuals":  {figure.Residuals(pooled, full), []string{"Pearson residual", "mixed"}},
		"spread":     {figure.Spread(pooled, full), []string{"95% of residuals"}},
		"normal":     {figure.NormalPlot(pooled, full), []string{"Normal quantile"}},
		"observed":   {figure.ObservedFitted(pooled, full), []string{"Observed length"}},
		"boxes":      {figure.ResidualsByGroup(fabens, full), []string{"Elba"}},
		"acf":        {figure.Autocorrelation(full), []string{"Pearson residuals", "Normalised residuals"}},
		"line":       {figure.Linearisation(fabens).Labelled("", "Later (mm)"), []string{"Fabens", "Later (mm)", "Standardised residual"}},
		"tradeoff":   {figure.Tradeoff(pooled, "Linf", "K"), []string{"Correlation -0.9"}},
		"covariates": {figure.CovariateCurves(full, df, "R + T"), []string{"-23.05", "1.88"}}, // Genova's R and Pantelleria's T
		"labels":     {figure.CovariateCurves(labelled, binned, "sea temperature"), []string{"[1, 1.55)"}},
		"factor":     {figure.CovariateCurves(asFactor, df, "factor(T)"), []string{"1.88"}},
		"study":      {figure.Study(study), []string{"True value", "Basso-Kehr", "Beyond the axis"}},
	} {
		svg, err := c.figure.SVG()
		if err != nil {
			t.Errorf("%s: %v", name, err)
			continue
		}
		for _, text := range append(c.text, "Simulated data") {
			if !strings.Contains(string(svg), text) {
				t.Errorf("%s lacks %q", name, text)
			}
		}
		if dir := flag.Lookup("gallery").Value.String(); dir != "" {
			if err := os.WriteFile(filepath.Join(dir, "growth-"+name+".png"), must(c.figure.PNG()), 0o600); err != nil {
				t.Fatal(err)
			}
		}
	}
}

func TestGrowthFiguresOfNothing(t *testing.T) {
	df := data.Balanophyllia()
	fit := must(growth.Fit(df, growth.Model{Formula: "length ~ vonbert0(age)"}))
	unbounded, _ := growth.Fit(dataframe.ReadCSV(strings.NewReader("age,length\n1,1\n2,4\n3,9\n4,16\n5,25")), fit.Model)
	figures := []*figure.Figure{
		figure.Curves(), figure.Curves(nil), figure.Linearisation(nil), figure.Linearisation(&growth.Linearisation{}),
		figure.EachCurve(nil), figure.EachCurve(&growth.Each{}), figure.Study(growth.StudyResult{}), figure.ScatterPanels(df, "age", "nope", ""),
		figure.Tradeoff(fit, "Linf", "Linf"), figure.Tradeoff(fit, "Linf", "t0"), figure.CovariateCurves(fit, df, ""), figure.CovariateCurves(fit, df, "R"),
		figure.CovariateCurves(fit, data.Leptopsammia(), "R"),
	}
	for _, bad := range []*growth.Result{nil, {}, unbounded} {
		figures = append(figures, figure.Curves(bad), figure.TypicalCurves(fit, bad), figure.GroupCurves(bad), figure.Bands(bad, ""),
			figure.Residuals(bad), figure.Spread(bad), figure.NormalPlot(bad), figure.ObservedFitted(bad), figure.ResidualsByGroup(bad),
			figure.Autocorrelation(bad), figure.Tradeoff(bad, "Linf", "K"), figure.CovariateCurves(bad, df, "R"))
	}
	for i, f := range figures {
		if f.Err() == nil {
			t.Errorf("figure %d has no error", i)
		}
	}
}

func ExampleCurves() {
	fit, err := growth.Fit(data.Balanophyllia(), growth.Model{Formula: "length ~ vonbert0(age)", Group: "site", Random: "K"})
	if err != nil {
		fmt.Println(err)
		return
	}
	// Save("growth.pdf") writes the figure to a file; nb.Show draws it in a notebook.
	fmt.Println(figure.Curves(fit).Labelled("Age (years)", "Length (mm)"))
	// Output: Figure: Length (mm) against Age (years), in 6 panels (simulated data)
}

func ExampleResiduals() {
	fit, err := growth.Fit(data.Balanophyllia(), growth.Model{Formula: "length ~ vonbert0(age)"})
	if err != nil {
		fmt.Println(err)
		return
	}
	fmt.Println(figure.SideBySide(figure.Residuals(fit), figure.NormalPlot(fit)))
	// Output: Figure: Pearson residual against Fitted length; Normalised residual against Normal quantile (simulated data)
}
