package setup

import (
	"context"
	"embed"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
)

//go:embed pins
var pins embed.FS

func pinned(name string) []byte {
	content, _ := pins.ReadFile("pins/" + name) // embedded, and named only by constants
	return content
}

func pythonPart(home string) part {
	return part{
		what:  "JupyterLab",
		dir:   filepath.Join(home, "python-"+digest(pinned("requirements.txt"))),
		files: []string{"bin/python", "bin/jupyter-lab"},
		build: func(ctx context.Context, dir string) error {
			python, err := FindPython(ctx)
			if err != nil {
				return err
			}
			if _, err := output(ctx, dir, python, "-I", "-m", "venv", dir); err != nil {
				return err
			}
			return pipInstall(ctx, dir, "requirements.txt")
		},
	}
}

// pipInstall installs exactly the packages of a pinned list into the environment in dir.
func pipInstall(ctx context.Context, dir, list string) error {
	if err := os.WriteFile(filepath.Join(dir, list), pinned(list), 0o644); err != nil {
		return err
	}
	_, err := output(ctx, dir, filepath.Join(dir, "bin", "python"), "-I", "-m", "pip", "install", "--quiet",
		"--disable-pip-version-check", "--no-input", "--no-deps", "--no-compile", "--requirement", list)
	return err
}

// ensureHub adds JupyterHub's single-user server to the private environment.
func (in *Installation) ensureHub(ctx context.Context, log *reporter) error {
	done := filepath.Join(in.python.dir, "hub-"+digest(pinned("hub.txt")))
	if _, err := os.Stat(done); err == nil {
		return nil
	}
	return log.step("Setting up JupyterHub's server", func() error {
		return withLock(ctx, in.python.dir+".lock", func() error {
			if err := pipInstall(ctx, in.python.dir, "hub.txt"); err != nil {
				return fmt.Errorf("setting up JupyterHub's server failed (the first set-up needs the network): %w", err)
			}
			return WriteFile(done, nil)
		})
	})
}

// envPython names the interpreter that the private environment is made from.
const envPython = "LITTORAL_PYTHON"

// describePython prints the minor version, whether venv can install pip, and the
// interpreter's real path, which an upgrade of "python3" does not change.
const describePython = `import importlib.util, os, sys
print(sys.version_info[1], int(importlib.util.find_spec("ensurepip") is not None), os.path.realpath(sys.executable))`

// FindPython returns a Python that can host JupyterLab, or one line on what to install.
func FindPython(ctx context.Context) (string, error) {
	names := []string{"python3", "python3.14", "python3.13", "python3.12", "python3.11", "python3.10", "python"}
	problem := errors.New("Python 3 was not found: install Python 3.10 or later, from python.org or your package manager")
	if chosen := os.Getenv(envPython); chosen != "" {
		names = []string{chosen}
		problem = fmt.Errorf("%s is %q, which is not a Python 3: correct it or unset it", envPython, chosen)
	}
	explained := false
	for _, name := range names {
		program, err := exec.LookPath(name)
		if err != nil {
			continue
		}
		answer, err := output(ctx, "", program, "-I", "-c", describePython)
		fields := strings.SplitN(answer, " ", 3)
		if err != nil || len(fields) != 3 {
			continue
		}
		old := len(fields[0]) < 2 // 3.0 to 3.9
		switch {
		case !old && fields[1] == "1":
			return fields[2], nil
		case explained:
		case old:
			problem = fmt.Errorf("Python 3.%s is too old: install Python 3.10 or later", fields[0])
		default:
			problem = fmt.Errorf("Python 3.%s lacks its venv module: install the package python3-venv", fields[0])
		}
		explained = true
	}
	return "", problem
}
