// Package littoral carries the library's source, data and notebooks, so that the
// littoral command works with no checkout. The estimators are under pkg, and the
// notebook tools in kernelext/nb.
package littoral

import (
	"embed"
	"io/fs"
)

//go:embed go.mod go.sum internal kernelext pkg cmd/littoral/internal/shim
var files embed.FS

// Files returns what the command carries, laid out as in the repository.
func Files() fs.FS { return files }
