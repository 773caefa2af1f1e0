package population

import (
	"bytes"
	"encoding/gob"
	"encoding/json"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/go-gota/gota/dataframe"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/littoral-go/littoral/data"
	"github.com/littoral-go/littoral/internal/citation"
	"github.com/littoral-go/littoral/internal/designs"
	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/internal/testkit/shareddata"
	"github.com/littoral-go/littoral/internal/testkit/slow"
	"github.com/littoral-go/littoral/pkg/bayes"
	"github.com/littoral-go/littoral/pkg/frame"
	"github.com/littoral-go/littoral/pkg/growth"
	"github.com/littoral-go/littoral/pkg/internal/design"
	"github.com/littoral-go/littoral/pkg/internal/joint"
	"github.com/littoral-go/littoral/pkg/model"
	"github.com/littoral-go/littoral/pkg/survival"
	"github.com/littoral-go/littoral/pkg/table"
)

// Unless a test says otherwise, expected values are those of shared/cases/population/README.md.

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func corals(t *testing.T) dataframe.DataFrame {
	return must(frame.Read(shareddata.Path(t, "cupcoral_census.csv")))
}

func coralModel() Model {
	return Model{Size: "length", Time: "year", Next: "length_next", Survived: "survived", Recruit: "recruit", Group: "quadrat", Samples: 100}
}

var quick = Options{Samples: 100}

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %v, want %v within %g", what, got, want, tolerance)
	}
}

func says(t *testing.T, text string, wanted ...string) {
	t.Helper()
	for _, want := range wanted {
		if !strings.Contains(text, want) {
			t.Errorf("%q is not in:\n%s", want, text)
		}
	}
}

func kinds(checks []model.Finding) []string {
	return slice.Map(checks, func(f model.Finding) string { return f.Kind })
}

func TestReference(t *testing.T) {
	for parents, want := range map[string][]float64{
		"":         {1.039395, 2.03137, 18.342, 23.2826, 8.11161, 0.076162},
		"length^2": {1.057333, 3.32501, 21.551, 23.2826, 7.76111, 0.065746},
	} {
		m := coralModel()
		m.Parents = parents
		r := must(Fit(corals(t), m))
		near(t, "λ", r.Of("lambda").Estimate, want[0], 1e-5)
		for i, s := range append(slices.Clone(r.Answers), r.Elasticities[1]) {
			near(t, s.Name, s.Estimate/want[i], 1, 1e-3)
		}
		for name, want := range map[string]float64{"survival.a": 2.165667, "survival.b": 0.106290, "growth.a": 1.597677,
			"growth.b": 0.849412, "growth.SD": 0.829683, "recruits": 52.0 / 596, "recruits.size": 3.6617, "recruits.SD": 0.6538} {
			near(t, name, r.Of(name).Estimate, want, 5e-5)
		}
		near(t, "the stable shares", floats.Sum(estimatesOf(r.Sizes.Stable)), 1, 1e-9)
		near(t, "the elasticity by size", floats.Sum(estimatesOf(r.Sizes.RecruitmentElasticity)), want[5], 1e-4)
		near(t, "the elasticity to recruits", find(r.Elasticities, "recruits").Estimate, want[5], 1e-4)
		near(t, "the last step", r.Numbers[20].Estimate/r.Numbers[19].Estimate, want[0], 1e-3)
		near(t, "the first number", r.Numbers[0].Estimate, 231, 0)
		recruits := int(3.6617 / r.Sizes.Edges[1])
		near(t, "a recruit's reproductive value", r.Sizes.Value[recruits].Estimate, 1, 0.03)
	}
}

func TestTheUnitResampledDecides(t *testing.T) {
	slow.Skip(t)
	m := coralModel()
	m.Samples = 1000
	r := must(Fit(corals(t), m))
	lambda := slices.Sorted(slices.Values(slice.Map(r.Samples, func(s []float64) float64 { return s[0] })))
	near(t, "the lower percentile", lambda[25], 0.985, 0.008)
	near(t, "the upper percentile", lambda[974], 1.078, 0.008)
	if s := r.Of("lambda"); !(s.Lower < lambda[25] && s.Upper > lambda[974]) {
		t.Errorf("19 unequal quadrats did not widen the limits: %+v", s)
	}
	near(t, "the chance of decline", r.ChanceOfDecline, 0.11, 0.04)
	near(t, "survival's share of the doubt", r.Doubt["survival"], 0.64, 0.08)
	says(t, r.String(), "do not show whether", "0.983", "33 animals", "62 animals", "Most doubt comes from survival")

	m.Group = ""
	r = must(Fit(corals(t), m))
	near(t, "the lower limit by corals", r.Of("lambda").Lower, 1.010, 0.006)
	near(t, "the upper limit by corals", r.Of("lambda").Upper, 1.069, 0.006)
	says(t, r.String(), "292 animals were resampled", "put that in doubt", "same quadrat fare alike", "neither growth nor decline")
}

func TestUnknownFates(t *testing.T) {
	m := coralModel()
	r := must(Fit(corals(t), m))
	near(t, "λ with the lost dead", r.LostDead, 0.983, 5e-4)
	for fate, want := range map[string]float64{"dead": r.LostDead, "alive": r.LostAlive} {
		m.Lost = fate
		own := must(Fit(corals(t), m))
		near(t, "λ with Lost "+fate, own.Of("lambda").Estimate, want, 1e-5)
		says(t, own.Methods().Paragraph(), "33 animals whose fate was unknown were counted as "+fate)
	}
	if i := slices.Index(kinds(r.Checks), "sampling"); i < 0 || len(r.Checks[i].Rows) != 33 || r.Checks[i].Rows[0] != 2 {
		t.Errorf("the checks are %v", r.Checks)
	}
}

// stretched is a distribution made wider about a centre.
type stretched struct {
	joint.Distribution
	centre, factor float64
}

func (s stretched) CDF(y float64) float64 {
	return s.Distribution.CDF(s.centre + (y-s.centre)/s.factor)
}

// The elasticity to each parameter is checked against whole projections with it a little changed.
func TestElasticitiesToParameters(t *testing.T) {
	for _, c := range []struct {
		open   bool
		growth growth.Model
	}{{}, {open: true}, {growth: growth.Model{Formula: "log(next) ~ log(length)"}}, {growth: growth.Model{Family: "gamma"}}} {
		m := coralModel()
		m.Growth = c.growth
		rates := must(FitRates(t.Context(), corals(t), m))
		if rates.Open = c.open; !c.open {
			rates.Parents = "length^2"
		}
		p := must(newProjection(rates, quick))
		o, _ := p.solve(p.estimates(), p.fine)
		for i, own := range p.parameters(p.estimates()) {
			target := func(factor float64) float64 {
				s := own.scaled(factor)
				errors := s.growth.errors
				s.growth.errors = func(d *design.Data, row int, curve float64) joint.Distribution {
					return stretched{errors(d, row, curve), curve, s.scatter}
				}
				return p.target(s, p.grids)
			}
			want := math.Log(target(1.001)/target(1/1.001)) / (2 * math.Log(1.001))
			near(t, own.name, o.byParameter[i], want, 1e-4+1e-3*math.Abs(want))
		}
	}
}

// hump is the README's invented effect of density.
func hump(n float64) float64 { return 0.5 * math.Pow(math.Log(n/100), 2) }

func humpRates(t *testing.T) Rates {
	m := coralModel()
	m.Survival.Formula, m.Density = "survived ~ a + b*length - 0.5*log(total/100)^2", "total"
	return must(FitRates(t.Context(), frame.Derive(corals(t), "total", func(...float64) float64 { return 100 }, "year"), m))
}

func TestAlleeThresholdAndCapacity(t *testing.T) {
	r := must(Project(t.Context(), humpRates(t), quick))
	near(t, "the threshold", r.Of("alleeThreshold").Estimate/31.990, 1, 1e-3)
	near(t, "the capacity", r.Of("capacity").Estimate/312.60, 1, 1e-3)
	says(t, r.String(), "Below a density of 31.99", "outside the densities observed", "declines at every density")

	m := coralModel()
	m.Survival.Formula = "~ length + N"
	r = must(Fit(corals(t), m))
	if len(r.Parameters) != 9 || math.IsNaN(r.Of("capacity").Estimate) {
		t.Errorf("N was not taken for the density:\n%s", r)
	}
}

// follow gives the mean numbers of colonies, simulated animal by animal, in each year.
func follow(c designs.Colony, founders []float64, years, colonies int) (numbers []float64, lastSizes []float64) {
	rng := rand.New(rand.NewPCG(1, 1))
	numbers = make([]float64, years+1)
	for range colonies {
		sizes := founders
		for year := range numbers {
			if numbers[year] += float64(len(sizes)) / float64(colonies); year < years {
				next, recruits := c.Year(rng, sizes)
				sizes = append(slices.DeleteFunc(next, math.IsNaN), recruits...)
			}
		}
		lastSizes = append(lastSizes, sizes...)
	}
	return numbers, lastSizes
}

// The tolerances are about three standard errors of the simulation.
func TestAgreesWithIndividuals(t *testing.T) {
	slow.Skip(t)
	plain := must(FitRates(t.Context(), corals(t), coralModel()))
	byParents, open := plain, plain
	byParents.Parents, open.Open = "length^2", true
	for name, c := range map[string]struct {
		rates     Rates
		colony    designs.Colony
		tolerance float64
	}{
		"plain":      {plain, designs.Colony{}, 0.03},
		"by parents": {byParents, designs.Colony{Parents: true}, 0.03},
		"open":       {open, designs.Colony{Arrivals: 52.0 / 3}, 0.01},
		// Colonies scatter about the capacity, on a curve, and so lie a little below it.
		"density": {humpRates(t), designs.Colony{Crowding: hump}, 0.03},
	} {
		const years = 50
		o := Options{Samples: 100, Years: years}
		r, p := must(Project(t.Context(), c.rates, o)), must(newProjection(c.rates, o))
		founders := make([]float64, int(p.start))
		for i := range founders {
			founders[i] = p.startSizes[i*len(p.startSizes)/len(founders)]
		}
		numbers, sizes := follow(c.colony, founders, years, 200)
		for _, year := range []int{10, years} {
			near(t, name+", simulated over projected", numbers[year]/r.Numbers[year].Estimate, 1, c.tolerance)
			t.Logf("%s, year %d: %.1f simulated, %.1f projected", name, year, numbers[year], r.Numbers[year].Estimate)
		}
		if c.colony.Crowding == nil && c.colony.Arrivals == 0 {
			near(t, name+", λ", math.Pow(numbers[years]/numbers[30], 1.0/(years-30)), r.Of("lambda").Estimate, 5e-4)
			near(t, name+", mean size", stat.Mean(sizes, nil), r.Of("meanSize").Estimate, 0.02)
			t.Logf("%s: simulated λ %.5f, mean size %.3f", name, math.Pow(numbers[years]/numbers[30], 1.0/(years-30)), stat.Mean(sizes, nil))
		}
	}
}

func TestOpenPopulation(t *testing.T) {
	m := coralModel()
	m.Open = true
	r := must(Fit(corals(t), m))
	near(t, "the settled number", r.Of("settledNumber").Estimate/(52.0/3*23.2826), 1, 1e-3)
	near(t, "its elasticity to recruitment", r.Elasticities[1].Estimate, 1, 1e-9)
	says(t, string(must(json.Marshal(r))), `"lambda":{"estimate":null,"se":null,"lower":null,"upper":null}`, `"chanceOfDecline":null`)
	says(t, r.String(), "there is no λ", "settles at 403.")
}

// ownRates fits the corals' rates apart from the census.
func ownRates(t *testing.T, g growth.Model) Rates {
	g.SkipChecks = true
	return Rates{
		Growth:   must(growth.Fit(corals(t), g)),
		Survival: must(growth.Fit(corals(t), growth.Model{Formula: "survived ~ a + b*length", Family: "binomial", SkipChecks: true})),
		Recruits: 52.0 / 596, RecruitSize: 3.6617, RecruitSD: 0.6538, Parents: "length^2", Size: "length", Group: "quadrat",
	}
}

const line = "length_next ~ a + b*length"

// Any sensible fit of these corals' growth gives nearly the reference's answer. The same line gives it exactly.
func TestAnyFitOfGrowth(t *testing.T) {
	slow.Skip(t)
	var want float64
	for i, g := range []growth.Model{
		{Formula: line},
		{Formula: "length_next ~ fabens(length, 1)"},
		{Formula: line, Variance: "power"},
		{Formula: line, Family: "student"},
		{Formula: line, Family: "gamma"},
		{Formula: line, Family: "lognormal"},
		{Formula: "log(length_next) ~ a + b*log(length)"},
		{Formula: line, Group: "quadrat", Random: "a"},
		{Formula: "length_next ~ a", Fixed: []string{"a ~ length"}},
	} {
		r := must(Project(t.Context(), ownRates(t, g), quick))
		s, tolerance := r.Of("lambda"), 0.006
		if i == 0 {
			want = s.Estimate
			near(t, "λ", want, 1.057333, 0.002) // the parents are those of the fit of survival
		} else if i == 1 || g.Fixed != nil {
			tolerance = 1e-5
		}
		near(t, g.String(), s.Estimate, want, tolerance)
		if !(s.Lower < s.Estimate-0.02 && s.Upper > s.Estimate+0.01) || r.Failed > 2 {
			t.Errorf("%s gave %+v, with %d failures", g, s, r.Failed)
		}
		says(t, r.String(), "Recruitment is assumed")
	}
}

func TestPosteriorsAndFittedRecruitment(t *testing.T) {
	slow.Skip(t)
	rates := ownRates(t, growth.Model{Formula: line})
	rates.Group, rates.Parents = "", ""
	byRows := must(Project(t.Context(), rates, Options{Samples: 400})).Of("lambda")
	o := bayes.Options{Draws: 500, Seed: 1}
	rates.Growth = must(growth.FitBayes(t.Context(), corals(t), rates.Growth.Model, o))
	rates.Survival = must(growth.FitBayes(t.Context(), corals(t), rates.Survival.(*growth.Result).Model, o))
	r := must(Project(t.Context(), rates, Options{Samples: 400}))
	near(t, "the posterior's λ", r.Of("lambda").Estimate, byRows.Estimate, 0.004)
	near(t, "its SD over the bootstrap's", r.Of("lambda").SE/byRows.SE, 1, 0.2)
	says(t, r.String(), "survival was drawn from its posterior")

	// The recruits and parents of the three intervals, whose ratio is the reference's.
	counts := table.New("", table.Counts("recruits", 19, 22, 11), table.Counts("parents", 178, 186, 232)).Frame()
	rates = ownRates(t, growth.Model{Formula: line})
	rates.Recruitment = must(growth.Fit(counts, growth.Model{Formula: "recruits ~ a + log(parents)", Family: "poisson"}))
	rates.Recruits, rates.Parents = 0, ""
	if _, err := Project(t.Context(), rates, quick); err == nil || !strings.Contains(err.Error(), "set it to 1 in At") {
		t.Errorf("recruits at the mean number of parents gave %v", err)
	}
	rates.At = "parents=1"
	near(t, "λ", must(Project(t.Context(), rates, quick)).Of("lambda").Estimate, 1.039395, 1e-5)
}

func TestRatesThatWouldMislead(t *testing.T) {
	gains := frame.Derive(corals(t), "gain", func(v ...float64) float64 { return v[0] - v[1] }, "length_next", "length")
	for want, change := range map[string]func(*Rates){
		"seems to be a gain": func(r *Rates) { r.Growth = must(growth.Fit(gains, growth.Model{Formula: "gain ~ a + b*length"})) },
		"size against age": func(r *Rates) {
			r.Growth = must(growth.Fit(gains, growth.Model{Formula: "length_next ~ vonbert0(length)"}))
		},
		"no chance of":          func(r *Rates) { r.Survival = r.Growth },
		"need a fit of Growth":  func(r *Rates) { r.Growth, r.Parents = nil, "" },
		"need a fit of Surv":    func(r *Rates) { r.Survival = nil },
		"a fit of Survival":     func(r *Rates) { r.Survival = (*growth.Result)(nil) },
		"no recruits":           func(r *Rates) { r.Recruits = 0 },
		"RecruitSize":           func(r *Rates) { r.RecruitSize = 0 },
		"no rate depends on t":  func(r *Rates) { r.At = "temp=3" },
		"on the Density":        func(r *Rates) { r.Density = "N" },
		"of size alone":         func(r *Rates) { r.Parents = "area" },
		"no animal that was me": func(r *Rates) { r.Parents = "length - 50" },
		"not both":              func(r *Rates) { r.Open = true },
		"none of the fits":      func(r *Rates) { r.Group = "site" },
	} {
		rates := ownRates(t, growth.Model{Formula: line})
		change(&rates)
		if _, err := Project(t.Context(), rates, quick); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestGrowthBeyondTheData(t *testing.T) {
	rates := ownRates(t, growth.Model{Formula: "length_next ~ a + 1.05*length"})
	rates.Parents = ""
	says(t, must(Project(t.Context(), rates, quick)).String(), "lies beyond the sizes observed", "Growth does not level off")
}

func simulatedModel() Model {
	m := coralModel()
	m.Next = "next"
	return m
}

func TestCompareFindsTheRateThatDiffers(t *testing.T) {
	slow.Skip(t)
	rates := func(colony designs.Colony, seed uint64) Rates {
		df := designs.Census{Colony: colony, Quadrats: slices.Repeat([]int{40}, 20)}.Design().Simulate(seed)
		return must(FitRates(t.Context(), df, simulatedModel()))
	}
	a, b := rates(designs.Colony{}, 1), rates(designs.Colony{Survival: -1}, 2)
	c := must(Compare(t.Context(), []Rates{a, b}, Options{Samples: 200}))
	near(t, "the sum of the parts", floats.Sum(estimatesOf(c.Answers[3:])), c.Of("difference").Estimate, 1e-12)
	alone := slice.Map([]Rates{a, b}, func(r Rates) model.Summary { return must(Project(t.Context(), r, Options{Samples: 200})).Of("lambda") })
	near(t, "the difference", c.Of("difference").Estimate, alone[1].Estimate-alone[0].Estimate, 2e-5)
	near(t, "its SE over that of independent errors", c.Of("difference").SE/math.Hypot(alone[0].SE, alone[1].SE), 1, 0.2)
	if r := c.Of("recruitment"); !(c.Of("survival").Upper < 0 && r.Lower < 0 && r.Upper > 0) {
		t.Error(c)
	}
	says(t, c.String(), "(simulated data)", "For the second, λ is lower than for the first")
}

func TestCompareSettingsShareTheirErrors(t *testing.T) {
	m := coralModel()
	m.Growth.Formula = "next ~ length + year"
	first := must(FitRates(t.Context(), corals(t), m))
	second := first
	first.At, second.At = "year=2007", "year=2009"
	c := must(Compare(t.Context(), []Rates{first, second}, quick))
	if s := c.Of("survival"); s.Lower != 0 || s.Upper != 0 || c.Of("difference").SE > c.Of("first").SE/2 {
		t.Error(c)
	}
	near(t, "the derived difference", must(c.Derive("second - first")).List[0].Mean, c.Of("growth").Estimate, 1e-12)
}

func TestAnswersDoNotDependOnUnitsOrOrder(t *testing.T) {
	m := coralModel()
	m.Parents = "length^2"
	want := must(Fit(corals(t), m)).Of("lambda")
	df := corals(t)
	for _, column := range []string{"length", "length_next"} {
		df = frame.Derive(df, column, func(v ...float64) float64 { return v[0] / 1000 }, column)
	}
	got := must(Fit(frame.Sort(df, "length"), m)).Of("lambda")
	if !floats.EqualApprox([]float64{got.Estimate, got.Lower, got.Upper}, []float64{want.Estimate, want.Lower, want.Upper}, 1e-6) {
		t.Errorf("in metres λ is %+v, and in mm %+v", got, want)
	}
}

func TestResultCanBeStoredAndAsked(t *testing.T) {
	r := must(Fit(corals(t), coralModel()))
	var stored bytes.Buffer
	var back *Result
	if err := gob.NewEncoder(&stored).Encode(r); err != nil || gob.NewDecoder(&stored).Decode(&back) != nil || back.String() != r.String() {
		t.Fatalf("it came back as %v, %v", back, err)
	}
	lambda, derived := r.Of("lambda"), must(back.Derive("lambda", "ten = lambda^10"))
	near(t, "the derived lower limit", derived.Of("lambda").Lower, lambda.Lower, 1e-12)
	near(t, "that of λ to the tenth", derived.Of("ten").Upper, math.Pow(lambda.Upper, 10), 0.01)
	if _, err := r.Derive("Linf"); err == nil || !strings.Contains(err.Error(), "survival.b") {
		t.Errorf("an unknown name gave %v", err)
	}
	if unknown := citation.Unknown(r.Methods().Paragraph()); unknown != nil {
		t.Error(unknown)
	}
	var none *Result
	says(t, none.String()+(*Comparison)(nil).String()+(*Mortality)(nil).String(), "there is no result")
}

// Widened normal replicates must have Student's quantiles: t is 2.776 on 4 degrees of freedom.
func TestWidening(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	replicates := slice.Map(slice.Sequence(20000), func(int) []float64 { return []float64{math.Sqrt(0.8) * rng.NormFloat64()} })
	s := newWidening(5, len(replicates)).sample([]float64{0}, replicates, never).all([]string{""})[0]
	near(t, "the half width", (s.Upper-s.Lower)/2, 2.776, 0.08)
	near(t, "the SE", s.SE, 1, 0.02)
}

// The corals are simulated with true growth of SD 0.83, and measured with an error of SD 0.6.
func TestErrorOfMeasurementIsLeftOut(t *testing.T) {
	slow.Skip(t)
	rng, errors := rand.New(rand.NewPCG(1, 1)), map[[2]float64]float64{}
	errorOf := func(coral, year float64) float64 {
		key := [2]float64{coral, year}
		if errors[key] == 0 {
			errors[key] = 0.6 * rng.NormFloat64()
		}
		return errors[key]
	}
	df := designs.Census{Quadrats: slices.Repeat([]int{30}, 10)}.Design().Simulate(1)
	df = frame.Derive(df, "length", func(v ...float64) float64 { return v[0] + errorOf(v[1], v[2]) }, "length", "coral", "year")
	df = frame.Derive(df, "next", func(v ...float64) float64 { return v[0] + errorOf(v[1], v[2]+1) }, "next", "coral", "year")
	m := simulatedModel()
	if plain := must(Fit(df, m)).Of("growth.SD"); plain.Lower < 1 {
		t.Errorf("as measured, growth has an SD of %+v", plain)
	}
	m.Growth.SizeError = "0.6"
	r := must(Fit(df, m))
	near(t, "the SD of true growth", r.Of("growth.SD").Estimate, 0.83, 0.08)
	near(t, "the mean size", r.Of("meanSize").Estimate, 8.11, 0.5)
	says(t, r.Methods().Paragraph(), "left out of the kernel", "10 levels of quadrat were resampled whole")
}

// Where all animals are alike, λ is survival plus recruits, so the equilibria are where survival is 1 − 0.45.
func TestThresholdOfTheAlgaesHump(t *testing.T) {
	slow.Skip(t)
	algae := data.GracilariaDesign()
	algae.Initial, algae.DensityError = 40, 0
	df, m := algae.Simulate(1), survival.Model{Density: "density", Survival: "survival", Method: survival.OLS}
	fit := must(survival.Fit(df, m))
	r := must(Project(t.Context(), Rates{Survival: fit, Recruits: 0.45}, Options{}))
	for _, name := range []string{"alleeThreshold", "capacity"} {
		s := r.Of(name)
		near(t, "survival at the "+name, fit.At(s.Estimate), 0.55, 1e-8)
		near(t, "the true survival there", algae.Truth.At(s.Estimate), 0.55, 0.04)
		// At a limit, 0.55 is at the edge of the fitted curve's own band.
		band := fit.Summarise(model.Scalar("", func(at model.Point) float64 { return fit.SurvivalAt(at, s.Lower) }), 0.95)[0]
		near(t, "the band's edge at its lower limit", min(math.Abs(band.Lower-0.55), math.Abs(band.Upper-0.55)), 0, 0.005)
	}
	says(t, r.String(), "(simulated data)", "the Allee threshold", "Recruitment is assumed")
	says(t, must(Project(t.Context(), Rates{Survival: fit, Recruits: 0.1}, quick)).String(), "declines at every density")
	says(t, must(Project(t.Context(), Rates{Survival: fit, Recruits: 1.1}, quick)).String(), "no Allee threshold", "no capacity")
}
