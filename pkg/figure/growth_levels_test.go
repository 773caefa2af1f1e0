package figure_test

import (
	"strings"
	"testing"

	"github.com/littoral-go/littoral/internal/designs"
	"github.com/littoral-go/littoral/pkg/figure"
	"github.com/littoral-go/littoral/pkg/frame"
	"github.com/littoral-go/littoral/pkg/growth"
)

func TestManyAnimalsHaveATypicalCurveForEachLevelOfACovariate(t *testing.T) {
	df := frame.Derive(designs.Rings(40).Simulate(1), "lake", func(id ...float64) float64 { return float64(int(id[0]) % 2) }, "id")
	fit, err := growth.Fit(df, growth.Model{Formula: "length ~ vonbert(age)", Fixed: []string{"K ~ factor(lake)"}, Group: "id", Random: "Linf", SkipChecks: true})
	if err != nil {
		t.Fatal(err)
	}
	svg, err := figure.Curves(fit).SVG()
	if text := string(svg); err != nil || !strings.Contains(text, "Typical of lake 1") || strings.Contains(text, "Typical curve") {
		t.Errorf("the legend does not name each lake's curve: %v", err)
	}
}
