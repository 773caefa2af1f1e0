package joint

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/littoral-go/littoral/internal/numeric/dense"
	"github.com/littoral-go/littoral/pkg/internal/sparse"
)

// Blocks arranges the rows and the random effects u so that the Hessian in u is
// factored in time linear in the rows.
//
// A cell is rows that share their level of every term. A cluster is the cells joined
// by shared levels, with those levels' effects: one group for a single term, one
// outermost group for nested terms, and usually everything for crossed ones. Within
// a cluster the term with most levels comes first, so nesting needs no declaring.
type Blocks struct {
	// Order lists the rows cell by cell.
	Order    []int32
	Cells    []Span
	Clusters []Cluster
	// First is, for each term and level, the position in u of its first effect.
	First [][]int32
	// Size is the length of u, and Width the number of its elements that reach any one cell.
	Size, Width int
	// Column is where each term's elements begin among those Width.
	Column []int
	// Members gives their positions in u, Width for each cell, and Entries the positions
	// in Pattern of the lower triangle where they meet.
	Members, Entries []int32
	Pattern          *sparse.Pattern
}

// Span is the rows at positions Lo to Hi-1 of the Order. What is given or found for
// them is at position Slot of its slice.
type Span struct {
	Lo, Hi, Slot int32
}

// Cluster is the cells from CellLo to CellHi-1, and the elements of u from Lo to Hi-1.
type Cluster struct {
	CellLo, CellHi, Lo, Hi int
}

// cellRows limits a cell, so that large groups are shared between cores.
const cellRows = 1024

func newBlocks(terms []Term, n int) (*Blocks, error) {
	rows := make([]int32, n)
	for row := range rows {
		rows[row] = int32(row)
	}
	return blocksOf(terms, rows)
}

// blocksOf arranges some of the rows.
func blocksOf(terms []Term, rows []int32) (*Blocks, error) {
	b := &Blocks{First: make([][]int32, len(terms)), Column: make([]int, len(terms))}
	finest := make([]int, len(terms))
	for t := range finest {
		finest[t] = t
	}
	slices.SortStableFunc(finest, func(a, b int) int { return cmp.Compare(terms[b].Levels, terms[a].Levels) })
	cluster, count := connect(terms, rows)
	b.Clusters = make([]Cluster, max(count, 1))
	b.number(terms, finest, cluster)
	b.cut(terms, finest, cluster, rows)

	var err error
	if b.Pattern, err = sparse.Analyse(b.Size, b.Members, b.Width); errors.Is(err, sparse.ErrTooDense) {
		return nil, fmt.Errorf("the crossed terms beside %s have too many effects that meet, the limit being about %d (levels times varying parameters): let fewer parameters vary with %s, or merge its levels",
			terms[finest[0]].Name, sparse.MaxCorner, terms[finest[1]].Name)
	}
	b.Entries = make([]int32, 0, len(b.Cells)*dense.Triangle(b.Width))
	for c := range b.Cells {
		members := dense.Part(b.Members, c, b.Width)
		for i, row := range members {
			for _, column := range members[:i+1] {
				b.Entries = append(b.Entries, b.Pattern.Find(row, column))
			}
		}
	}
	return b, err
}

// connect numbers the clusters, by union and find, and gives that of each term's levels.
func connect(terms []Term, rows []int32) (cluster [][]int, count int) {
	var parent, offsets []int
	for _, t := range terms {
		offsets = append(offsets, len(parent))
		for range t.Levels {
			parent = append(parent, len(parent))
		}
	}
	find := func(i int) int {
		for parent[i] != i {
			parent[i] = parent[parent[i]]
			i = parent[i]
		}
		return i
	}
	for t := 1; t < len(terms); t++ {
		for _, row := range rows {
			a, b := find(terms[0].Level[row]), find(offsets[t]+terms[t].Level[row])
			parent[max(a, b)] = min(a, b)
		}
	}
	numbers := make([]int, len(parent))
	for i := range parent {
		if root := find(i); root < i {
			numbers[i] = numbers[root]
		} else {
			numbers[i], count = count, count+1
		}
	}
	for t, term := range terms {
		cluster = append(cluster, numbers[offsets[t]:offsets[t]+term.Levels])
	}
	return cluster, count
}

// number places each level's effects in u.
func (b *Blocks) number(terms []Term, finest []int, cluster [][]int) {
	sizes := make([]int, len(b.Clusters))
	for t, term := range terms {
		for _, c := range cluster[t] {
			sizes[c] += len(term.Effects)
		}
	}
	for c, size := range sizes {
		b.Clusters[c].Lo, b.Clusters[c].Hi, b.Size = b.Size, b.Size, b.Size+size
	}
	for _, t := range finest {
		q := len(terms[t].Effects)
		b.Column[t], b.Width, b.First[t] = b.Width, b.Width+q, make([]int32, terms[t].Levels)
		for level, c := range cluster[t] {
			b.First[t][level] = int32(b.Clusters[c].Hi)
			b.Clusters[c].Hi += q
		}
	}
}

// cut sorts the rows and divides them into cells.
func (b *Blocks) cut(terms []Term, finest []int, cluster [][]int, rows []int32) {
	n := len(rows)
	b.Order = rows
	clusterOf := func(int32) int { return 0 }
	if len(terms) > 0 {
		clusterOf = func(row int32) int { return cluster[0][terms[0].Level[row]] }
	}
	for _, t := range slices.Backward(finest) {
		b.Order = sortBy(b.Order, terms[t].Levels, func(row int32) int { return terms[t].Level[row] })
	}
	if len(terms) > 1 {
		b.Order = sortBy(b.Order, len(b.Clusters), clusterOf)
	}
	for lo, hi := 0, 0; lo < n; lo = hi {
		first := b.Order[lo]
		for hi = lo + 1; hi < min(n, lo+cellRows); hi++ {
			if slices.ContainsFunc(finest, func(t int) bool { return terms[t].Level[b.Order[hi]] != terms[t].Level[first] }) {
				break
			}
		}
		c := &b.Clusters[clusterOf(first)]
		if c.CellHi == 0 {
			c.CellLo = len(b.Cells)
		}
		b.Cells = append(b.Cells, Span{int32(lo), int32(hi), int32(len(b.Cells))})
		c.CellHi = len(b.Cells)
		for _, t := range finest {
			for k := range int32(len(terms[t].Effects)) {
				b.Members = append(b.Members, b.First[t][terms[t].Level[first]]+k)
			}
		}
	}
}

// sortBy is a stable counting sort.
func sortBy(rows []int32, keys int, key func(row int32) int) []int32 {
	next := make([]int, keys+1)
	for _, row := range rows {
		next[key(row)+1]++
	}
	for k := range keys {
		next[k+1] += next[k]
	}
	sorted := make([]int32, len(rows))
	for _, row := range rows {
		k := key(row)
		sorted[next[k]] = row
		next[k]++
	}
	return sorted
}
