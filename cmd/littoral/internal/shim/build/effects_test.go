package build

import (
	"go/token"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/littoral-go/littoral/internal/manifest"
	"github.com/littoral-go/littoral/internal/release"
)

func TestOnlyWhatIsKnownToBeRepeatableIs(t *testing.T) {
	f, library := smallLibrary(t)
	write(t, filepath.Join(library, "pkg/tide/log.go"), `package tide
import ("math"; "math/rand"; "os"; "time")
type Chart struct{}
func (Chart) Title() string { return "tides" }
func (c Chart) Keep() { c.store() }
func (Chart) store() { os.Remove("chart") }
var started = time.Now()
func ReadsNothing(c Chart) float64 { return math.Sqrt(float64(len(c.Title()))) }
func Seeded() int { return rand.New(rand.NewSource(1)).Int() }
func Unseeded() int { return rand.Int() }`)
	write(t, filepath.Join(library, "pkg/tide/more.go"), `package tide
func Year() int { return started.Year() }
func Publish(c interface{ Keep() }) { c.Keep() }`)
	write(t, filepath.Join(library, "pkg/shore/shore.go"), `package shore
type pool struct{}
func (pool) Keep() {}
func Namesake() { pool{}.Keep() }`)
	write(t, filepath.Join(library, "pkg/store/store.go"), "package store\nfunc Any(c interface{ Keep() }) { c.Keep() }")
	own := t.TempDir()
	write(t, filepath.Join(own, "go.mod"), "module own\ngo 1.26\n")
	write(t, filepath.Join(own, "own.go"), `package own
import ("os"; "`+release.Module+`/pkg/tide"; _ "`+release.Module+`/pkg/shore"; _ "`+release.Module+`/pkg/store")
var count int
type Host struct{}
func (Host) Title() string { return os.Getenv("HOST") }
func Name() any { return Host{} }
func Count() int { return count }
func Year() int { return tide.Year() }
func Height() int { return tide.Height() }`)
	edit := exec.Command(f.Go, "-C", f.Dir, "mod", "edit", "-require=own@v0.0.0", "-replace=own="+own)
	must(t, edit.Run())

	p := runCell(t, f, "import _ \"own\"\nfunc f(c interface{ Keep(); Title() }) { c.Title(); c.Keep() }").Program
	for path, names := range map[string]struct{ repeatable, not string }{
		release.Module + "/pkg/tide":   {"Chart Height ReadsNothing Seeded", "Publish Unseeded Year"},
		release.Module + "/pkg/unseen": {"", "Height"},
		release.Module + "/pkg/shore":  {"Namesake", ""},
		release.Module + "/pkg/store":  {"", "Any"},
		"own":                          {"Height", "Count Host Name Year"},
		manifest.Method:                {"Title", "Keep Save"},
		manifest.Notebook:              {"Show", "Save Load"},
	} {
		for _, name := range strings.Fields(names.repeatable + " " + names.not) {
			want := slices.Contains(strings.Fields(names.repeatable), name)
			if p.Repeatable(manifest.Symbol{Path: path, Name: name}) != want {
				t.Errorf("%s.%s: repeatable should be %v", path, name, want)
			}
		}
	}
	if used := p.Declarations["f"].Imported; !slices.Equal(used, []manifest.Symbol{{Path: manifest.Method, Name: "Keep"}}) {
		t.Errorf("the cell's function uses %v", used)
	}
}

// If this fails, the library has begun to use something that internal/manifest does not list.
// List it there if it is repeatable. If it is not, keep it from the estimators. Methods are told
// apart by name alone, so one that uses a file should have a name of its own.
func TestTheEstimatorsAreRepeatable(t *testing.T) {
	if testing.Short() {
		t.Skip("compiles the library")
	}
	t.Setenv("CGO_ENABLED", "0")
	root, err := filepath.Abs("../../../../..")
	must(t, err)
	set, err := Folder{Dir: root, Go: "go"}.list(t.Context(), nil)
	must(t, err)
	m, examined := set.mentions()
	cause := set.unrepeatable(m, examined)
	var faults []string
	for symbol := range cause {
		// The standard library calls these methods, where no mention of them is seen.
		calledUnseen := symbol.Path == manifest.Method && slices.Contains(strings.Fields(
			"String Error Format Read Write Close Len Less Swap Fingerprint MarshalJSON MarshalText GobEncode"), symbol.Name)
		if calledUnseen || manifest.Within(symbol.Path, manifest.Estimators...) && token.IsExported(symbol.Name) {
			chain := symbol.Path + " " + symbol.Name
			for ; cause[symbol] != symbol; symbol = cause[symbol] {
				chain += ", which uses " + cause[symbol].Path + " " + cause[symbol].Name
			}
			faults = append(faults, chain)
		}
	}
	if len(faults) > 0 {
		shortest := slices.MinFunc(faults, func(a, b string) int { return len(a) - len(b) })
		t.Errorf("%d names are not repeatable, such as %s", len(faults), shortest)
	}
	if !slices.Contains(set.Effects.Unrepeatable[release.Module+"/pkg/frame"], "Read") {
		t.Error("frame.Read counts as repeatable")
	}
}
