// Package workspace writes a folder of notebooks, sample data and the manual for a user to work in.
package workspace

import (
	"errors"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"strings"

	"github.com/littoral-go/littoral/internal/files/savefile"
)

// Summary lists, relative to the workspace, what Write did.
type Summary struct {
	Written []string // were missing
	Kept    []string // were there and differ from ours
}

// Options says what a workspace leaves out.
type Options struct {
	Student bool // no solutions to the exercises
}

// Write copies the notebooks, data files and manual of from into dir. They are laid out
// as in the repository, so that their links to each other hold. It adds what is
// missing and never changes a file that exists.
func Write(from fs.FS, dir string, options Options) (Summary, error) {
	var summary Summary
	for _, folder := range []string{"notebooks", "data"} {
		if err := os.MkdirAll(filepath.Join(dir, folder), 0o755); err != nil {
			return summary, err
		}
	}
	err := fs.WalkDir(from, ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() || !options.includes(name) {
			return err
		}
		content, err := fs.ReadFile(from, name)
		if err != nil {
			return err
		}
		target := filepath.Join(dir, filepath.FromSlash(name))
		_, absent := os.Lstat(target)
		switch err := savefile.Create(target, content); {
		case errors.Is(err, fs.ErrExist):
			summary.Kept = append(summary.Kept, name)
		case err != nil:
			return err
		case absent != nil:
			summary.Written = append(summary.Written, name)
		}
		return nil
	})
	return summary, err
}

func (o Options) includes(name string) bool {
	switch folder, _, _ := strings.Cut(name, "/"); folder {
	case "notebooks":
		return !o.Student || !strings.HasPrefix(name, "notebooks/solutions/")
	case "data":
		return path.Ext(name) != ".go" && !strings.Contains(name, "/testdata/")
	}
	return name == "README.md" || strings.HasPrefix(name, "docs/")
}
