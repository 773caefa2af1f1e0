//go:build !linux

package nb

import "time"

// awaitPrinted gives the kernel a moment to read what the cell has printed. Printed
// text and displays travel by different pipes, and could otherwise change places.
func awaitPrinted() { time.Sleep(5 * time.Millisecond) }
