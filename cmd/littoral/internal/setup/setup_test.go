package setup

import (
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/littoral-go/littoral/internal/release"
)

func ExampleTail() {
	fmt.Println(Tail("collecting\ndownloading\nno space left\n", 1))
	// Output: no space left
}

// outside locates an installation that is not set up, from a folder outside the checkout.
func outside(t *testing.T) *Installation {
	t.Helper()
	t.Chdir(t.TempDir())
	t.Setenv(release.EnvHome, "private folder")
	t.Setenv("JUPYTER_DATA_DIR", t.TempDir())
	t.Setenv(envPython, "")
	in, err := Locate()
	check(t, err)
	return in
}

func TestMissingPrerequisiteGetsOneLine(t *testing.T) {
	for _, c := range []struct{ goSays, pythonSays, want string }{
		{"", "11 1 /python", "install Go 1.26"},
		{"go1.22.3", "11 1 /python", "go1.22.3 is too old"},
		{"go1.26.0", "", "install Python 3.10"},
		{"go1.26.0", "9 1 /python", "Python 3.9 is too old"},
		{"go1.26.0", "11 0 /python", "install the package python3-venv"},
	} {
		in, bin := outside(t), t.TempDir()
		t.Setenv("PATH", bin)
		for program, answer := range map[string]string{"go": c.goSays, "python3": c.pythonSays} {
			if answer != "" {
				check(t, os.WriteFile(filepath.Join(bin, program), []byte("#!/bin/sh\necho "+answer), 0o700))
			}
		}
		err := in.Ensure(t.Context(), Needs{Python: true}, io.Discard)
		if err == nil || !strings.Contains(err.Error(), c.want) || strings.Contains(err.Error(), "\n") {
			t.Errorf("got %v, want one line with %q", err, c.want)
		}
		findings := fmt.Sprint(in.Examine(t.Context()))
		if !strings.Contains(findings, c.want) || !strings.Contains(findings, "run `littoral setup`") {
			t.Errorf("doctor finds %s", findings)
		}
		if entries, _ := os.ReadDir("."); len(entries) > 0 {
			t.Errorf("%v was written", entries)
		}
	}
}

func TestDoctorFindsDamage(t *testing.T) {
	in := outside(t)
	for _, file := range in.tools.files {
		check(t, WriteFile(filepath.Join(in.tools.dir, file), nil))
	}
	file, err := UserKernelFile("")
	check(t, err)
	check(t, WriteFile(file, []byte(`{"argv": ["moved/littoral-kernel"]}`)))
	findings := fmt.Sprint(in.Examine(t.Context()))
	if !strings.Contains(findings, "littoral setup --repair") || !strings.Contains(findings, "moved/littoral-kernel, which is gone") {
		t.Error(findings)
	}
}

func TestSourceIsTheCheckoutOrTheCarriedCopy(t *testing.T) {
	if in, err := Locate(); err != nil || !in.Checkout {
		t.Errorf("in the checkout: %+v, %v", in, err)
	}
	in := outside(t)
	check(t, os.Mkdir(in.Home, 0o700))
	check(t, in.source.ensure(t.Context(), &reporter{out: io.Discard}))
	var names []string
	check(t, fs.WalkDir(os.DirFS(in.Source), ".", func(name string, _ fs.DirEntry, err error) error {
		if strings.Contains(name, "_test.go") || strings.Contains(name, "testdata") || strings.Contains(name, ".ipynb") {
			t.Errorf("%s was unpacked", name)
		}
		names = append(names, name)
		return err
	}))
	if in.Checkout || !slices.Contains(names, "go.sum") || !slices.Contains(names, "kernelext/nb/explore.js") {
		t.Error(names)
	}
}

func TestJupyterIsKeptFromTheUsersSettings(t *testing.T) {
	in := outside(t)
	for _, name := range []string{"JUPYTER_PATH", "JUPYTER_CONFIG_PATH", "JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTERLAB_SETTINGS_DIR"} {
		t.Setenv(name, "/the user's own")
	}
	env := strings.Join(in.JupyterEnviron(), "\n")
	if strings.Contains(env, "the user's own") || !strings.Contains(env, "JUPYTER_CONFIG_DIR="+in.Home) {
		t.Error("Jupyter would use the user's folders")
	}
}

func TestWriteFileKeepsLinksAndPermissions(t *testing.T) {
	t.Chdir(t.TempDir())
	check(t, os.WriteFile("private", nil, 0o600))
	check(t, os.Symlink("private", "link"))
	check(t, WriteFile("link", []byte("new")))
	info, err := os.Stat("private")
	check(t, err)
	if info.Size() != 3 || info.Mode().Perm() != 0o600 {
		t.Errorf("%d bytes, mode %v", info.Size(), info.Mode())
	}
}

func TestAnUnwritableHomeGetsAdvice(t *testing.T) {
	t.Chdir(t.TempDir())
	check(t, os.WriteFile("a file", nil, 0o600))
	check(t, os.Mkdir("read only", 0o500))
	homes := []string{"a file", "a file/beneath"}
	if os.Geteuid() != 0 { // root may write anywhere
		homes = append(homes, "read only", "read only/beneath")
	}
	for _, home := range homes {
		t.Setenv(release.EnvHome, home)
		in, err := Locate()
		check(t, err)
		err = in.Ensure(t.Context(), Needs{}, io.Discard)
		if said := fmt.Sprint(err); !strings.Contains(said, "cannot write in "+in.Home) || !strings.Contains(said, "set LITTORAL_HOME to") {
			t.Errorf("%s: %v", home, err)
		}
	}
}
