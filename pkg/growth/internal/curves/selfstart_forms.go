package curves

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/pkg/internal/design"
)

// These curves are others in another form, or on a clock that follows the
// seasons, so their starting values are translated from those others'.

func vonBertAt(p []float64, age float64) float64 { return -p[0] * math.Expm1(-p[1]*(age-p[2])) }

func startL0(s sample) [][]float64 {
	starts := startVonBert(s)
	for _, p := range starts {
		p[2] = vonBertAt(p, 0)
	}
	return starts
}

func startGompertzL0(s sample) [][]float64 {
	starts := startGompertz(s)
	for _, p := range starts {
		p[2] = p[0] * math.Exp(-p[2])
	}
	return starts
}

func startLogisticL0(s sample) [][]float64 {
	starts := startLogistic(s)
	for _, p := range starts {
		p[2] = p[0] / (1 + p[2])
	}
	return starts
}

// byInflection replaces b by the age of fastest growth, at which b·exp(−K·age) is 1.
func byInflection(start func(sample) [][]float64) func(sample) [][]float64 {
	return func(s sample) [][]float64 {
		starts := start(s)
		for _, p := range starts {
			p[2] = math.Log(p[2]) / p[1]
		}
		return starts
	}
}

func startGompertzTag(s sample) [][]float64 { return startOnScale(s, math.Log, math.Exp) }

func startLogisticTag(s sample) [][]float64 {
	reciprocal := func(size float64) float64 { return 1 / size }
	return startOnScale(s, reciprocal, reciprocal)
}

// startOnScale serves recaptures that follow Fabens's equation once their sizes are transformed.
func startOnScale(s sample, transform, back func(float64) float64) [][]float64 {
	var own sample
	for i, size := range s.size {
		if size > 0 && s.from[i] > 0 {
			slope := size / (transform(1.001*size) - transform(size))
			own.add(s.time[i], transform(size), slope*slope, transform(s.from[i]))
		}
	}
	starts := startIncrement(s)
	if own.size == nil {
		return starts
	}
	first := startIncrement(own)[0]
	return append([][]float64{{back(first[0]), first[1]}}, starts...)
}

func startFrancis(s sample) [][]float64 {
	starts := startVonBert(s)
	for i, p := range starts {
		starts[i] = []float64{vonBertAt(p, s.at[0]), vonBertAt(p, (s.at[0]+s.at[1])/2), vonBertAt(p, s.at[1])}
	}
	return starts
}

// startSchnute reads sizes off Richards curves, whose M is 1/b. Unlike M, b can
// pass through the Gompertz curve, at 0.
func startSchnute(s sample) [][]float64 {
	starts, least := startRichards(s), 1e-3*floats.Max(s.size)
	for i, p := range starts {
		size := func(age float64) float64 {
			if v := p[0] * math.Pow(1-p[2]*math.Exp(-p[1]*age), p[3]); v > least {
				return v
			}
			return least
		}
		starts[i] = []float64{size(s.at[0]), size(s.at[1]), p[1], 1 / p[3]}
	}
	return starts
}

func startGrotag(s sample) [][]float64 {
	starts := startIncrement(s)
	for _, p := range starts {
		linf, share := p[0], -math.Expm1(-p[1])
		p[0], p[1] = (linf-s.at[0])*share, (linf-s.at[1])*share
	}
	return starts
}

// season is a clock that runs at 1 + amplitude·cos(2π(t − peak)).
type season struct{ amplitude, peak float64 }

func (c season) at(t float64) float64 {
	return t + c.amplitude/(2*math.Pi)*math.Sin(2*math.Pi*(t-c.peak))
}

// when finds a time at which the clock shows reading.
func (c season) when(reading float64) float64 {
	lo, hi := reading-c.amplitude, reading+c.amplitude
	for range 40 {
		if middle := (lo + hi) / 2; c.at(middle) < reading {
			lo = middle
		} else {
			hi = middle
		}
	}
	return lo
}

// bestSeasons fits a curve on each of a grid of clocks, and keeps the best three.
func bestSeasons(fit func(c season) (p []float64, misfit float64)) [][]float64 {
	type trial struct {
		p      []float64
		misfit float64
	}
	var trials []trial
	for month := range 12 {
		for _, amplitude := range []float64{0.3, 0.8} {
			p, misfit := fit(season{amplitude, (float64(month) + 0.5) / 12})
			if math.IsNaN(misfit) {
				misfit = math.Inf(1)
			}
			trials = append(trials, trial{p, misfit})
		}
	}
	slices.SortStableFunc(trials, func(a, b trial) int { return cmp.Compare(a.misfit, b.misfit) })
	return [][]float64{trials[0].p, trials[1].p, trials[2].p}
}

func startSeasonal(s sample) [][]float64 {
	ages, sizes := s.rows[0], s.rows[1]
	readings := make([]float64, len(ages))
	starts := bestSeasons(func(c season) (p []float64, misfit float64) {
		for i, t := range ages {
			readings[i] = c.at(t)
		}
		p = startVonBert(summarise(readings, sizes))[0]
		for i, t := range readings {
			misfit += math.Pow(sizes[i]-vonBertAt(p, t), 2)
		}
		return []float64{p[0], p[1], c.when(p[2]), c.amplitude, c.peak}, misfit
	})
	return append(starts, append(startVonBert(s)[1], starts[0][3:]...))
}

func startGrotagSeasonal(s sample) [][]float64 {
	from, released, intervals, sizes := s.rows[0], s.rows[1], s.rows[2], s.rows[3]
	elapsed := make([]float64, len(from))
	starts := bestSeasons(func(c season) (p []float64, misfit float64) {
		for i, t := range released {
			elapsed[i] = c.at(t+intervals[i]) - c.at(t)
		}
		own := thin(from, elapsed, sizes)
		own.at = s.at
		p = startGrotag(own)[0]
		linf, k := limitsGrotag(p, s.at)
		for i, t := range elapsed {
			misfit += math.Pow(sizes[i]-linf+(linf-from[i])*math.Exp(-k*t), 2)
		}
		return append(p, c.amplitude, c.peak), misfit
	})
	return append(starts, append(startGrotag(s)[1], starts[0][2:]...))
}

// someRows keeps at most about a thousand rows of the columns.
func someRows(columns [][]float64) [][]float64 {
	var rows []int
	for i, n := 0, len(columns[0]); i < n; i += 1 + n/1000 {
		rows = append(rows, i)
	}
	out := make([][]float64, len(columns))
	for i, c := range columns {
		out[i] = slice.Pick(c, rows)
	}
	return out
}

// checkSeason refuses a seasonal curve for animals that were measured at too few
// times of year to show both the size of the oscillation and its timing.
func (s spec) checkSeason(args [][]float64) error {
	if s.entry.season == 0 {
		return nil
	}
	own := s.Curve.Params[len(s.Curve.Params)-2:]
	needed := 3
	for _, name := range own {
		if _, held := s.Hold[name]; held {
			needed--
		}
	}
	weeks := map[int]bool{}
	note := func(t float64) { weeks[int(math.Round(52*(t-math.Floor(t))))%52] = true }
	for i, t := range args[s.entry.season-1] {
		if note(t); s.Curve.Incremental() {
			note(t + args[len(args)-1][i])
		}
	}
	if len(weeks) >= needed {
		return nil
	}
	return &design.Failure{Cause: design.ErrTooFewRows, Detail: fmt.Sprintf("%s and %s need animals measured at %d or more times of year, and %s shows %d: give it in years with their fractions, such as 2.25, or use a curve without seasons",
		own[0], own[1], needed, s.CurveArgs[s.entry.season-1], len(weeks))}
}
