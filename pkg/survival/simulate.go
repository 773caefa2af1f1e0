package survival

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/littoral-go/littoral/pkg/resample"
)

// Design is a known truth from which to simulate samples.
type Design struct {
	Truth Parameters
	// N is the number of records.
	N int
	// True density is MinDensity plus a gamma variate with this Shape and Scale,
	// drawn again if it reaches MaxDensity.
	MinDensity, MaxDensity, Shape, Scale float64
	// DensityError and SurvivalError are the SDs of independent normal errors.
	DensityError, SurvivalError float64
	// Bounded draws an error again when it gives a density of 0 or less, or a
	// survival outside 0 to 1. The sample then looks like field data, but its
	// errors are no longer quite normal.
	Bounded bool

	// Initial, if set, makes survival a binomial count out of that many, with no
	// SurvivalError. The curve is then a cubic on the logit scale, with the Truth's
	// parameters at its peak. Records are dealt to Pools in turn, and on that scale each
	// pool and each record departs from the curve with SD PoolSD and RecordSD.
	Initial, Pools   int
	PoolSD, RecordSD float64
}

// Simulate returns a sample with columns density, survival, true_density and
// origin, which is "simulated"; with counts, also survivors, initial and pool. A design that cannot be drawn from gives a frame
// whose Err says why.
func (d Design) Simulate(seed uint64) dataframe.DataFrame {
	s, truth, err := d.draw(resample.Stream(seed, 0))
	if err != nil {
		return dataframe.DataFrame{Err: err}
	}
	return d.frame(s, truth)
}

func (d Design) frame(s *sample, truth []float64) dataframe.DataFrame {
	columns := []series.Series{series.New(s.density, series.Float, "density"), series.New(s.survival, series.Float, "survival"), series.New(truth, series.Float, "true_density")}
	if d.Initial > 0 {
		survivors, pools := make([]int, d.N), make([]string, d.N)
		for i, share := range s.survival {
			survivors[i], pools[i] = int(math.Round(share*float64(d.Initial))), fmt.Sprint("P", i%max(d.Pools, 1)+1)
		}
		columns = append(columns, series.New(survivors, series.Int, "survivors"), series.New(slices.Repeat([]int{d.Initial}, d.N), series.Int, "initial"), series.New(pools, series.String, "pool"))
	}
	return dataframe.New(append(columns, series.New(slices.Repeat([]string{"simulated"}, d.N), series.String, "origin"))...)
}

func (d Design) check() error {
	sum := d.Truth.At(d.MinDensity) + d.Shape + d.Scale + d.DensityError + d.SurvivalError + d.PoolSD + d.RecordSD
	switch {
	case d.N < 1 || d.N > 10_000_000:
		return fmt.Errorf("the design has N = %d records: choose from 1 to 10 million", d.N)
	case math.IsNaN(sum) || math.IsInf(sum, 0):
		return errors.New("the design holds a value that is not a finite number")
	case d.Shape <= 0 || d.Scale <= 0 || !(d.MaxDensity > d.MinDensity):
		return errors.New("the design needs a positive Shape and Scale, and a MaxDensity above its MinDensity")
	case d.DensityError < 0 || d.SurvivalError < 0 || d.PoolSD < 0 || d.RecordSD < 0:
		return errors.New("the design's error SDs cannot be negative")
	case d.Initial < 0 || d.Pools < 0 || d.Pools > d.N:
		return errors.New("the design's Initial and Pools cannot be negative, nor its Pools more than its records")
	case d.Initial == 0 && d.PoolSD+d.RecordSD+float64(d.Pools) > 0:
		return errors.New("the design's pools and overdispersion are for counts: set Initial too")
	case d.Initial > 0 && !(d.Truth.Smax > 0 && d.Truth.Smax < 1):
		return errors.New("a design of counts needs a true Smax between 0 and 1")
	}
	return nil
}

func (d Design) draw(rng *rand.Rand) (s *sample, truth []float64, err error) {
	if err := d.check(); err != nil {
		return nil, nil, err
	}
	until := func(what string, next func() float64, ok func(float64) bool) float64 {
		for try := 0; try < 10_000 && err == nil; try++ {
			if v := next(); ok(v) {
				return v
			}
		}
		if err == nil {
			err = fmt.Errorf("the design almost never gives %s", what)
		}
		return 0
	}
	gamma := distuv.Gamma{Alpha: d.Shape, Beta: 1 / d.Scale, Src: rng}
	s, truth = &sample{density: make([]float64, d.N), survival: make([]float64, d.N)}, make([]float64, d.N)
	var pools []float64
	for range d.Pools {
		pools = append(pools, d.PoolSD*rng.NormFloat64())
	}
	for i := range truth {
		v := until("a true density below MaxDensity", func() float64 { return d.MinDensity + gamma.Rand() }, func(v float64) bool { return v < d.MaxDensity })
		truth[i] = v
		s.density[i] = until("a positive density", func() float64 { return v + d.DensityError*rng.NormFloat64() },
			func(x float64) bool { return !d.Bounded || x > 0 })
		if d.Initial > 0 {
			eta := links["logit"].polynomial(d.Truth).At(v) + d.RecordSD*rng.NormFloat64()
			if pools != nil {
				eta += pools[i%d.Pools]
			}
			s.survival[i] = distuv.Binomial{N: float64(d.Initial), P: logistic(eta), Src: rng}.Rand() / float64(d.Initial)
			continue
		}
		s.survival[i] = until("a survival from 0 to 1", func() float64 { return d.Truth.At(v) + d.SurvivalError*rng.NormFloat64() },
			func(y float64) bool { return !d.Bounded || y >= 0 && y <= 1 })
	}
	return s, truth, err
}
