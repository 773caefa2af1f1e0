// Package release names this version of Littoral and the environment variables
// through which the command, the kernel and the notebook tools speak.
package release

// Version is the release, as provenance and `littoral version` print it.
const Version = "0.1.0"

// Module is the library's import path.
const Module = "github.com/littoral-go/littoral"

// LibraryFolders lists the folders that hold everything a cell can import.
func LibraryFolders() []string { return []string{"pkg", "kernelext", "data", "internal"} }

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
