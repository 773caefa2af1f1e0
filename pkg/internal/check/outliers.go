package check

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat/combin"

	"github.com/littoral-go/littoral/internal/numeric/dense"
	"github.com/littoral-go/littoral/internal/slice"
)

// suspects are rows that do not belong with the others.
type suspects struct {
	// positions are in the fit's rows, and rows are their numbers on the sheet.
	positions, rows []int
	// fall is the share of the sum of squares that goes with them, and gain is as in a finding.
	fall, gain float64
	// weighty says that they may be of consequence, and astray that a cell of each is far beyond its column.
	weighty, astray bool
}

// suspectRows finds the cells that are astray or else, if there are none, the outliers.
func suspectRows(r Regression) suspects {
	o, p := r.Observations(), projectionOf(r)
	predictors := o.Columns[1:]
	if p == nil {
		predictors = o.Columns
	}
	var s suspects
	for _, column := range predictors {
		s.positions = append(s.positions, strays(column.Values)...)
	}
	switch {
	case s.positions != nil:
		s.positions, s.weighty, s.astray = slice.Distinct(s.positions), true, true
		if p != nil {
			s.fall, _ = p.worth(p.setAside(s.positions, p.e, p.squares)) // and no gain, since no cure makes such a cell likely
		}
	case p != nil:
		s = p.outliers()
	case r.Estimates() == nil && len(o.Columns) > 1:
		if p = project(smoothThrough(o.Columns[1].Values, o.Columns[0].Values)); p != nil {
			s = p.outliers()
		}
	}
	if own, ok := r.(*formulaFit); ok && own.fit.Spec.Serial { // a wild row leaves an echo in the next one's residual
		all := slices.Clone(s.positions)
		s.positions = slices.DeleteFunc(s.positions, func(row int) bool { return slices.Contains(all, row-1) })
	}
	if s.positions != nil {
		s.rows = blame(r, s.positions)
	}
	return s
}

// strays finds the few cells at the ends of a column that lie far beyond the rest.
func strays(x []float64) (positions []int) {
	const rowsForEach = 6 // with fewer, the range of the rest says little
	k := min(mostOutliers, len(x)/rowsForEach)
	low, high := floats.Min(x), floats.Max(x)
	if k == 0 || low == high || isSpread(x, low, high, k) {
		return nil
	}
	top := largest(x, k+1, math.Inf(-1))
	bottom := largest(floats.ScaleTo(make([]float64, len(x)), -1, x), k+1, math.Inf(-1))
	middle := median(slices.Clone(x))
	for _, ends := range [][2][]int{{top, bottom}, {bottom, top}} {
		for count := len(ends[0]) - 1; count > 0; count-- {
			if isAstray(x[ends[0][0]], x[ends[0][count-1]], x[ends[0][count]], x[ends[1][0]], middle, count) {
				positions = append(positions, ends[0][:count]...)
				break
			}
		}
	}
	return positions
}

// isSpread reports that over k values lie outside each end's share of the range, so that none can
// be astray. In most columns the first few rows show that.
func isSpread(x []float64, low, high float64, k int) bool {
	share, above, below := (high-low)/(1+strayGap), 0, 0
	for _, v := range x {
		if v > low+share {
			above++
		}
		if v < high-share {
			below++
		}
		if above > k && below > k {
			return true
		}
	}
	return false
}

// isAstray judges count cells, from the farthest to the nearest, against the rest, which run from edge to other.
func isAstray(farthest, nearest, edge, other, median float64, count int) bool {
	gap := (nearest - edge) / (edge - other)
	switch {
	case edge == other || gap < strayGap:
		return false
	case count > 1 && farthest == nearest:
		return gap >= codeGap || strings.Trim(strconv.FormatFloat(nearest, 'f', -1, 64), "-9.") == ""
	case other > 0 && nearest > edge: // sizes that span orders of magnitude have long tails by nature
		return nearest/edge >= edge/median
	}
	return true
}

// smoothThrough stands for a fit that failed. It is a cubic in the rank of x, which no wild x can bend.
func smoothThrough(x, y []float64) *Linear {
	rank := ranks(x)
	l := &Linear{Residuals: y, Fitted: rank}
	for power := range min(4, len(slice.Distinct(x))) {
		l.Slopes = append(l.Slopes, slice.Map(rank, func(r float64) float64 { return math.Pow(2*r-1, float64(power)) }))
	}
	return l
}

// ranks places each value between 0 and 1, with ties together.
func ranks(x []float64) []float64 {
	order, rank := make([]int, len(x)), make([]float64, len(x))
	sorted := slices.Clone(x)
	floats.Argsort(sorted, order)
	for lo, hi := 0, 1; lo < len(x); lo, hi = hi, hi+1 {
		for hi < len(x) && sorted[hi] == sorted[lo] {
			hi++
		}
		for _, row := range order[lo:hi] {
			rank[row] = float64(lo+hi) / float64(2*len(x))
		}
	}
	return rank
}

// deletion is the linear model without some rows.
type deletion struct {
	positions []int
	// miss is how far each lies from the fit to the others, and z that over its SD for errors of variance 1.
	miss, z []float64
	// squares and df are what is left, and fall is what went.
	squares, df, fall float64
}

// setAside is nil if the other rows do not determine the coefficients.
func (p *projection) setAside(positions []int, e []float64, squares float64) *deletion {
	k := len(positions)
	block := make([]float64, k*k)
	for a, i := range positions {
		for b, j := range positions[:a+1] {
			block[a*k+b] = p.at(i, j)
		}
	}
	if float64(k) >= p.df || !dense.Cholesky(block, k, 1e-9) {
		return nil
	}
	own, inverse := slice.Pick(e, positions), dense.Inverse(make([]float64, k*k), block, k)
	d := &deletion{positions: positions, miss: make([]float64, k), z: make([]float64, k), df: p.df - float64(k)}
	dense.Times(d.miss, inverse, own)
	for a, miss := range d.miss {
		d.z[a] = math.Abs(miss) / math.Sqrt(inverse[a*k+a])
	}
	d.fall = dense.Dot(d.miss, own)
	d.squares = max(squares-d.fall, 1e-10*squares) // below which the difference is rounding
	return d
}

// worth gives the share of the squares that a deletion removes, and its gain. Choosing k rows of n
// costs 2·log C(n, k), beside AIC's 2 for each.
func (p *projection) worth(d *deletion) (fall, gain float64) {
	if d == nil {
		return 0, 0
	}
	k := float64(len(d.positions))
	if gain = d.fall; !p.KnownScale {
		gain = float64(p.n) * math.Log1p(d.fall/d.squares)
	}
	return d.fall / (d.fall + d.squares), max(gain-2*k-2*combin.LogGeneralizedBinomial(float64(p.n), k), 0)
}

// neverRare is a number of SDs that makes no outlier, among however few rows.
const neverRare = 3

// outliers sets aside the rows of largest residual and leverage together, so that none can mask
// another, and takes back the least outlying until all that are left stand out.
func (p *projection) outliers() suspects {
	y, e, squares := p.Residuals, p.e, p.squares
	if p.Tempered != nil {
		y, e = p.Tempered, p.times(p.Tempered)
		squares = floats.Dot(y, e)
	}
	for pool := p.candidates(e); len(pool) > 0; {
		d, weakest := p.setAside(pool, e, squares), len(pool)-1
		if d != nil && floats.Max(d.z) < neverRare*math.Sqrt(p.variance(d.squares, d.df)) {
			break // none stands out even with all set aside
		} else if d != nil {
			if weakest = floats.MinIdx(d.z); p.standsOut(d) {
				return p.leading(d, y)
			}
		}
		pool = slices.Delete(pool, weakest, weakest+1)
	}
	return suspects{}
}

func (p *projection) candidates(e []float64) []int {
	const ownParameter = 1e-9 // a row with less of P than this is fitted exactly, whatever its value
	room := max(int(p.df)/4, 1)
	sizes := make([]float64, p.n)
	for i, own := range p.diagonal {
		if own > ownParameter {
			sizes[i] = e[i] * e[i] / own
		}
	}
	pool := largest(sizes, min(mostOutliers, room), 0)
	twiceTheMean := 2 * float64(len(p.u)) / float64(p.n)
	for _, i := range largest(p.leverage, min(mostLevers, room), twiceTheMean) {
		if p.diagonal[i] > ownParameter && !slices.Contains(pool, i) {
			pool = append(pool, i)
		}
	}
	return pool
}

// standsOut tests each row, and all together, with Bonferroni's allowance for the choice of them.
func (p *projection) standsOut(d *deletion) bool {
	n, k, variance := float64(p.n), float64(len(d.z)), p.variance(d.squares, d.df)
	least := floats.Min(d.z) / math.Sqrt(variance)
	return least > neverRare && n*tailOfF(least*least, 1, d.df) < levelOfRows &&
		math.Log(tailOfF(d.fall/k/variance, k, d.df))+combin.LogGeneralizedBinomial(n, k) < math.Log(levelOfRows)
}

// leading keeps the rows that stand out from their neighbours too, and are of the order of the worst.
// Beside a gross outlier the linear model is rough, so lesser ones are left for the refit to judge.
func (p *projection) leading(d *deletion, y []float64) (s suspects) {
	const order = 3
	moved := make([]float64, p.n)
	for a, row := range d.positions {
		moved[row] = d.miss[a]
	}
	rest := p.times(floats.SubTo(make([]float64, p.n), y, moved))
	s.fall, s.gain = p.worth(d)
	shift := p.shift(moved) / math.Sqrt(p.variance(d.squares, d.df))
	s.weighty = shift >= worthRefit*largeShift || 1/math.Sqrt(1-s.fall) >= 1+worthRefit*(largeRatio-1)
	for a, row := range d.positions {
		if s.weighty && order*d.z[a] >= floats.Max(d.z) && d.z[a] >= beyondNeighbours*p.scatterNear(row, rest, d.positions) {
			s.positions = append(s.positions, row)
		}
	}
	return s
}

// scatterNear is the SD of the residuals of the tenth of the rows whose fitted values are nearest a row's.
func (p *projection) scatterNear(row int, e []float64, without []int) float64 {
	const fewest = 8
	others := slices.DeleteFunc(slice.Sequence(p.n), func(i int) bool { return slices.Contains(without, i) })
	distance := func(i int) float64 { return math.Abs(p.Fitted[i] - p.Fitted[row]) }
	slices.SortStableFunc(others, func(i, j int) int { return cmp.Compare(distance(i), distance(j)) })
	var squares, df float64
	for _, i := range others[:min(max(fewest, p.n/10), len(others))] {
		squares, df = squares+e[i]*e[i], df+p.diagonal[i]
	}
	return math.Sqrt(squares / df)
}

// tailOfF is the chance that F exceeds f, which stays accurate far out. It is 1 if there is no test.
func tailOfF(f, df1, df2 float64) float64 {
	if !(f > 0 && df1 > 0 && df2 > 0) {
		return 1
	}
	return mathext.RegIncBeta(df2/2, df1/2, df2/(df2+df1*f))
}
