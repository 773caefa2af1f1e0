// Package sparse factors a symmetric matrix as LDL', in the order given, and finds
// the elements of its inverse that lie in the pattern of L.
//
// It serves the Hessian of the random effects. With the finest term first that
// matrix is block diagonal, a tree, or those with a small dense corner, so no
// reordering is needed. Neither gonum nor any kept Go library has a sparse Cholesky
// factorisation that reuses its pattern, or the selected inverse.
package sparse

import (
	"errors"
	"slices"
)

// Pattern is where the elements of L lie. A matrix is a slice of Len values, by
// columns of its lower triangle, each beginning with the diagonal.
type Pattern struct {
	start []int32
	rows  []int32
}

// MaxCorner is the order of the largest dense corner. One evaluation of the
// likelihood then takes about a second.
const MaxCorner = 1000

// ErrTooDense is returned for a matrix that is more work than a corner of MaxCorner.
var ErrTooDense = errors.New("the matrix fills in too much")

// Analyse finds the pattern for a matrix of order n. members lists runs of width
// indices, each run increasing, whose rows and columns meet in nonzero elements.
func Analyse(n int, members []int32, width int) (*Pattern, error) {
	// A run, or what is left of an eliminated column, passes to its first index.
	waiting := make([][][]int32, n)
	for lo := 0; lo < len(members); lo += width {
		waiting[members[lo]] = append(waiting[members[lo]], members[lo:lo+width])
	}
	p, seen, work := &Pattern{start: make([]int32, n+1)}, make([]int32, n), 0
	for j := range int32(n) {
		p.rows, seen[j] = append(p.rows, j), j+1
		for _, run := range waiting[j] {
			for _, i := range run {
				if seen[i] != j+1 {
					p.rows, seen[i] = append(p.rows, i), j+1
				}
			}
		}
		waiting[j], p.start[j+1] = nil, int32(len(p.rows))
		below := p.rows[p.start[j]+1:]
		if len(below) > 64 {
			work += len(below) * len(below)
		}
		if len(below) >= MaxCorner || work > MaxCorner*MaxCorner*MaxCorner/2 {
			return nil, ErrTooDense
		}
		if slices.Sort(below); len(below) > 0 {
			waiting[below[0]] = append(waiting[below[0]], below)
		}
	}
	return p, nil
}

// Len is the number of values in a matrix.
func (p *Pattern) Len() int { return len(p.rows) }

// Diagonal is the position of element j, j. The columns before j end there.
func (p *Pattern) Diagonal(j int) int { return int(p.start[j]) }

// Find is the position of element i, j, with i ≥ j, which must be in the pattern.
func (p *Pattern) Find(i, j int32) int32 {
	at, _ := slices.BinarySearch(p.rows[p.start[j]:p.start[j+1]], i)
	return p.start[j] + int32(at)
}

// isRun reports whether the rows of column j are consecutive, as in a dense corner.
func (p *Pattern) isRun(j int32) bool {
	return p.rows[p.start[j+1]-1]-j == p.start[j+1]-1-p.start[j]
}
