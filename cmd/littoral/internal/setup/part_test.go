package setup

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// twoFiles is a part that calls midway between writing its two files.
func twoFiles(home string, midway func() error) part {
	return part{what: "a part", dir: filepath.Join(home, "part"), files: []string{"a"},
		build: func(_ context.Context, dir string) error {
			return errors.Join(WriteFile(filepath.Join(dir, "a"), nil), midway(), WriteFile(filepath.Join(dir, "b"), nil))
		}}
}

func wantWhole(t *testing.T, p part) {
	t.Helper()
	_, err := os.Stat(filepath.Join(p.dir, "b"))
	if entries, _ := os.ReadDir(filepath.Dir(p.dir)); err != nil || len(entries) != 3 {
		t.Errorf("want a whole part, its link and its lock; got %v, %v", entries, err)
	}
}

func TestSetUpsAtOnceBuildOnce(t *testing.T) {
	var builds atomic.Int32
	p := twoFiles(t.TempDir(), func() error {
		builds.Add(1)
		time.Sleep(100 * time.Millisecond)
		return nil
	})
	var wg sync.WaitGroup
	for range 4 {
		wg.Go(func() {
			if err := p.ensure(t.Context(), &reporter{out: io.Discard}); err != nil {
				t.Error(err)
			}
			wantWhole(t, p)
		})
	}
	wg.Wait()
	var said strings.Builder
	check(t, p.ensure(t.Context(), &reporter{out: &said}))
	if builds.Load() != 1 || said.Len() > 0 {
		t.Errorf("%d builds, and a later start said %q", builds.Load(), &said)
	}
}

func TestKilledSetUpIsTakenUpAgain(t *testing.T) {
	const envHome = "SETUP_TEST_HOME"
	quiet := &reporter{out: io.Discard}
	if home := os.Getenv(envHome); home != "" {
		check(t, twoFiles(home, func() error {
			fmt.Println("midway")
			time.Sleep(time.Minute)
			return nil
		}).ensure(t.Context(), quiet))
		return
	}
	home := t.TempDir()
	child := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^"+t.Name()+"$")
	child.Env = append(os.Environ(), envHome+"="+home)
	said, err := child.StdoutPipe()
	check(t, errors.Join(err, child.Start()))
	if line, _ := bufio.NewReader(said).ReadString('\n'); line != "midway\n" {
		t.Fatalf("the other set-up said %q", line)
	}

	p := twoFiles(home, func() error { return nil })
	waiting, cancel := context.WithTimeout(t.Context(), 200*time.Millisecond)
	defer cancel()
	if err := p.ensure(waiting, quiet); !errors.Is(err, context.DeadlineExceeded) {
		t.Errorf("beside another process's set-up: %v", err)
	}
	check(t, child.Process.Kill())
	_ = child.Wait()
	if p.ready() {
		t.Error("half a part passes for a whole one")
	}
	check(t, p.ensure(t.Context(), quiet))
	wantWhole(t, p)
}

func TestFailedOrDamagedPartIsMadeAgain(t *testing.T) {
	failure, quiet := errors.New("no route"), &reporter{out: io.Discard}
	p := twoFiles(t.TempDir(), func() error { return failure })
	if err := p.ensure(t.Context(), quiet); !errors.Is(err, failure) || !strings.Contains(err.Error(), "needs the network") || p.ready() {
		t.Errorf("ready is %v after %v", p.ready(), err)
	}
	failure = nil
	check(t, p.ensure(t.Context(), quiet))
	check(t, errors.Join(os.Remove(filepath.Join(p.dir, "a")), os.Remove(filepath.Join(p.dir, "b"))))
	check(t, p.ensure(t.Context(), quiet))
	wantWhole(t, p)
}
