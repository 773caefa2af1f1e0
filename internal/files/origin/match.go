package origin

import (
	"hash/maphash"
	"math"
	"slices"
	"sync"

	"github.com/go-gota/gota/dataframe"
	"github.com/go-gota/gota/series"
)

// gota does not say which rows it kept or how it ordered them, so they are found
// again by their values. Rows that agree in every column cannot be told apart, and
// are matched in order: at worst a row gets the number of its identical twin.

// view is some columns of a frame.
type view struct {
	frame   dataframe.DataFrame
	columns []int
}

var seed = maphash.MakeSeed()

func (v view) cell(row, k int) uint64 {
	switch cell := v.frame.Elem(row, v.columns[k]); {
	case cell.IsNA():
		return math.MaxUint64
	case cell.Type() == series.String:
		return maphash.String(seed, cell.String())
	default:
		return math.Float64bits(cell.Float())
	}
}

func (v view) hash(row int) (sum uint64) {
	for k := range v.columns {
		sum = maphash.Comparable(seed, [2]uint64{sum, v.cell(row, k)})
	}
	return sum
}

// agreement returns the share of cells that are the same, and in the same place, in w.
func (v view) agreement(w view) float64 {
	n := v.frame.Nrow()
	if n != w.frame.Nrow() || n == 0 {
		return 0
	}
	same := 0
	for k := range v.columns {
		for i := range n {
			if v.cell(i, k) == w.cell(i, k) {
				same++
			}
		}
	}
	return float64(same) / float64(n*len(v.columns))
}

func (v view) equals(w view) bool {
	if v.frame.Nrow() != w.frame.Nrow() {
		return false
	}
	// An element is a pointer into its column, so this asks whether the two share their memory.
	shared := v.frame.Nrow() == 0 || v.frame.Elem(0, v.columns[0]) == w.frame.Elem(0, w.columns[0])
	return shared || v.agreement(w) == 1
}

// rowIndex finds the rows of a source by their values. It is kept, since a frame
// is often cut into many groups that are each traced.
type rowIndex struct {
	sync.Mutex
	columns []int
	rows    map[uint64][]int
}

// match returns the row of then for each row of now, or nil if some row has none.
func (x *rowIndex) match(now, then view) []int {
	x.Lock()
	defer x.Unlock()
	twins, found := x.find(now)
	if !found || !slices.Equal(x.columns, then.columns) { // the source may also have been edited in place
		x.columns, x.rows = then.columns, map[uint64][]int{}
		for i := range then.frame.Nrow() {
			hash := then.hash(i)
			x.rows[hash] = append(x.rows[hash], i)
		}
		twins, found = x.find(now)
	}
	if found {
		if rows := asFiltered(twins); rows != nil {
			return rows
		}
		return asSorted(twins)
	}
	// As many rows, with most cells where they were, is a copy in which values were corrected.
	if now.agreement(then) < 0.5 {
		return nil
	}
	rows := make([]int, now.frame.Nrow())
	for i := range rows {
		rows[i] = i
	}
	return rows
}

// find returns, for each row, the rows of the source that have its values.
func (x *rowIndex) find(now view) (twins [][]int, found bool) {
	twins = make([][]int, now.frame.Nrow())
	for i := range twins {
		if twins[i] = x.rows[now.hash(i)]; twins[i] == nil {
			return nil, false
		}
	}
	return twins, true
}

// asFiltered chooses among twins so that the rows rise, or returns nil if they cannot.
func asFiltered(twins [][]int) []int {
	rows, next := make([]int, len(twins)), 0
	for i, candidates := range twins {
		at, _ := slices.BinarySearch(candidates, next)
		if at == len(candidates) {
			return nil
		}
		rows[i], next = candidates[at], candidates[at]+1
	}
	return rows
}

// asSorted takes each set of twins in turn, as a stable sort leaves them.
func asSorted(twins [][]int) []int {
	rows, taken := make([]int, len(twins)), map[int]int{}
	for i, candidates := range twins {
		rows[i] = candidates[taken[candidates[0]]%len(candidates)]
		taken[candidates[0]]++
	}
	return rows
}
