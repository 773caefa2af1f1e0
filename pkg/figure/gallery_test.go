package figure

import (
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"

	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"

	"github.com/littoral-go/littoral/pkg/frame"
)

var galleryDir = flag.String("gallery", "", "write the sample figures to this folder, to be looked at")

// shoal simulates lengths at age in a number of groups.
func shoal(n, groups int, prefix string) dataframe.DataFrame {
	rng := rand.New(rand.NewPCG(1, 2))
	age, length := make([]float64, n), make([]float64, n)
	site, origin := make([]string, n), make([]string, n)
	for i := range n {
		g := i * groups / n
		age[i] = 0.5 + 12*rng.Float64()*rng.Float64()
		length[i] = (15 + 8*float64(g)/float64(groups)) * (1 - math.Exp(-0.2*age[i])) * (1 + 0.12*rng.NormFloat64())
		site[i], origin[i] = fmt.Sprintf("%s %02d", prefix, g+1), "simulated"
	}
	return dataframe.New(series.New(age, series.Float, "age"), series.New(length, series.Float, "length"),
		series.New(site, series.String, "site"), series.New(origin, series.String, "origin"))
}

func growthChart(tb testing.TB, n, groups int, panels bool) *Figure {
	tb.Helper()
	sel, err := frame.Select(shoal(n, groups, "Site"), frame.Need{Numeric: []string{"age", "length"}, Categorical: []string{"site"}})
	if err != nil {
		tb.Fatal(err)
	}
	x := evenly(0, 12.5, 100)
	curve := func(linf float64) []float64 {
		y := make([]float64, len(x))
		for i := range x {
			y[i] = linf * (1 - math.Exp(-0.2*x[i]))
		}
		return y
	}
	age, length, site := sel.Numeric("age"), sel.Numeric("length"), sel.Factor("site")
	c := chart{title: "Growth by site, L∞ and ω", xLabel: "Età (years)", yLabel: "Length (µm)", legendTitle: "Site", simulated: true, zeroX: true, zeroY: true}
	typical := []layer{band(x, curve(17), curve(21)).named("95% band"), dashed(x, curve(19)).named("Typical curve")}
	all := panel{layers: []layer{typical[0], points(age, length).by(site), typical[1]}}
	for g, name := range site.Levels {
		own := line(x, curve(15+8*float64(g)/float64(groups))).in(name)
		all.add(own)
		from, to := g*n/groups, (g+1)*n/groups
		c.panels = append(c.panels, panel{title: name, layers: []layer{typical[0], points(age[from:to], length[from:to]).in(name), typical[1], own}})
	}
	if !panels {
		c.panels = []panel{all}
	}
	return c.figure()
}

func wrappedScatter(tb testing.TB, n int) *Figure {
	tb.Helper()
	rng := rand.New(rand.NewPCG(3, 4))
	xy := make(plotter.XYs, n)
	for i := range xy {
		xy[i] = plotter.XY{X: rng.NormFloat64(), Y: rng.NormFloat64()}
	}
	s, err := plotter.NewScatter(xy)
	if err != nil {
		tb.Fatal(err)
	}
	p := plot.New()
	p.Title.Text, p.X.Label.Text, p.Y.Label.Text = "A plot of one's own", "α", "β"
	p.Add(s)
	return FromPlot(p)
}

func gallery(tb testing.TB) map[string]*Figure {
	tb.Helper()
	small := shoal(238, 6, "Site")
	x, y := []float64{0, 1, 2, 3, 4}, []float64{1, 0.4, -0.2, 0.1, -0.05}
	low, high := []float64{0.8, 0.1, -0.5, 0, -0.3}, []float64{1.2, 0.7, 0.1, 0.2, 0.2}
	return map[string]*Figure{
		"six":      growthChart(tb, 238, 6, false),
		"fourteen": growthChart(tb, 25891, 14, false),
		"panels":   growthChart(tb, 25891, 14, true),
		"crowd":    Scatter(shoal(100000, 1, "Site"), "age", "length", ""),
		"boxes":    BoxPlot(shoal(3000, 14, "Acanthurus triostegus"), "site", "length"),
		"pair":     SideBySide(Scatter(small, "age", "length", "site").Titled("Length"), Scatter(small, "length", "age", "site").Titled("Age")).Titled("Both ways"),
		"mixed":    SideBySide(wrappedScatter(tb, 20000), Lines(shoal(24, 3, "Pool"), "age", "length", "site")),
		"journal":  journalFigure(),
		"lettered": growthChart(tb, 238, 6, true).Sized(85, 0).FontSize(7).Columns(2).Lettered("(a)").Renamed("Site 01", "*Acanthurus triostegus* of the outer reef").Legend("top"),
		"beside":   SideBySide(growthChart(tb, 238, 3, false), growthChart(tb, 238, 3, false).LogY().YLimits(1, 30)).Sized(174, 0).Lettered("A").Legend("right").Greyscale().Noted("Curves of *L*_{t}."),
		"hist":     Histogram(small, "length", "site"),
		"curves": Functions(0, 1e-5,
			Function{"$x^2$ <b>&", func(x float64) float64 { return 1e18 * x * x }},
			Function{"Linear", func(x float64) float64 { return 1e13 * x }}).Sized(85, 70),
		"layers": SideBySide(
			chart{title: "Stems", xLabel: "Lag", yLabel: "Autocorrelation", panels: []panel{{layers: []layer{hline(0.3), hline(-0.3), stems(x, y)}}}}.figure(),
			chart{title: "Intervals", yLabel: "Estimate", panels: []panel{{categories: []string{"OLS", "WLS", "IRLS", "MLE", "LOLS"}, layers: []layer{errorBars(x, low, high), points(x, y), hline(0).named("Truth")}}}}.figure(),
			chart{title: "Equal", xLabel: "Fitted", yLabel: "Observed", equal: true, panels: []panel{{layers: []layer{identity(), segments(low, y, high, y), points(low, y), labels(high, y, []string{"a", "b", "c", "d", "e"})}}}}.figure(),
			chart{title: "Free and log", logY: true, freeY: true, xLabel: "Step", panels: []panel{{yLabel: "S", layers: []layer{line(x, []float64{1e3, 10, 1, 1e-3, 1e-8})}}, {yLabel: "b", layers: []layer{line(x, high), vline(2)}}}}.figure(),
		),
	}
}

// Twenty figures, stored as base64 PNG or else as SVG, must fit a notebook of 1.5 MB.
func TestGalleryIsSmall(t *testing.T) {
	allowance := 1_500_000 / 20
	for name, f := range gallery(t) {
		svg, err := f.SVG()
		if err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		png, err := f.PNG()
		if err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		t.Logf("%s: SVG %d bytes, PNG %d", name, len(svg), len(png))
		if stored := max(len(svg), len(png)*4/3); stored > allowance {
			t.Errorf("%s takes %d bytes of a notebook, more than %d", name, stored, allowance)
		}
		if *galleryDir == "" {
			continue
		}
		for _, ext := range []string{".svg", ".pdf", ".png"} {
			if err := f.Overwrite(filepath.Join(*galleryDir, name+ext)); err != nil {
				t.Fatal(err)
			}
		}
		if err := os.WriteFile(filepath.Join(*galleryDir, name+".screen.png"), png, 0o600); err != nil {
			t.Fatal(err)
		}
	}
}

func BenchmarkShow(b *testing.B) {
	for _, n := range []int{238, 25891, 1_000_000} {
		f := growthChart(b, n, 6, false)
		b.Run(fmt.Sprint(n), func(b *testing.B) {
			for b.Loop() {
				g := f.Titled("Again")
				if _, err := g.SVG(); err != nil {
					b.Fatal(err)
				}
				if _, err := g.PNG(); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
