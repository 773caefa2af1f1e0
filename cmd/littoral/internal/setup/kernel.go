package setup

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"time"

	"github.com/littoral-go/littoral/internal/release"
)

// KernelName is the name notebooks ask for.
const KernelName = "littoral"

// kernelspec is Jupyter's kernel.json.
type kernelspec struct {
	Argv          []string `json:"argv"`
	DisplayName   string   `json:"display_name"`
	Language      string   `json:"language"`
	InterruptMode string   `json:"interrupt_mode"`
}

func specFile(dataDir string) string {
	return filepath.Join(dataDir, "kernels", KernelName, "kernel.json")
}

// ensureKernel builds the kernel and compiles the library ahead of the first cell.
// The compiling is done at every start: it is brief when nothing has changed, and
// it follows an edited checkout, a new Go and a cleaned build cache. It comes first, in one
// go command, because each go command ends by trimming what has lain unused for five days.
func (in *Installation) ensureKernel(ctx context.Context, goProgram string, log *reporter) error {
	if !in.Checkout {
		if err := in.source.ensure(ctx, log); err != nil {
			return err
		}
	}
	if err := in.tools.ensure(ctx, log); err != nil {
		return err
	}
	return log.stepAfter(3*time.Second, "Compiling the library", func() error {
		return withLock(ctx, in.kernel+".lock", func() error {
			_, err := output(ctx, in.Source, goProgram, slices.Concat([]string{"build"}, release.CellFlags(), release.CellPackages("."), []string{"./" + release.Launcher})...)
			if err != nil && in.Checkout && ctx.Err() == nil {
				log.say("Part of the checkout does not compile, and cells that use it will fail: %v", err)
			} else if err != nil {
				return fmt.Errorf("compiling the library failed (the first set-up needs the network): %w", err)
			}
			return in.writeKernel(ctx, goProgram)
		})
	})
}

func (in *Installation) writeKernel(ctx context.Context, goProgram string) error {
	launcher := filepath.Join(in.kernel, "bin", "littoral-kernel")
	if _, err := output(ctx, in.Source, goProgram, slices.Concat([]string{"build", "-o", launcher}, release.CellFlags(), []string{"./" + release.Launcher})...); err != nil {
		return err
	}
	for _, role := range []string{"go", "goimports", "gopls"} {
		err := os.Symlink(filepath.Base(launcher), filepath.Join(filepath.Dir(launcher), role))
		if err != nil && !errors.Is(err, os.ErrExist) {
			return err
		}
	}
	spec, err := json.MarshalIndent(kernelspec{
		Argv: []string{launcher, "--source", in.Source, "--go", goProgram, "--tools", in.tools.dir,
			"--results", filepath.Join(in.Home, "results"), "{connection_file}"},
		DisplayName:   "Go (Littoral)",
		Language:      "go",
		InterruptMode: "message",
	}, "", "  ")
	if err != nil {
		return err
	}
	return WriteFile(specFile(in.kernel), append(spec, '\n'))
}

// UserKernelFile returns where the user's own Jupyter looks for the kernel or,
// given the prefix of a Python environment, where that environment does.
func UserKernelFile(prefix string) (string, error) {
	if prefix != "" {
		return specFile(filepath.Join(prefix, "share", "jupyter")), nil
	}
	if dir := os.Getenv("JUPYTER_DATA_DIR"); dir != "" {
		return specFile(dir), nil
	}
	if dir := os.Getenv("XDG_DATA_HOME"); dir != "" && runtime.GOOS != "darwin" {
		return specFile(filepath.Join(dir, "jupyter")), nil
	}
	home, err := os.UserHomeDir()
	if runtime.GOOS == "darwin" {
		return specFile(filepath.Join(home, "Library", "Jupyter")), err
	}
	return specFile(filepath.Join(home, ".local", "share", "jupyter")), err
}

// Register copies the kernelspec, which Ensure has written, to file.
func (in *Installation) Register(file string) error {
	spec, err := os.ReadFile(specFile(in.kernel))
	if err != nil {
		return err
	}
	return WriteFile(file, spec)
}
