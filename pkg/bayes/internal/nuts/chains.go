package nuts

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/littoral-go/littoral/pkg/resample"
)

// Chains are several chains that share a metric and a step size. They run in
// parallel, and meet between the stages of the warm-up to pool what they have seen, so
// the warm-up can be short. Each has its own random stream: the cores change nothing.
type Chains struct {
	Metric *Metric
	Step   float64
	// Tick, if set, is called after every draw, from the chain's goroutine.
	Tick func()

	chains []*chain
}

type chain struct {
	density Density
	tree    *tree
	at      point
	x       []float64 // at, coloured
}

// New starts a chain at each position. No Density is called from two goroutines at once.
func New(densities []Density, starts [][]float64, metric *Metric, seed uint64) *Chains {
	n := len(starts[0])
	c := &Chains{Metric: metric, Step: 0.5 * math.Pow(float64(n), -0.25)}
	for i, density := range densities {
		ch := &chain{density: density, at: newPoint(n), x: slices.Clone(starts[i])}
		ch.tree = newTree(n, func(y, gradient []float64) float64 {
			c.Metric.colour(ch.x, y)
			logDensity := ch.density(ch.x, gradient)
			c.Metric.pull(gradient, ch.x)
			return logDensity
		}, resample.Stream(seed, i))
		c.chains = append(c.chains, ch)
	}
	return c
}

// Position is where a chain stands. Between runs it may be changed in place.
func (c *Chains) Position(chain int) []float64 { return c.chains[chain].x }

// Visit receives each draw, from its chain's goroutine. x is valid only during the call.
type Visit func(chain, draw int, x []float64, t Transition)

// Sample makes n draws in each chain, with the metric and step as they stand.
func (c *Chains) Sample(ctx context.Context, n int, visit Visit) error {
	return c.run(ctx, n, func(chain, draw int, t Transition) float64 {
		visit(chain, draw, c.chains[chain].x, t)
		return c.Step
	})
}

// TuneStep makes n draws in each chain, and then takes the step size at which their
// mean acceptance would be accept. visit may be nil.
func (c *Chains) TuneStep(ctx context.Context, n int, accept float64, visit Visit) error {
	tuners := slices.Repeat([]dualAveraging{newDualAveraging(c.Step, accept)}, len(c.chains))
	err := c.run(ctx, n, func(chain, draw int, t Transition) float64 {
		if visit != nil {
			visit(chain, draw, c.chains[chain].x, t)
		}
		return tuners[chain].next(t.Accept)
	})
	sum := 0.0
	for _, t := range tuners {
		sum += math.Log(t.settled())
	}
	c.Step = math.Exp(sum / float64(len(tuners)))
	return err
}

// TuneMetric is TuneStep, and then learns the metric from all but the first fifth of the draws.
func (c *Chains) TuneMetric(ctx context.Context, n int, accept float64, visit Visit) error {
	skip, size := n/5, len(c.chains[0].x)
	d := draws{mat.NewDense(len(c.chains)*(n-skip), size, nil), mat.NewDense(len(c.chains)*(n-skip), size, nil)}
	err := c.TuneStep(ctx, n, accept, func(chain, draw int, x []float64, t Transition) {
		if row := chain*(n-skip) + draw - skip; draw >= skip {
			d.positions.SetRow(row, x)
			c.chains[chain].density(x, d.gradients.RawRowView(row))
		}
		if visit != nil {
			visit(chain, draw, x, t)
		}
	})
	if err == nil {
		c.Metric = c.Metric.learn(d)
	}
	return err
}

// ErrStart is returned when a chain stands where the density cannot be computed.
var ErrStart = errors.New("the density cannot be computed at the starting point")

// run makes n draws in each chain; after gives the step for the next.
func (c *Chains) run(ctx context.Context, n int, after func(chain, draw int, t Transition) float64) error {
	failures, err := resample.Map(resample.WithProgress(ctx, nil), len(c.chains), 0, func(i int, _ *rand.Rand) error {
		ch, step := c.chains[i], c.Step
		// A direction that the metric could not tame needs longer trajectories than the rest would end.
		shortest := int(2 * min(c.Metric.Widest, 8) / c.Step)
		c.Metric.whiten(ch.at.position, ch.x)
		if ch.at.logDensity = ch.tree.density(ch.at.position, ch.at.gradient); !(ch.at.logDensity > math.Inf(-1)) {
			return ErrStart
		}
		for draw := 0; draw < n && ctx.Err() == nil; draw++ {
			t := ch.tree.draw(ctx, &ch.at, step, shortest)
			c.Metric.colour(ch.x, ch.at.position)
			if step = after(i, draw, t); c.Tick != nil {
				c.Tick()
			}
		}
		return nil
	})
	if err != nil {
		return err
	}
	return errors.Join(failures...)
}
