package mixed

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/pkg/internal/marginal"
	"github.com/littoral-go/littoral/pkg/internal/newton"
)

// blockSearch looks for the maximum of a blockSum. Its coordinates are those that a [marginal.Frame] would
// choose: the fixed effects, freed of their units and correlations, and then the rest of each block's ψ.
type blockSearch struct {
	*blockSum
	integrals []marginal.Integral
	// toPsi gives each block's ψ from the coordinates.
	toPsi []*mat.Dense
	box   newton.Box
	rows  float64
	// least is the least deviance so far. Each block's search for its modes starts from those found there.
	least float64
	modes [][]float64
}

func (s *blockSum) newSearch() (*blockSearch, error) {
	information, rows := s.information()
	p := len(s.beta)
	for k := range p { // so that confounded effects are found by the search, as they are in one block
		information.SetSym(k, k, information.At(k, k)*(1+1e-10)+1e-100)
	}
	var cholesky mat.Cholesky
	if !cholesky.Factorize(information) {
		return nil, ErrUndefined
	}
	var root, inverse mat.TriDense
	cholesky.UTo(&root)
	_ = inverse.InverseTri(&root) // the only error is a warning of mixed units
	var start mat.VecDense
	start.MulVec(&root, mat.NewVecDense(p, s.beta))
	b, size := &blockSearch{blockSum: s, rows: rows, least: math.Inf(1)}, p
	for k := range p {
		b.box.AddFree(start.AtVec(k))
	}
	for _, own := range s.parts {
		size += len(own.at.Psi) - len(own.fixed)
	}
	for _, own := range s.parts {
		integral, err := own.integral(own.at.method)
		if err != nil {
			return nil, err
		}
		m, toPsi := own.model, mat.NewDense(len(own.at.Psi), size, nil)
		for k, at := range own.fixed {
			toPsi.SetRow(k, append(mat.Row(nil, at, &inverse), make([]float64, size-p)...))
		}
		units := slices.Repeat([]float64{1}, len(own.at.Psi))
		for t, elements := range m.Elements {
			for _, e := range elements {
				units[e.At] = own.frame.Units[m.Terms[t].Effects[e.Row]]
			}
		}
		for k := m.Fixed; k < len(units); k++ {
			lower, upper := m.Box.Lower[k], m.Box.Upper[k]
			toPsi.Set(k, len(b.box.Start), units[k])
			b.box.Add(min(max(own.at.Psi[k], lower), upper)/units[k], lower/units[k], upper/units[k])
		}
		modes := make([]float64, m.Blocks.Size)
		if len(own.at.U) == len(modes) {
			copy(modes, own.at.U)
		}
		b.integrals, b.toPsi, b.modes = append(b.integrals, integral), append(b.toPsi, toPsi), append(b.modes, modes)
	}
	return b, nil
}

// psi also puts the block's modes where their search should start.
func (b *blockSearch) psi(block int, x []float64) []float64 {
	var psi mat.VecDense
	psi.MulVec(b.toPsi[block], mat.NewVecDense(len(x), x))
	copy(b.integrals[block].Modes().U, b.modes[block])
	return psi.RawVector().Data
}

// deviance leaves each block at x.
func (b *blockSearch) deviance(ctx context.Context, x, gradient []float64) (deviance float64) {
	clear(gradient)
	total := mat.NewVecDense(len(gradient), gradient)
	for i, own := range b.parts {
		own.at.Psi = b.psi(i, x)
		byPsi := make([]float64, len(own.at.Psi))
		own.at.Deviance = b.integrals[i].Deviance(ctx, own.at.Psi, byPsi)
		own.at.Evaluations++
		var byX mat.VecDense
		byX.MulVec(b.toPsi[i].T(), mat.NewVecDense(len(byPsi), byPsi))
		total.AddVec(total, &byX)
		deviance += own.at.Deviance
	}
	if deviance < b.least {
		b.least = deviance
		b.keepModes()
	}
	return deviance
}

func (b *blockSearch) keepModes() {
	for i, integral := range b.integrals {
		copy(b.modes[i], integral.Modes().U)
	}
}

func (b *blockSearch) survey(ctx context.Context, x []float64) {
	for i, integral := range b.integrals {
		integral.Survey(ctx, b.psi(i, x))
	}
	b.keepModes()
}

// maximise leaves each block at the maximum of the sum, with its part of the covariance.
func (s *blockSum) maximise(ctx context.Context) error {
	const (
		rounds    = 4
		unchanged = 0.02 // in deviance, by a survey for modes that the search missed
	)
	b, err := s.newSearch()
	if err != nil {
		return err
	}
	search, k := newton.New(b.box, b.rows), len(b.box.Start)
	deviance := func(x, gradient []float64) float64 { return b.deviance(ctx, x, gradient) }
	converged := false
	b.survey(ctx, search.X)
	for range rounds {
		if converged = search.Secant(ctx, deviance, 400+30*k); math.IsInf(search.Deviance, 1) {
			return ErrUndefined
		}
		b.survey(ctx, search.X)
		if b.least = deviance(search.X, make([]float64, k)); math.Abs(b.least-search.Deviance) < unchanged {
			break
		}
		converged = false
	}
	cov := search.Covariance()
	determined := func(i int) bool { return math.Sqrt(cov[i*k+i]) < searchLimits.FixedSE }
	converged = converged && cov != nil && !slices.Contains(slice.Map(slice.Sequence(len(s.beta)), determined), false)
	for i, own := range s.parts {
		own.at.U = slices.Clone(b.integrals[i].Modes().U)
		if own.at.Converged = converged && b.integrals[i].Flattest() < searchLimits.EffectVariance; !own.at.Converged {
			converged = false
			continue
		}
		var ofPsi mat.Dense
		ofPsi.Product(b.toPsi[i], mat.NewDense(k, k, cov), b.toPsi[i].T())
		own.at.Cov = mat.DenseCopyOf(&ofPsi).RawMatrix().Data
	}
	for _, own := range s.parts {
		own.at.Converged = converged
	}
	copy(s.beta, s.parts[0].at.Psi)
	return nil
}
