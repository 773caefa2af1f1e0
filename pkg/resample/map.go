// Package resample runs seeded, parallel permutation, bootstrap and
// cross-validation work. Each replicate draws from its own random stream, so
// the answer depends on the seed and never on the number of cores.
package resample

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"runtime"
	"sync"
	"sync/atomic"
)

type progressKey struct{}

// WithProgress returns a context under which [Map] calls report as replicates
// finish. Within one Map the calls never overlap, done only rises, and the last
// call of a completed Map has done equal to total. A nil report silences
// progress.
func WithProgress(ctx context.Context, report func(done, total int)) context.Context {
	if ctx == nil {
		ctx = context.Background()
	}
	if report == nil {
		return context.WithValue(ctx, progressKey{}, (*progress)(nil))
	}
	return context.WithValue(ctx, progressKey{}, &progress{report: report})
}

// progress belongs to one Map at a time: the outermost.
type progress struct {
	report func(done, total int)
	taken  atomic.Bool
}

// Progress lets work that is not one [Map] report as Map does: call step total
// times, from any goroutine, and release at the end.
func Progress(ctx context.Context, total int) (step, release func()) {
	if p, _ := ctx.Value(progressKey{}).(*progress); p != nil && p.taken.CompareAndSwap(false, true) {
		return p.counter(total), func() { p.taken.Store(false) }
	}
	return func() {}, func() {}
}

// MaxSamples is the most bootstrap samples, permutations or simulated data sets
// that an analysis takes. It gives a p-value of 0.05 to within 0.0005.
const MaxSamples = 1_000_000

// CheckSamples refuses a count, of what is named, that is negative or over [MaxSamples].
func CheckSamples(n int, what string) error {
	if n < 0 || n > MaxSamples {
		return fmt.Errorf("the number of %s is %d, and must be from 1 to %d: a few thousand are enough for most purposes", what, n, MaxSamples)
	}
	return nil
}

// Map returns work(i, rng) for i from 0 to n-1, in that order, using every core.
// rng is [Stream](seed, i) and is valid only during the call.
//
// It stops with the context's error on cancellation. A panic in work becomes an
// error. A Map called from within another one, with the same context, reports
// no progress of its own.
func Map[T any](ctx context.Context, n int, seed uint64, work func(i int, rng *rand.Rand) T) ([]T, error) {
	if work == nil {
		return nil, errors.New("resample: there is no function to repeat")
	}
	return MapWith(ctx, n, seed, func() struct{} { return struct{}{} },
		func(_ struct{}, i int, rng *rand.Rand) T { return work(i, rng) })
}

// MapWith is [Map] with scratch space: each worker calls scratch once and hands
// the value to all its replicates. A replicate's result must not depend on what
// an earlier one left there.
func MapWith[S, T any](ctx context.Context, n int, seed uint64, scratch func() S, work func(s S, i int, rng *rand.Rand) T) ([]T, error) {
	switch {
	case n < 0:
		return nil, fmt.Errorf("the number of replicates is %d: it cannot be negative", n)
	case n > maxReplicates:
		return nil, fmt.Errorf("the number of replicates is %d: the limit is %d", n, maxReplicates)
	case work == nil || scratch == nil:
		return nil, errors.New("resample: there is no function to repeat")
	case ctx == nil:
		ctx = context.Background()
	}
	finished, release := Progress(ctx, n)
	defer release()
	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)

	out := make([]T, n)
	var next atomic.Int64
	var workers sync.WaitGroup
	for range min(n, runtime.GOMAXPROCS(0)) {
		workers.Go(func() {
			i := 0
			defer func() {
				if r := recover(); r != nil {
					stop(fmt.Errorf("replicate %d of %d failed: %v", i+1, n, r))
				}
			}()
			s, source := scratch(), new(rand.PCG)
			rng := rand.New(source)
			for ctx.Err() == nil {
				if i = int(next.Add(1)) - 1; i >= n {
					return
				}
				source.Seed(streamSeed(seed, i))
				out[i] = work(s, i, rng)
				finished()
			}
		})
	}
	workers.Wait()
	if err := context.Cause(ctx); err != nil {
		return nil, err
	}
	return out, nil
}

// maxReplicates turns a mistyped count into an error before it exhausts memory.
const maxReplicates = 100_000_000

// counter returns a function that counts one replicate, and reports at most a
// few hundred times in all.
func (p *progress) counter(total int) func() {
	var mu sync.Mutex
	done, every := 0, max(1, total/200)
	return func() {
		mu.Lock()
		defer mu.Unlock()
		if done++; done%every == 0 || done == total {
			p.report(done, total)
		}
	}
}

// Stream returns the random numbers that replicate i gets under seed.
func Stream(seed uint64, i int) *rand.Rand {
	return rand.New(rand.NewPCG(streamSeed(seed, i)))
}

func streamSeed(seed uint64, i int) (hi, lo uint64) {
	hi = mix(mix(seed) + uint64(i))
	return hi, mix(hi ^ seed)
}

// mix is the SplitMix64 finaliser: neighbouring inputs give unrelated outputs.
func mix(z uint64) uint64 {
	z += 0x9e3779b97f4a7c15
	z = (z ^ z>>30) * 0xbf58476d1ce4e5b9
	z = (z ^ z>>27) * 0x94d049bb133111eb
	return z ^ z>>31
}
