package figure

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/go-gota/gota/dataframe"

	"github.com/littoral-go/littoral/data"
	"github.com/littoral-go/littoral/pkg/growth"
	"github.com/littoral-go/littoral/pkg/model"
)

// accused is a fit with one finding, of these rows.
type accused struct {
	*growth.Result
	rows []int
}

func (a accused) Record() model.Record {
	r := a.Result.Record()
	r.Findings = []model.Finding{{Kind: "influence", Rows: a.rows}}
	return r
}

func TestTheRowsOfAFindingAreRinged(t *testing.T) {
	df := data.Balanophyllia()
	fit, err := growth.Fit(df, growth.Model{Formula: "length ~ vonbert0(age)", Fixed: []string{"K ~ site"}})
	if err != nil {
		t.Fatal(err)
	}
	const row = 100 // of the frame, from 0
	age, length, number := df.Col("age").Float()[row], df.Col("length").Float()[row], fit.Record().Rows[row]
	one := accused{fit, []int{number}}
	for _, f := range []*Figure{Curves(one), TypicalCurves(one), GroupCurves(one)} {
		wantTexts(t, f, "Row "+strconv.Itoa(number), "Named in a warning")
		rings := 0
		for _, p := range f.prepared()[0].panels {
			if i := slices.IndexFunc(p.layers, func(l layer) bool { return l.isRinged }); i >= 0 {
				ring, all := p.layers[i], p.layers[0]
				rings += len(ring.x)
				isThere := false
				for j := range all.x {
					isThere = isThere || all.x[j] == age && all.y[j] == length
				}
				if ring.x[0] != age || ring.y[0] != length || !isThere {
					t.Errorf("%s: the ring is at (%v, %v), or its point has left (%v, %v)", f, ring.x[0], ring.y[0], age, length)
				}
			}
		}
		if rings != 1 {
			t.Errorf("%s has %d rings", f, rings)
		}
	}
	texts, err := svgTexts(TypicalCurves(accused{fit, fit.Record().Rows[:40]}))
	if all := strings.Join(texts, "|"); err != nil || strings.Contains(all, "Row") || !strings.Contains(all, "Named in") {
		t.Errorf("forty rows give %q, %v", texts, err)
	}
}

func TestLabelsAndTrialsComeFromTheRecord(t *testing.T) {
	df := dataframe.ReadCSV(strings.NewReader("x,alive,n,pool\n1,3,4,a\n2,12,16,a\n3,2,4,a\n4,7,16,a\n1,4,4,b\n2,11,16,b\n3,1,4,b\n4,5,16,b"))
	fit, err := growth.Fit(df, growth.Model{Formula: "alive ~ a + b*x", Family: "binomial", Trials: "n", Fixed: []string{"a ~ pool"},
		Labels: map[string]string{"x": "Density (m^{-2})", "alive": "Survivors", "n": "Fish", "pool": "rock pool"}})
	if err != nil {
		t.Fatal(err)
	}
	f := Fitted(fit)
	wantTexts(t, f, "Survivors / Fish", "4 10 16", "Fish at a point", "Each panel is one rock pool.")
	wantTexts(t, Residuals(fit), "Fitted Survivors", "Quantile residual")
	find(t, placedTexts(t, f), "−2")
	if b := f.charts[0].panels[1].layers[0]; !slices.Equal(b.sizes, []float64{4, 16, 4, 16}) || b.y[1] != 11.0/16 {
		t.Errorf("pool b has %v out of %v", b.y, b.sizes)
	}
}

// Counts that are out of no trials stay counts, and their curve is their mean.
func TestCountFamiliesAreDrawnOnTheirOwnScale(t *testing.T) {
	df := dataframe.ReadCSV(strings.NewReader("x,y,n\n1,0,40\n1,9,40\n2,1,40\n2,14,40\n3,3,40\n3,21,40\n4,5,40\n4,30,40\n5,9,40\n5,36,40"))
	for family, c := range map[string]struct {
		trials string
		unit   float64
	}{"poisson": {"", 1}, "negbin": {"", 1}, "betabinomial": {"n", 40}} {
		fit, err := growth.Fit(df, growth.Model{Formula: "y ~ a + b*x", Family: family, Trials: c.trials})
		if err != nil {
			t.Fatal(family, err)
		}
		layers := Fitted(fit).charts[0].panels[0].layers
		end, want := layers[2].y[len(layers[2].y)-1], fit.Residuals().Fitted[9]/c.unit
		if layers[0].y[9] != 36/c.unit || math.Abs(end/want-1) > 1e-6 || slices.Min(layers[1].y) < 0 {
			t.Errorf("%s: 36 is drawn at %v, the curve ends at %v for %v, and the band reaches %v", family, layers[0].y[9], end, want, slices.Min(layers[1].y))
		}
	}
}
