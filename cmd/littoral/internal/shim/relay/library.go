package relay

import (
	"context"
	"fmt"
	"io"
	"maps"
	"os"
	"path"
	"slices"
	"time"

	"github.com/littoral-go/littoral/cmd/littoral/internal/shim/build"
)

// A library shows the notebook the packages that its cells are built from.
type library struct {
	ctx    context.Context
	folder build.Folder
	known  map[string]string
	set    *build.Set
}

// common are the packages of Go's own that a biologist is likely to want.
var common = []string{"cmp", "context", "errors", "fmt", "maps", "math", "math/rand/v2", "os", "slices", "sort", "strconv", "strings", "time"}

// lessCommon are others whose names would make good variables.
var lessCommon = []string{"bufio", "bytes", "encoding/csv", "encoding/json", "flag", "image", "image/color", "io", "log", "path", "path/filepath", "regexp", "sync"}

func packageName(importPath string) string {
	if path.Base(importPath) == "v2" {
		return path.Base(path.Dir(importPath))
	}
	return path.Base(importPath)
}

func (l *library) Path(name string) string {
	for _, importPath := range slices.Concat(common, lessCommon) {
		if packageName(importPath) == name {
			return importPath
		}
	}
	return l.known[name]
}

func (l *library) Names() []string {
	names := slices.Collect(maps.Keys(l.known))
	for _, importPath := range common {
		names = append(names, packageName(importPath))
	}
	return slices.Sorted(slices.Values(names))
}

func (l *library) Root() string { return l.set.Settings["GOROOT"] }

// refresh catches up with edits to the library, unless that means a long wait.
func (l *library) refresh() bool {
	for start := time.Now(); l.folder.Compiling(); time.Sleep(20 * time.Millisecond) {
		if time.Since(start) > 20*time.Second {
			return false
		}
	}
	l.set, _ = l.folder.Packages(l.ctx)
	return l.set != nil
}

func (l *library) Open(importPath string) (io.ReadCloser, error) {
	if l.set == nil || l.set.Packages[importPath] == nil {
		set, err := l.folder.Packages(l.ctx, importPath)
		if err != nil {
			return nil, err
		}
		l.set = set
	}
	if p := l.set.Packages[importPath]; p != nil && p.Export != "" {
		return os.Open(p.Export)
	}
	return nil, fmt.Errorf("%s does not compile", importPath)
}
