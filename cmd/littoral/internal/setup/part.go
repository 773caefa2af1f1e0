package setup

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/gofrs/flock"
)

// A part is one folder that set-up makes. It is built under a name of its own,
// and dir becomes a link to it only once it is whole, so an interrupted build is
// never mistaken for a finished one. The name of dir holds a digest of what goes
// into it, so two versions of Littoral do not disturb each other.
type part struct {
	what  string   // as the user reads it
	dir   string   // the link
	files []string // present in a sound installation
	build func(ctx context.Context, dir string) error
}

func (p part) ready() bool {
	for _, file := range p.files {
		if _, err := os.Stat(filepath.Join(p.dir, file)); err != nil {
			return false
		}
	}
	return true
}

func (p part) ensure(ctx context.Context, log *reporter) error {
	if p.ready() {
		return nil
	}
	return log.step("Setting up "+p.what, func() error {
		return withLock(ctx, p.dir+".lock", func() error {
			if p.ready() { // another set-up made it while we waited
				return nil
			}
			return p.install(ctx)
		})
	})
}

func (p part) install(ctx context.Context) error {
	home, prefix := filepath.Dir(p.dir), filepath.Base(p.dir)+".build-"
	entries, err := os.ReadDir(home)
	if err != nil {
		return err
	}
	for _, entry := range entries {
		if strings.HasPrefix(entry.Name(), prefix) {
			_ = os.RemoveAll(filepath.Join(home, entry.Name())) // a leftover only wastes space
		}
	}
	dir, err := os.MkdirTemp(home, prefix)
	if err != nil {
		return err
	}
	if err := p.build(ctx, dir); err != nil {
		_ = os.RemoveAll(dir)
		return fmt.Errorf("setting up %s failed (the first set-up needs the network): %w", p.what, err)
	}
	if err := os.Chmod(dir, 0o755); err != nil {
		return err
	}
	if err := os.RemoveAll(p.dir); err != nil {
		return err
	}
	return os.Symlink(filepath.Base(dir), p.dir)
}

// withLock runs work while no other process holds the lock. The system drops the
// lock when its holder dies.
func withLock(ctx context.Context, path string, work func() error) error {
	lock := flock.New(path)
	if _, err := lock.TryLockContext(ctx, 50*time.Millisecond); err != nil {
		return err
	}
	defer func() { _ = lock.Unlock() }()
	return work()
}

func digest(contents ...[]byte) string {
	h := sha256.New()
	for _, content := range contents {
		fmt.Fprintf(h, "%d:%s", len(content), content)
	}
	return hex.EncodeToString(h.Sum(nil)[:6])
}
