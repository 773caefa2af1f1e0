package resample

import (
	"math/rand/v2"
	"slices"
)

// Blocks lists the rows of each block.
type Blocks [][]int

// NewBlocks gathers rows that share a code, in order of first appearance.
func NewBlocks(codes []int) Blocks {
	var blocks Blocks
	place := map[int]int{}
	for row, code := range codes {
		b, ok := place[code]
		if !ok {
			b, place[code] = len(blocks), len(blocks)
			blocks = append(blocks, nil)
		}
		blocks[b] = append(blocks[b], row)
	}
	return blocks
}

// Shuffle permutes labels in place, moving each only within its block. labels
// has one entry for each row.
func (b Blocks) Shuffle(rng *rand.Rand, labels []int) {
	for _, rows := range b {
		for i := len(rows) - 1; i > 0; i-- {
			p, q := rows[i], rows[rng.IntN(i+1)]
			labels[p], labels[q] = labels[q], labels[p]
		}
	}
}

// DrawWithin appends to dst a stratified bootstrap sample: from each block, as
// many rows as it has, with replacement.
func (b Blocks) DrawWithin(rng *rand.Rand, dst []int) []int {
	for _, rows := range b {
		for range rows {
			dst = append(dst, rows[rng.IntN(len(rows))])
		}
	}
	return dst
}

// DrawWhole appends to dst a cluster bootstrap sample: as many whole blocks as
// there are, with replacement.
func (b Blocks) DrawWhole(rng *rand.Rand, dst []int) []int {
	for range b {
		dst = append(dst, b[rng.IntN(len(b))]...)
	}
	return dst
}

// Folds deals rows 0 to n-1 at random into k folds whose sizes differ by at most
// one; each fold is sorted. With k below 1, or n or more, fold i is row i alone:
// leave-one-out.
func Folds(n, k int, seed uint64) [][]int {
	if n <= 0 {
		return nil
	}
	if k < 1 || k >= n {
		folds := make([][]int, n)
		for i := range folds {
			folds[i] = []int{i}
		}
		return folds
	}
	folds := make([][]int, k)
	for i, row := range Stream(seed, -1).Perm(n) {
		folds[i%k] = append(folds[i%k], row)
	}
	for _, fold := range folds {
		slices.Sort(fold)
	}
	return folds
}
