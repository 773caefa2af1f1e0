package build

import (
	"encoding/json"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/littoral-go/littoral/internal/manifest"
	"github.com/littoral-go/littoral/internal/release"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// write dates a file in the past, since one that is only just saved is not trusted.
func write(t *testing.T, path, content string) {
	t.Helper()
	must(t, errors.Join(os.MkdirAll(filepath.Dir(path), 0o700), os.WriteFile(path, []byte(content), 0o600),
		os.Chtimes(path, time.Time{}, time.Now().Add(-time.Minute))))
}

// smallLibrary returns a cell's folder beside a library whose nb prints the manifest.
func smallLibrary(t *testing.T) (f Folder, library string) {
	t.Setenv("CGO_ENABLED", "0")
	goProgram, err := exec.LookPath("go")
	must(t, err)
	f, library = Folder{Dir: t.TempDir(), Go: goProgram}, t.TempDir()
	for _, name := range []string{"internal/manifest/manifest.go", "internal/manifest/repeatable.go", "internal/release/release.go"} {
		content, err := os.ReadFile("../../../../../" + name)
		must(t, err)
		write(t, filepath.Join(library, name), string(content))
	}
	write(t, filepath.Join(library, "go.mod"), "module "+release.Module+"\ngo 1.26\n")
	write(t, filepath.Join(library, "pkg/tide/tide.go"), "package tide\n//go:noinline\nfunc Height() int { return 1 }")
	write(t, filepath.Join(library, "kernelext/nb/nb.go"), `package nb
import ("encoding/json"; "os"; "`+release.Module+`/internal/manifest"; "`+release.Module+`/pkg/tide")
func Cached() { json.NewEncoder(os.Stdout).Encode(map[string]any{"Program": manifest.Running(), "Height": tide.Height()}) }`)
	write(t, filepath.Join(f.Dir, "go.mod"), "module cell\ngo 1.26\nrequire "+release.Module+" v0.0.0\nreplace "+release.Module+" => "+library+"\n")
	return f, library
}

type report struct {
	Program *manifest.Program
	Height  int
}

func runCell(t *testing.T, f Folder, declarations string, flags ...string) (r report) {
	t.Helper()
	write(t, filepath.Join(f.Dir, "main.go"), "package main\nimport \""+release.Module+"/kernelext/nb\"\n"+declarations+"\nfunc main() { nb.Cached() }")
	binary := filepath.Join(f.Dir, "cell")
	if said, err := f.Cell(append([]string{"build", "-o", binary}, flags...)); err != nil {
		t.Fatalf("%v\n%s", err, said)
	}
	output, err := exec.Command(binary).Output()
	must(t, errors.Join(err, json.Unmarshal(output, &r)))
	return r
}

func TestTheManifestDescribesWhatWasLinked(t *testing.T) {
	f, library := smallLibrary(t)
	const nb, code = release.Module + "/kernelext/nb", "const (a = iota; b)\nvar v = 1\ntype T int\nfunc (T) m() { nb.Cached() }\nfunc f(a T) int { return v + b }"
	first := runCell(t, f, code)
	if d := first.Program.Declarations; strings.Join(d["f"].Names, " ") != "f T v b" || !d["v"].Variable ||
		len(d["T"].Imported) != 1 || d["T"].Imported[0] != (manifest.Symbol{Path: nb, Name: "Cached"}) {
		t.Errorf("%+v", d)
	}
	moved := runCell(t, f, strings.Replace(code, "a = iota; b", "a = iota; c; b", 1))
	if moved.Program.Declarations["b"].Digest == first.Program.Declarations["b"].Digest || moved.Program.Packages[nb].Digest != first.Program.Packages[nb].Digest {
		t.Error("a constant's digest must follow its neighbours, and a package's must not")
	}

	// The directive sends this one through the go command, as every cell goes on a Mac.
	write(t, filepath.Join(library, "pkg/tide/tide.go"), "package tide\n//go:noinline\nfunc Height() int { return 2 }")
	edited := runCell(t, f, code+"\n//go:noinline\nfunc g() {}")
	if edited.Height != 2 || edited.Program.Packages[nb].Digest == first.Program.Packages[nb].Digest {
		t.Errorf("an edit beneath nb gives the height %d, and the digest %v", edited.Height, edited.Program.Packages[nb])
	}
	if runCell(t, f, code, "-tags=other").Program != nil {
		t.Error("a program built with the user's flags has a manifest, which may describe other code")
	}
}

func TestACellThatIsRunAgainIsNotLinkedAgain(t *testing.T) {
	needDirectRoute(t)
	f, library := smallLibrary(t)
	built := func(declarations string, height int) os.FileInfo {
		if got := runCell(t, f, declarations).Height; got != height {
			t.Errorf("the height is %d, want %d", got, height)
		}
		info, err := os.Stat(filepath.Join(f.Dir, "cell"))
		must(t, err)
		return info
	}
	first := built("var a = 1", 1)
	if os.SameFile(first, built("var a = 2", 1)) || !os.SameFile(first, built("var a = 1", 1)) {
		t.Error("a program must be used again for the same source, and only for that")
	}
	built("//go:noinline\nfunc g() {}", 1)
	if d := runCell(t, f, "var a = 1").Program.Declarations; len(d) != 1 || !d["a"].Variable {
		t.Errorf("the go command wrote over a kept program: %v", d)
	}
	write(t, filepath.Join(library, "pkg/tide/tide.go"), "package tide\nfunc Height() int { return 2 }")
	built("var a = 1", 2)
}

func TestATrimmedArchiveIsCompiledAgain(t *testing.T) {
	f, _ := smallLibrary(t)
	const tide = release.Module + "/pkg/tide"
	set, err := f.Packages(t.Context())
	must(t, err)
	if !f.current(set) {
		t.Fatal("a fresh set is not current")
	}
	must(t, os.Remove(set.Packages[tide].Export)) // it is this test's own, by its folder
	if f.current(set) || runCell(t, f, "").Height != 1 {
		t.Error("the loss was not noticed, or not mended")
	}
}
