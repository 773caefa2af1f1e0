package build

import (
	"debug/buildinfo"
	"go/version"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/littoral-go/littoral/internal/release"
)

func needDirectRoute(t *testing.T) {
	if runtime.GOOS != "linux" || !slices.Contains(testedReleases, version.Lang(runtime.Version())) {
		t.Skip("here the go command builds every cell")
	}
}

// The direct route must give a program that behaves as the go command's does, and must
// not be taken with a Go on which that has not been shown.
func TestAnUntestedGoBuildsTheSameCellByTheGoCommand(t *testing.T) {
	needDirectRoute(t)
	f, library := smallLibrary(t)
	write(t, filepath.Join(library, release.Launcher, "main.go"), "package main\nfunc main() {}")
	write(t, filepath.Join(f.Dir, "main.go"), `package main
import ("fmt"; "runtime/debug"; "`+release.Module+`/kernelext/nb")
func main() {
	nb.Cached()
	info, _ := debug.ReadBuildInfo()
	fmt.Println(info.GoVersion, info.Deps[0].Path, info.Deps[0].Version, info.Deps[0].Replace.Path)
}`)
	build := func() (*buildinfo.BuildInfo, string) {
		binary := filepath.Join(f.Dir, "cell")
		if said, err := f.Cell([]string{"build", "-o", binary}); err != nil {
			t.Fatalf("%v\n%s", err, said)
		}
		info, err := buildinfo.ReadFile(binary)
		must(t, err)
		printed, err := exec.Command(binary).Output()
		must(t, err)
		return info, string(printed)
	}
	direct, printedByDirect := build()
	tested := testedReleases
	t.Cleanup(func() { testedReleases = tested })
	testedReleases = []string{"go1.1"}
	ordinary, printed := build()

	if direct.Path != "main" || ordinary.Path != "cell" { // only the go command knows the module's name
		t.Errorf("the programs are %q and %q, so they took the wrong routes", direct.Path, ordinary.Path)
	}
	if printed != printedByDirect || !strings.Contains(printed, `"Examined":true`) {
		t.Errorf("by the go command:\n%s\ndirectly:\n%s", printed, printedByDirect)
	}
	set, err := f.Packages(t.Context())
	must(t, err)
	kept := ""
	for _, setting := range ordinary.Settings {
		if setting.Key == "DefaultGODEBUG" {
			kept = setting.Value
		}
	}
	if set.Settings["DefaultGODEBUG"] != kept {
		t.Errorf("the direct route keeps %q of earlier behaviour, and the go command %q", set.Settings["DefaultGODEBUG"], kept)
	}
}

func TestCITestsEveryReleaseThatIsLinkedDirectly(t *testing.T) {
	script, err := os.ReadFile("../../../../../.ci/run")
	must(t, err)
	for _, name := range testedReleases {
		if !strings.Contains(string(script), "="+name) {
			t.Errorf(".ci/run does not test %s", name)
		}
	}
}
