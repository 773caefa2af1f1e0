// Package savefile writes results to disk without destroying a user's file.
package savefile

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"
)

// Create writes a new file, and its folder if need be. A file that already
// holds exactly these bytes is left alone; any other is an error, the only one
// that matches [fs.ErrExist].
func Create(path string, content []byte) error {
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return fmt.Errorf("cannot save %s: %s", path, err.Error())
	}
	f, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if errors.Is(err, fs.ErrExist) {
		if holds(path, content) {
			return nil
		}
		return occupied(path)
	}
	if err == nil {
		err = fill(f, content)
	}
	if err != nil {
		return fmt.Errorf("cannot save %s: %w", path, err)
	}
	return nil
}

// occupied is the refusal to write over the file at this path.
type occupied string

func (o occupied) Error() string {
	return string(o) + " already exists and holds something else: choose another name, or call Overwrite in place of Save to replace it"
}

func (occupied) Is(target error) bool { return target == fs.ErrExist }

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

// fill writes a new file through to the disk and closes it, or removes it. Unsynced,
// a file renamed over an old one can be empty after a power cut.
func fill(f *os.File, content []byte) error {
	_, err := f.Write(content)
	if err = errors.Join(err, synced(f), f.Close()); err != nil {
		_ = os.Remove(f.Name())
	}
	return err
}

// synced excuses the file systems, some network shares among them, that cannot sync.
func synced(f *os.File) error {
	if err := f.Sync(); !errors.Is(err, errors.ErrUnsupported) && !errors.Is(err, syscall.EINVAL) {
		return err
	}
	return nil
}

func holds(path string, content []byte) bool {
	info, err := os.Stat(path)
	if err != nil || !info.Mode().IsRegular() || info.Size() != int64(len(content)) {
		return false
	}
	old, err := os.ReadFile(path)
	return err == nil && bytes.Equal(old, content)
}

// Same reports whether two paths lead to one existing file.
func Same(a, b string) bool {
	x, errA := os.Stat(a)
	y, errB := os.Stat(b)
	return errA == nil && errB == nil && os.SameFile(x, y)
}
