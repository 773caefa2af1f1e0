package setup

import (
	"context"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"time"
)

// Environ returns this process's environment with changes. An empty value unsets.
func Environ(changes map[string]string) []string {
	env := slices.DeleteFunc(os.Environ(), func(entry string) bool {
		name, _, _ := strings.Cut(entry, "=")
		_, changed := changes[name]
		return changed
	})
	for name, value := range changes {
		if value != "" {
			env = append(env, name+"="+value)
		}
	}
	return env
}

// output runs a program for its standard output. On failure the error holds the
// end of what the program said.
func output(ctx context.Context, dir, program string, args ...string) (string, error) {
	cmd := exec.CommandContext(ctx, program, args...)
	cmd.Dir = dir
	cmd.Env = Environ(map[string]string{
		"PWD":         dir, // the go command keys its cache on this spelling of the folder
		"CGO_ENABLED": "0", "GOWORK": "off", "GOOS": "", "GOARCH": "",
		"PIP_USER": "0", "PIP_TARGET": "", "PIP_PREFIX": "",
	})
	cmd.Cancel = func() error { return cmd.Process.Signal(os.Interrupt) }
	cmd.WaitDelay = 3 * time.Second
	var stderr strings.Builder
	cmd.Stderr = &stderr
	stdout, err := cmd.Output()
	if err != nil {
		return "", fmt.Errorf("%s: %w\n%s", filepath.Base(program), err, Tail(string(stdout)+stderr.String(), 8))
	}
	return strings.TrimSpace(string(stdout)), nil
}

// Tail returns the last n lines of a program's output.
func Tail(text string, n int) string {
	lines := strings.Split(strings.TrimSpace(text), "\n")
	return strings.Join(lines[max(0, len(lines)-n):], "\n")
}

// A reporter prints the progress of steps that may run side by side.
type reporter struct {
	mu  sync.Mutex
	out io.Writer
}

func (r *reporter) say(format string, args ...any) {
	r.mu.Lock()
	defer r.mu.Unlock()
	fmt.Fprintf(r.out, format+"\n", args...)
}

// step announces work, and shows that it is alive while it lasts.
func (r *reporter) step(what string, work func() error) error {
	return r.stepAfter(0, what, work)
}

// stepAfter is step for work that is not worth a line unless it outlasts quiet.
func (r *reporter) stepAfter(quiet time.Duration, what string, work func() error) error {
	start, done := time.Now(), make(chan error, 1)
	go func() { done <- work() }()
	if quiet > 0 {
		select {
		case err := <-done:
			return err
		case <-time.After(quiet):
		}
	}
	r.say("%s ...", what)
	for {
		select {
		case err := <-done:
			if err == nil {
				r.say("%s: done in %.0f s", what, time.Since(start).Seconds())
			}
			return err
		case <-time.After(20 * time.Second):
			r.say("%s: %.0f s so far", what, time.Since(start).Seconds())
		}
	}
}
