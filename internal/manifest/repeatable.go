package manifest

import (
	"go/token"
	"slices"
	"strings"

	"github.com/littoral-go/littoral/internal/release"
)

// A symbol is repeatable if a stored result can stand in for using it: it writes no file, and
// depends on no file, network, clock or unseeded chance. It may print. Only what is known to be
// repeatable counts as such. The library and the user's own packages need no list, since the
// kernel examines their source as it compiles them. What they are built on is listed here.

// Notebook is the import path of the notebook tools. They are listed, not examined, since
// even those that only show a value look at the environment.
const Notebook = release.Module + "/kernelext/nb"

// wholeTrees are repeatable throughout, with all the packages beneath them.
var wholeTrees = []string{
	"archive/zip", "bufio", "bytes", "cmp", "compress", "container", "context", "crypto/sha256", "embed", "encoding",
	"errors", "go/token", "html", "image", "internal", "iter", "maps", "regexp", "slices", "sort", "strconv", "strings", "sync", "unicode",
	"github.com/go-gota/gota", "gonum.org/v1/gonum", "gonum.org/v1/plot/font", "gonum.org/v1/plot/palette",
	"gonum.org/v1/plot/vg", "golang.org/x/image", "golang.org/x/text",
}

// wholePackages are repeatable throughout, but not every package beneath them is.
var wholePackages = []string{
	"hash", "hash/crc32", "hash/fnv", "io", "io/fs", "log", "math", "math/big", "math/bits", "math/cmplx", "path",
	"gonum.org/v1/plot", "gonum.org/v1/plot/plotter", "gonum.org/v1/plot/text", "golang.org/x/sys/cpu",
	release.Module + "/internal/files/calendar",   // it asks the clock only for the century of a two-digit year
	release.Module + "/pkg/figure/internal/scene", // it draws in memory, and reads only the system's fonts
}

// listedNames are the repeatable names of packages that have others.
var listedNames = map[string]string{
	"fmt": `Append Appendf Appendln Errorf Formatter Fprint Fprintf Fprintln Fscan Fscanf Fscanln Print Printf Println
		Sprint Sprintf Sprintln Sscan Sscanf Sscanln State Stringer errors wrapError wrapErrors`,
	"math/rand":     seeded,
	"math/rand/v2":  seeded,
	"os":            "Exit Stderr Stdout",
	"path/filepath": "Base Clean Dir Ext Join Split ToSlash",
	"time": `Date Duration FixedZone Location Month Parse ParseDuration ParseError ParseInLocation Sleep Time UTC Unix
		UnixMicro UnixMilli Weekday zone zoneTrans DateOnly DateTime RFC3339 RFC3339Nano TimeOnly
		Nanosecond Microsecond Millisecond Second Minute Hour Monday Tuesday Wednesday Thursday Friday Saturday Sunday
		January February March April May June July August September October November December`,
	Notebook: "Cached Context Must Say Show",
}

const seeded = "ChaCha8 New NewChaCha8 NewPCG NewSource NewZipf PCG Rand Source Source64 Zipf rngSource"

// WritingMethods are the methods in the listed packages that are not repeatable.
var WritingMethods = []Symbol{{"gonum.org/v1/plot", "Save"}}

// Estimators are the packages of the library in which every function is repeatable.
// They are relied on only in a program that the kernel did not build, and so could not examine.
var Estimators = []string{release.Module + "/pkg/growth", release.Module + "/pkg/model", release.Module + "/pkg/population", release.Module + "/pkg/survival"}

// ListedWhole reports whether all of a package is repeatable by the lists above.
func ListedWhole(path string) bool {
	return Within(path, wholeTrees...) || slices.Contains(wholePackages, path)
}

// Listed reports whether a symbol is repeatable by the lists above.
func Listed(s Symbol) bool {
	return ListedWhole(s.Path) || slices.Contains(strings.Fields(listedNames[s.Path]), s.Name) ||
		s.Path == Notebook && !token.IsExported(s.Name) // no cell can name these
}

// Repeatable reports whether a symbol is known to be repeatable in a program, which is nil if
// the kernel did not build it.
func (p *Program) Repeatable(s Symbol) bool {
	switch {
	case Listed(s):
		return true
	case p == nil:
		return Within(s.Path, Estimators...)
	case s.Path == Method:
		return !slices.Contains(p.UnrepeatableMethods, s.Name)
	default:
		return p.Packages[s.Path].Examined && !slices.Contains(p.Packages[s.Path].Unrepeatable, s.Name)
	}
}

// Within reports whether an import path is one of the roots, or lies beneath one.
func Within(path string, roots ...string) bool {
	return slices.ContainsFunc(roots, func(root string) bool { return path == root || strings.HasPrefix(path, root+"/") })
}
