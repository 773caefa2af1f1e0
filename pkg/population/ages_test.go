package population

import (
	"encoding/json"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/go-gota/gota/dataframe"

	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/pkg/table"
)

func geometric(rng *rand.Rand, n int, z float64) (ages []float64) {
	for range n {
		ages = append(ages, math.Floor(rng.ExpFloat64()/z))
	}
	return ages
}

func ofAges(ages ...float64) dataframe.DataFrame {
	return table.New("", table.Numbers("age", ages...)).Frame()
}

// From age 1 there are n = 15 animals, whose ages beyond it total T = 11. Chapman and Robson's survival
// is T/(n + T − 1) = 0.44, and Z is −log 0.44 − 14·13/(15·12·25), with an SE of 0.56/√(15·0.44).
func TestChapmanRobson(t *testing.T) {
	ages := slices.Concat(slices.Repeat([]float64{0.5}, 9), slices.Repeat([]float64{1}, 8), []float64{2, 2, 2, 2.9, 3, 3, 4})
	m := must(FitAges(ofAges(ages...), AgeSample{Ages: "age"}))
	z := -math.Log(0.44) - 14.0*13/(15*12*25)
	near(t, "Z", m.Of("Z").Estimate, z, 1e-12)
	near(t, "its SE", m.Of("Z").SE, 0.56/math.Sqrt(6.6), 1e-12)
	near(t, "turnover", m.Of("turnoverTime").Lower, 1/m.Of("Z").Upper, 1e-12)
	near(t, "its SE", m.Of("turnoverTime").SE, m.Of("Z").SE/(z*z), 1e-6)
	near(t, "longevity", m.Of("longevity").Estimate, 1+math.Log(100)/z, 1e-12)
	near(t, "survival", m.Of("survival").Estimate, math.Exp(-z), 1e-12)
	says(t, m.String(), "assumes steady recruitment", "15 animals of age 1 or more")
}

// The README gives 0.297 for 40 animals with Z = 0.3.
func TestMortalityIsUnbiasedAndCovered(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	const samples = 600
	for _, first := range []string{"0", ""} {
		var mean, covered float64
		for range samples {
			z := must(FitAges(ofAges(geometric(rng, 40, 0.3)...), AgeSample{Ages: "age", FirstAge: first})).Of("Z")
			mean, covered = mean+z.Estimate/samples, covered+count(z.Lower < 0.3 && z.Upper > 0.3)/samples
		}
		near(t, "the mean Z from age "+first, mean, 0.297, 0.012)
		near(t, "its coverage", covered, 0.95, 0.03)
	}
}

func TestMortalityBySiteAndCovariate(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 1))
	const samples, slope = 200, 0.1
	var mean, covered float64
	var m *Mortality
	for range samples {
		var ages, temperatures []float64
		var sites []string
		for site, name := range []string{"a", "b", "c", "d", "e", "f"} {
			ages = append(ages, geometric(rng, 80, 0.2*math.Exp(slope*float64(site)+0.2*rng.NormFloat64()))...)
			sites, temperatures = append(sites, slices.Repeat([]string{name}, 80)...), append(temperatures, slices.Repeat([]float64{float64(site)}, 80)...)
		}
		df := table.New("", table.Numbers("age", ages...), table.Text("site", sites...), table.Numbers("T", temperatures...)).Frame()
		m = must(FitAges(df, AgeSample{Ages: "age", Group: "site", Covariate: "T", FirstAge: "0"}))
		s := m.Of("Z.T")
		mean, covered = mean+s.Estimate/samples, covered+count(s.Lower < slope && s.Upper > slope)/samples
	}
	near(t, "the mean slope", mean, slope, 0.012)
	near(t, "its coverage", covered, 0.95, 0.04)
	a, b, difference := m.Of("Z[a]"), m.Of("Z[b]"), must(m.Derive("Z[a] - Z[b]")).List[0]
	near(t, "the SE of a difference", difference.SD, math.Hypot(a.SE, b.SE), 1e-8)
	says(t, string(must(json.Marshal(m))), `"coefficients":{"Z":{"estimate":`, `"groups":{"a":{"Z":`, `"checks":[`)
}

func TestFaultsOfAges(t *testing.T) {
	for want, ages := range map[string][]float64{"-1 in row 2": {1, -1}, "too few or too alike": {3, 3, 3, 4}, "must be from 0": {1e9}} {
		if _, err := FitAges(ofAges(ages...), AgeSample{Ages: "age"}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	ages := geometric(rand.New(rand.NewPCG(1, 1)), 200, 0.3)
	for kind, more := range map[string][]float64{"influence": {120}, "dispersion": slices.Repeat([]float64{7}, 30)} {
		if m := must(FitAges(ofAges(append(more, ages...)...), AgeSample{Ages: "age"})); !slices.Contains(kinds(m.Checks), kind) {
			t.Errorf("no %s was found:\n%s", kind, m)
		}
	}
}

func TestAgesInOtherSteps(t *testing.T) {
	ages := geometric(rand.New(rand.NewPCG(3, 1)), 100, 0.3)
	want := must(FitAges(ofAges(ages...), AgeSample{Ages: "age"}))
	for _, c := range []struct{ unit, offset float64 }{{12, 0}, {1, 0.5}, {12, 7}} {
		m := must(FitAges(ofAges(slice.Map(ages, func(age float64) float64 { return c.unit*age + c.offset })...), AgeSample{Ages: "age"}))
		near(t, "Z's upper limit", m.Of("Z").Upper*c.unit, want.Of("Z").Upper, 1e-9)
		near(t, "longevity", m.Of("longevity").Estimate, c.unit*want.Of("longevity").Estimate+c.offset, 1e-9)
		if len(m.Warnings) > 0 {
			t.Error(m.Warnings)
		}
	}
	says(t, must(FitAges(ofAges(append(ages, 2.3)...), AgeSample{Ages: "age"})).String(), "rounded down")
}

func TestFewSitesAreNoSampleOfSites(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	ages := slices.Concat(geometric(rng, 150, 0.25), geometric(rng, 70, 0.6), geometric(rng, 30, 0.4))
	sites := slices.Concat(slices.Repeat([]string{"A"}, 150), slices.Repeat([]string{"B"}, 70), slices.Repeat([]string{"C"}, 30))
	m := must(FitAges(table.New("", table.Numbers("age", ages...), table.Text("site", sites...)).Frame(), AgeSample{Ages: "age", Group: "site"}))
	if z := m.Of("Z"); z.Lower < m.Of("Z[A]").Lower || z.Upper > m.Of("Z[B]").Upper {
		t.Error(m)
	}
	says(t, m.String(), "too few to stand for others")
}
