package figure_test

import (
	"flag"
	"path/filepath"
	"strings"
	"testing"

	"github.com/go-gota/gota/dataframe"

	"github.com/littoral-go/littoral/data"
	"github.com/littoral-go/littoral/pkg/bayes"
	"github.com/littoral-go/littoral/pkg/figure"
	"github.com/littoral-go/littoral/pkg/survival"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func TestSurvivalFigures(t *testing.T) {
	df, design := data.Gracilaria(), data.GracilariaDesign()
	model := survival.Model{Density: "density", Survival: "survival"}
	twoStep, known := model, model
	twoStep.TwoStep, known.DensityError = true, 0.8
	all := must(survival.FitAll(df, known))
	byStage := model
	byStage.Group = "stage"
	stripes := dataframe.ReadCSV(strings.NewReader("density,survival\n1,.1\n1,.9\n1.02,.5\n2,.8\n2,.2\n2.01,.4\n3,.1\n3,.9\n3.02,.55"))
	falling := dataframe.ReadCSV(strings.NewReader("density,survival\n1,.9\n2,.7\n3,.62\n4,.45\n5,.41\n6,.3\n7,.22\n8,.2\n9,.1"))
	for name, c := range map[string]struct {
		figure *figure.Figure
		text   []string
	}{
		"fit":         {figure.Survival(all.Get("LOLS")), []string{"Peak", "95% Wald band", "Simulated"}},
		"posterior":   {figure.SurvivalPosterior(must(survival.FitBayes(t.Context(), df, survival.Model{Density: "density", Survival: "survival", Degree: 2}, bayes.Options{}))), []string{"95% credible band", "Posterior mean"}},
		"methods":     {figure.SurvivalCurves(all, design.Truth), []string{"OLS = MLE", "Structural", "True curve"}},
		"groups":      {figure.SurvivalCurves(must(survival.FitEach(t.Context(), df, byStage))), []string{"diploid", "female"}},
		"band":        {figure.SurvivalBand(must(survival.Bootstrap(t.Context(), df, survival.BootstrapOptions{Model: model, Samples: 100}))), []string{"95% bootstrap band"}},
		"residuals":   {figure.SideBySide(figure.SurvivalResiduals(all.Get("OLS")), figure.SurvivalResiduals(all.Get("LOLS"))), []string{"Vertical residual", "Oblique residual"}},
		"inSDs":       {figure.SurvivalResiduals(must(survival.Fit(df, known))), []string{"in error SDs"}},
		"trace":       {figure.SurvivalTrace(must(survival.Fit(df, twoStep))), []string{"Round 10"}},
		"descent":     {figure.SurvivalDescent(must(survival.Fit(df, twoStep))), []string{"S at round 0"}},
		"sensitivity": {figure.SurvivalSensitivity(must(survival.Sensitivity(t.Context(), df, survival.SensitivityOptions{Model: known})), design.Truth), []string{"Vopt", "True value"}},
		"accuracy":    {figure.SurvivalAccuracy(must(survival.Study(t.Context(), design, survival.StudyOptions{Samples: 20}))), []string{"Structural", "Simulated"}},
		"runaway":     {figure.SurvivalResiduals(must(survival.Fit(stripes, model))), []string{"no estimate for LOLS"}},
		"falling":     {figure.SurvivalSensitivity(must(survival.Sensitivity(t.Context(), falling, survival.SensitivityOptions{Model: model}))), []string{"no peak"}},
	} {
		svg, err := c.figure.SVG()
		if err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		for _, text := range c.text {
			if !strings.Contains(string(svg), text) {
				t.Errorf("%s lacks %q", name, text)
			}
		}
		if dir := flag.Lookup("gallery").Value.String(); dir != "" {
			if err := c.figure.Overwrite(filepath.Join(dir, "survival-"+name+".png")); err != nil {
				t.Fatal(err)
			}
		}
	}
}

func TestSurvivalFiguresOfNothing(t *testing.T) {
	for i, f := range []*figure.Figure{
		figure.Survival(nil), figure.Survival(&survival.Result{}), figure.SurvivalBand(nil), figure.SurvivalBand(&survival.Intervals{}),
		figure.SurvivalCurves(nil), figure.SurvivalCurves(&survival.Fits{Results: []*survival.Result{nil}}), figure.SurvivalResiduals(nil),
		figure.SurvivalTrace(&survival.Result{}), figure.SurvivalDescent(nil), figure.SurvivalSensitivity(&survival.Fits{}), figure.SurvivalAccuracy(&survival.Accuracy{}),
	} {
		if f.Err() == nil {
			t.Errorf("figure %d has no error", i)
		}
	}
}

// Survival that is level but for noise gives a fitted hump in many samples, and no evidence of one.
func TestNoPeakIsMarkedWithoutEvidence(t *testing.T) {
	level := dataframe.ReadCSV(strings.NewReader("density,alive,n\n1,9,20\n1,12,20\n2,13,20\n2,8,20\n3,14,20\n3,9,20\n4,8,20\n4,13,20\n5,11,20\n5,9,20"))
	for _, method := range []survival.Method{survival.OLS, survival.Binomial} {
		fit := must(survival.Fit(level, survival.Model{Density: "density", Survival: "alive", Initial: "n", Method: method, Degree: 2}))
		svg := string(must(figure.Survival(fit).SVG()))
		if !fit.HasPeak || strings.Contains(svg, ">Peak<") || !strings.Contains(svg, "No peak is marked") {
			t.Errorf("%s: HasPeak is %v, and the figure is %s", method, fit.HasPeak, svg)
		}
	}
}

func TestSurvivalFiguresReadTheRecord(t *testing.T) {
	df := dataframe.ReadCSV(strings.NewReader("stocked,left\n4,4\n4,3\n4,3\n8,6\n8,5\n8,6\n16,9\n16,7\n16,8"))
	m := survival.Model{Density: "stocked", Survival: "left", Initial: "stocked", Curve: survival.BevertonHolt, Labels: map[string]string{"left": "Survivors"}}
	svg := string(must(figure.Survival(must(survival.Fit(df, m))).SVG()))
	for _, want := range []string{"stocked at a point", "Beverton–Holt curve", "Survivors / stocked"} {
		if !strings.Contains(svg, want) {
			t.Errorf("the figure lacks %q", want)
		}
	}
}
