package joint

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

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
}

// Ages treats each row's true age as a random effect of its own, whose distribution
// is estimated with the curve. True age takes the values of a grid, and is summed out
// row by row (mixture.go). Its log density is linear between knots.
//
// The parameters are the log density at each knot but the first, and then, if the
// error is estimated, the log of its ratio to a first estimate.
type Ages struct {
	Grid  []float64
	width []float64 // of each point's share of the axis
	knots int

	input               int
	estimated, relative bool
	errorSD             float64 // the first estimate
	start               []float64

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

// NewAges lays a grid over the ages. resolution is the SD with which size alone tells a given age.
func NewAges(r Readings, read []float64, resolution func(age float64) float64) *Ages {
	a := &Ages{input: r.Input, relative: r.Relative > 0, errorSD: r.Relative, readers: 1}
	if r.Repeats != nil {
		a.estimated, a.readers = true, float64(len(r.Repeats))
		a.errorSD, a.relative = disagreement(r.Repeats, read)
	} else if r.SD != nil {
		a.errorSD = stat.Quantile(0.1, stat.Empirical, slices.Sorted(slices.Values(r.SD)), nil)
	}
	a.layGrid(read, resolution)
	a.knots = min(max(int(math.Round(2.2*math.Pow(float64(len(read)), 0.3))), 5), 20, len(a.Grid))
	a.load(r, read)
	a.start = a.histogram(read)
	return a
}

// For is the same grid and distribution with other readings, of the same kind.
func (a *Ages) For(r Readings, read []float64) *Ages {
	other := *a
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

// spread is the usual SD of the mean reading at an age.
func (a *Ages) spread(age float64) float64 {
	if a.relative {
		return a.errorSD * age / math.Sqrt(a.readers)
	}
	return a.errorSD / math.Sqrt(a.readers)
}

// layGrid spaces the ages by the SD with which a reading and a size together tell
// them, which makes a sum over the grid as good as the integral.
func (a *Ages) layGrid(read []float64, resolution func(age float64) float64) {
	least, most := floats.Min(read), floats.Max(read)
	lo, hi := max(least-2*a.spread(least)-0.5*wholeness(read), 0), most+2*a.spread(most)+0.5*wholeness(read)
	floor := math.Hypot((hi-lo)/2000, 0.1*wholeness(read))
	for stretch := 1.0; a.Grid == nil || len(a.Grid) > maxGrid; stretch *= 1.1 {
		a.Grid, a.width = a.Grid[:0], a.width[:0]
		for edge := lo; edge < hi && len(a.Grid) <= maxGrid; {
			step := 1 / math.Hypot(1/math.Hypot(a.spread(edge), floor), 1/resolution(edge))
			if !(step > (hi-lo)/2000) {
				step = (hi - lo) / 2000
			}
			step = stretch * min(step, (hi-lo)/20)
			a.Grid, a.width, edge = append(a.Grid, edge+step/2), append(a.width, step), edge+step
		}
	}
}

// Resolves reports whether the grid is fine enough for a curve with the given resolution.
func (a *Ages) Resolves(resolution func(age float64) float64) bool {
	for k, age := range a.Grid {
		if a.width[k] > 1.4*resolution(age) {
			return false
		}
	}
	return true
}

// wholeness is 1 if every reading is a whole number, and otherwise 0.
func wholeness(read []float64) float64 {
	if slices.ContainsFunc(read, func(v float64) bool { return v != math.Round(v) }) {
		return 0
	}
	return 1
}

// load finds the cost of each row's readings at the ages that it can have.
func (a *Ages) load(r Readings, read []float64) {
	a.first, a.at, a.square, a.constant = make([]int32, len(read)), make([]int32, len(read)+1), nil, nil
	// A whole-number reading with a given SD is taken as a reading with that SD, rounded.
	rounded := !a.estimated && wholeness(read) == 1
	square, constant, total := make([]float64, len(a.Grid)), make([]float64, len(a.Grid)), make([]float64, len(a.Grid))
	for row, reading := range read {
		for k, age := range a.Grid {
			sd := a.spread(age) * math.Sqrt(a.readers)
			if r.SD != nil {
				sd = r.SD[row]
			}
			// An error finer than the grid would fall between its points.
			sd = max(sd, a.width[k]/2)
			switch square[k], constant[k] = 0, a.readers*(math.Log(sd)+logRootTwoPi); {
			case a.estimated:
				for _, reader := range r.Repeats {
					square[k] += (reader[row] - age) * (reader[row] - age) / (2 * sd * sd)
				}
			case rounded:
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
	chances = a.prior(nil, row, a.logMass(nil, params), params)
	floats.AddConst(-floats.LogSumExp(chances), chances)
	for k, v := range chances {
		chances[k] = math.Exp(v)
	}
	return a.Grid[a.first[row]:][:len(chances)], chances
}

// prior appends the log density of each age that a row can have, with its readings.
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
	logRatio := params[a.knots-1]
	return math.Exp(-2 * logRatio), a.readers * logRatio
}

// Cost is the part of a fit's −log likelihood that is not about size: that of the
// readings alone, and the prior on the density.
func (a *Ages) Cost(params []float64) float64 {
	cost, logMass := a.roughness(params, nil), a.logMass(nil, params)
	var prior []float64
	for row := range a.first {
		prior = a.prior(prior[:0], row, logMass, params)
		cost -= floats.LogSumExp(prior)
	}
	return cost
}

func (a *Ages) errorName() string {
	if a.relative {
		return "cv.age"
	}
	return "sd.age"
}

func (a *Ages) logError(params []float64) float64 { return math.Log(a.errorSD) + params[a.knots-1] }

func (a *Ages) box() (b newton.Box) {
	for _, start := range a.start {
		b.AddFree(start)
	}
	if a.estimated {
		b.Add(0, -2, 1)
	}
	return b
}

// Resolution gives, for a curve at the fixed effects beta, the SD with which size
// tells age, where that is an input. A scale of NaN is taken from the rows' scatter.
func (s *Spec) Resolution(input int, beta []float64, scale float64) func(age float64) float64 {
	one := Curve{Program: s.Curve.Program, Params: slices.Clone(s.Curve.Params)}
	for _, column := range s.Curve.Inputs {
		one.Inputs = append(one.Inputs, []float64{stat.Mean(column, nil)})
	}
	for k, p := range one.Params {
		one.Params[k].Covariates = nil
		for _, column := range p.Covariates {
			one.Params[k].Covariates = append(one.Params[k].Covariates, []float64{stat.Mean(column, nil)})
		}
	}
	if math.IsNaN(scale) {
		fitted := make([]float64, len(s.Y))
		s.Curve.Eval(0, len(fitted), beta, nil, fitted, nil, nil)
		for row, curve := range fitted {
			fitted[row] = math.Abs(s.Family.Working(s.Y[row], s.TrialsOf(row))-curve) / s.Family.Spread(curve, s.TrialsOf(row))
		}
		slices.Sort(fitted)
		scale = fitted[len(fitted)/2]
	}
	return func(age float64) float64 {
		const h = 1e-4
		var ends [2]float64
		for i := range ends {
			one.Inputs[input][0] = age + float64(i)*h
			one.Eval(0, 1, beta, nil, ends[i:i+1], nil, nil)
		}
		return scale * s.Family.Spread(ends[0], s.TrialsOf(0)) * h / math.Abs(ends[1]-ends[0])
	}
}
