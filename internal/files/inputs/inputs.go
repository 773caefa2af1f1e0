// Package inputs remembers which files this process has read data from, so that a
// report can name them and a live page can carry them.
package inputs

import (
	"slices"
	"sync"
)

var noted struct {
	sync.Mutex
	paths []string
}

// Note records that the file at path was read.
func Note(path string) {
	noted.Lock()
	defer noted.Unlock()
	if !slices.Contains(noted.paths, path) {
		noted.paths = append(noted.paths, path)
	}
}

// Paths lists the files read so far, in order and as the program spelt them.
func Paths() []string {
	noted.Lock()
	defer noted.Unlock()
	return slices.Clone(noted.paths)
}
