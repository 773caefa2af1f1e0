package frame

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/go-gota/gota/dataframe"
	"gonum.org/v1/gonum/stat"

	"github.com/littoral-go/littoral/internal/files/origin"
	"github.com/littoral-go/littoral/internal/numeric/vec"
)

// Otoliths describes a table with a row for each ring of each otolith, scale or
// vertebra. The fields name columns; the three constants may also be numbers.
type Otoliths struct {
	// Method is "dahl-lea", "fraser-lee", "biological-intercept" or "modified-fry".
	Method string
	// Radius is that of the ring. The other two are the fish's when it was caught.
	Radius, CaptureRadius, CaptureLength string
	// Fish identifies each fish, so that it counts once in what is estimated.
	Fish string
	// Species, if given, has the constants estimated for each of its groups.
	Species string
	// Intercept is the length at radius 0, for fraser-lee and modified-fry. By
	// default it is estimated from the lengths and radii at capture.
	Intercept string
	// HatchLength and HatchRadius are the start of growth, for
	// biological-intercept and modified-fry.
	HatchLength, HatchRadius string
	// Age is that of the ring. Rows of age 0 are left out, since their length is
	// assumed. Without HatchRadius they give the radius at hatching, and a fish
	// that lacks one takes the mean of its species.
	Age string
}

// BackCalculate returns df with a column "length": that of the fish when it laid
// down each ring. With R the ring's radius, c for capture and 0 for hatching:
//
//	dahl-lea              Lc R/Rc
//	fraser-lee            a + (Lc − a) R/Rc
//	biological-intercept  Lc + (Lc − L0)(R − Rc)/(Rc − R0)      (Campana 1990)
//	modified-fry          a + (L0 − a)((Lc − a)/(L0 − a))^p     (Vigliola and others 2000)
//	                      with p = ln(R/R0)/ln(Rc/R0)
//
// What was estimated, and the rows left out, are reported on standard error.
func BackCalculate(df dataframe.DataFrame, otoliths Otoliths) dataframe.DataFrame {
	return shaper(otoliths.backCalculate).apply(df, "BackCalculate")
}

// ring is one row, in the symbols of [BackCalculate].
type ring struct{ r, rc, lc, a, l0, r0 float64 }

type backCalculation struct {
	name     string
	hatching bool
	length   func(ring) float64
	// intercept, if the method has one, estimates it from one ring of each fish.
	intercept func(fish []ring) float64
}

var backCalculations = []backCalculation{
	{"dahl-lea", false, func(x ring) float64 { return x.lc * x.r / x.rc }, nil},
	{"fraser-lee", false, func(x ring) float64 { return x.a + (x.lc-x.a)*x.r/x.rc }, lineIntercept},
	{"biological-intercept", true, func(x ring) float64 { return x.lc + (x.lc-x.l0)*(x.r-x.rc)/(x.rc-x.r0) }, nil},
	{"modified-fry", true, func(x ring) float64 {
		return x.a + (x.l0-x.a)*math.Pow((x.lc-x.a)/(x.l0-x.a), math.Log(x.r/x.r0)/math.Log(x.rc/x.r0))
	}, powerIntercept},
}

const fewestFish = 3

// lineIntercept is that of the regression of length on radius.
func lineIntercept(fish []ring) float64 {
	var radii, lengths []float64
	for _, f := range fish {
		radii, lengths = append(radii, f.rc), append(lengths, f.lc)
	}
	a, _ := stat.LinearRegression(radii, lengths, nil, false)
	return a
}

// powerIntercept fits Lc = a + b Rc^c through the mean point of hatching, by least
// squares. b is linear, so only c is searched, on ever finer grids of its logarithm.
func powerIntercept(fish []ring) float64 {
	var l0, r0 float64
	for _, f := range fish {
		l0, r0 = l0+f.l0/float64(len(fish)), r0+f.r0/float64(len(fish))
	}
	fit := func(logC float64) (explained, a float64) {
		var xx, xy float64
		for _, f := range fish {
			x := math.Pow(f.rc/r0, math.Exp(logC)) - 1
			xx, xy = xx+x*x, xy+x*(f.lc-l0)
		}
		return xy * xy / xx, l0 - xy/xx
	}
	const reach = 3 // c from 0.05 to 20
	best, most := 0.0, 0.0
	for step := reach / 20.0; step > 1e-9; step /= 20 {
		centre := best
		for k := -20.0; k <= 20; k++ {
			if explained, _ := fit(centre + k*step); explained > most {
				best, most = centre+k*step, explained
			}
		}
	}
	if _, a := fit(best); math.Abs(best) < reach {
		return a
	}
	return math.NaN()
}

// method finds the method, and refuses fields that it lacks or would ignore.
func (o Otoliths) method() (backCalculation, error) {
	name := strings.ReplaceAll(fold(o.Method), " ", "-")
	i := slices.IndexFunc(backCalculations, func(b backCalculation) bool { return b.name == name })
	if i < 0 {
		return backCalculation{}, fmt.Errorf("back-calculation is by dahl-lea, fraser-lee, biological-intercept or modified-fry, not %s (Otoliths.Method, --back-calculate)", quote(o.Method))
	}
	m, problem := backCalculations[i], ""
	switch {
	case o.Radius == "" || o.CaptureRadius == "" || o.CaptureLength == "":
		problem = "needs the ring's radius, and the radius and length at capture (Otoliths.Radius, CaptureRadius, CaptureLength; --radius, --capture-radius, --capture-length)"
	case m.intercept == nil && o.Intercept != "":
		problem = "has no intercept: leave it out, or choose fraser-lee"
	case !m.hatching && o.HatchLength+o.HatchRadius != "":
		problem = "does not use the size at hatching: leave it out, or choose biological-intercept"
	case m.hatching && o.HatchLength == "":
		problem = "needs the length at hatching (Otoliths.HatchLength, --hatch-length)"
	case m.hatching && o.HatchRadius == "" && (o.Age == "" || o.Fish == ""):
		problem = "needs the radius at hatching (Otoliths.HatchRadius, --hatch-radius), or the fish and the age of each ring (Fish, Age; --fish, --ring-age) to take it from the rows of age 0"
	case m.intercept != nil && o.Intercept == "" && o.Fish == "":
		problem = "needs its intercept (Otoliths.Intercept, --intercept), or the column that identifies each fish (Fish, --fish) to estimate it"
	default:
		return m, nil
	}
	return m, errors.New(m.name + " " + problem)
}

// ringTable is the rings with their fish and species; -1 is an unknown one.
type ringTable struct {
	rings         []ring
	ages          []float64
	fish, species Factor
}

// columnOrNumber returns a column, a number for every row, or NaN for an empty name.
func columnOrNumber(df dataframe.DataFrame, name string) ([]float64, error) {
	v, errNumber := strconv.ParseFloat(cmp.Or(strings.TrimSpace(name), "NaN"), 64)
	if _, err := columnIndex(df, name); err != nil && errNumber == nil {
		return slices.Repeat([]float64{v}, df.Nrow()), nil
	}
	return numericColumn(df, name)
}

func (o Otoliths) read(df dataframe.DataFrame) (t ringTable, err error) {
	var v [7][]float64
	for j, name := range []string{o.Radius, o.CaptureRadius, o.CaptureLength, o.Intercept, o.HatchLength, o.HatchRadius, o.Age} {
		if v[j], err = columnOrNumber(df, name); err != nil {
			return t, err
		}
	}
	for i := range df.Nrow() {
		t.rings = append(t.rings, ring{v[0][i], v[1][i], v[2][i], v[3][i], v[4][i], v[5][i]})
	}
	t.ages, t.fish = v[6], Factor{Codes: slices.Repeat([]int{-1}, df.Nrow())}
	t.species = Factor{Levels: []string{"all fish"}, Codes: make([]int, df.Nrow())}
	if o.Species != "" {
		if t.species, err = identities(df, o.Species); err != nil {
			return t, err
		}
	}
	if o.Fish == "" {
		return t, nil
	}
	if t.fish, err = identities(df, o.Fish); err != nil {
		return t, err
	}
	t.fish = cross(t.species, t.fish) // names may repeat between species
	return t, nil
}

// hatchRadii gives each fish its radius at age 0, else the mean of its species.
// It returns the number of fish that took the mean.
func (t ringTable) hatchRadii() int {
	own, borrowed := map[int]float64{}, map[int]bool{}
	sums, counts := make([]float64, len(t.species.Levels)), make([]float64, len(t.species.Levels))
	for i, x := range t.rings {
		if fish, species := t.fish.Codes[i], t.species.Codes[i]; t.ages[i] == 0 && x.r > 0 && fish >= 0 && own[fish] == 0 {
			own[fish], sums[species], counts[species] = x.r, sums[species]+x.r, counts[species]+1
		}
	}
	for i := range t.rings {
		if fish, species := t.fish.Codes[i], t.species.Codes[i]; own[fish] > 0 {
			t.rings[i].r0 = own[fish]
		} else if fish >= 0 && counts[species] > 0 {
			t.rings[i].r0, borrowed[fish] = sums[species]/counts[species], true
		}
	}
	return len(borrowed)
}

// intercepts estimates the intercept of each species, and describes the first few.
func (t ringTable) intercepts(m backCalculation) string {
	fish, seen := make([][]ring, len(t.species.Levels)), map[int]bool{}
	for i, x := range t.rings {
		if id := t.fish.Codes[i]; id >= 0 && !seen[id] && x.rc > 0 && x.lc > 0 && (!m.hatching || x.l0 >= 0 && x.r0 > 0) {
			fish[t.species.Codes[i]], seen[id] = append(fish[t.species.Codes[i]], x), true
		}
	}
	var found []string
	a := slices.Repeat([]float64{math.NaN()}, len(fish))
	for species := range fish {
		if len(fish[species]) >= fewestFish {
			a[species] = m.intercept(fish[species])
		}
		if !vec.NotFinite(a[species]) {
			found = append(found, fmt.Sprintf("%.5g for %s (n = %d)", a[species], t.species.Levels[species], len(fish[species])))
		}
	}
	for i, species := range t.species.Codes {
		if species >= 0 {
			t.rings[i].a = a[species]
		}
	}
	return strings.Join(found[:min(len(found), 3)], ", ") + more(sighting{n: len(found) - 2})
}

// unusable gives the reason that a row has no length, or "".
func (m backCalculation) unusable(x ring, age float64) string {
	switch length := m.length(x); {
	case age == 0:
		return "rows of age 0"
	case !(x.r > 0 && x.rc > 0 && x.lc > 0):
		return "rows that lack a radius or the length at capture"
	case m.hatching && math.IsNaN(x.l0+x.r0):
		return "rows with no size at hatching"
	case m.intercept != nil && vec.NotFinite(x.a):
		return fmt.Sprintf("rows with no intercept (estimating one takes %d fish or more, whose length rises with radius)", fewestFish)
	case m.hatching && (x.rc <= x.r0 || x.lc <= x.l0), m.intercept != nil && x.lc <= x.a:
		return "rows of fish no larger at capture than at the start"
	case !(length > 0) || math.IsInf(length, 0):
		return "rows that give no length above zero"
	}
	return ""
}

func (o Otoliths) backCalculate(df dataframe.DataFrame, report func(string)) (dataframe.DataFrame, error) {
	m, err := o.method()
	if err != nil {
		return df, err
	}
	t, err := o.read(df)
	if err != nil {
		return df, err
	}
	done := ""
	if m.hatching && o.HatchRadius == "" {
		if n := t.hatchRadii(); n > 0 {
			done += fmt.Sprintf("; %d fish have no radius at age 0 and took the mean of the others", n)
		}
	}
	if m.intercept != nil && o.Intercept == "" {
		done += "; the intercept was estimated as " + t.intercepts(m)
	}
	var rows []int
	var lengths []float64
	var lost losses
	var beyond sighting
	numbers := numbered(df).Rows
	for i, x := range t.rings {
		if reason := m.unusable(x, t.ages[i]); reason != "" {
			lost.add(1, reason)
			continue
		}
		if rows, lengths = append(rows, i), append(lengths, m.length(x)); x.r > x.rc*(1+1e-6) {
			beyond.see(numbers[i], "")
		}
	}
	if rows == nil {
		return df, fmt.Errorf("%s gives no lengths; %s", m.name, &lost)
	}
	made := fmt.Sprintf("%s gave %d lengths%s", m.name, len(rows), done)
	if lost.report(report, made); lost.causes == nil && done != "" { // what was assumed or estimated is told in any case
		report(made)
	}
	if beyond.n > 0 {
		report(fmt.Sprintf("in row %d%s the ring lies beyond the radius at capture, so its length exceeds the fish's: check those rows, and that both radii have one unit", beyond.row, more(beyond)))
	}
	rings, past := assemble(df, rows, nil, report, floatSeries("length", lengths))
	if o.Fish != "" {
		markAnimal(rings, past, o.Fish)
	}
	return origin.Attach(rings, past), nil
}
