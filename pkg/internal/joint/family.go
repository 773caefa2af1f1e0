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
	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/internal/words"
)

// Family is the distribution of a response about the curve. It is written once, as
// arithmetic, and every derivative that a fit needs is taken from that. It also states
// all that the layers above say or assume of it, so a new family is one file.
type Family struct {
	Name    string
	Support Support
	// Link makes the curve a function of the mean. It is nil where the curve is on the
	// scale of the response.
	Link *LinkFunction
	// Scaled is whether it has a scale σ, on which variance functions and weights act.
	// Proportional says that the SD is about σ times the curve.
	Scaled, Proportional bool
	// Shape is a further parameter, or nil.
	Shape *Extra

	// Sentence describes it for Methods, and Equation in symbols. They may hold {response},
	// {trials}, {link} and {scale}. ScaleName is what σ is called, with its article.
	Sentence, Equation, ScaleName string

	// Working is the response on the scale of the curve, for a start by least squares.
	Working func(y, trials float64) float64
	// Spread is the SD of a working response about the curve, for a scale of 1 and no overdispersion.
	Spread func(curve, trials float64) float64
	// Overdispersion multiplies the square of that, or is nil.
	Overdispersion func(curve, shape, trials float64) float64
	// At is the distribution of a response.
	At func(curve, scale, shape, trials float64) Distribution

	// transform gives the y of a row, and constant the part of its cost that the data alone fix.
	transform func(y float64) float64
	constant  func(y, trials float64) float64
	// cost is the rest of −log density. A family that is normal on some scale gives its
	// residual instead, and can then have serial correlation.
	cost, residual func(g *symbolic.Graph, r row) symbolic.Node
	// tail lets a family that has no residual be truncated. It gives the response standardised so that
	// the curve is at 0, and the signed tail of its distribution there.
	tail func(g *symbolic.Graph, r row) (x, tail symbolic.Node)
}

// Support is the set of values that a response can take.
type Support int

// The supports.
const (
	Real      Support = iota
	Positive          // numbers above 0
	Counts            // whole numbers from 0
	Successes         // whole numbers from 0 to a number of trials
)

// Discrete reports whether the response is a whole number.
func (f *Family) Discrete() bool { return f.Support == Counts || f.Support == Successes }

// Check says what is wrong with a response, or returns "".
func (f *Family) Check(y, trials float64) string {
	count := y >= 0 && y == math.Round(y)
	switch {
	case f.Support == Positive && !(y > 0):
		return "this family needs sizes above 0"
	case f.Support == Counts && !count:
		return "this family needs counts: whole numbers, from 0"
	case f.Support != Successes:
		return ""
	case trials < 1 || trials != math.Round(trials):
		return fmt.Sprintf("the number of trials there, %v, is not a whole number above 0", trials)
	case !count:
		return "a " + f.Name + " response is a count of successes, not a proportion"
	case y > trials:
		return fmt.Sprintf("that is more than the number of trials, %v", trials)
	}
	return ""
}

// Natural undoes any link, which gives a probability or a mean count.
func (f *Family) Natural(curve float64) float64 {
	if f.Link == nil {
		return curve
	}
	mean, _ := f.Link.Inverse(curve)
	return mean
}

// Contains reports whether small is f, or f at the limit of its shape.
func (f *Family) Contains(small *Family) bool {
	return f == small || f.Shape != nil && f.Shape.Limit == small.Name && f.Link == small.Link
}

// Extra is a positive parameter, estimated as its logarithm.
type Extra struct {
	Name                string
	Start, Lower, Upper float64
	// Limit names the family that is reached as it grows, and AtLimit tells the user so.
	Limit, AtLimit string
	// Prior names its default prior, which takes PriorArguments.
	Prior          string
	PriorArguments [2]float64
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
	if below, above = d.CDF(y), d.Survival(y); f.Discrete() {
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

// Families lists every family with each of its links, the usual link first.
var Families []*Family

func register(f *Family) *Family {
	Families = append(Families, f)
	return f
}

// registerLinked adds a family with each of some links, and returns it with the first.
func registerLinked(links []*LinkFunction, with func(*LinkFunction) *Family) *Family {
	first := len(Families)
	for _, link := range links {
		register(with(link))
	}
	return Families[first]
}

// FamilyNames lists the families: those of measurements, and then those of counts.
func FamilyNames() []string {
	sorted := slices.SortedStableFunc(slices.Values(Families), func(a, b *Family) int {
		return cmp.Or(cmp.Compare(a.Support, b.Support), cmp.Compare(len(a.Name), len(b.Name)))
	})
	return slices.Compact(slice.Map(sorted, func(f *Family) string { return f.Name }))
}

// FamilyNamed finds a family, the normal for "", with a link or else its usual one.
func FamilyNamed(name, link string) (*Family, error) {
	var links []string
	for _, f := range Families {
		switch {
		case f.Name != cmp.Or(name, Normal.Name):
		case link == "" || f.Link != nil && f.Link.Name == link:
			return f, nil
		case f.Link == nil:
			return nil, errors.New("a Link (--link) is for the binomial family and other counts: with the others, write it into the formula")
		default:
			links = append(links, f.Link.Name)
		}
	}
	if links == nil {
		return nil, fmt.Errorf("the family %q is not known: use %s", name, words.Or(FamilyNames()))
	}
	return nil, fmt.Errorf("the link %q is not known for the %s family: use %s", link, name, words.Or(links))
}

var logRootTwoPi = math.Log(2*math.Pi) / 2

func asMeasured(y, _ float64) float64 { return y }

func unitSpread(_, _ float64) float64 { return 1 }

func proportionalSpread(curve, _ float64) float64 { return math.Abs(curve) }
