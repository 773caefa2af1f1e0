package kenwardroger

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// standardised gives the weights of a combination of coefficients as the sweep sees them.
func (c *Correction) standardised(weights []float64) *mat.VecDense {
	var g mat.VecDense
	g.MulVec(c.root.T(), mat.NewVecDense(len(weights), weights))
	return &g
}

// freedom is Satterthwaite's, from a variance and the variance of its estimate.
func (c *Correction) freedom(variance, ofVariance float64) float64 {
	most := float64(c.sweep.n - c.sweep.p)
	if c.knownScale {
		most = math.Inf(1)
	}
	if !(ofVariance > 0) {
		return most
	}
	return min(max(2*variance*variance/ofVariance, 1), most)
}

// DF gives the degrees of freedom of a linear combination of the coefficients.
func (c *Correction) DF(weights []float64) float64 {
	g, p, sum := c.standardised(weights), c.sweep.p, 0.0
	for _, pr := range c.probes {
		slope := mat.Inner(g, mat.NewDense(p, p, pr.slope), g)
		sum += slope * slope
	}
	return c.freedom(mat.Inner(g, mat.NewDense(p, p, c.phi), g), sum)
}

// Scaling gives the factor for the Wald F statistic of the hypothesis that several
// combinations of the coefficients are all zero, and its denominator degrees of freedom.
func (c *Correction) Scaling(combinations [][]float64) (factor, df float64) {
	p, l := c.sweep.p, float64(len(combinations))
	g := mat.NewDense(p, len(combinations), nil)
	for k, weights := range combinations {
		g.SetCol(k, c.standardised(weights).RawVector().Data)
	}
	var variance, change, relative mat.Dense
	variance.Product(g.T(), mat.NewDense(p, p, c.phi), g)
	var a1, a2 float64
	for _, pr := range c.probes {
		change.Product(g.T(), mat.NewDense(p, p, pr.slope), g)
		if relative.Solve(&variance, &change) != nil {
			return math.NaN(), math.NaN()
		}
		change.Mul(&relative, &relative)
		a1, a2 = a1+relative.Trace()*relative.Trace(), a2+change.Trace()
	}
	// The paper matches two moments of F, which need more than 4 degrees of freedom.
	// Below that, this is what it gives for balanced data.
	if df = c.freedom(1, a2/l); df < 4.5 {
		return 1, df
	}
	b, shape := (a1+6*a2)/(2*l), ((l+1)*a1-(l+4)*a2)/((l+2)*a2)
	share := b / (3*l + 2*(1-shape))
	mean := 1 / (1 - a2/l)
	rho := (1 + shape*share) / (l * mean * mean * math.Pow(1-(l-shape)*share, 2) * (1 - (l+2-shape)*share))
	if m := 4 + (l+2)/(l*rho-1); m > 4 && !math.IsInf(m, 1) {
		return m / (mean * (m - 2)), m
	}
	return 1, df
}

// Part is how a prediction depends on one term's effects.
type Part struct {
	// Z is its derivatives by them, or nil where they are set to zero.
	Z []float64
	// Level is the level whose estimated effects it uses, or -1 for a new level.
	Level int
}

// Prediction corrects the fit's variance for the error in a prediction, and gives
// its degrees of freedom. The prediction has the derivatives g by the coefficients, a
// Part for each term, and a residual of the given variance. For a known level it allows
// for the error that estimated variances put in its effects (Prasad and Rao 1990).
func (c *Correction) Prediction(uncorrected float64, g []float64, parts []Part, residual float64) (corrected, df float64) {
	c.factorsOnce.Do(c.sweepAll)
	standard, known := c.standardised(g).RawVector().Data, false
	estimated, unseen := make([]float64, len(c.factors)), make([]float64, len(c.factors))
	for i, f := range c.factors {
		z := map[int][]float64{}
		unseen[i] = f.scale * residual
		for t, part := range parts {
			if part.Z != nil && part.Level >= 0 && part.Level < c.sweep.levels[t] {
				z[c.sweep.first[t]+part.Level], known = slices.Clone(part.Z), true
				continue
			}
			for a, v := range part.Z {
				unseen[i] += f.scale * v * floats.Dot(f.psi[t][a*len(part.Z):][:len(part.Z)], part.Z)
			}
		}
		estimated[i] = c.sweep.errorVariance(f, slices.Clone(standard), z)
	}
	adjustment, ofVariance := 0.0, 0.0
	for k, pr := range c.probes {
		up, down := 2+2*k, 3+2*k
		adjustment -= (estimated[up] - 2*estimated[1] + estimated[down]) / (pr.size * pr.size)
		change := estimated[up] - estimated[down]
		if known { // its own rows fix a known level, so only the residual variance counts
			change = estimated[1] * (c.factors[up].scale - c.factors[down].scale) / c.factors[1].scale
		}
		ofVariance += math.Pow((change+unseen[up]-unseen[down])/(2*pr.size), 2)
	}
	variance := estimated[1] + unseen[1]
	if corrected = variance; !c.rough {
		corrected += max(adjustment, 0)
	}
	if base := estimated[0] + unseen[0]; base == 0 { // as for size 0 at age 0
		corrected = uncorrected
	} else if !c.exact {
		corrected *= uncorrected / base
	}
	return corrected, c.freedom(variance, ofVariance)
}

func (c *Correction) sweepAll() {
	points := [][]float64{c.base, c.reml}
	for _, pr := range c.probes {
		points = append(points, moved(c.reml, 1, pr.step), moved(c.reml, -1, pr.step))
	}
	for _, theta := range points {
		c.factors = append(c.factors, c.evaluate(&factor{}, theta))
	}
}
