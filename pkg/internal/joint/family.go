package joint

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/littoral-go/littoral/internal/numeric/symbolic"
)

// Family is the distribution of a response about the curve. It is written once, as
// arithmetic, and every derivative that a fit needs is taken from that.
type Family struct {
	Name string
	// Scaled is whether it has a scale σ, on which variance functions and weights act.
	Scaled bool
	// Shape is a further parameter, or nil.
	Shape *Extra
	// Check says what is wrong with a response, or returns "".
	Check func(y, trials float64) string
	// Working is the response on the scale of the curve, for a start by least squares.
	Working func(y, trials float64) float64
	// Spread is the SD of a working response about the curve, for a scale of 1.
	Spread func(curve, trials float64) float64
	// At is the distribution of a response.
	At func(curve, scale, shape, trials float64) Distribution

	// transform gives the y of a row, and constant the part of its cost that the data alone fix.
	transform func(y float64) float64
	constant  func(y, trials float64) float64
	// cost is the rest of −log density. A family that is normal on some scale gives its
	// residual instead, and can then have serial correlation.
	cost, residual func(g *symbolic.Graph, r row) symbolic.Node
}

// Extra is a positive parameter, estimated as its logarithm.
type Extra struct {
	Name                string
	Start, Lower, Upper float64
}

// row is what a family sees of one row.
type row struct {
	y, trials, curve, logScale, shape symbolic.Node
}

// Distribution is that of one response.
type Distribution interface {
	CDF(y float64) float64
	Survival(y float64) float64
	Quantile(p float64) float64
	Mean() float64
	StdDev() float64
}

// Draw takes a random response.
func Draw(d Distribution, rng *rand.Rand) float64 {
	return d.Quantile((float64(rng.Uint64()>>12) + 0.5) / (1 << 52))
}

// Tails gives the chances of a response below and above y. That of a count's being y
// is shared between them, the fraction uniform going to the first.
func (f *Family) Tails(d Distribution, y, uniform float64) (below, above float64) {
	if below, above = d.CDF(y), d.Survival(y); !f.Scaled {
		tie := (1 - uniform) * (below - d.CDF(y-1))
		below, above = below-tie, above+tie
	}
	return below, above
}

// NormalScore is the standard normal value with the given tails, from the smaller of them.
func NormalScore(below, above float64) float64 {
	if math.IsNaN(below + above) {
		return math.NaN()
	}
	return math.Copysign(distuv.UnitNormal.Quantile(max(min(below, above, 0.5), tiny)), below-above)
}

// CanBeSerial reports whether the family's errors can be correlated.
func (f *Family) CanBeSerial() bool { return f.residual != nil }

// Families lists the families by name, the binomial with its usual link.
var Families = []*Family{Normal, Lognormal, Student, Gamma, Binomials["logit"]}

// FamilyNamed finds a family, the normal for "". Only the binomial takes a link.
func FamilyNamed(name, link string) (*Family, error) {
	i := slices.IndexFunc(Families, func(f *Family) bool { return f.Name == cmp.Or(name, Normal.Name) })
	switch {
	case i < 0:
		return nil, fmt.Errorf("the family %q is not known: use normal, lognormal, student, gamma or binomial", name)
	case link == "":
		return Families[i], nil
	case name != "binomial":
		return nil, errors.New("a Link (--link) is for the binomial family: with the others, write it into the formula")
	case Binomials[link] == nil:
		return nil, fmt.Errorf("the link %q is not known: use logit, cloglog or identity", link)
	}
	return Binomials[link], nil
}

var logRootTwoPi = math.Log(2*math.Pi) / 2

func anyNumber(_, _ float64) string { return "" }

func positive(y, _ float64) string {
	if y > 0 {
		return ""
	}
	return "this family needs sizes above 0"
}

func asMeasured(y, _ float64) float64 { return y }

func unitSpread(_, _ float64) float64 { return 1 }

func proportionalSpread(curve, _ float64) float64 { return math.Abs(curve) }
