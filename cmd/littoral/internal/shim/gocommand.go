package main

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"

	"github.com/littoral-go/littoral/internal/release"
)

// goCommand changes the three calls GoNB makes in a notebook's own folder, and
// passes on every other call, a user's `!*go get module@version` among them.
func goCommand(args []string) error {
	if inCellFolder() {
		switch {
		case len(args) == 3 && args[0] == "mod" && args[1] == "init":
			return writeModule(".", args[2], os.Getenv(release.EnvSource))
		case slices.Equal(args, []string{"get"}), slices.Equal(args, []string{"get", "-t"}):
			return nil // left until a build shows that a module is missing
		case len(args) > 2 && args[0] == "build" && args[1] == "-o",
			len(args) > 2 && args[0] == "test" && args[1] == "-c":
			return buildCell(args)
		}
	}
	return become(os.Getenv(envGo), args...)
}

func inCellFolder() bool {
	here, err := os.Stat(".")
	if err != nil {
		return false
	}
	cell, err := os.Stat(os.Getenv("GONB_TMP_DIR"))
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

var (
	missingModule  = regexp.MustCompile(`no required module provides package|missing go\.sum entry|updates to go\.mod needed`)
	missingLibrary = regexp.MustCompile(`provides package (` + regexp.QuoteMeta(release.Module) + `[^\s;:]*)`)
)

// buildCell builds with no symbol table, which shortens linking, and fetches
// modules only when the cell imports one the notebook does not have.
func buildCell(args []string) error {
	build := slices.Insert(slices.Clone(args), 1, "-buildvcs=false", "-ldflags=-s -w")
	var short *shortcut
	if args[0] == "build" && len(args) == 3 { // no flags of the user's
		short = findShortcut(os.Getenv(release.EnvSource))
	}
	var output []byte
	var err error
	switch {
	case short == nil:
		output, err = realGo(build...)
	case !short.build(args[2]):
		output, err = short.learn(build)
	}
	if m := missingLibrary.FindSubmatch(output); m != nil {
		return fmt.Errorf("Littoral has no package %s: check the spelling of the import", m[1])
	}
	if err != nil && missingModule.Match(output) {
		if output, err = realGo("get", "-t"); err == nil {
			output, err = realGo(build...)
		}
	}
	fmt.Fprintf(os.Stderr, "%s", output)
	return err
}

func realGo(args ...string) ([]byte, error) { return briefly(nil, os.Getenv(envGo), args...) }

// briefly runs a program that lives for a moment, which collecting garbage would only slow.
func briefly(env []string, program string, args ...string) ([]byte, error) {
	cmd := exec.Command(program, args...)
	cmd.Env = slices.Concat(os.Environ(), env, []string{"GOGC=off", "GOMEMLIMIT=512MiB"})
	return cmd.CombinedOutput()
}
