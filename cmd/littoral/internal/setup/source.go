package setup

import (
	"context"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/littoral-go/littoral"
	"github.com/littoral-go/littoral/internal/files/savefile"
	"github.com/littoral-go/littoral/internal/release"
)

// findCheckout returns the Littoral checkout that holds the working folder, if any.
func findCheckout() (string, bool) {
	dir, err := os.Getwd()
	if err != nil {
		return "", false
	}
	for ; dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		mod, err := os.ReadFile(filepath.Join(dir, "go.mod"))
		if err != nil {
			continue
		}
		if words := strings.Fields(string(mod)); len(words) > 1 && words[1] == release.Module {
			return dir, true
		}
	}
	return "", false
}

// sourcePart unpacks the library that the binary carries, without its tests and notebooks.
func sourcePart(home string) (part, error) {
	var names []string
	var contents [][]byte
	err := fs.WalkDir(littoral.Files(), ".", func(name string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return err
		case name == "notebooks" || path.Base(name) == "testdata":
			return fs.SkipDir
		case entry.IsDir() || strings.HasSuffix(name, "_test.go"):
			return nil
		}
		content, err := fs.ReadFile(littoral.Files(), name)
		names, contents = append(names, name), append(contents, content)
		return err
	})
	return part{
		what:  "the library's source",
		dir:   filepath.Join(home, "source-"+digest(slices.Concat(contents, [][]byte{[]byte(strings.Join(names, "\n"))})...)),
		files: names,
		build: func(_ context.Context, dir string) error {
			for i, name := range names {
				if err := WriteFile(filepath.Join(dir, name), contents[i]); err != nil {
					return err
				}
			}
			return nil
		},
	}, err
}

// WriteFile replaces a file in one step, so that a reader or a crash never meets
// half of it. It makes the folder if need be, and keeps an old file's permissions.
func WriteFile(name string, content []byte) error {
	if target, err := filepath.EvalSymlinks(name); err == nil {
		name = target
	}
	mode := fs.FileMode(0o644)
	if old, err := os.Stat(name); err == nil {
		mode = old.Mode().Perm()
	}
	if err := os.MkdirAll(filepath.Dir(name), 0o755); err != nil {
		return err
	}
	return savefile.Swap(name, content, mode)
}
