package joint

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/littoral-go/littoral/internal/numeric/dense"
	"github.com/littoral-go/littoral/internal/numeric/vec"
	"github.com/littoral-go/littoral/pkg/internal/newton"
)

// Readings is what is known of one input of the curve that was read with error.
type Readings struct {
	// Input is its position in Curve.Inputs, which holds each row's reading or mean reading.
	Input int
	// SD is the SD of each row's error, or Relative is that as a fraction of true age.
	// With neither, it is estimated from Repeats, a column for each reader.
	SD       []float64
	Relative float64
	Repeats  [][]float64
	// Expected is each row's age as its covariates and groups suggest it, or nil.
	Expected []float64
}

// Ages treats each row's true age as a random effect of its own, whose distribution
// is estimated with the curve. True age takes the values of a grid, and is summed out
// row by row (mixture.go). Its log density is linear between knots.
//
// The parameters are the log density at each knot but the first; any that tilt it from row to
// row (agetilt.go); and, if the error is estimated, the log of its ratio to a first estimate.
type Ages struct {
	Grid  []float64
	width []float64 // of each point's share of the axis
	knots int

	tilts, classes int
	class          []int32
	tilt           []float64

	input               int
	estimated, relative bool
	whole               bool // whether every reading is a whole number
	// InYears is whether the true ages are too.
	InYears bool
	errorSD float64   // the first estimate
	givenSD []float64 // each row's, or nil
	start   []float64

	// Row i can have the ages from first[i], for as many as it has positions from
	// at[i] in the two columns. There the cost of its readings is square/ratio² +
	// constant + readers·log ratio.
	first, at        []int32
	square, constant []float64
	readers          float64
}

const (
	maxGrid = 256 // at most symbolic.Chunk
	reach   = 5.5 // the SDs of error beyond which a true age is impossible
	// jump is the SD of a weak prior on the change in log density between knots. It
	// keeps the density finite where there are no animals.
	jump = 4.0
)

// NewAges lays a grid over the ages. resolution is the SD with which size alone tells a
// given age. If it is nil the true ages are whole numbers, as when all are caught in one season.
func NewAges(r Readings, read []float64, resolution func(age float64) float64) *Ages {
	a := &Ages{input: r.Input, relative: r.Relative > 0, errorSD: r.Relative, readers: 1, whole: allWhole(read), InYears: resolution == nil}
	if r.Repeats != nil {
		a.estimated, a.readers, a.whole = true, float64(len(r.Repeats)), allWhole(slices.Concat(r.Repeats...))
		a.errorSD, a.relative = disagreement(r.Repeats, read)
	} else if r.SD != nil {
		a.errorSD = stat.Quantile(0.1, stat.Empirical, slices.Sorted(slices.Values(r.SD)), nil)
	}
	a.layGrid(read, resolution)
	a.knots = min(max(int(math.Round(2.2*math.Pow(float64(len(read)), 0.3))), 5), 20, len(a.Grid))
	if r.Expected != nil {
		a.tilts = tiltTerms
	}
	a.load(r, read)
	a.start = a.histogram(read)
	return a
}

// CouldBeInYears reports whether the readings are whole numbers, over few enough for a grid.
func (a *Ages) CouldBeInYears() bool { return a.whole && a.Grid[len(a.Grid)-1]-a.Grid[0] < maxGrid-2 }

// For is the same grid and distribution with other readings, of the same kind.
func (a *Ages) For(r Readings, read []float64) *Ages {
	other := *a
	other.input = r.Input
	other.load(r, read)
	return &other
}

// disagreement estimates the readers' SD: as a fraction of age if that fits clearly better than a constant.
func disagreement(repeats [][]float64, mean []float64) (sd float64, relative bool) {
	var plain, scaled, logAges float64
	for row, m := range mean {
		for _, reader := range repeats {
			d := reader[row] - m
			plain, scaled = plain+d*d, scaled+d*d/(m*m)
		}
		logAges += math.Log(m)
	}
	each := float64(len(repeats) - 1)
	df := each * float64(len(mean))
	if df/2*math.Log(plain/scaled)-each*logAges > 2 { // and false if an age is 0 or less
		return math.Sqrt(scaled / df), true
	}
	return math.Sqrt(plain / df), false
}

func allWhole(values []float64) bool {
	return !slices.ContainsFunc(values, func(v float64) bool { return v != math.Round(v) })
}

// load finds the cost of each row's readings at the ages that it can have.
func (a *Ages) load(r Readings, read []float64) {
	a.first, a.at, a.square, a.constant = make([]int32, len(read)), make([]int32, len(read)+1), nil, nil
	a.givenSD = r.SD
	a.classify(r.Expected, read)
	square, constant, total := make([]float64, len(a.Grid)), make([]float64, len(a.Grid)), make([]float64, len(a.Grid))
	for row, reading := range read {
		for k, age := range a.Grid {
			sd := max(a.readingSD(row, age), 0.01*a.width[k])
			if !a.InYears { // an error finer than the grid would fall between its points
				sd = max(sd, a.width[k]/2)
			}
			switch square[k], constant[k] = 0, a.readers*(math.Log(sd)+logRootTwoPi); {
			case a.estimated:
				for _, reader := range r.Repeats {
					square[k] += (reader[row] - age) * (reader[row] - age) / (2 * sd * sd)
				}
				if a.whole {
					constant[k] += a.readers * math.Log(overWholeNumbers(age, sd))
				}
			case a.whole: // a reading with the given SD, rounded
				constant[k] = -math.Log(roundsTo(reading, age, sd))
			default:
				square[k] = (reading - age) * (reading - age) / (2 * sd * sd)
			}
			total[k] = square[k] + constant[k]
		}
		lo := floats.MinIdx(total)
		hi, limit := lo+1, total[lo]+reach*reach/2
		for lo > 0 && total[lo-1] < limit {
			lo--
		}
		for hi < len(total) && total[hi] < limit {
			hi++
		}
		a.square, a.constant = append(a.square, square[lo:hi]...), append(a.constant, constant[lo:hi]...)
		a.first[row], a.at[row+1] = int32(lo), int32(len(a.square))
	}
}

// readingSD is that of one reading, by the first estimate.
func (a *Ages) readingSD(row int, age float64) float64 {
	if a.givenSD != nil {
		return a.givenSD[row]
	}
	return a.spread(age) * math.Sqrt(a.readers)
}

// Read draws one reading of a row, with the chances that load gives it.
func (a *Ages) Read(row int, age float64, params []float64, rng *rand.Rand) float64 {
	precision, _ := a.precision(params)
	sd := a.readingSD(row, age) / math.Sqrt(precision)
	reading := age + sd*rng.NormFloat64()
	switch {
	case !a.whole:
		return reading
	case !a.estimated || sd > 2:
		return max(math.Round(reading), 0)
	}
	// Each whole number has a chance in proportion to the normal density there.
	nearest, logs := math.Round(age), make([]float64, 21)
	for k := range logs {
		logs[k] = -math.Pow((nearest+float64(k-10)-age)/max(sd, 0.01), 2) / 2
	}
	floats.AddConst(-floats.Max(logs), logs)
	vec.Exp(logs, logs)
	return nearest + distuv.NewCategorical(logs, rng).Rand() - 10
}

// overWholeNumbers sums a normal density over the whole numbers, which gives 1 unless it is narrow.
func overWholeNumbers(age, sd float64) (sum float64) {
	if sd > 1 {
		return 1
	}
	for reading := math.Round(age) - 6; reading < age+6; reading++ {
		sum += distuv.Normal{Mu: age, Sigma: sd}.Prob(reading)
	}
	return max(sum, tiny)
}

// roundsTo is the chance of a whole-number reading. No reading is below 0.
func roundsTo(reading, age, sd float64) float64 {
	if reading == 0 {
		return distuv.UnitNormal.CDF((0.5 - age) / sd)
	}
	distance := math.Abs(reading - age)
	return distuv.UnitNormal.CDF((0.5-distance)/sd) - distuv.UnitNormal.CDF((-0.5-distance)/sd)
}

// Of gives the ages that a row can have, and the chance of each given its readings alone.
func (a *Ages) Of(row int, params []float64) (ages, chances []float64) {
	chances = a.prior(nil, row, a.appendLogMass(nil, int(a.class[row]), params), params)
	floats.AddConst(-floats.LogSumExp(chances), chances)
	for k, v := range chances {
		chances[k] = math.Exp(v)
	}
	return a.Grid[a.first[row]:][:len(chances)], chances
}

// count is the number of ages that a row can have.
func (a *Ages) count(row int32) int { return int(a.at[row+1] - a.at[row]) }

// massOf is the part of logMass, or of what is laid out like it, for a row's class.
func (a *Ages) massOf(row int, logMass []float64) []float64 {
	return dense.Part(logMass, int(a.class[row]), len(a.Grid))
}

// prior appends the log density of each age that a row can have, with its readings. logMass is that of its class.
func (a *Ages) prior(out []float64, row int, logMass, params []float64) []float64 {
	precision, shift := a.precision(params)
	for i, k := a.at[row], a.first[row]; i < a.at[row+1]; i, k = i+1, k+1 {
		out = append(out, logMass[k]-a.square[i]*precision-a.constant[i]-shift)
	}
	return out
}

func (a *Ages) precision(params []float64) (precision, shift float64) {
	if !a.estimated {
		return 1, 0
	}
	logRatio := params[a.knots-1+a.tilts]
	return math.Exp(-2 * logRatio), a.readers * logRatio
}

// Cost is the part of a fit's −log likelihood that is not about size: that of the
// readings alone, and the prior on the density.
func (a *Ages) Cost(params []float64) float64 {
	return a.roughness(params, nil) + floats.Sum(a.readingCosts(params))
}

// readingCosts gives the −log density of each row's readings.
func (a *Ages) readingCosts(params []float64) []float64 {
	costs, logMass := make([]float64, len(a.first)), a.logMass(nil, params)
	var prior []float64
	for row := range costs {
		prior = a.prior(prior[:0], row, a.massOf(row, logMass), params)
		costs[row] = -floats.LogSumExp(prior)
	}
	return costs
}

func (a *Ages) errorName() string {
	if a.relative {
		return "cv.age"
	}
	return "sd.age"
}

func (a *Ages) logError(params []float64) float64 {
	return math.Log(a.errorSD) + params[a.knots-1+a.tilts]
}

func (a *Ages) box() (b newton.Box) {
	for _, start := range a.start {
		b.AddFree(start)
	}
	for range a.tilts {
		b.AddFree(0)
	}
	if a.estimated {
		b.Add(0, -2, 1)
	}
	return b
}
