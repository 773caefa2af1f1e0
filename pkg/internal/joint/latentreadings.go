package joint

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/littoral-go/littoral/internal/numeric/vec"
	"github.com/littoral-go/littoral/pkg/internal/newton"
)

// Readings is what is known of one input of the curve that was read with error.
type Readings struct {
	// Input is its position in Curve.Inputs, which holds each row's reading or mean reading.
	Input int
	// SD is the SD of each row's error, or Relative is that as a fraction of the true value.
	// With neither, it is estimated from Repeats, a column for each reader, with NaN where
	// that reader did not read the row.
	SD       []float64
	Relative float64
	Repeats  [][]float64
	// Expected is each row's value as its covariates and groups suggest it, or nil.
	Expected []float64
	// Histories, if not nil, takes the place of SD, Relative and Repeats.
	Histories *Histories
}

// readers is a column for each reader, of whom there is one unless the error is estimated.
func (r *Readings) readers(read []float64) [][]float64 {
	if r.Repeats != nil {
		return r.Repeats
	}
	return [][]float64{read}
}

// errorSD is the SD of a reading, as a straight line in the true value. It is atMean at the mean
// reading, and the share rise of that is proportional to the value: 0 for a constant SD, 1 for a constant CV.
type errorSD struct {
	mean, atMean, rise float64
}

func (s errorSD) at(value float64) float64 {
	return s.atMean * (1 - s.rise + s.rise*max(value, 0)/s.mean)
}

// readingErrors says how readings follow from true values: by a normal error, and then any rounding.
// A rounded reading has the chance of its whole interval, and none is below 0.
//
// If the SD is estimated there are two parameters: the log odds of its rise, and the log of the
// ratio of its atMean to the first estimate.
type readingErrors struct {
	rounding
	// sd is the SD that was given, or the first estimate. rowSD is each row's own, or nil.
	sd                errorSD
	rowSD             []float64
	estimated, signed bool // signed is whether some reading is below 0 after all
	// asCV is whether an estimated SD is reported as a share of the mean reading.
	asCV bool
	// points are those of the grid, and leastSD the least SD that can be summed over it there.
	points, leastSD []float64

	// shift is how far each row's readings, and so its true values, lie from whole ones. It is nil without rounding.
	shift []float64
	// Equal readings share a run of the table. Those of row i are listed in own, from ownAt[i] to ownAt[i+1].
	distinct   []reading
	own, ownAt []int32
	entries    int
	fixed      []float64 // the table, if the SD is given
}

// reading is a value as read, less its row's shift. Its entry for point k of the grid is
// at origin + k of the table, for k from lo to hi-1.
type reading struct {
	value, sd      float64 // an sd of 0 is the common one
	lowest         bool    // whether it stands for all that would be below 0
	lo, hi, origin int32
}

// reach is the number of SDs of error beyond which a true value is taken to be impossible.
const reach = 4.5

// NewAges makes an input latent that was read with error. resolution is the SD with which the response
// alone tells a given value.
func NewAges(r Readings, read []float64, resolution func(value float64) float64) *Latent {
	readers := r.readers(read)
	e := readingErrors{rounding: findRounding(readers), estimated: r.Repeats != nil, sd: errorSD{mean: stat.Mean(read, nil)}}
	e.signed = slices.ContainsFunc(slices.Concat(readers...), func(v float64) bool { return v < -e.step/4 })
	switch {
	case e.estimated:
		e.sd = disagreement(readers, read)
		e.sd.atMean = max(e.sd.atMean, e.step/4) // a smaller error seldom changes a rounded reading
	case r.SD != nil:
		e.sd.atMean = stat.Quantile(0.1, stat.Empirical, slices.Sorted(slices.Values(r.SD)), nil)
	default:
		e.sd.atMean, e.sd.rise = r.Relative*e.sd.mean, 1
	}
	return newReadings(e, r, read, resolution)
}

func newReadings(e readingErrors, r Readings, read []float64, resolution func(value float64) float64) *Latent {
	e.asCV = e.sd.rise > 0.5
	l := &Latent{errors: e}
	l.layGrid(read, float64(len(r.readers(read))), resolution)
	l.errors.points, l.errors.leastSD = l.Grid, floats.ScaleTo(make([]float64, len(l.Grid)), 0.5, l.width)
	if e.step > 0 { // no interval falls between the points, however small the error
		for k, width := range l.width {
			l.errors.leastSD[k] = max(width/2-e.step/2, e.step/100)
		}
	}
	l.placeEdge(read)
	if l.placeKnots(read, mostKnots); r.Expected != nil {
		l.tilts = tiltTerms
	}
	l.load(r, read)
	l.histogram()
	return l.Whole()
}

// disagreement estimates the readers' SD from the rows that have several readings, as if none were rounded.
func disagreement(readers [][]float64, means []float64) (best errorSD) {
	squares, df := make([]float64, len(means)), make([]float64, len(means))
	var own []float64
	for row, mean := range means {
		own = readingsOf(own, readers, row)
		for _, v := range own {
			squares[row] += (v - mean) * (v - mean)
		}
		df[row] = float64(len(own) - 1)
	}
	least, overall := math.Inf(1), stat.Mean(means, nil)
	for rise := 0.05; rise < 1; rise += 0.1 {
		sd, sum, deviance := errorSD{overall, 1, rise}, 0.0, 0.0
		for row, mean := range means {
			g := sd.at(mean)
			sum, deviance = sum+squares[row]/(g*g), deviance+2*df[row]*vec.LogOf(g)
		}
		sd.atMean = math.Sqrt(sum / floats.Sum(df))
		if deviance += floats.Sum(df) * math.Log(sum); deviance < least {
			best, least = sd, deviance
		}
	}
	return best
}

// load takes the readings, and finds the points of the grid that each row can have.
func (l *Latent) load(r Readings, read []float64) {
	e, readers := &l.errors, r.readers(read)
	l.input, l.reach = r.Input, newReaches()
	e.rowSD, e.shift, e.distinct, e.own, e.ownAt = r.SD, nil, nil, nil, make([]int32, len(read)+1)
	l.classify(r.Expected, read)
	positions := map[reading]int32{}
	var own []float64
	for row := range read {
		if own = readingsOf(own, readers, row); e.step > 0 {
			e.shift = append(e.shift, e.offset(own[0]))
		}
		lo, hi := e.window(row, stat.Mean(own, nil)-e.shiftOf(row), float64(len(own)))
		for k := lo; k < hi; k++ {
			l.reach.points = append(l.reach.points, uint8(k))
		}
		l.reach.add()
		for _, value := range own {
			key := e.readingOf(row, value)
			at, seen := positions[key]
			if !seen {
				at, positions[key] = int32(len(e.distinct)), int32(len(e.distinct))
				key.lo = lo
				e.distinct = append(e.distinct, key)
			}
			d := &e.distinct[at]
			d.lo, d.hi, e.own = min(d.lo, lo), max(d.hi, hi), append(e.own, at)
		}
		e.ownAt[row+1] = int32(len(e.own))
	}
	e.entries = 0
	for i := range e.distinct {
		d := &e.distinct[i]
		d.origin, e.entries = int32(e.entries)-d.lo, e.entries+int(d.hi-d.lo)
	}
	if !e.estimated {
		e.fixed = e.tabulate(nil, e.sd)[:e.entries]
	}
}

// readingsOf gives the positions of a row's readings among the distinct ones.
func (e *readingErrors) readingsOf(row int) []int32 { return e.own[e.ownAt[row]:e.ownAt[row+1]] }

func (e *readingErrors) shiftOf(row int) float64 {
	if e.shift == nil {
		return 0
	}
	return e.shift[row]
}

func (e *readingErrors) readingOf(row int, value float64) reading {
	r := reading{value: value}
	if e.step > 0 {
		const digits = 1 << 20 // so that readings which differ by the rounding of a subtraction are equal
		r.value = e.step * math.Round((value-e.shift[row])/e.step*digits) / digits
		r.lowest = !e.signed && value < (1-roundingSlack)*e.step
	}
	if e.rowSD != nil {
		r.sd = e.rowSD[row]
	}
	return r
}

// reachSD is the SD by which reach is measured, where it is estimated. It may yet grow, or rise otherwise.
func (e *readingErrors) reachSD(value float64) float64 {
	return 1.1 * max(e.sd.at(value), 0.7*e.sd.atMean)
}

// window gives the points within reach of the mean of a row's readings.
func (e *readingErrors) window(row int, mean, count float64) (lo, hi int32) {
	within := func(k int) bool {
		sd := e.sd.at(e.points[k])
		if e.rowSD != nil {
			sd = e.rowSD[row]
		} else if e.estimated {
			sd = e.reachSD(e.points[k])
		}
		return math.Abs(e.points[k]-mean) < e.step/2+reach*max(sd, e.leastSD[k])/math.Sqrt(count)
	}
	above, _ := slices.BinarySearch(e.points, mean)
	first, end := max(above-1, 0), min(above+1, len(e.points))
	for first > 0 && within(first-1) {
		first--
	}
	for end < len(e.points) && within(end) {
		end++
	}
	return int32(first), int32(end)
}

// sdAt is the SD at the errors' own parameters.
func (e *readingErrors) sdAt(params []float64) errorSD {
	if !e.estimated {
		return e.sd
	}
	return errorSD{e.sd.mean, e.sd.atMean * math.Exp(params[1]), 1 / (1 + math.Exp(-params[0]))}
}

// appendTable appends the table, if it depends on the parameters.
func (e *readingErrors) appendTable(out, params []float64) []float64 {
	if !e.estimated {
		return out
	}
	return e.tabulate(out, e.sdAt(params))
}

// tabulate appends the log chance of each distinct reading at each of its points, and then the
// derivatives of those by the log SD.
func (e *readingErrors) tabulate(out []float64, common errorSD) []float64 {
	out = slices.Grow(out, 2*e.entries)[:len(out)+2*e.entries]
	logs, slopes := out[len(out)-2*e.entries:], out[len(out)-e.entries:]
	for _, d := range e.distinct {
		for k := d.lo; k < d.hi; k++ {
			sd := d.sd
			if sd == 0 {
				sd = common.at(e.points[k])
			}
			logs[d.origin+k], slopes[d.origin+k] = e.logChance(d, e.points[k], max(sd, e.leastSD[k]))
			if sd < e.leastSD[k] {
				slopes[d.origin+k] = 0
			}
		}
	}
	return out
}

// logChance is that of a reading given the true value, with its derivative by log sd.
func (e *readingErrors) logChance(r reading, value, sd float64) (log, slope float64) {
	z, half := (r.value-value)/sd, e.step/(2*sd)
	if e.step == 0 {
		return -z*z/2 - vec.LogOf(sd) - logRootTwoPi, z*z - 1
	}
	// below is the chance of an error under x, with its derivative.
	below := func(x float64) (chance, slope float64) {
		return math.Erfc(-x/math.Sqrt2) / 2, -x * vec.ExpOf(-x*x/2-logRootTwoPi)
	}
	if !r.lowest {
		z = -math.Abs(z) // in the lower tail the difference keeps its digits
	}
	chance, slope := below(z + half)
	if !r.lowest {
		less, lessSlope := below(z - half)
		chance, slope = chance-less, slope-lessSlope
	}
	return vec.LogOf(chance + tiny), slope / (chance + tiny)
}

// addLogChances adds the log chance of a row's readings at each of its points.
func (e *readingErrors) addLogChances(out []float64, row int, points []uint8, table []float64) {
	if !e.estimated {
		table = e.fixed
	}
	for _, at := range e.readingsOf(row) {
		origin := int(e.distinct[at].origin)
		for j, k := range points {
			out[j] += table[origin+int(k)]
		}
	}
}

// addSlopes adds to byLogSD, for each of a row's points, the derivative of its cost there times a weight.
func (e *readingErrors) addSlopes(byLogSD []float64, row int, points []uint8, weights, table []float64) {
	if !e.estimated {
		return
	}
	for _, at := range e.readingsOf(row) {
		origin := e.entries + int(e.distinct[at].origin)
		for j, k := range points {
			byLogSD[k] -= weights[j] * table[origin+int(k)]
		}
	}
}

// chain adds to gradient what derivatives by the log SD at each point make of those by the parameters.
func (e *readingErrors) chain(byLogSD, params, gradient []float64) {
	if !e.estimated {
		return
	}
	sd := e.sdAt(params)
	for k, slope := range byLogSD {
		if slope != 0 {
			gradient[0] += slope * (1 - sd.rise) * (1 - sd.atMean/sd.at(e.points[k]))
			gradient[1] += slope
		}
	}
}

func (e *readingErrors) penalty(params, gradient []float64) float64 {
	if !e.estimated {
		return 0
	}
	return normalPenalty(params, gradient, 0, logOddsSD)
}

func (e *readingErrors) box() (b newton.Box) {
	if e.estimated {
		b.AddFree(math.Log(e.sd.rise / (1 - e.sd.rise)))
		b.Add(0, -3, 2)
	}
	return b
}

// NameError reports an estimated SD as a CV if at params it is more nearly proportional than constant.
// That changes no likelihood. It must be done before the input is shared.
func (l *Latent) NameError(params []float64) {
	l.errors.asCV = l.errors.sdAt(params[l.size():]).rise > 0.5
}

// components names the SD or the CV at the mean reading.
func (e *readingErrors) components() []Component {
	switch {
	case !e.estimated:
		return nil
	case e.asCV:
		return []Component{{"cv.age", Logarithm}}
	}
	return []Component{{"sd.age", Logarithm}}
}

func (e *readingErrors) linked(params []float64) []float64 {
	switch {
	case !e.estimated:
		return nil
	case e.asCV:
		return []float64{math.Log(e.sd.atMean/e.sd.mean) + params[1]}
	}
	return []float64{math.Log(e.sd.atMean) + params[1]}
}

// ErrorSD is the SD of one of a row's readings, before any rounding, at a true value.
func (c *Chances) ErrorSD(row int, value float64) float64 {
	e := &c.latent.errors
	if e.rowSD != nil {
		return e.rowSD[row]
	}
	return e.sdAt(c.params[c.latent.size():]).at(value - e.shiftOf(row))
}

// Read draws one reading of a row.
func (c *Chances) Read(row int, value float64, rng *rand.Rand) float64 {
	e := &c.latent.errors
	reading := value + c.ErrorSD(row, value)*rng.NormFloat64()
	if e.step == 0 {
		return reading
	}
	reading -= e.offset(reading - e.shift[row])
	for !e.signed && reading < -roundingSlack*e.step {
		reading += e.step
	}
	return reading
}
