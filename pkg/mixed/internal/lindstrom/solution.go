package lindstrom

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/littoral-go/littoral/internal/numeric/dense"
	"github.com/littoral-go/littoral/pkg/internal/joint"
)

// Solution is a fit. Unless Converged, only Beta and Iterations are set.
type Solution struct {
	Converged, Direct bool
	Iterations        int
	Beta              []float64
	Cov               *mat.SymDense
	LogLik            float64
	// Effects holds each group's b in turn, and their covariance is LL'.
	Effects, L []float64
	// Size is L in units of an average group's sampling error.
	Size []float64
	// LogScale is the log SD of a row whose g is 1, and Theta the errors' parameters.
	LogScale      float64
	Theta, Fitted []float64
	// Linked is the term's components and then the errors', on their link scales, with
	// standard errors from the Hessian of the deviance.
	Linked, SE []float64

	resume          solution
	basis, scaling  []float64
	factor, reduced []float64
	q               int
}

// variance estimates σ². Without random effects it is divided by n−p whatever the
// method, as in least squares.
func (lin *lmm) variance() float64 {
	if lin.q == 0 {
		return lin.penalised / float64(len(lin.rows.y)-lin.p)
	}
	return lin.penalised / lin.freedom()
}

func (f *fitter) result(p *Problem) *Solution {
	s := &Solution{Converged: f.converged, Direct: f.directCov != nil, Iterations: f.iterations, Beta: f.beta}
	if !s.Converged {
		return s
	}
	lk, cells := f.lk, len(f.lk.cells)
	if c := lk.lin.criterion; p.REML && !c.restricted {
		lk = lk.under(criterion{restricted: true, atBeta: c.atBeta})
	}
	s.Linked, s.SE = f.components(lk, p)
	lin, sigma := lk.lin, math.Sqrt(lk.lin.variance())
	s.LogLik, s.Cov, s.Fitted = lin.logLik(), f.covariance(lk), lk.rows.fitted
	s.Effects, s.L, s.Size = lk.b, floats.ScaleTo(make([]float64, len(lin.l)), sigma, lin.l), make([]float64, len(lin.l))
	for k, cell := range lk.cells {
		s.Size[cell[0]*lk.q+cell[1]], s.Size[cell[1]*lk.q+cell[0]] = f.opt.X[k], f.opt.X[k]
	}
	s.LogScale, s.Theta = math.Log(sigma)-lk.rows.errors.meanG, f.opt.X[cells:]
	copy(p.Errors.Box.Lower, f.opt.Lower[cells:])
	copy(p.Errors.Box.Upper, f.opt.Upper[cells:])
	s.resume, s.basis, s.scaling, s.factor, s.reduced, s.q = f.solution(), lk.rows.basis, lk.scaling, lin.factor, lin.reduced, lk.q
	floats.Scale(1/sigma, s.reduced) // to match an L that holds σ
	return s
}

// covariance is that of β. It includes the factor n/(n−p), as R's summary of an nlme fit does.
func (f *fitter) covariance(lk *likelihood) *mat.SymDense {
	cov, p := &mat.SymDense{}, lk.p
	spare := float64(len(lk.rows.y) - p)
	if f.directCov != nil {
		cov.ScaleSym(f.lk.lin.freedom()/spare, f.directCov)
		return cov
	}
	root := mat.NewDense(p, p, nil)
	for k := range p {
		row := root.RawRowView(k)
		row[k] = 1
		dense.Backward(lk.lin.information, row)
		dense.Backward(lk.rows.basis, row)
	}
	cov.SymOuterK(lk.lin.penalised/spare, root.T())
	return cov
}

// components uses the delta method, and leaves the linear model solved.
func (f *fitter) components(lk *likelihood, p *Problem) (linked, se []float64) {
	at := func(theta []float64) []float64 {
		lk.Value(theta)
		logSigma := math.Log(lk.lin.variance()) / 2
		out := joint.LinkedRandom(nil, lk.lin.l, lk.q, p.Diagonal)
		floats.AddConst(logSigma, out[:lk.q])
		return p.Errors.Linked(out, logSigma-lk.rows.errors.meanG, theta[len(lk.cells):])
	}
	linked, se = joint.DeltaMethod(at, f.opt.X, f.opt.Covariance(), func(k int) float64 { return 1e-6 * max(1, math.Abs(f.opt.X[k])) })
	for i := range se {
		if i < lk.q || i == len(lk.cells) { // these hold log σ, which has a variance of its own
			se[i] = math.Hypot(se[i], math.Sqrt(1/(2*lk.lin.freedom())))
		}
	}
	return linked, se
}

// Variance is that of the error in a prediction with the given derivatives, for the
// one level in levels, or with no effects if that is negative.
func (s *Solution) Variance(levels []int, dBeta, dRandom []float64) float64 {
	p, q := len(dBeta), s.q
	g, v := slices.Clone(dBeta), make([]float64, q)
	if len(levels) > 0 && levels[0] >= 0 {
		shift := make([]float64, p)
		dense.TimesTransposed(v, s.L, dRandom)
		dense.Forward(dense.Part(s.factor, levels[0], q*q), v)
		dense.Times(shift, dense.Part(s.reduced, levels[0], (p+1)*q), v)
		for i := range g {
			g[i] -= dense.Dot(shift[:i+1], s.basis[i*p:])
		}
	}
	gv := mat.NewVecDense(p, g)
	return mat.Inner(gv, s.Cov, gv) + dense.Dot(v, v)
}
