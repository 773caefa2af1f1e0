// Package littoral carries the library's source, data and notebooks, so that the
// littoral command works with no checkout. The estimators are under pkg, and the
// notebook tools in kernelext/nb.
package littoral

import (
	"embed"
	"io/fs"
)

// The patterns for data and notebooks are narrow because users save their own files
// there, and one with an apostrophe in its name would stop the build.
//
//go:embed go.mod go.sum internal kernelext pkg cmd/littoral/internal/shim
//go:embed data/*.go data/algae_*.csv data/coral_*.csv data/*_simulated.csv
//go:embed notebooks/[0-9][0-9]-*.ipynb notebooks/solutions/[0-9][0-9]-*.ipynb
var files embed.FS

// Files returns what the command carries, laid out as in the repository.
func Files() fs.FS { return files }
