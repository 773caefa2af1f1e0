package manifest

import (
	"slices"
	"strings"
	"unicode"

	"github.com/littoral-go/littoral/internal/release"
)

// Repeatable reports whether a symbol is known to depend on its arguments alone: not on
// a file, the network, the clock or unseeded chance. What is not listed here is not.
func Repeatable(s Symbol) bool {
	starts := func(prefixes ...string) bool {
		return slices.ContainsFunc(prefixes, func(prefix string) bool { return strings.HasPrefix(s.Name, prefix) })
	}
	is := func(names ...string) bool { return slices.Contains(names, s.Name) }
	switch s.Path {
	case "fmt":
		return !starts("Scan")
	case "os":
		return is("Stdout", "Stderr", "Exit")
	case "time":
		return !is("Now", "Since", "Until", "Local", "LoadLocation", "After", "AfterFunc", "Tick", "NewTimer", "NewTicker")
	case "math/rand", "math/rand/v2":
		return starts("New") || is("Rand", "Source", "PCG", "ChaCha8", "Zipf", "rngSource")
	case "hash/maphash", release.Module + "/pkg/dataset":
		return false
	case release.Module + "/kernelext/nb":
		return is("Must", "Context", "Cached", "Show", "Say") || s.Name != "" && unicode.IsLower(rune(s.Name[0]))
	}
	if Within(s.Path, release.Module) {
		return !starts("Read", "Load", "Open", "Fetch", "Download") || strings.HasSuffix(s.Name, "Options")
	}
	return Within(s.Path, "gonum.org/v1", "github.com/go-gota/gota",
		"bufio", "bytes", "cmp", "container", "context", "encoding", "errors", "hash", "image", "internal", "iter", "log",
		"maps", "math", "regexp", "slices", "sort", "strconv", "strings", "sync", "unicode") || s.Path == "io"
}

// Within reports whether an import path is one of the roots, or lies beneath one.
func Within(path string, roots ...string) bool {
	return slices.ContainsFunc(roots, func(root string) bool { return path == root || strings.HasPrefix(path, root+"/") })
}
