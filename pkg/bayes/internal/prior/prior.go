// Package prior holds the distributions that a parameter can be given, the text that
// names them, and the maps between a parameter's range and the whole line.
package prior

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/stat/distuv"
)

// distribution is what gonum's distributions have in common.
type distribution interface {
	LogProb(x float64) float64
	CDF(x float64) float64
	Quantile(p float64) float64
}

// Prior is a distribution, cut to the range from Lower to Upper.
type Prior struct {
	Family       string
	Args         []float64
	Lower, Upper float64
	// Kernel is the log density, less a constant, and its derivative.
	Kernel func(x float64) (value, slope float64)

	whole distribution
	cut   bool // by the parameter's range, not by the family's own
}

type family struct {
	name string
	// args names the arguments. Those after a + must be positive.
	args []string
	make func(a []float64) Prior
}

var inf = math.Inf(1)

var families = []family{
	{"normal", []string{"mean", "+sd"}, func(a []float64) Prior { return normal(a[0], a[1], -inf) }},
	{"lognormal", []string{"meanlog", "+sdlog"}, func(a []float64) Prior {
		return Prior{Upper: inf, whole: distuv.LogNormal{Mu: a[0], Sigma: a[1]}, Kernel: func(x float64) (float64, float64) {
			log := math.Log(x)
			z := (log - a[0]) / a[1]
			return -z*z/2 - log, -(z/a[1] + 1) / x
		}}
	}},
	{"halfnormal", []string{"+sd"}, func(a []float64) Prior { return normal(0, a[0], 0) }},
	{"student", []string{"+df", "centre", "+scale"}, func(a []float64) Prior {
		return Prior{Lower: -inf, Upper: inf, whole: distuv.StudentsT{Nu: a[0], Mu: a[1], Sigma: a[2]}, Kernel: func(x float64) (float64, float64) {
			z := (x - a[1]) / a[2]
			return -(a[0] + 1) / 2 * math.Log1p(z*z/a[0]), -(a[0] + 1) * z / (a[0] + z*z) / a[2]
		}}
	}},
	{"exponential", []string{"+rate"}, func(a []float64) Prior {
		return Prior{Upper: inf, whole: distuv.Exponential{Rate: a[0]}, Kernel: func(x float64) (float64, float64) { return -a[0] * x, -a[0] }}
	}},
	{"gamma", []string{"+shape", "+rate"}, func(a []float64) Prior {
		return Prior{Upper: inf, whole: distuv.Gamma{Alpha: a[0], Beta: a[1]}, Kernel: func(x float64) (float64, float64) {
			return (a[0]-1)*math.Log(x) - a[1]*x, (a[0]-1)/x - a[1]
		}}
	}},
	{"uniform", []string{"lower", "upper"}, func(a []float64) Prior {
		return Prior{Lower: a[0], Upper: a[1], whole: distuv.Uniform{Min: a[0], Max: a[1]}, Kernel: func(float64) (float64, float64) { return 0, 0 }}
	}},
	{"lkj", []string{"+eta"}, func(a []float64) Prior { return symmetricBeta(a[0]) }},
}

func normal(mean, sd, lower float64) Prior {
	return Prior{Lower: lower, Upper: inf, whole: distuv.Normal{Mu: mean, Sigma: sd}, Kernel: func(x float64) (float64, float64) {
		z := (x - mean) / sd
		return -z * z / 2, -z / sd
	}}
}

// stretched is a beta distribution on −1 to 1.
type stretched struct{ beta distuv.Beta }

func (s stretched) LogProb(x float64) float64  { return s.beta.LogProb((x+1)/2) - math.Ln2 }
func (s stretched) CDF(x float64) float64      { return s.beta.CDF((x + 1) / 2) }
func (s stretched) Quantile(p float64) float64 { return 2*s.beta.Quantile(p) - 1 }

func symmetricBeta(shape float64) Prior {
	return Prior{Lower: -1, Upper: 1, whole: stretched{distuv.Beta{Alpha: shape, Beta: shape}}, Kernel: func(x float64) (float64, float64) {
		return (shape - 1) * math.Log(1-x*x), -2 * (shape - 1) * x / (1 - x*x)
	}}
}

// Partial is what an LKJ prior on size effects says of the correlation of two of them
// given `given` others. Those partial correlations, taken down the columns of the
// Cholesky factor, are independent (Lewandowski, Kurowicka and Joe 2009). Any other
// prior is returned as it is.
func (p Prior) Partial(size, given int) Prior {
	if p.Family != "lkj" {
		return p
	}
	out := symmetricBeta(p.Args[0] + float64(size-2-given)/2)
	out.Family, out.Args = p.Family, p.Args
	return out
}

func (f family) String() string {
	return f.name + "(" + strings.ReplaceAll(strings.Join(f.args, ", "), "+", "") + ")"
}

// New makes a prior from a family's name and its arguments.
func New(name string, args ...float64) (Prior, error) {
	i := slices.IndexFunc(families, func(f family) bool { return f.name == name })
	if i < 0 {
		return Prior{}, fmt.Errorf("the distribution %q is not known: use one of %s", name, strings.Trim(fmt.Sprint(families), "[]"))
	}
	f := families[i]
	if len(args) != len(f.args) {
		return Prior{}, fmt.Errorf("%s is written %s", name, f)
	}
	for k, v := range args {
		arg, positive := strings.CutPrefix(f.args[k], "+")
		if v-v != 0 {
			return Prior{}, fmt.Errorf("in %s, %s is %v: give a finite number", f, arg, v)
		} else if positive && v <= 0 {
			return Prior{}, fmt.Errorf("in %s, %s is %v: it must be above 0", f, arg, v)
		}
	}
	p := f.make(args)
	if p.Family, p.Args = name, args; p.Lower >= p.Upper {
		return Prior{}, fmt.Errorf("in %s, lower must be below upper", f)
	}
	return p, nil
}

// Within cuts the prior to a parameter's range. It reports false if the prior is
// centred outside the range, or is a uniform that reaches outside it.
func (p Prior) Within(lower, upper float64) (Prior, bool) {
	if p.Lower >= lower && p.Upper <= upper {
		return p, true
	}
	median := p.Quantile(0.5)
	p.Lower, p.Upper, p.cut = max(p.Lower, lower), min(p.Upper, upper), true
	return p, p.Family != "uniform" && median >= lower && median <= upper
}

// mass is the probability that the uncut distribution puts below the range, and within it.
func (p Prior) mass() (below, within float64) {
	if !math.IsInf(p.Lower, 0) {
		below = p.whole.CDF(p.Lower)
	}
	if math.IsInf(p.Upper, 0) {
		return below, 1 - below
	}
	return below, p.whole.CDF(p.Upper) - below
}

// Density is the probability density at x.
func (p Prior) Density(x float64) float64 {
	if x < p.Lower || x > p.Upper {
		return 0
	}
	_, within := p.mass()
	return math.Exp(p.whole.LogProb(x)) / within
}

// CDF is the probability of a value below x, which is in the range.
func (p Prior) CDF(x float64) float64 {
	below, within := p.mass()
	return (p.whole.CDF(x) - below) / within
}

// Quantile is the inverse of CDF.
func (p Prior) Quantile(share float64) float64 {
	below, within := p.mass()
	return p.whole.Quantile(min(below+share*within, 1))
}

// Spread is half the width of the central 68%: the SD of a normal distribution. For a gamma
// it is the SD, since the customary vague one has nearly all its mass next to 0.
func (p Prior) Spread() float64 {
	if p.Family == "gamma" {
		return math.Sqrt(p.Args[0]) / p.Args[1]
	}
	return (p.Quantile(0.84) - p.Quantile(0.16)) / 2
}

// String writes the prior as it is typed, to five figures, and says if a noticeable
// part of it is cut off.
func (p Prior) String() string {
	var args []string
	for _, v := range p.Args {
		rounded, _ := strconv.ParseFloat(strconv.FormatFloat(v, 'g', 5, 64), 64)
		args = append(args, fmt.Sprint(rounded))
	}
	text := p.Family + "(" + strings.Join(args, ", ") + ")"
	if _, within := p.mass(); p.cut && within < 0.999 {
		text += ", kept " + Range(p.Lower, p.Upper)
	}
	return text
}

// Range puts limits into words.
func Range(lower, upper float64) string {
	if math.IsInf(upper, 1) {
		return fmt.Sprintf("above %.4g", lower)
	}
	return fmt.Sprintf("between %.4g and %.4g", lower, upper)
}
