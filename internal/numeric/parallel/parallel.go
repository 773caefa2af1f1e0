// Package parallel spreads one pass over the rows of a fit across the cores.
// The split depends on the data alone, so sums come out the same on any machine.
package parallel

import (
	"runtime"
	"sync"
	"sync/atomic"
)

// Tasks is the number of pieces to cut a pass over this many rows into.
func Tasks(rows int) int { return min(max(rows/4096, 1), 16) }

// For calls work(0) to work(n-1) and waits for them.
func For(n int, work func(task int)) {
	if n == 1 {
		work(0)
		return
	}
	var next atomic.Int64
	drain := func() {
		for t := int(next.Add(1)) - 1; t < n; t = int(next.Add(1)) - 1 {
			work(t)
		}
	}
	var wg sync.WaitGroup
	for range min(n, runtime.GOMAXPROCS(0)) - 1 {
		wg.Go(drain)
	}
	drain()
	wg.Wait()
}
