package data

import (
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/littoral-go/littoral/internal/designs"
)

var updateGuide = flag.Bool("update-guide", false, "rewrite the guide's samples from their generators")

// A sheet collects the rows of one of the guide's samples, and labels each as simulated.
type sheet struct{ strings.Builder }

func (s *sheet) row(format string, values ...any) { fmt.Fprintf(s, format+",simulated\n", values...) }

// The guide states each of these truths beside its estimates.
var guideSamples = []struct {
	file, header string
	draw         func(*rand.Rand, *sheet)
}{
	{"fish_simulated.csv", "sex,age,length", drawFish},
	{"tags_simulated.csv", "tag,date,length", drawTags},
	{"otoliths_simulated.csv", "fish,age,radius,capture_radius,capture_length", drawOtoliths},
	{"cages_simulated.csv", "predators,stocked,survivors", drawCages},
	{"census_simulated.csv", "quadrat,coral,year,length,recruit,survived,next", drawCensus},
}

func vonBertalanffy(linf, k, age float64) float64 { return -linf * math.Expm1(-k*age) }

// drawFish has Linf 62 cm for females and 56 for males, K 0.25, t0 −0.5 and an SD of 3.
func drawFish(rng *rand.Rand, s *sheet) {
	for i := range 160 {
		sex, linf := "female", 62.0
		if i%2 == 1 {
			sex, linf = "male", 56
		}
		age := 1 + rng.IntN(12)
		s.row("%s,%d,%.1f", sex, age, vonBertalanffy(linf, 0.25, float64(age)+0.5)+3*rng.NormFloat64())
	}
}

// drawTags has Linf 60 mm, with an SD of 3 between animals, and K 0.3. Each measurement has an error of SD 2.5.
func drawTags(rng *rand.Rand, s *sheet) {
	for tag := range 99 {
		linf, age := 60+3*rng.NormFloat64(), 0.6*designs.Skewed(rng)+0.5
		date := time.Date(2020, time.May, 1+rng.IntN(60), 0, 0, 0, 0, time.UTC)
		for range 4 {
			s.row("A%02d,%s,%.1f", tag+1, date.Format(time.DateOnly), vonBertalanffy(linf, 0.3, age)+2.5*rng.NormFloat64())
			days := 120 + rng.IntN(300)
			date, age = date.AddDate(0, 0, days), age+float64(days)/365.25
		}
	}
}

// drawOtoliths has Linf 300 mm, with an SD of 30 between fish, K 0.3 and t0 0. A ring's radius is a
// hundredth of the length, give or take 5 mm of that length.
func drawOtoliths(rng *rand.Rand, s *sheet) {
	for fish := range 40 {
		linf, rings := 300+30*rng.NormFloat64(), 3+rng.IntN(7)
		caught := vonBertalanffy(linf, 0.3, float64(rings)+0.5)
		for age := 1; age <= rings; age++ {
			length := min(vonBertalanffy(linf, 0.3, float64(age))+5*rng.NormFloat64(), caught)
			s.row("F%02d,%d,%.2f,%.2f,%.0f", fish+1, age, length/100, caught/100, caught)
		}
	}
}

// drawCages has Beverton and Holt's curve with a 0.85, and b 0.01 without predators and 0.04 with them.
func drawCages(rng *rand.Rand, s *sheet) {
	for i := range 40 {
		predators, b := "absent", 0.01
		if i >= 20 {
			predators, b = "present", 0.04
		}
		stocked, survivors := []int{10, 20, 40, 60, 80}[i%5], 0
		for range stocked {
			if rng.Float64() < 0.85/(1+b*float64(stocked)) {
				survivors++
			}
		}
		s.row("%s,%d,%d", predators, stocked, survivors)
	}
}

// drawCensus has the growth rate [designs.ColonyLambda].
func drawCensus(rng *rand.Rand, s *sheet) {
	df := designs.Census{Quadrats: slices.Repeat([]int{8}, 20)}.Design().Simulate(rng.Uint64())
	cell := func(format string, row, column int) string {
		return strings.TrimPrefix(fmt.Sprintf(format, df.Elem(row, column).Float()), "NaN")
	}
	for i := range df.Nrow() {
		s.row("Q%02.0f,C%03.0f,%s,%s,%s,%s,%s", df.Elem(i, 0).Float()+1, df.Elem(i, 1).Float()+1,
			cell("%.0f", i, 2), cell("%.1f", i, 3), cell("%.0f", i, 4), cell("%.0f", i, 5), cell("%.1f", i, 6))
	}
}

func TestTheGuidesSamplesAreWhatTheirGeneratorsMake(t *testing.T) {
	for _, sample := range guideSamples {
		var made sheet
		made.WriteString(sample.header + ",origin\n")
		sample.draw(rand.New(rand.NewPCG(1, 1)), &made)
		if *updateGuide {
			if err := os.WriteFile(sample.file, []byte(made.String()), 0o600); err != nil {
				t.Fatal(err)
			}
		}
		if stored, err := os.ReadFile(sample.file); err != nil || string(stored) != made.String() {
			t.Errorf("%s is stale (%v): run go test ./data -run Guide -update-guide", sample.file, err)
		}
	}
}
