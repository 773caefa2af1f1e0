package mixed

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/pkg/internal/marginal"
)

// Block is further rows of a [Problem], independent of its own, with their own curve, errors and random
// terms. The Problem holds every fixed effect, whether or not its own curve uses it.
type Block struct {
	// Name begins the names of the block's Components.
	Name string
	// Problem needs no Start.
	Problem Problem
	// Fixed gives the position of each of the block's fixed effects among those of the whole.
	Fixed []int
}

// FitBlocks is [Fit] for a problem that has blocks in Also. earlier may hold a fit for its own rows and
// then for each block, or nil where there is none. Their likelihoods and grids are kept, and the search
// starts from their variances.
func FitBlocks(ctx context.Context, p Problem, earlier []*Result) (*Result, error) {
	if err := p.CheckOptions(); err != nil {
		return nil, err
	}
	own := p
	own.Also = nil
	var parts []*part
	for i, b := range append([]Block{{Problem: own, Fixed: slice.Sequence(len(p.Start))}}, p.Also...) {
		if !within(b.Fixed, len(p.Start)) || b.Problem.Curve == nil || b.Problem.Also != nil {
			return nil, errors.New("each block needs a Curve, and fixed effects that are positions in Start")
		}
		var from *Result
		if i < len(earlier) && earlier[i] != nil && earlier[i].state != nil {
			from = earlier[i]
		}
		b.Problem.Start = slice.Pick(p.Start, b.Fixed)
		next, err := newPart(b, from)
		if err != nil {
			return nil, err
		}
		parts = append(parts, next)
	}
	sum := &blockSum{parts: parts, beta: slices.Clone(p.Start)}
	for round := 0; ; round++ {
		if err := sum.maximise(ctx); err != nil {
			return nil, cmp.Or(ctx.Err(), err)
		}
		const mostGrids = 3
		if round == mostGrids || !sum.regrid() {
			return sum.result(ctx), ctx.Err()
		}
	}
}

// checkBlocks refuses what cannot go with several blocks.
func (p *Problem) checkBlocks() error {
	for _, b := range p.Also {
		if p.SamplingWeights != nil || b.Problem.SamplingWeights != nil {
			return errors.New("a likelihood with sampling weights has no scale of its own, so it cannot be added to that of another source: " +
				"fit the sources apart, or leave Stratified and SamplingWeights empty")
		}
		if err := b.Problem.CheckOptions(); err != nil {
			return fmt.Errorf("in the source %s, %w", b.Name, err)
		}
	}
	return nil
}

// part is one block's likelihood, and where it stands.
type part struct {
	*fitter
	name  string
	fixed []int
	// gridGiven says that the grid of any latent input is that of another fit, to be compared with this.
	gridGiven bool
	at        maximum
}

func newPart(b Block, earlier *Result) (*part, error) {
	f, err := newFitter(b.Problem)
	if err != nil {
		return nil, err
	}
	if f.calibrate(); earlier != nil {
		f.spec.Errors.Adopt(earlier.state.errors)
	}
	grid := cmp.Or(b.Problem.AgesOf.density(), earlier.density())
	f.spec.Ages = f.latent(b.Problem.Start, grid)
	if err := f.assemble(); err != nil {
		return nil, err
	}
	p := &part{fitter: f, name: b.Name, fixed: b.Fixed, gridGiven: grid != nil}
	p.at.Maximum = &marginal.Maximum{Psi: f.frame.Start(f.model, b.Problem.Start, marginal.Usual)}
	rest := p.at.Psi[f.model.Fixed:]
	if m := earlier.density(); m != nil && m == grid && len(m.Box.Start)-m.Fixed == len(rest) {
		copy(rest, earlier.state.maximum.Psi[m.Fixed:])
		p.at.U, p.at.cautions = earlier.state.maximum.U, earlier.Cautions
	}
	// Laplace's method is kept only where a fit has shown it to be accurate, or nothing else will serve.
	p.at.method = cmp.Or(b.Problem.Likelihood, Quadrature)
	_, tooLarge := f.integral(p.at.method)
	if b.Problem.Likelihood == "" && (tooLarge != nil || f.laplaceIsExact() || earlier != nil && earlier.Likelihood == Laplace) {
		p.at.method = Laplace
	}
	return p, nil
}

// regrid lays again each grid that was only guessed and does not suit the fit. It reports whether there was one.
func (s *blockSum) regrid() (changed bool) {
	for _, p := range s.parts {
		if p.model.Ages == nil || p.gridGiven {
			continue
		}
		latent, from := p.model.Regrid(*p.problem.Readings, p.at.Psi)
		finer := *p.fitter
		if finer.spec.Ages = latent; latent != nil && finer.assemble() == nil && len(from) == len(finer.model.Box.Start) {
			p.fitter, p.at.Psi, changed = &finer, from, true
		}
	}
	return changed
}

// result gives each block its own, and the whole that of the first with the others' likelihoods and components added.
func (s *blockSum) result(ctx context.Context) *Result {
	for _, p := range s.parts {
		if p.at.Converged && p.model.Ages != nil {
			p.model.Ages.NameError(p.at.Psi[p.model.AgesAt:])
			s.widen(ctx, p)
		}
	}
	blocks := slice.Map(s.parts, func(p *part) *Result { return p.fromMaximum(p.at) })
	whole := *blocks[0]
	whole.Blocks, whole.Components = blocks, slices.Clone(whole.Components)
	for i, r := range blocks[1:] {
		whole.LogLik, whole.OfReadings = whole.LogLik+r.LogLik, whole.OfReadings+r.OfReadings
		whole.Cautions = slices.Concat(whole.Cautions, r.Cautions)
		for _, c := range r.Components {
			c.Name = s.parts[i+1].name + "." + c.Name
			whole.Components = append(whole.Components, c)
		}
	}
	return &whole
}

// widen does [fitter.freeSources] for one block. The fixed effects of the others follow the block's own, by regression on them.
func (s *blockSum) widen(ctx context.Context, p *part) {
	fixedCov := func(of *part) *mat.SymDense {
		cov := mat.NewSymDense(len(of.fixed), nil)
		cov.CopySym(mat.NewSymDense(len(of.at.Psi), of.at.Cov))
		return cov
	}
	whole, before := fixedCov(s.parts[0]), fixedCov(p)
	p.freeSources(ctx, p.at)
	cross := mat.NewDense(len(p.fixed), len(s.beta), nil)
	cross.Apply(func(i, j int, _ float64) float64 { return whole.At(p.fixed[i], j) }, cross)
	var cholesky mat.Cholesky
	if !cholesky.Factorize(before) {
		return
	}
	var regression, own, added mat.Dense
	_ = cholesky.SolveTo(&regression, cross) // the only error is a warning of mixed units
	own.Sub(fixedCov(p), before)
	added.Product(regression.T(), &own, &regression)
	for _, other := range s.parts {
		for i := 0; other != p && i < len(other.fixed); i++ {
			for j, at := range other.fixed {
				other.at.Cov[i*len(other.at.Psi)+j] += added.At(other.fixed[i], at)
			}
		}
	}
}

// blockSum is the sum of the blocks' deviances.
type blockSum struct {
	parts []*part
	beta  []float64
}

// information is that about the fixed effects in an average row, if rows scattered as they do about the starting curves.
func (s *blockSum) information() (information *mat.SymDense, rows float64) {
	information = mat.NewSymDense(len(s.beta), nil)
	for _, p := range s.parts {
		m, n := p.model, len(p.model.Y)
		curve, slopes := make([]float64, n), slices.Collect(slices.Chunk(make([]float64, n*m.Fixed), n))
		m.Curve.Eval(0, n, p.problem.Start, nil, curve, slopes, nil)
		x := mat.NewVecDense(len(s.beta), nil)
		for row, value := range curve {
			for k, at := range p.fixed {
				x.SetVec(at, slopes[k][row])
			}
			precision := math.Pow(p.frame.Scatter*m.Family.Spread(value, m.TrialsOf(row)), -2)
			if m.Errors.Weights != nil {
				precision *= m.Errors.Weights[row]
			}
			information.SymRankOne(information, precision, x)
		}
		rows += float64(n)
	}
	information.ScaleSym(1/rows, information)
	return information, rows
}
