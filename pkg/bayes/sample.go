package bayes

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/littoral-go/littoral/pkg/bayes/internal/nuts"
	"github.com/littoral-go/littoral/pkg/bayes/internal/target"
	"github.com/littoral-go/littoral/pkg/resample"
)

// effort is how carefully a run moves.
type effort struct {
	accept float64 // the mean acceptance that the step size is tuned to
	warm   int     // multiplies the warm-up
	thin   int     // one draw is kept of this many
}

// efforts are tried in turn, until a run passes its checks. Smaller steps and longer runs
// are what an expert would try next, and there is no reason to make the user ask for them.
var efforts = []effort{{0.88, 1, 1}, {0.93, 3, 4}, {0.97, 4, 8}}

// crawl is the step size at which trajectories take hundreds of steps. Another attempt would
// take minutes, and seldom helps.
const crawl = 0.01

// untamed is the width, left after whitening, of a posterior too far from normal for the least effort.
const untamed = 2.2

// The lengths of the stages of the warm-up, for each of four chains.
const (
	stageArrive = 40  // reach the posterior, and learn a rough metric
	stageAnchor = 50  // collect points at which to approximate the likelihood afresh
	stageRough  = 40  // learn the metric
	stageFine   = 100 // refine it
	stageStep   = 50  // tune the step size to it
	warmup      = stageArrive + stageAnchor + stageRough + stageFine + stageStep
)

var (
	errStart  = errors.New("the model cannot be computed where the sampling would start: look for a prior that puts a parameter where the curve is undefined, or give values in Start (--start)")
	errDoomed = errors.New("the run needs more effort")
)

// Sample draws from the posterior by the no-U-turn sampler. A run that fails its checks
// is not an error: see [Posterior.Converged].
func Sample(ctx context.Context, p Problem, o Options) (*Posterior, error) {
	if p.Likelihood == nil || len(p.Fixed) == 0 {
		return nil, errors.New("the problem needs a Likelihood and a fixed effect")
	}
	l, err := newLayout(p, o.Priors)
	if err != nil {
		return nil, err
	}
	if o, err = o.withDefaults(l.size); err != nil {
		return nil, err
	}
	values := make([]float64, o.Chains*o.Draws*l.size)
	for i := 0; ; i++ {
		r := run{layout: l, Options: o, effort: efforts[i], values: values}
		r.last = i == len(efforts)-1 || o.Chains*o.Draws < 2*minESS // more care cannot make up for too few draws
		r.Seed = resample.Stream(o.Seed, i).Uint64()
		r.warm *= (3 + o.Chains) / o.Chains // fewer than four chains need longer, to pool as many draws
		posterior, err := r.sample(ctx)
		if errors.Is(err, errDoomed) {
			continue
		} else if err != nil {
			return nil, err
		}
		if posterior.Seed = o.Seed; posterior.Converged || r.last {
			return posterior, nil
		}
	}
}

// run is one attempt.
type run struct {
	*layout
	Options
	effort
	last    bool
	values  []float64
	targets []*target.Target
	chains  *nuts.Chains
}

func (r *run) sample(ctx context.Context) (*Posterior, error) {
	tick, release := resample.Progress(ctx, r.Chains*(r.warm*warmup+r.thin*r.Draws))
	defer release()
	if err := r.start(ctx); err != nil {
		return nil, err
	}
	r.chains.Tick = tick
	if err := r.warmUp(ctx); err != nil {
		return nil, err
	}
	if r.last = r.last || r.chains.Step < crawl; !r.last && r.thin == 1 && r.chains.Metric.Widest > untamed {
		return nil, errDoomed
	}
	// A divergence dooms the run, so unless it is the last there is no point in finishing it.
	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	history := make([]nuts.Transition, r.Chains*r.Draws)
	err := r.chains.Sample(ctx, r.thin*r.Draws, func(chain, draw int, z []float64, t nuts.Transition) {
		kept := chain*r.Draws + draw/r.thin
		h := &history[kept]
		h.Steps, h.Divergent, h.Truncated = h.Steps+t.Steps, h.Divergent || t.Divergent, h.Truncated || t.Truncated
		if t.Divergent && !r.last {
			stop(errDoomed)
		}
		if (draw+1)%r.thin == 0 {
			r.targets[chain].Colour(z)
			copy(r.values[kept*r.size:], r.targets[chain].Values)
		}
	})
	if err != nil {
		return nil, err
	}
	return r.summarise(history), nil
}

// start scatters the chains about the starting point, a little more widely than the
// posterior is expected to be, so that R-hat has a disagreement to detect.
func (r *run) start(ctx context.Context) error {
	model, x := r.model()
	var densities []nuts.Density
	for i := range r.Chains {
		r.targets = append(r.targets, model.New(r.likelihood()))
		densities = append(densities, r.targets[i].Density)
	}
	t := r.targets[0]
	if !t.Settle(ctx, x) {
		return errStart
	} else if ctx.Err() != nil {
		return ctx.Err()
	}
	centre, gradient := t.Whiten(x), make([]float64, len(x))
	scales, floor := t.Scales(centre), t.Density(centre, gradient)-3*float64(len(x))-20
	if math.IsNaN(floor) {
		return errStart
	}
	starts, rng := make([][]float64, r.Chains), resample.Stream(r.Seed, -1)
	for i := range starts {
		starts[i] = slices.Clone(centre)
		for width := 1.5; width > 1e-6; width /= 2 {
			for j, c := range centre {
				starts[i][j] = c + width*scales[j]*rng.NormFloat64()
			}
			if t.Density(starts[i], gradient) > floor {
				break
			}
		}
	}
	r.chains = nuts.New(densities, starts, nuts.NewMetric(scales, r.dense()), r.Seed)
	return nil
}

// dense is the number of coordinates whose correlations the metric learns.
func (r *run) dense() int { return min(r.targets[0].Head(), 60) }

func (r *run) warmUp(ctx context.Context) error {
	if err := r.chains.TuneMetric(ctx, r.warm*stageArrive, r.accept, nil); err != nil {
		return err
	}
	if err := r.anchor(ctx); err != nil {
		return err
	}
	for _, n := range []int{stageRough, stageFine} {
		if err := r.chains.TuneMetric(ctx, r.warm*n, r.accept, nil); err != nil {
			return err
		}
	}
	return r.chains.TuneStep(ctx, r.warm*stageStep, r.accept, nil)
}

// anchor moves the whitening from the starting point to the bulk of the posterior.
func (r *run) anchor(ctx context.Context) error {
	points := make([][]float64, r.Chains*stageAnchor)
	err := r.chains.TuneStep(ctx, r.warm*stageAnchor, r.accept, func(chain, draw int, z []float64, _ nuts.Transition) {
		r.targets[chain].Colour(z)
		points[chain*stageAnchor+draw/r.warm] = slices.Clone(r.targets[chain].X)
	})
	if err != nil {
		return err
	}
	t := r.targets[0]
	if t.Anchor(ctx, points); ctx.Err() != nil {
		return ctx.Err()
	}
	for chain := range r.Chains {
		copy(r.chains.Position(chain), t.Whiten(points[(chain+1)*stageAnchor-1]))
	}
	scales, column := slices.Repeat([]float64{1}, r.size), make([]float64, len(points))
	for j := range r.fixed {
		for i, x := range points {
			column[i] = x[j]
		}
		scales[j] = max(stat.StdDev(column, nil), 1e-6*t.Parameters[j].Unit)
	}
	r.chains.Metric = nuts.NewMetric(scales, r.dense())
	return nil
}
