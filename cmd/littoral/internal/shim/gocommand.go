package main

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"

	"github.com/littoral-go/littoral/cmd/littoral/internal/shim/build"
	"github.com/littoral-go/littoral/cmd/littoral/internal/shim/relay"
	"github.com/littoral-go/littoral/internal/release"
)

// envCellFolder is where GoNB builds cells.
const envCellFolder = "GONB_TMP_DIR"

// goCommand changes the three calls GoNB makes in a notebook's own folder, and
// passes on every other call, a user's `!*go get module@version` among them.
func goCommand(args []string) error {
	if inCellFolder() {
		switch {
		case len(args) == 3 && args[0] == "mod" && args[1] == "init":
			_ = os.Symlink(os.Getenv(envCellFolder), os.Getenv(relay.EnvLink)) // it is there already after %reset
			return writeModule(".", args[2], os.Getenv(release.EnvSource))
		case slices.Equal(args, []string{"get"}), slices.Equal(args, []string{"get", "-t"}):
			return nil // left until a build shows that a module is missing
		case len(args) > 2 && args[0] == "build" && args[1] == "-o",
			len(args) > 2 && args[0] == "test" && args[1] == "-c":
			said, err := build.Folder{Dir: os.Getenv(envCellFolder), Go: os.Getenv(envGo)}.Cell(args)
			fmt.Fprintf(os.Stderr, "%s", said)
			return err
		}
	}
	return become(os.Getenv(envGo), args...)
}

func inCellFolder() bool {
	here, err := os.Stat(".")
	if err != nil {
		return false
	}
	cell, err := os.Stat(os.Getenv(envCellFolder))
	return err == nil && os.SameFile(here, cell)
}

var moduleLine = regexp.MustCompile(`(?m)^module .*$`)

// writeModule makes dir a module that requires the library and everything the
// library does, at the same versions, so that no cell has to resolve them.
func writeModule(dir, name, source string) error {
	mod, err := os.ReadFile(filepath.Join(source, "go.mod"))
	if err != nil {
		return err
	}
	sum, err := os.ReadFile(filepath.Join(source, "go.sum"))
	if err != nil {
		return err
	}
	mod = moduleLine.ReplaceAllLiteral(mod, []byte("module "+name))
	// In a block, GoNB does not see the replacement, and so spends no file watchers on it.
	mod = fmt.Appendf(mod, "\nrequire %[1]s v0.0.0\n\nreplace (\n\t%[1]s => %[2]q\n)\n", release.Module, source)
	if err := os.WriteFile(filepath.Join(dir, "go.sum"), sum, 0o644); err != nil {
		return err
	}
	return os.WriteFile(filepath.Join(dir, "go.mod"), mod, 0o644)
}
