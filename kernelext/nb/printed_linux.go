package nb

import (
	"syscall"
	"time"
	"unsafe"
)

// awaitPrinted waits for the kernel to read what the cell has printed. Printed
// text and displays travel by different pipes, and could otherwise change places.
func awaitPrinted() {
	for range 500 {
		var unread int32
		_, _, errno := syscall.Syscall(syscall.SYS_IOCTL, uintptr(syscall.Stdout), syscall.TIOCINQ, uintptr(unsafe.Pointer(&unread)))
		time.Sleep(2 * time.Millisecond) // and for it to pass on the last it read
		if errno != 0 || unread == 0 {
			return
		}
	}
}
