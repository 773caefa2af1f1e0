// Package release names this version of Littoral and the environment variables
// through which the command, the kernel and the notebook tools speak.
package release

// Version is the release, as provenance and `littoral version` print it.
const Version = "0.1.0"

// Module is the library's import path.
const Module = "github.com/littoral-go/littoral"

// Launcher is the folder of the program that starts the kernel.
const Launcher = "cmd/littoral/internal/shim"

// CellPackages lists what cells import with no wait, given the library's folder or module.
func CellPackages(root string) []string {
	return []string{root + "/pkg/...", root + "/kernelext/...", root + "/data/...", "gonum.org/v1/plot/plotter"}
}

// CellFlags are the go command's flags for all that is linked into cells. Set-up and the
// kernel must agree on them, or the first cell would compile everything again.
func CellFlags() []string { return []string{"-buildvcs=false"} }

const (
	// EnvHome moves the folder that holds everything set-up installs.
	EnvHome = "LITTORAL_HOME"
	// EnvResults moves the folder of cached results.
	EnvResults = "LITTORAL_RESULTS"
	// EnvSource is the folder of library source that a kernel compiles against.
	EnvSource = "LITTORAL_SOURCE"
	// EnvBatch is set when no browser is watching, so outputs hold nothing transient.
	EnvBatch = "LITTORAL_BATCH"
)
