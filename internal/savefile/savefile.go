// Package savefile writes results to disk without destroying a user's file.
package savefile

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
)

// Create writes a new file, and its folder if need be. A file that already
// holds exactly these bytes is left alone; any other is an error.
func Create(path string, content []byte) error {
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return fmt.Errorf("cannot save %s: %w", path, err)
	}
	f, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if errors.Is(err, fs.ErrExist) {
		if holds(path, content) {
			return nil
		}
		return fmt.Errorf("%s already exists and holds something else: choose another name, or call Overwrite in place of Save to replace it", path)
	}
	if err == nil {
		err = fill(f, content)
	}
	if err != nil {
		return fmt.Errorf("cannot save %s: %w", path, err)
	}
	return nil
}

// Replace writes the file whether or not it exists. The old content stays in
// place until the new is complete.
func Replace(path string, content []byte) error {
	info, err := os.Stat(path)
	if err != nil {
		return Create(path, content)
	}
	if !info.Mode().IsRegular() {
		return fmt.Errorf("cannot save %s: it is not an ordinary file", path)
	}
	target, err := filepath.EvalSymlinks(path)
	if err == nil {
		err = Swap(target, content, info.Mode().Perm())
	}
	if err != nil {
		return fmt.Errorf("cannot save %s: %w", path, err)
	}
	return nil
}

// Swap puts a file at path in one step, so that a reader or a crash never meets
// half of it. The folder must exist, and a link at path is replaced, not followed.
func Swap(path string, content []byte, mode fs.FileMode) error {
	f, err := os.CreateTemp(filepath.Dir(path), ".littoral-*")
	if err != nil {
		return err
	}
	if err := fill(f, content); err != nil {
		return err
	}
	if err = os.Chmod(f.Name(), mode); err == nil {
		err = os.Rename(f.Name(), path)
	}
	if err != nil {
		_ = os.Remove(f.Name())
	}
	return err
}

// fill writes and closes a new file, and removes it if that fails.
func fill(f *os.File, content []byte) error {
	_, err := f.Write(content)
	if err = errors.Join(err, f.Close()); err != nil {
		_ = os.Remove(f.Name())
	}
	return err
}

func holds(path string, content []byte) bool {
	info, err := os.Stat(path)
	if err != nil || !info.Mode().IsRegular() || info.Size() != int64(len(content)) {
		return false
	}
	old, err := os.ReadFile(path)
	return err == nil && bytes.Equal(old, content)
}
