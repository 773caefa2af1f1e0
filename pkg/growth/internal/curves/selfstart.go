package curves

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/littoral-go/littoral/pkg/internal/design"
)

// Every curve is linear in its other parameters once K is known, after a power
// or log transformation of size. Starting values come from searching K alone,
// on a summary of the data.

// sample is size against time, with weights. from is the size at time zero for
// curves that grow from a known size.
type sample struct {
	time, size, weight, from []float64
	// rows holds some of the rows themselves, for the seasonal curves: the curve's
	// columns, and then size. at is the curve's references.
	rows [][]float64
	at   []float64
}

// summarise averages size in narrow classes of age. Whole ages keep their own
// classes, so that the weighted fit is the least-squares fit of all rows.
func summarise(age, size []float64) sample {
	const classes = 128
	var sumAge, sumSize, count [classes]float64
	lo, hi := age[0], age[0]
	for _, t := range age {
		if t < lo {
			lo = t
		} else if t > hi {
			hi = t
		}
	}
	perYear := (classes - 1) / max(hi-lo, 1e-300)
	for i, t := range age {
		c := min(max(int((t-lo)*perYear), 0), classes-1)
		sumAge[c], sumSize[c], count[c] = sumAge[c]+t, sumSize[c]+size[i], count[c]+1
	}
	var s sample
	for c, n := range count {
		if n > 0 {
			s.add(sumAge[c]/n, sumSize[c]/n, n, 0)
		}
	}
	return s
}

// thin keeps at most about a thousand recaptures.
func thin(from, interval, size []float64) sample {
	var s sample
	for i := 0; i < len(size); i += 1 + len(size)/1000 {
		s.add(interval[i], size[i], 1, from[i])
	}
	return s
}

func (s *sample) add(time, size, weight, from float64) {
	s.time, s.size, s.weight, s.from = append(s.time, time), append(s.size, size), append(s.weight, weight), append(s.from, from)
}

// bestRate minimises misfit over K, on a logarithmic grid that is refined three times
// and then by a parabola, which saves the fit two passes over the rows.
func bestRate(span float64, misfit func(k float64) float64) float64 {
	best, least := math.Log(1/span), math.Inf(1)
	lo, step, points := math.Log(0.02/span), 0.35, 26
	for range 4 {
		for i := range points {
			if v := misfit(math.Exp(lo + float64(i)*step)); v < least {
				best, least = lo+float64(i)*step, v
			}
		}
		lo, step, points = best-step*0.8, step/5, 9
	}
	const h = 1e-3
	below, above := misfit(math.Exp(best-h)), misfit(math.Exp(best+h))
	if shift := h * (below - above) / (2 * (below - 2*least + above)); math.Abs(shift) < 5*h {
		best += shift
	}
	return math.Exp(best)
}

// startIncrement fits size = from + (Linf − from)(1 − exp(−K·time)).
func startIncrement(s sample) [][]float64 {
	solve := func(k float64) (linf, rss float64) {
		var xx, xy, yy float64
		for i, t := range s.time {
			left := math.Exp(-k * t)
			x, y, w := 1-left, s.size[i]-s.from[i]*left, s.weight[i]
			xx, xy, yy = xx+w*x*x, xy+w*x*y, yy+w*y*y
		}
		return xy / xx, yy - xy*xy/xx
	}
	span := floats.Max(s.time)
	k := bestRate(span, func(k float64) float64 { _, rss := solve(k); return rss })
	linf, _ := solve(k)
	return [][]float64{{linf, k}, {1.1 * floats.Max(s.size), 2 / span}}
}

func startC(s sample) [][]float64 {
	starts := startIncrement(s)
	for _, p := range starts {
		p[1] = p[0] * math.Log(p[1])
	}
	return starts
}

func startOmega(s sample) [][]float64 {
	starts := startIncrement(s)
	for _, p := range starts {
		p[0] *= p[1]
	}
	return starts
}

// shaped fits size^(1/m) = A − B·exp(−K·time), or log size when m is 0, and
// returns Linf, K and b in the form of Richards, or of Gompertz when m is 0.
func (s sample) shaped(m float64) []float64 {
	transform := func(y float64) float64 { return math.Pow(y, 1/m) }
	back := func(z float64) float64 { return math.Pow(z, m) }
	if m == 0 {
		transform, back = math.Log, math.Exp
	}
	first, z, w := s.time[0], make([]float64, len(s.time)), make([]float64, len(s.time))
	for i, y := range s.size {
		if m == 1 {
			z[i], w[i] = y, s.weight[i]
		} else if y > 0 {
			z[i] = transform(y)
			slope := y / (transform(1.001*y) - z[i])
			w[i] = s.weight[i] * slope * slope
		}
	}
	solve := func(k float64) (a, b, rss float64) {
		var n, sx, sz, xx, xz, zz float64
		for i, t := range s.time {
			x := math.Exp(-k * (t - first))
			n, sx, sz, xx, xz, zz = n+w[i], sx+w[i]*x, sz+w[i]*z[i], xx+w[i]*x*x, xz+w[i]*x*z[i], zz+w[i]*z[i]*z[i]
		}
		xx, xz, zz = xx-sx*sx/n, xz-sx*sz/n, zz-sz*sz/n
		a, b = (sz-xz/xx*sx)/n, -xz/xx
		if m != 0 && a <= 0 || (b > 0) != (m >= 0) { // not a rising curve with an asymptote
			return a, b, math.Inf(1)
		}
		return a, b, zz - xz*xz/xx
	}
	k := bestRate(s.span(), func(k float64) float64 { _, _, rss := solve(k); return rss })
	a, b, _ := solve(k)
	if m != 0 {
		b /= a
	}
	return []float64{back(a), k, b * math.Exp(k*first)}
}

func (s sample) span() float64 { return s.time[len(s.time)-1] - s.time[0] }

// rough is a curve of ordinary proportions, for data whose best K is extreme: the
// asymptote, K, and the first size as a share of the asymptote, with exp(K·first age).
func (s sample) rough() (linf, k, share, shift float64) {
	linf, k = 1.1*floats.Max(s.size), 2/s.span()
	return linf, k, min(max(s.size[0]/linf, 0.02), 0.9), math.Exp(k * s.time[0])
}

func startVonBert(s sample) [][]float64 {
	linf, k, share, shift := s.rough()
	starts := [][]float64{s.shaped(1), {linf, k, (1 - share) * shift}}
	for _, p := range starts {
		p[2] = math.Log(p[2]) / p[1]
	}
	return starts
}

func startGompertz(s sample) [][]float64 {
	linf, k, share, shift := s.rough()
	return [][]float64{s.shaped(0), {linf, k, -math.Log(share) * shift}}
}

func startLogistic(s sample) [][]float64 {
	linf, k, share, shift := s.rough()
	p := s.shaped(-1)
	p[2] = -p[2]
	return [][]float64{p, {linf, k, (1/share - 1) * shift}}
}

// startRichards tries both signs of M: the family passes from one to the other
// through infinity, at the Gompertz curve, which no search can cross.
func startRichards(s sample) [][]float64 {
	var starts [][]float64
	for _, m := range []float64{1, 3, 0.5, -1, -4} {
		starts = append(starts, append(s.shaped(m), m))
	}
	linf, k, share, shift := s.rough()
	return append(starts, []float64{linf, k, (1 - share) * shift, 1})
}

// sizes is what the curve describes: the response, or what it implies of the curve.
func sizes(d *design.Data) []float64 {
	all := d.Responses()
	return all[len(all)-1]
}

// Starts proposes values of the curve's parameters. The last is a fallback for when the others fail.
func (s spec) Starts(d *design.Data) ([][]float64, error) {
	args, err := s.CurveColumns(d)
	if err != nil {
		return nil, err
	}
	if err := s.checkSeason(args); err != nil {
		return nil, err
	}
	var preferred, fallback [][]float64
	for _, size := range d.Responses() {
		summary := summarise(args[0], size)
		if s.Curve.Incremental() {
			summary = thin(args[0], args[len(args)-1], size)
		}
		if summary.at = s.Curve.At; s.entry.season > 0 {
			summary.rows = someRows(append(slices.Clip(args), size))
		}
		all := s.entry.starts(summary)
		preferred, fallback = append(preferred, all[:len(all)-1]...), all[len(all)-1:]
	}
	return append(preferred, fallback...), nil
}
