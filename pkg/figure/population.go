package figure

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/pkg/model"
	"github.com/littoral-go/littoral/pkg/population"
)

var errNoPopulation = errors.New("there is no result to draw: look at the error that came with it")

// Population draws a projection's [Kernel], [StableSizes], [Elasticities] and [Projection] together,
// or the last alone if it has no sizes.
func Population(r *population.Result) *Figure {
	if r == nil || len(r.Sizes.Edges) == 0 {
		return Projection(r)
	}
	return SideBySide(Kernel(r), StableSizes(r), Elasticities(r), Projection(r))
}

// sizeClasses is the classes of a projection that hold animals.
type sizeClasses struct {
	population.Sizes
	first, end int
	// ratios says that the classes widen in proportion to size.
	ratios bool
}

func sizeClassesOf(r *population.Result) (sizeClasses, error) {
	if r == nil {
		return sizeClasses{}, errNoPopulation
	} else if len(r.Sizes.Edges) == 0 {
		return sizeClasses{}, errors.New("without a fit of growth there are no sizes to draw: use Projection")
	}
	c := sizeClasses{Sizes: r.Sizes, end: len(r.Sizes.Observed)}
	const visible = 1e-4
	empty := func(i int) bool { return c.Observed[i] == 0 && c.Stable[i].Estimate < visible }
	for c.end > 1 && empty(c.end-1) {
		c.end--
	}
	for c.first < c.end-1 && empty(c.first) {
		c.first++
	}
	c.ratios = c.Edges[2]-c.Edges[1] > (1+1e-6)*(c.Edges[1]-c.Edges[0])
	return c, nil
}

func (c sizeClasses) edges() []float64 { return c.Edges[c.first : c.end+1] }

func (c sizeClasses) centres() (centres []float64) {
	for i := c.first; i < c.end; i++ {
		centres = append(centres, (c.Edges[i]+c.Edges[i+1])/2)
	}
	return centres
}

// withBand is a curve through some estimates, over their limits.
func withBand(x []float64, list []model.Summary) (limits, curve layer) {
	estimates, lower, upper := unzip(list)
	return band(x, lower, upper), line(x, estimates)
}

func unzip(list []model.Summary) (estimates, lower, upper []float64) {
	for _, s := range list {
		estimates, lower, upper = append(estimates, s.Estimate), append(lower, s.Lower), append(upper, s.Upper)
	}
	return estimates, lower, upper
}

func (c sizeClasses) chart(r *population.Result, yLabel string, layers ...layer) chart {
	return chart{xLabel: styled(c.Label), yLabel: yLabel, zeroY: true, logX: c.ratios, simulated: r.Simulated, panels: []panel{{layers: layers}}}
}

// Kernel shades, for an animal of each size, the animals of each size that it gives a step later:
// itself, along the diagonal, and its recruits.
func Kernel(r *population.Result) *Figure {
	c, err := sizeClassesOf(r)
	if err != nil {
		return failed(err)
	}
	edges, label := c.edges(), styled(c.Label)
	if c.ratios { // the cells must be drawn equal
		edges, label = slice.Map(edges, math.Log10), "log10 "+label
	}
	cells := slice.Map(c.Kernel[c.first:c.end], func(from []float64) []float64 { return slice.Map(from[c.first:c.end], math.Sqrt) })
	return chart{xLabel: label + ", now", yLabel: label + ", a step later", simulated: r.Simulated,
		panels: []panel{{layers: []layer{heat(edges, edges, cells, "Animals (square root)"), identity()}}}}.figure()
}

// StableSizes draws the sizes to which the population tends, over those that were observed.
func StableSizes(r *population.Result) *Figure {
	c, err := sizeClassesOf(r)
	if err != nil {
		return failed(err)
	}
	edges := c.edges()
	limits, curve := withBand(c.centres(), c.Stable[c.first:c.end])
	return c.chart(r, "Share of the animals",
		bars(edges[:len(edges)-1], edges[1:], c.Observed[c.first:c.end]).named("Observed"),
		limits.in("Stable"), curve.in("Stable").bold()).figure()
}

// ReproductiveValue draws what an animal of each size is worth to the future, in recruits.
func ReproductiveValue(r *population.Result) *Figure {
	c, err := sizeClassesOf(r)
	if err != nil {
		return failed(err)
	}
	label := "Reproductive value (recruit = 1)"
	if r.Open {
		label = "Remaining life (recruit = 1)"
	}
	limits, curve := withBand(c.centres(), c.Value[c.first:c.end])
	return c.chart(r, label, limits.named("95% limits"), curve.bold()).figure()
}

// Elasticities draws how much λ depends on the survival, and on the recruits, of each class of size.
func Elasticities(r *population.Result) *Figure {
	c, err := sizeClassesOf(r)
	if err != nil {
		return failed(err)
	}
	survivalLimits, survival := withBand(c.centres(), c.SurvivalElasticity[c.first:c.end])
	recruitLimits, recruits := withBand(c.centres(), c.RecruitmentElasticity[c.first:c.end])
	return c.chart(r, "Elasticity", survivalLimits.in("Survival"), recruitLimits.in("Recruitment"),
		survival.in("Survival").bold(), recruits.in("Recruitment").bold()).figure()
}

// Projection draws the numbers expected in the years ahead, with their limits.
func Projection(r *population.Result) *Figure {
	if r == nil || len(r.Numbers) == 0 {
		return failed(errNoPopulation)
	}
	times := evenly(0, float64(len(r.Numbers)-1)*r.Step, len(r.Numbers))
	limits, curve := withBand(times, r.Numbers)
	c := chart{xLabel: "Time ahead (" + cmp.Or(r.TimeUnit, "steps") + ")", yLabel: "Animals", zeroY: true, simulated: r.Simulated,
		panels: []panel{{layers: []layer{limits.named("95% limits"), curve.bold().named("Expected"), hline(r.Numbers[0].Estimate)}}}}
	if byDensity := !math.IsNaN(r.Of("capacity").Estimate); byDensity {
		c.yLabel = "Density"
	} else if r.TimeUnit == "" && !r.Open {
		c.yLabel = "Animals, for each one now"
	}
	// Limits that grow geometrically would press the estimate against the axis.
	if last := r.Numbers[len(r.Numbers)-1]; last.Upper > 10*max(last.Estimate, r.Numbers[0].Estimate) && last.Lower > 0 {
		c.logY, c.zeroY = true, false
	}
	return c.figure()
}

// Contributions draws the difference between two populations, and the part that each rate makes.
func Contributions(c *population.Comparison) *Figure {
	if c == nil || len(c.Answers) == 0 {
		return failed(errNoPopulation)
	}
	estimates, lower, upper := unzip(slice.Map([]string{"difference", "survival", "growth", "recruitment"}, c.Of))
	x, what := evenly(0, 3, 4), "λ"
	if c.Open {
		what = "Settled number"
	}
	return chart{yLabel: fmt.Sprintf("%s: %s less %s", what, c.Names[1], c.Names[0]), simulated: c.Simulated, note: "Bars are 95% limits.",
		panels: []panel{{categories: []string{"In all", "Survival", "Growth", "Recruitment"},
			layers: []layer{hline(0), errorBars(x, lower, upper), points(x, estimates).pinned()}}}}.figure()
}

// CatchCurve draws the animals of each age, and the decline that was fitted: in a panel for each
// group, if there are any.
func CatchCurve(m *population.Mortality) *Figure {
	if m == nil || len(m.Answers) == 0 {
		return failed(errNoPopulation)
	}
	c := chart{xLabel: styled(m.Label), yLabel: "Animals", zeroY: true, freeY: true, simulated: m.Simulated}
	rates, counts := m.Groups, m.Counts[1:]
	const readable = 36
	if len(rates) == 0 || len(rates) > readable {
		rates, counts = []model.Summary{{Estimate: m.Answers[0].Estimate}}, m.Counts[:1]
	}
	width := m.Ages[1] - m.Ages[0]
	left, right := slices.Clone(m.Ages), slices.Clone(m.Ages)
	floats.AddConst(-width/2, left)
	floats.AddConst(width/2, right)
	first, _ := slices.BinarySearch(m.Ages, m.FirstAge-width/2)
	for g, z := range rates {
		atFirst := floats.Sum(counts[g][first:]) * -math.Expm1(-z.Estimate*width)
		expected := slice.Map(m.Ages[first:], func(age float64) float64 { return atFirst * math.Exp(-z.Estimate*(age-m.FirstAge)) })
		c.panels = append(c.panels, panel{title: z.Name, layers: []layer{
			bars(left, right, counts[g]).named("Observed"), line(m.Ages[first:], expected).bold().named("Steady mortality"),
		}})
	}
	return c.figure()
}
