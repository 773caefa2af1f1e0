package main

import (
	"errors"
	"fmt"
	"go/version"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"time"

	"github.com/littoral-go/littoral/internal/release"
)

// findGo returns the go command and its version: the one that the kernel was registered with or,
// if an upgrade has removed that, the one on PATH.
func findGo(registered string) (program, goVersion string, err error) {
	for _, name := range []string{registered, "go"} {
		if program, err = exec.LookPath(name); err != nil {
			continue
		}
		answer, err := exec.Command(program, "env", "GOVERSION", "GOROOT").Output()
		if err != nil {
			continue
		}
		goVersion, root, _ := strings.Cut(strings.TrimSpace(string(answer)), "\n")
		// What PATH finds may be a version manager's wrapper, or another kernel's shim.
		if direct, err := exec.LookPath(filepath.Join(root, "bin", "go")); err == nil {
			program = direct
		}
		return program, goVersion, nil
	}
	return "", "", fmt.Errorf("Go is no longer at %s, nor on Jupyter's PATH: run `littoral kernel` again", registered)
}

// sameRelease reports whether two versions of Go differ at most in their patch.
func sameRelease(a, b string) bool {
	a, _, _ = strings.Cut(a, " ")
	b, _, _ = strings.Cut(b, " ")
	return version.Lang(a) == version.Lang(b)
}

// envRebuilt tells the launcher that it has just been built, so that it cannot do so in a loop.
const envRebuilt = "LITTORAL_REBUILT"

// rebuildPatience is within the minute for which Jupyter waits for a kernel to start.
const rebuildPatience = 45 * time.Second

// followGo starts this launcher afresh, built by the Go that will build the cells, if it was
// built by another. Completion and the explanation of slips read compiled packages, whose
// format changes between releases of Go. It returns if this launcher is to carry on.
func followGo(self, source, goProgram, goVersion string) error {
	if os.Getenv(envRebuilt) != "" || sameRelease(goVersion, runtime.Version()) {
		return os.Unsetenv(envRebuilt)
	}
	done := make(chan error, 1)
	go func() { done <- rebuild(self, source, goProgram) }()
	select {
	case err := <-done:
		if err != nil {
			return err
		}
		return errors.Join(os.Setenv(envRebuilt, "1"), become(self, os.Args[1:]...))
	case <-time.After(rebuildPatience):
		return errors.New("it is still being rebuilt, so restart it in a minute")
	}
}

// rebuild replaces the launcher in one step, since other kernels may be running it.
func rebuild(self, source, goProgram string) error {
	fresh := fmt.Sprintf("%s.%d", self, os.Getpid())
	cmd := exec.Command(goProgram, slices.Concat([]string{"build", "-o", fresh}, release.CellFlags(), []string{"./" + release.Launcher})...)
	cmd.Dir = source
	cmd.Env = append(cmd.Environ(), "CGO_ENABLED=0", "GOWORK=off", "GOOS=", "GOARCH=")
	if said, err := cmd.CombinedOutput(); err != nil {
		return fmt.Errorf("it could not be rebuilt, so run `littoral kernel` again (%w)\n%s", err, said)
	}
	return os.Rename(fresh, self)
}
