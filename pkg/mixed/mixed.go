// Package mixed fits nonlinear mixed-effects models by the alternating
// algorithm of Lindstrom and Bates (1990), with variance functions and serial
// correlation. Without random effects it is generalised nonlinear least squares.
//
// For group i, y = f(β, bᵢ) + e, with bᵢ ~ N(0, Ψ) and e ~ N(0, σ²Λᵢ). Time and
// memory are linear in the number of rows. The package works on slices; package
// growth offers the same fit from a formula and a data frame.
package mixed

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/littoral-go/littoral/internal/vec"
)

// Func evaluates a model on rows lo to hi-1, which lie in one group whose
// random effects are b. It fills value and the derivatives by each element of
// beta and of b, all of length hi-lo. It is called from several goroutines at once.
type Func func(lo, hi int, beta, b, value []float64, dBeta, dRandom [][]float64)

// Problem is a model and its data, with the rows of each group together.
type Problem struct {
	Model Func
	Y     []float64
	// Start holds the fixed effects to begin from; a least-squares fit serves well.
	Start []float64
	// Sizes is the number of rows in each group. Nil means a single group.
	Sizes []int
	// Random names the random effects, if any.
	Random []string
	// Diagonal makes the random effects uncorrelated.
	Diagonal bool
	// Variance lists the factors of the residual standard deviation.
	Variance []VarianceTerm
	// Serial correlates the errors within a group as AR(1): over row order, or
	// over Time, which must then increase within each group.
	Serial bool
	Time   []float64
	// REML gives σ and the likelihood of restricted maximum likelihood. With random
	// effects the other variance parameters stay, relative to σ, at their maximum
	// likelihood values, as in R's nlme(). ExactREML maximises the restricted
	// likelihood over them all, as R's lme() does, and implies REML.
	REML, ExactREML bool
	// MaxIterations limits the alternations from each start. The default is 150.
	MaxIterations int
}

// Fit estimates the model. The likelihood of the variance parameters can have
// several maxima, so Fit looks from several starts and keeps the best solution.
// A search that does not converge is not an error: see Result.Converged.
func Fit(ctx context.Context, p Problem) (*Result, error) {
	f, err := newFitter(p, nil)
	if err != nil {
		return nil, err
	}
	f.search(ctx)
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	return f.result(), nil
}

// Refit fits the same model to similar data, such as a resample, beginning
// where from ended. It is much quicker than Fit, on which it falls back.
// Groups keep their positions in Sizes, and may be empty.
func Refit(ctx context.Context, p Problem, from *Result) (*Result, error) {
	if from != nil && from.state != nil && from.Converged && from.state.suits(p) {
		resume := (*fitter).alternate
		if from.Direct {
			resume = (*fitter).direct
		}
		if f, err := newFitter(p, from.state); err == nil && resume(f, ctx) {
			return f.result(), nil
		}
	}
	return Fit(ctx, p)
}

func (p *Problem) check() error {
	n := len(p.Y)
	switch {
	case p.Model == nil || len(p.Start) == 0:
		return errors.New("a fit needs a model and a starting value for each fixed effect")
	case n <= len(p.Start):
		return fmt.Errorf("%d rows cannot determine %d fixed effects and a variance: add rows or simplify the model", n, len(p.Start))
	case p.Time != nil && len(p.Time) != n:
		return fmt.Errorf("there are %d times for %d rows", len(p.Time), n)
	}
	if row := slices.IndexFunc(p.Y, vec.NotFinite); row >= 0 {
		return fmt.Errorf("the response in row %d is %v: remove that row", row+1, p.Y[row])
	}
	if len(p.Sizes) == 0 {
		p.Sizes = []int{n}
	}
	lo := 0
	for _, size := range p.Sizes {
		if size < 0 || lo+size > n {
			return fmt.Errorf("the group sizes do not add up to the %d rows", n)
		}
		for row := lo + 1; p.Time != nil && row < lo+size; row++ {
			if !(p.Time[row] > p.Time[row-1]) {
				return fmt.Errorf("the times in rows %d and %d do not increase: sort each group by time and remove ties", row, row+1)
			}
		}
		lo += size
	}
	if lo != n {
		return fmt.Errorf("the group sizes do not add up to the %d rows", n)
	}
	for _, term := range p.Variance {
		if err := term.check(n); err != nil {
			return err
		}
	}
	return nil
}
