package memo

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"runtime"
	"strings"

	"github.com/littoral-go/littoral/internal/release"
)

// Code is the program that results depend on.
type Code struct {
	// Library is a digest of everything but the notebook's own code.
	Library string
	// Cell is the file of the running cell, with all the notebook has declared.
	// It is "" outside a notebook.
	Cell string

	parsed *program
}

// SourceDigest digests the library's source, less its tests, and the versions of
// the modules that the cell in cellDir is built with.
func SourceDigest(source, cellDir string) (string, error) {
	sum := sha256.New()
	add := func(name, path string) error {
		content, err := os.ReadFile(path)
		fmt.Fprintf(sum, "%s %d %s", name, len(content), content)
		return err
	}
	for _, folder := range release.LibraryFolders() {
		err := filepath.WalkDir(filepath.Join(source, folder), func(path string, entry fs.DirEntry, err error) error {
			switch {
			case err != nil:
				return err
			case entry.Name() == "testdata":
				return fs.SkipDir
			case !entry.Type().IsRegular() || strings.HasSuffix(path, "_test.go"):
				return nil
			}
			return add(strings.TrimPrefix(path, source), path)
		})
		if err != nil && !errors.Is(err, fs.ErrNotExist) {
			return "", err
		}
	}
	mod, err := os.ReadFile(filepath.Join(cellDir, "go.mod"))
	_, requirements, _ := strings.Cut(string(mod), "\n") // the first line names the kernel
	fmt.Fprint(sum, requirements, runtime.Version(), runtime.GOARCH)
	return fmt.Sprintf("%x", sum.Sum(nil)), err
}

// ExecutableDigest stands for the source when a program runs outside a notebook.
func ExecutableDigest() (string, error) {
	path, err := os.Executable()
	if err != nil {
		return "", err
	}
	content, err := os.ReadFile(path)
	return fmt.Sprintf("%x", sha256.Sum256(content)), err
}

// function returns text that changes whenever what f computes may.
func (c *Code) function(f reflect.Value) (string, error) {
	name := runtime.FuncForPC(f.Pointer()).Name()
	if regexp.MustCompile(`\.func\d+|-fm$`).MatchString(name) {
		return "", errors.New("a function written in place can hide values that change; declare it with a name of its own")
	}
	local, inNotebook := strings.CutPrefix(name, "main.")
	if !inNotebook {
		return name, nil
	}
	if c.Cell == "" {
		return "", fmt.Errorf("the code of %s is known only in a notebook", local)
	}
	text, err := c.declaration(strings.TrimLeft(local, "(*"))
	return name + text, err
}

// declaration returns the notebook's code for a name and for all that it uses.
func (c *Code) declaration(name string) (string, error) {
	if c.Cell == "" {
		return "", nil
	}
	if c.parsed == nil {
		parsed, err := parseProgram(c.Cell)
		if err != nil {
			return "", err
		}
		c.parsed = parsed
	}
	if end := strings.IndexAny(name, "[.)"); end >= 0 { // an instance of a generic, or a method
		name = name[:end]
	}
	return c.parsed.reachable(name)
}
