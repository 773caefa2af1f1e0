// Package memo keeps results between the cells of a notebook, each of which is a
// new process. A result is filed under a digest of everything it depends on.
package memo

import (
	"bytes"
	"crypto/sha256"
	"encoding/gob"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"runtime"
	"time"

	"github.com/littoral-go/littoral/internal/files/savefile"
)

// format opens every entry. Change it with the layout of entries or of keys.
const format = "littoral result 3\n"

const (
	extension = ".result"
	// unusedFor is how long an entry outlives its last use.
	unusedFor = 60 * 24 * time.Hour
)

// Key digests the code of a function and the content of its arguments. It fails,
// saying why, if the result could change while those stay the same.
func (c *Code) Key(values ...any) (string, error) {
	all := []reflect.Value{reflect.ValueOf(format + c.Executable + runtime.Version() + runtime.GOARCH)}
	for _, v := range values {
		all = append(all, reflect.ValueOf(v))
	}
	return digest(c, all...)
}

// Load returns the result stored in dir under key. A damaged entry counts as none.
func Load[R any](dir, key string) (result R, found bool) {
	path := filepath.Join(dir, key+extension)
	entry, err := os.ReadFile(path)
	size := len(format) + sha256.Size
	if err != nil || len(entry) < size || !bytes.Equal(entry[:size], header(key, entry[size:])) {
		return result, false
	}
	if result, err = decode[R](entry[size:]); err != nil {
		return result, false
	}
	_ = os.Chtimes(path, time.Time{}, time.Now()) // at worst it is pruned early
	return result, true
}

func header(key string, payload []byte) []byte {
	sum := sha256.New()
	fmt.Fprintf(sum, "%s%s", key, payload)
	return sum.Sum([]byte(format))
}

// box lets gob store any R, a nil pointer included.
type box[R any] struct {
	Value R
	Full  bool
}

func decode[R any](payload []byte) (R, error) {
	var b box[R]
	err := gob.NewDecoder(bytes.NewReader(payload)).Decode(&b)
	return b.Value, err
}

// Save stores a result, provided that it comes back exactly as it went in: gob
// drops unexported fields without a word.
func Save[R any](dir, key string, result R) error {
	var payload bytes.Buffer
	if err := gob.NewEncoder(&payload).Encode(box[R]{result, true}); err != nil {
		return fmt.Errorf("a %T cannot be stored: %w", result, err)
	}
	restored, err := decode[R](payload.Bytes())
	if err != nil {
		return err
	}
	before, err := digest(nil, reflect.ValueOf(result))
	if after, _ := digest(nil, reflect.ValueOf(restored)); err != nil || before != after {
		return fmt.Errorf("a %T would not come back whole; every field of a result must start with a capital letter", result)
	}
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return err
	}
	prune(dir)
	return savefile.Swap(filepath.Join(dir, key+extension), append(header(key, payload.Bytes()), payload.Bytes()...), 0o600)
}

// prune removes entries long unused. The folder may be a user's, so it takes only
// files named as entries are.
func prune(dir string) {
	entries, _ := os.ReadDir(dir)
	for _, entry := range entries {
		if name := entry.Name(); len(name) != 2*sha256.Size+len(extension) || filepath.Ext(name) != extension {
			continue
		}
		if info, err := entry.Info(); err == nil && time.Since(info.ModTime()) > unusedFor {
			_ = os.Remove(filepath.Join(dir, entry.Name()))
		}
	}
}
