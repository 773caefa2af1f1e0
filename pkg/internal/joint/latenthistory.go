package joint

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/littoral-go/littoral/pkg/internal/newton"
)

// Histories says that each row is a step in the life of an animal, from one measured size, which is an
// input of the curve, to the next, which is the response; and that every size has an error of measurement.
type Histories struct {
	// Previous is the row that ends at the animal's capture before, or -1 for its first step.
	Previous []int
	// FromFirst marks the later rows that nevertheless start from the animal's first size. It may be nil.
	FromFirst []bool
	// Elapsed is the time that each row spans.
	Elapsed []float64
	// Gain is whether the response and the curve are the change in size, and not the size reached.
	Gain bool
	// SD is that of the error, on the family's scale, or 0 to estimate it.
	SD float64
}

// Check makes sure that the histories are chains through n rows, each within one level of every term.
func (h *Histories) Check(n int, terms []Term) error {
	if len(h.Previous) != n || len(h.Elapsed) != n || h.FromFirst != nil && len(h.FromFirst) != n || !(h.SD >= 0) {
		return fmt.Errorf("the Histories need a Previous row and a time Elapsed for each of the %d rows, and an SD of 0 or more", n)
	}
	followed := make([]bool, n)
	for row, previous := range h.Previous {
		if previous < 0 {
			continue
		}
		if previous >= n || followed[previous] {
			return errors.New("in Histories, a row can be the Previous of one other at most")
		}
		followed[previous] = true
		for _, t := range terms {
			if t.Level[row] != t.Level[previous] {
				return fmt.Errorf("in Histories, each animal must stay in one level of %s", t.Name)
			}
		}
	}
	return nil
}

// history is the model of [Histories]. The latent input z is the size that a typical animal would have at
// the age when this one was first caught. From there the curve leads to F₀ = z, F₁, F₂ and so on, with
// slopes gⱼ = dFⱼ/dFⱼ₋₁. The animal's true size, and its size as measured, are
//
//	Xⱼ = Fⱼ + hⱼ·b + dⱼ        yⱼ = Xⱼ + eⱼ
//
// The three sources of scatter are normal:
//
//   - e is the error of measurement, which leaves no trace.
//   - b is a lasting difference, the share by which this animal's asymptote exceeds the typical one. If it has
//     always had that share more, hⱼ = Fⱼ, as in Laslett, Eveson and Polacheck (2002).
//   - d is the sum of its good and bad spells, which growth carries forward: dⱼ = gⱼ·dⱼ₋₁ + noise. The noise has
//     the model's own scale σ over a usual interval, and variance functions and weights act on it.
//
// Gear that selects by size weakens the tie between b and the first size. So hⱼ = Fⱼ − loose·z·g₁···gⱼ, which
// at loose = 1 makes them independent. The data say little of that, and a prior keeps it near 0.
//
// The first sizes are a mixture of normal kernels, one at each z of the grid. Their shape owes much to the gear,
// and fitting its chance bumps would draw the errors towards 0. So it is given no say in the sources: d₀
// fills whatever part of a fixed kernel they leave. The true size is still shrunk towards the common sizes by
// as much as the sources imply, as in Tweedie's formula, and a coarse grid serves however small the error is.
//
// Given z, all else is summed out by Kalman's filter (latentfilter.go). That is exact for von Bertalanffy's curve with
// normal errors, and otherwise takes the curve, or the logarithm, to be straight over the width of the scatter.
//
// An animal's first row bears the cost of all its sizes. The parameters are loose, the log SD of b, and
// the log SD of e unless that is given.
type history struct {
	Histories
	logarithmic bool
	// These are the first guesses at the SDs of e and of b, and the least SD of a kernel.
	errorSD, lasting, smoothing float64
	// room has the sources for which the kernel has room, and widest is whether it can have no more.
	room   sources
	widest bool
	// scatter is that of a fit which takes the sizes as exact.
	usualInterval, scatter float64

	next        []int // the row after each, or -1
	depth       int   // the most rows that an animal has
	first, last []float64
	interval    []float64 // since the capture before, in usual intervals
}

const (
	// The kernels are too wide for a finer grid, or more knots, to show anything more.
	historyPoints, historyKnots = 14, 8
	// smoothingShare is the least SD of a kernel, in spacings of the grid. A flat density then ripples by under 1%.
	smoothingShare = 0.55
	// softness is the share of the kernel over which the filling bends to 0.
	softness = 0.15
	// looseSD is that of the prior on loose. Sizes at release that are independent of b then need clear evidence.
	looseSD = 0.3
	// vanishing is the share of the scatter at which an SD counts as 0. It then explains a thousandth of the variance.
	vanishing = 0.03
)

// newHistories makes the sizes of some [Histories] latent. scatter is that of a fit which takes them as exact.
func newHistories(r Readings, s *Spec, scatter float64) *Latent {
	h := &history{logarithmic: s.Family == Lognormal, errorSD: r.Histories.SD, lasting: 0.06, scatter: scatter}
	if h.errorSD == 0 {
		h.errorSD = 0.6 * scatter // an increment has two errors, and there are other sources
	}
	h.load(r, s)
	h.makeRoom(sources{errorSD: 1.1 * h.errorSD, lasting: 0.09})
	// The median, unless most recaptures were made at once.
	h.usualInterval = max(slices.Sorted(slices.Values(h.interval))[len(h.interval)/2], stat.Mean(h.interval, nil)/10)
	l, firsts := &Latent{history: h}, h.firstSizes()
	lo, hi := h.transform(floats.Min(firsts)), h.transform(floats.Max(firsts))
	spacing := max(hi-lo, h.errorSD) / (historyPoints - 1)
	h.smoothing = smoothingShare * spacing
	for k := range historyPoints {
		l.Grid, l.width = append(l.Grid, h.untransform(lo+float64(k)*spacing)), append(l.width, spacing)
	}
	if l.placeKnots(firsts, historyKnots); r.Expected != nil {
		l.tilts = tiltTerms
	}
	l = l.For(r, s)
	l.histogram()
	return l
}

func (h *history) transform(size float64) float64 {
	if h.logarithmic {
		return math.Log(size)
	}
	return size
}

func (h *history) untransform(v float64) float64 {
	if h.logarithmic {
		return math.Exp(v)
	}
	return v
}

// unit is the change in a size for a change of 1 on the family's scale.
func (h *history) unit(size float64) float64 {
	if h.logarithmic {
		return size
	}
	return 1
}

func (h *history) load(r Readings, s *Spec) {
	n := len(s.Y)
	h.Histories, h.first, h.last = *r.Histories, s.Curve.Inputs[r.Input], slices.Clone(s.Y)
	if h.Gain {
		floats.Add(h.last, h.first)
	}
	h.next, h.interval, h.depth = slices.Repeat([]int{-1}, n), slices.Clone(h.Elapsed), 0
	for row, previous := range h.Previous {
		if previous >= 0 {
			h.next[previous] = row
		}
	}
	for row, previous := range h.Previous {
		if previous >= 0 {
			continue
		}
		rows, since := h.rowsFrom(row), 0.0
		for _, step := range rows {
			if h.fromFirst(step) {
				h.interval[step] -= since
			}
			since += h.interval[step]
		}
		h.depth = max(h.depth, len(rows))
	}
}

func (h *history) fromFirst(row int) bool { return h.FromFirst != nil && h.FromFirst[row] }

// rowsFrom lists an animal's rows, from one onwards.
func (h *history) rowsFrom(row int) (rows []int) {
	for ; row >= 0; row = h.next[row] {
		rows = append(rows, row)
	}
	return rows
}

func (h *history) firstSizes() (sizes []float64) {
	for row, previous := range h.Previous {
		if previous < 0 {
			sizes = append(sizes, h.first[row])
		}
	}
	return sizes
}

// loadHistories gives each animal's first row the points of the grid that are within reach of its first size.
func (l *Latent) loadHistories(r Readings, s *Spec) {
	h := *l.history
	h.load(r, s)
	l.history, l.input, l.reach = &h, r.Input, newReaches()
	l.errors.ownAt = make([]int32, len(s.Y)+1) // the sizes are read in the cost itself
	l.classify(r.Expected, h.first)
	for row, size := range h.first {
		distances := make([]float64, len(l.Grid))
		for k, z := range l.Grid {
			distances[k] = math.Abs(h.transform(size)-h.transform(z)) / h.firstSD(z, h.room)
		}
		for k, distance := range distances {
			if h.Previous[row] < 0 && distance < floats.Min(distances)+reach {
				l.reach.points = append(l.reach.points, uint8(k))
			}
		}
		l.reach.add()
	}
}

// widened gives the latent input a kernel with room for the fitted sources, or nil if it has that or can have no more.
func (l *Latent) widened(r Readings, s *Spec, fitted sources) *Latent {
	h := *l.history
	crowded := func(z float64) bool { return h.blur(z, fitted) > 0.9*h.kernel(z) }
	if h.widest || !slices.ContainsFunc(l.Grid, crowded) {
		return nil
	}
	h.makeRoom(sources{0, max(h.room.lasting, 1.2*fitted.lasting*math.Abs(1-fitted.loose)), max(h.room.errorSD, 1.2*fitted.errorSD)})
	wider := *l
	wider.history = &h
	return wider.For(r, s)
}

// makeRoom sets the kernel for some sources. It must leave part of the first sizes' variance to the distribution of z.
func (h *history) makeRoom(s sources) {
	const mostShare = 0.6
	mean, variance := stat.MeanVariance(mapped(h.firstSizes(), h.transform), nil)
	shrink := math.Sqrt(mostShare * variance / h.blur(h.untransform(mean), s))
	if h.room, h.widest = s, shrink < 1; h.widest {
		h.room.lasting, h.room.errorSD = shrink*s.lasting, shrink*s.errorSD
	}
}

// sources holds a history's parameters on their own scales.
type sources struct {
	loose, lasting, errorSD float64
}

func (h *history) sourcesAt(params []float64) sources {
	s := sources{params[0], math.Exp(params[1]), h.SD}
	if h.SD == 0 {
		s.errorSD = math.Exp(params[2])
	}
	return s
}

// blur is the variance that the sources give a first size at z. Like the next three it is on the family's scale.
func (h *history) blur(z float64, s sources) float64 {
	lasting := s.lasting * (1 - s.loose) * z / h.unit(z)
	return s.errorSD*s.errorSD + lasting*lasting
}

// kernel is the variance that a first size should have about z.
func (h *history) kernel(z float64) float64 { return h.smoothing*h.smoothing + h.blur(z, h.room) }

// filling is the variance of d₀: what the sources leave of the kernel, or smoothly 0 if they overfill it.
func (h *history) filling(z float64, s sources) float64 {
	left := h.kernel(z) - h.blur(z, s)
	return (left + math.Hypot(left, softness*h.kernel(z))) / 2
}

// firstSD is the SD of a first size given z.
func (h *history) firstSD(z float64, s sources) float64 {
	return math.Sqrt(h.filling(z, s) + h.blur(z, s))
}

// addFirst adds the log density of a row's first size at each of its values of z.
func (h *history) addFirst(out []float64, row int, values, params []float64) {
	s := h.sourcesAt(params)
	for k, z := range values {
		sd := h.firstSD(z, s)
		e := (h.transform(h.first[row]) - h.transform(z)) / sd
		out[k] -= e*e/2 + math.Log(sd*h.unit(h.first[row])) + logRootTwoPi
	}
}

func (h *history) box() (b newton.Box) {
	b.AddFree(0)
	b.Add(math.Log(h.lasting), math.Log(0.002), 0)
	if h.SD == 0 {
		b.Add(math.Log(h.errorSD), math.Log(vanishing*h.scatter), math.Inf(1))
	}
	return b
}

func (h *history) components() []Component {
	return []Component{{LastingName, Logarithm}, {SizeErrorName, Logarithm}}[:len(h.box().Start)-1]
}

// The names of the SDs of a lasting difference and of an error of measurement.
const (
	LastingName   = "cv.Linf"
	SizeErrorName = "sd.size"
)

// Source is a source of scatter in some histories whose SD is estimated.
type Source struct {
	Name string
	// At is the position in ψ of its log SD, and Most the SD at which it would explain all the scatter.
	At   int
	Most float64
}

// Sources lists them: good and bad spells, lasting differences, and any error of measurement. It is nil without histories.
func (m *Model) Sources() []Source {
	if m.Ages == nil || m.Ages.history == nil {
		return nil
	}
	const mostLasting = 0.3 // beyond the CV of asymptotic size in any population
	h, at := m.Ages.history, m.AgesAt+m.Ages.size()
	all := []Source{{"sigma", m.ScaleAt, h.scatter}, {LastingName, at + 1, mostLasting}, {SizeErrorName, at + 2, h.scatter}}
	return all[:len(h.box().Start)]
}

// FittedSource is a source as a fit has it.
type FittedSource struct {
	Name string
	// SD is 0 if the fit has none of it. SE is the standard error of its variance.
	SD, SE float64
	// Correlations are those of that variance's estimate with each source's.
	Correlations []float64
}

// FittedSources gives the sources at psi, which has a covariance.
func (m *Model) FittedSources(psi, cov []float64) (list []FittedSource) {
	sources, k := m.Sources(), len(psi)
	for _, s := range sources {
		sd, se := math.Exp(psi[s.At]), math.Sqrt(cov[s.At*k+s.At])
		fitted := FittedSource{Name: s.Name, SD: sd, SE: 2 * sd * sd * se}
		if psi[s.At] <= m.Box.Lower[s.At] {
			fitted.SD = 0
		}
		for _, other := range sources {
			fitted.Correlations = append(fitted.Correlations, cov[s.At*k+other.At]/(se*math.Sqrt(cov[other.At*k+other.At])))
		}
		list = append(list, fitted)
	}
	return list
}
