// Package target turns a likelihood and its priors into the density that the sampler
// sees: unconstrained, and as near a standard normal as can cheaply be arranged.
//
// A point has three forms, all laid out alike:
//
//	values   the parameters as the user knows them
//	x        the same, each mapped to the whole line by its prior.Transform, and in
//	         proportion to a positive fixed effect that it modifies (relative.go)
//	z        x, with the fixed and random effects whitened
//
// The layout is: the variance parameters θ (each term's SDs and correlations, then
// those of the errors), the fixed effects, and each term's effects, level by level.
//
// Whitening replaces the choice between centred and non-centred effects. The
// likelihood is approximated by a normal one (anchor.go). With the effects' own
// distribution that gives, for any θ, a normal approximation to their posterior, and z
// is the distance from its mean in its SDs (block.go). For a level with little data z
// is the non-centred effect, and for one with much it is the centred one. The Jacobian
// is exact, so a poor approximation costs time but never changes the answer.
package target

import (
	"math"
	"slices"

	"github.com/littoral-go/littoral/pkg/bayes/internal/prior"
)

// Likelihood returns the log-likelihood of the data at values, and adds its gradient to
// a slice of zeros. It may leave the SDs and correlations alone.
type Likelihood func(values, gradient []float64) float64

// Parameter is a variance parameter or a fixed effect.
type Parameter struct {
	prior.Transform
	// Unit is a modest change in x.
	Unit float64
}

// Term is one set of random effects.
type Term struct {
	Size, Levels int
	Diagonal     bool
	// Spread is the position of its SDs, which the partial correlations follow row by
	// row, and Effects that of its first level's effects.
	Spread, Effects int
}

func (t Term) end() int { return t.Effects + t.Size*t.Levels }

// Model is what the chains share.
type Model struct {
	Parameters []Parameter
	// Errors and Fixed are the positions of the first of each.
	Errors, Fixed int
	// Terms must be in rising order of their number of levels.
	Terms     []Term
	Relatives []Relative

	blocks []block
	// The likelihood's curvature is proportional to exp(Σ sharpen[i]·(x[i] − centre[i])).
	sharpen, centre []float64
}

// Len is the length of a point.
func (m *Model) Len() int {
	if len(m.Terms) == 0 {
		return len(m.Parameters)
	}
	return m.Terms[len(m.Terms)-1].end()
}

// maxHead is the most effects that are whitened as one block, at a cost of its cube.
const maxHead = 30

// Head is the end of the first block: the fixed effects, and the terms of few levels,
// whose SDs are so uncertain that the precision of the fixed effects moves with them.
func (m *Model) Head() int {
	end := len(m.Parameters)
	for _, t := range m.Terms {
		if t.end()-m.Fixed <= maxHead {
			end = t.end()
		}
	}
	return end
}

// Target evaluates a Model, for one goroutine.
type Target struct {
	*Model
	likelihood Likelihood
	// X and Values are the other forms of the last point evaluated.
	X, Values []float64

	bent        []float64 // y, between x and the values: see bending.forward
	slope, pull []float64 // for each parameter: the derivatives by y of its value and of its log prior
	// spreads holds the SDs and correlations where every ρ is 1, and spreadSlope their derivatives.
	spreads, spreadSlope []float64
	covariances          []covariance
	bendings             []bending
	whitening
}

// New prepares to evaluate the model. It must be anchored before the first call of Density.
func (m *Model) New(likelihood Likelihood) *Target {
	n, p := m.Len(), len(m.Parameters)
	t := &Target{
		Model: m, likelihood: likelihood, X: make([]float64, n), Values: make([]float64, n), bent: make([]float64, n),
		slope: make([]float64, p), pull: make([]float64, p), spreads: make([]float64, m.Errors), spreadSlope: make([]float64, m.Errors),
	}
	for _, term := range m.Terms {
		t.covariances = append(t.covariances, newCovariance(term))
	}
	for _, r := range m.Relatives {
		t.bendings = append(t.bendings, m.newBending(r))
	}
	t.whitening = newWhitening(m)
	return t
}

// constrain sets the Values from X, and returns the parameters' log prior, with every Jacobian.
func (t *Target) constrain() (logPrior float64) {
	copy(t.bent, t.X)
	for i := range t.bendings {
		logPrior += t.bendings[i].forward(t.bent)
	}
	copy(t.Values, t.bent)
	for i := range t.bendings {
		t.bendings[i].scale(t.Values)
	}
	for i := range t.Parameters {
		var own float64
		t.Values[i], t.slope[i], own, t.pull[i] = t.Parameters[i].At(t.bent[i])
		logPrior += own
	}
	return logPrior
}

// setVariances takes θ from a point in the form x or z.
func (t *Target) setVariances(point []float64) {
	copy(t.X, point[:t.Fixed])
	for i := range t.spreads {
		t.spreads[i], t.spreadSlope[i], _ = t.Parameters[i].Constrain(t.X[i])
	}
	for i := range t.covariances {
		t.covariances[i].set(t.spreads)
	}
	logWeight := 0.0
	for i, s := range t.sharpen {
		logWeight += s * (t.X[i] - t.centre[i])
	}
	t.weight = math.Exp(logWeight)
}

// data is the log-likelihood at X, with its gradient by y. It also gives the log prior.
func (t *Target) data(gradient []float64) (logLik, logPrior float64) {
	logPrior = t.constrain()
	clear(gradient)
	logLik = t.likelihood(t.Values, gradient)
	for i, s := range t.slope {
		gradient[i] *= s
	}
	for i := range t.bendings {
		t.bendings[i].reverseScale(t.Values, gradient)
	}
	return logLik, logPrior
}

// given is the log posterior at X, whose θ has been set, with its gradient by x. The part
// of that gradient which comes through the covariances is left with them.
func (t *Target) given(gradient []float64) float64 {
	total, logPrior := t.data(gradient)
	for i, g := range t.pull {
		gradient[i] += g
	}
	for i := range t.covariances {
		total += t.covariances[i].logDensity(t.bent, gradient)
	}
	for i := range t.bendings {
		t.bendings[i].reverse(t.bent, gradient)
		t.bendings[i].addJacobian(gradient)
	}
	return total + logPrior
}

// Density is the log posterior density of z, less a constant, with its gradient.
func (t *Target) Density(z, gradient []float64) float64 {
	t.setVariances(z)
	total := t.colour(z)
	if math.IsNaN(total) {
		return total
	}
	total += t.given(gradient)
	byLogWeight := t.reverse(gradient)
	for i, s := range t.sharpen {
		gradient[i] += s * byLogWeight
	}
	for i := range t.covariances {
		t.covariances[i].reverse(t.spreads, t.spreadSlope, gradient)
	}
	return total
}

// Colour sets X and Values from z.
func (t *Target) Colour(z []float64) {
	t.setVariances(z)
	t.colour(z)
	t.constrain()
}

// Whiten returns the z of a point x.
func (t *Target) Whiten(x []float64) []float64 {
	z := slices.Clone(x)
	t.setVariances(x)
	copy(t.X, x)
	for i := range t.blocks {
		b := &t.blocks[i]
		t.condition(b)
		inverse, own := t.inverse[b.store:], z[b.at:b.at+b.size]
		for j := b.size - 1; j >= 0; j-- { // solve Wᵀ·y = x
			for k := j + 1; k < b.size; k++ {
				own[j] -= inverse[k*b.size+j] * own[k]
			}
			own[j] /= inverse[j*b.size+j]
		}
		for j := range own {
			own[j] -= t.mean[b.at+j]
		}
	}
	return z
}
