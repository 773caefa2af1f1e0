package setup

import (
	"context"
	"errors"
	"fmt"
	"go/version"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
)

const oldestGo = "go1.26"

// FindGo returns the go command, or one line on what to install.
func FindGo(ctx context.Context) (string, error) {
	program, err := exec.LookPath("go")
	if err != nil {
		return "", errors.New("Go was not found: install Go 1.26 or later from go.dev and put it on your PATH")
	}
	answer, err := output(ctx, "", program, "env", "GOVERSION", "GOROOT")
	if err != nil {
		return "", fmt.Errorf("Go is installed but does not run: %w", err)
	}
	found, root, _ := strings.Cut(answer, "\n")
	found, _, _ = strings.Cut(found, " ")
	if version.IsValid(found) && version.Compare(found, oldestGo) < 0 {
		return "", fmt.Errorf("%s is too old: install Go 1.26 or later from go.dev", found)
	}
	// What PATH finds may be a version manager's wrapper, or a running kernel's shim.
	if direct, err := exec.LookPath(filepath.Join(root, "bin", "go")); err == nil {
		return direct, nil
	}
	return program, nil
}

// toolPart builds the tools that pins/NAME.mod lists. They have module files of
// their own, so that programs which import the library do not inherit them.
func toolPart(home, name, what string, programs ...string) part {
	mod, sum := pinned(name+".mod"), pinned(name+".sum")
	return part{
		what:  what,
		dir:   filepath.Join(home, name+"-"+digest(mod, sum)),
		files: programs,
		build: func(ctx context.Context, dir string) error {
			goProgram, err := FindGo(ctx)
			if err != nil {
				return err
			}
			if err := errors.Join(
				os.WriteFile(filepath.Join(dir, "go.mod"), mod, 0o644),
				os.WriteFile(filepath.Join(dir, "go.sum"), sum, 0o644),
			); err != nil {
				return err
			}
			_, err = output(ctx, dir, goProgram, "build", "-mod=readonly", "-buildvcs=false", "-ldflags=-s -w", "-o", dir, "tool")
			return err
		},
	}
}
