// Package workspace writes a folder of notebooks and sample data for a user to work in.
package workspace

import (
	"bytes"
	"errors"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"strings"
)

// Summary lists, relative to the workspace, what Write did.
type Summary struct {
	Written []string // were missing
	Kept    []string // were there and differ from ours
}

// Write copies the notebooks and data files of from into dir. It adds what is
// missing and never changes a file that exists.
func Write(from fs.FS, dir string) (Summary, error) {
	var summary Summary
	for _, folder := range []string{"notebooks", "data"} {
		if err := os.MkdirAll(filepath.Join(dir, folder), 0o755); err != nil {
			return summary, err
		}
	}
	err := fs.WalkDir(from, ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() || !belongs(name) {
			return err
		}
		content, err := fs.ReadFile(from, name)
		if err != nil {
			return err
		}
		target := filepath.Join(dir, filepath.FromSlash(name))
		switch err := create(target, content); {
		case err == nil:
			summary.Written = append(summary.Written, name)
		case errors.Is(err, fs.ErrExist):
			if theirs, err := os.ReadFile(target); err != nil || !bytes.Equal(theirs, content) {
				summary.Kept = append(summary.Kept, name)
			}
		default:
			return err
		}
		return nil
	})
	return summary, err
}

func belongs(name string) bool {
	return strings.HasPrefix(name, "notebooks/") ||
		strings.HasPrefix(name, "data/") && path.Ext(name) != ".go" && !strings.Contains(name, "/testdata/")
}

// create writes a file that does not exist yet, and leaves none if it fails.
func create(name string, content []byte) error {
	if err := os.MkdirAll(filepath.Dir(name), 0o755); err != nil {
		return err
	}
	file, err := os.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o644)
	if err != nil {
		return err
	}
	_, err = file.Write(content)
	if err = errors.Join(err, file.Close()); err != nil {
		_ = os.Remove(name)
	}
	return err
}
