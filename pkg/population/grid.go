package population

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/littoral-go/littoral/pkg/population/internal/kernel"
)

// Limits on the grid. Every grid has a multiple of classes cells, so that each adds up exactly to
// the classes of size in which results are given. A solution takes time as the cube of the cells.
const (
	classes            = 50
	maxCells           = 1600
	maxReplicatedCells = 400
)

// A grid suffices when halving its cells changes λ by less than the first of these, and every other
// answer by a smaller share than the second. Replicates need less, since they only set the limits.
type accuracy struct{ lambda, others float64 }

var (
	ofEstimates  = accuracy{1e-5, 1e-3}
	ofReplicates = accuracy{2e-4, 1e-2}
)

// The range is widened until the share of animals in an end cell is below the first of these.
// Above the second, the edge may be holding back enough of them to matter.
const (
	emptyEdge   = 1e-5
	crowdedEdge = 1e-3
)

// grids are those on which a population is solved.
type grids struct {
	// fine is for the estimates, and coarse for replicates.
	fine, coarse kernel.Grid
	// change is that in λ, or the settled number, between the fine grid and one of half its cells.
	change float64
	// atEdge is the share of the stable population in the end cells.
	atEdge float64
	// converged says that the fine grid suffices, and coarseSuffices that the coarse one does.
	converged, coarseSuffices bool
}

// chooseGrids finds grids that serve all the populations.
func chooseGrids(cells int, populations ...*population) (grids, error) {
	if populations[0].growth == nil {
		one := kernel.Grid{High: 1, Cells: 1}
		return grids{fine: one, coarse: one, converged: true, coarseSuffices: true}, nil
	}
	var g grids
	// The margin beyond the observed sizes is a multiple of their span.
	for _, margin := range []float64{0.5, 1, 2, 4} {
		g.fine, g.atEdge = spanning(populations, margin), 0
		for _, p := range populations {
			stable := p.kernel(p.estimates(), g.fine, p.usualDensity()).Solve().Stable
			if g.atEdge = max(g.atEdge, stable[len(stable)-1]); g.fine.Low != 0 {
				g.atEdge = max(g.atEdge, stable[0])
			}
		}
		if !(g.atEdge > emptyEdge) {
			break
		}
	}
	if math.IsNaN(g.atEdge) {
		return g, errors.New("the rates cannot be projected: at some sizes one of them has no value, or no animal ever dies. " +
			"Look for the logarithm or root of something negative, or survival that reaches 1")
	}
	tried := map[int][][]float64{}
	answersOn := func(cells int) [][]float64 {
		own := g.fine
		own.Cells = cells
		for _, p := range populations[len(tried[cells]):] {
			tried[cells] = append(tried[cells], longRun(p.kernel(p.estimates(), own, p.usualDensity()).Solve(), own))
		}
		return tried[cells]
	}
	g.fine.Cells = max(cells, 2*classes)
	for cells == 0 && g.fine.Cells < maxCells && !ofEstimates.met(answersOn(g.fine.Cells/2), answersOn(g.fine.Cells)) {
		g.fine.Cells *= 2
	}
	best, half := answersOn(g.fine.Cells), answersOn(g.fine.Cells/2)
	g.converged, g.change, g.coarse = ofEstimates.met(half, best), math.Abs(half[0][0]-best[0][0]), g.fine
	for n := classes; cells == 0; n *= 2 {
		if g.coarse.Cells = n; n >= min(g.fine.Cells, maxReplicatedCells) || ofReplicates.met(answersOn(n), best) {
			break
		}
	}
	g.coarseSuffices = ofReplicates.met(answersOn(g.coarse.Cells), best)
	return g, nil
}

// spanning is a grid that reaches beyond the sizes observed, and those of recruits, but not below 0.
func spanning(populations []*population, margin float64) kernel.Grid {
	var sizes []float64
	g := kernel.Grid{Cells: 2 * classes, Log: true}
	for _, p := range populations {
		if sizes, g.Log = append(sizes, p.sizes...), g.Log && p.logScale; p.RecruitSize != 0 {
			sizes = append(sizes, p.RecruitSize)
		}
	}
	observed := kernel.Grid{Low: slices.Min(sizes), High: slices.Max(sizes), Cells: 1, Log: g.Log}
	if g.Low, g.High = observed.Size(-margin), observed.Size(1+margin); observed.Low >= 0 {
		g.Low = max(g.Low, 0)
	}
	return g
}

// longRun lists the answers by which a grid is judged.
func longRun(s kernel.Solution, g kernel.Grid) []float64 {
	return []float64{s.Target(), s.Lambda, s.R0, s.Generation, s.Life, floats.Dot(s.Stable, g.Midpoints()) - g.Low}
}

func (a accuracy) met(coarse, fine [][]float64) bool {
	for k, own := range fine {
		for i, value := range own {
			if change := math.Abs(coarse[k][i] - value); change > a.others*math.Abs(value) || i == 1 && change > a.lambda*value {
				return false
			}
		}
	}
	return true
}

// inClasses adds up the cells of each class of size.
func inClasses(byCell []float64) (sums []float64) {
	for cells := range slices.Chunk(byCell, max(len(byCell)/classes, 1)) {
		sums = append(sums, floats.Sum(cells))
	}
	return sums
}
