package kernel

import (
	"math"
	"sort"
)

// Grid divides a range of sizes into cells, of equal width or, if Log, of equal ratio.
// The end cells also hold whatever lies beyond the range, so that no animal is lost.
type Grid struct {
	Low, High float64
	Cells     int
	Log       bool
}

// Size is that at a position, which runs from 0 at Low to Cells at High.
func (g Grid) Size(position float64) float64 {
	share := position / float64(g.Cells)
	if g.Log {
		return g.Low * math.Pow(g.High/g.Low, share)
	}
	return g.Low + (g.High-g.Low)*share
}

// Position is the inverse of Size.
func (g Grid) Position(size float64) float64 {
	if g.Log {
		return float64(g.Cells) * math.Log(size/g.Low) / math.Log(g.High/g.Low)
	}
	return float64(g.Cells) * (size - g.Low) / (g.High - g.Low)
}

// Edges lists the bounds of the cells.
func (g Grid) Edges() []float64 { return g.sizes(g.Cells+1, 0) }

// Midpoints lists the sizes that stand for the cells.
func (g Grid) Midpoints() []float64 { return g.sizes(g.Cells, 0.5) }

func (g Grid) sizes(n int, offset float64) []float64 {
	sizes := make([]float64, n)
	for i := range sizes {
		sizes[i] = g.Size(float64(i) + offset)
	}
	return sizes
}

// Shares gives the share of some sizes that lies in each cell.
func (g Grid) Shares(sizes []float64) []float64 {
	shares := make([]float64, g.Cells)
	for _, size := range sizes {
		cell := 0
		if position := g.Position(size); position > 0 {
			cell = int(min(position, float64(g.Cells-1)))
		}
		shares[cell] += 1 / float64(len(sizes))
	}
	return shares
}

// negligible is the tail that is put in the last cell before it, which keeps the matrices banded.
const negligible = 1e-10

// Spread fills in the chance of each cell from that of being below each edge, and gives the
// range of cells that it filled. Unlike the midpoint rule, it sums to 1 on any grid.
func Spread(chances []float64, below func(edge int) float64) (first, end int) {
	n := len(chances)
	median := sort.Search(n-1, func(cell int) bool { return below(cell+1) >= 0.5 })
	bounded := func(edge int) float64 {
		if edge > 0 && edge < n {
			switch p := below(edge); {
			case p < negligible:
				return 0
			case p > 1-negligible:
				return 1
			default:
				return p
			}
		}
		return float64(edge / n)
	}
	start := bounded(median)
	end = median
	for lower := start; end < n && lower != 1; end++ {
		upper := bounded(end + 1)
		chances[end], lower = upper-lower, upper
	}
	first = median
	for upper := start; first > 0 && upper != 0; first-- {
		lower := bounded(first - 1)
		chances[first-1], upper = upper-lower, lower
	}
	return first, end
}
