// Package setup installs what notebooks need, all inside one private folder: a
// Python environment, the kernel's programs, the library's source and a kernelspec.
package setup

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"sync"

	"github.com/littoral-go/littoral/internal/release"
)

// Installation says where each part is, or will be once Ensure has run.
type Installation struct {
	Home     string // the private folder
	Source   string // the library's source
	Checkout bool   // Source is a live checkout, not the binary's own copy

	python, tools part
	source        part // unused in a checkout
	kernel        string
}

// Locate works out the installation for the working folder. It changes nothing.
func Locate() (*Installation, error) {
	home, err := homeFolder()
	if err != nil {
		return nil, err
	}
	in := &Installation{
		Home:   home,
		python: pythonPart(home),
		tools:  toolPart(home, "kernel", "the Go kernel", "gonb", "goimports"),
	}
	if in.Source, in.Checkout = findCheckout(); !in.Checkout {
		if in.source, err = sourcePart(home); err != nil {
			return nil, err
		}
		in.Source = in.source.dir
	}
	in.kernel = filepath.Join(home, "kernelspec-"+digest([]byte(in.Source)))
	return in, nil
}

func homeFolder() (string, error) {
	if home := os.Getenv(release.EnvHome); home != "" {
		return filepath.Abs(home)
	}
	cache, err := os.UserCacheDir()
	if err != nil {
		return "", fmt.Errorf("no folder to install into (%w): set %s to one you can write to", err, release.EnvHome)
	}
	return filepath.Join(cache, "littoral"), nil
}

// Needs says which of the optional parts a command uses.
type Needs struct {
	Python bool // JupyterLab and the notebook runner
	Hub    bool // with Python, JupyterHub's single-user server
}

// Ensure installs whatever is missing, telling progress what it is doing. With
// nothing missing it is silent and uses no network.
func (in *Installation) Ensure(ctx context.Context, needs Needs, progress io.Writer) error {
	if runtime.GOOS == "windows" {
		return errors.New("the Go kernel does not run on Windows itself: use WSL or the Docker image")
	}
	goProgram, err := FindGo(ctx)
	if err != nil {
		return err
	}
	if needs.Python && !in.python.ready() {
		if _, err := FindPython(ctx); err != nil {
			return err
		}
	}
	if err := writable(in.Home); err != nil {
		return err
	}
	if err := os.MkdirAll(in.Home, 0o755); err != nil {
		return unwritable(in.Home, err)
	}
	log := &reporter{out: progress}
	var pythonErr error
	var wg sync.WaitGroup
	if needs.Python {
		wg.Go(func() {
			if pythonErr = in.python.ensure(ctx, log); pythonErr == nil && needs.Hub {
				pythonErr = in.ensureHub(ctx, log)
			}
		})
	}
	err = in.ensureKernel(ctx, goProgram, log)
	wg.Wait()
	if ctx.Err() != nil {
		return errors.New("set-up was interrupted; the same command will take it up again")
	}
	if err = errors.Join(pythonErr, err); errors.Is(err, os.ErrPermission) { // as after a set-up under sudo
		return unwritable(in.Home, err)
	}
	return err
}

// unwritable says what to do about a private folder that refuses to be written to.
func unwritable(home string, cause error) error {
	return fmt.Errorf("cannot write in %s (%w): set %s to a folder you can write to", home, cause, release.EnvHome)
}

// Forget marks every part as not installed, so that Ensure makes it afresh.
func (in *Installation) Forget() error {
	for _, p := range in.parts() {
		if err := os.Remove(p.dir); err != nil && !errors.Is(err, os.ErrNotExist) {
			return unwritable(in.Home, err)
		}
	}
	return nil
}

func (in *Installation) parts() []part {
	if in.Checkout {
		return []part{in.python, in.tools}
	}
	return []part{in.python, in.tools, in.source}
}

// Python returns the private environment's interpreter.
func (in *Installation) Python() string { return filepath.Join(in.python.dir, "bin", "python") }

// JupyterEnviron returns this process's environment, changed so that Jupyter
// sees the Littoral kernel, and neither reads nor writes the user's own settings.
func (in *Installation) JupyterEnviron() []string {
	private := filepath.Join(in.Home, "jupyter")
	return Environ(map[string]string{
		"JUPYTER_PATH":              in.kernel,
		"JUPYTER_CONFIG_PATH":       "",
		"JUPYTER_CONFIG_DIR":        filepath.Join(private, "config"),
		"JUPYTER_DATA_DIR":          filepath.Join(private, "data"),
		"JUPYTER_RUNTIME_DIR":       filepath.Join(private, "runtime"),
		"JUPYTERLAB_DIR":            "",
		"JUPYTERLAB_SETTINGS_DIR":   "",
		"JUPYTERLAB_WORKSPACES_DIR": "",
	})
}

// ConfigureLab turns off JupyterLab's offer of news, and has it show the manual as
// pages rather than as their source. A file that the user has written is kept.
func (in *Installation) ConfigureLab() error {
	for name, content := range map[string]string{
		"page_config.json":               `{"disabledExtensions": {"@jupyterlab/apputils-extension:announcements": true}}`,
		"default_setting_overrides.json": `{"@jupyterlab/docmanager-extension:plugin": {"defaultViewers": {"markdown": "Markdown Preview"}}}`,
	} {
		file := filepath.Join(in.Home, "jupyter", "config", "labconfig", name)
		if _, err := os.Stat(file); err == nil {
			continue
		}
		if err := WriteFile(file, []byte(content)); err != nil {
			return err
		}
	}
	return nil
}
