package e2e

import (
	"os"
	"os/exec"
	"path/filepath"
	"sync"
	"testing"
)

func chromium(t *testing.T) string {
	t.Helper()
	for _, name := range []string{os.Getenv("CHROMIUM"), "chromium", "chromium-browser", "google-chrome"} {
		if path, err := exec.LookPath(name); err == nil {
			return path
		}
	}
	Lacking(t, "this test needs Chromium: install it, or set CHROMIUM to the browser's path")
	return ""
}

var installingPlaywright sync.Mutex

// Drive runs a Python script that can import playwright, and returns what it printed.
// The script is given the path of Chromium, and then args.
func Drive(t *testing.T, script string, args ...string) string {
	t.Helper()
	browser, python, packages := chromium(t), PrivatePython(t), filepath.Join(Scratch, "playwright")
	func() {
		installingPlaywright.Lock()
		defer installingPlaywright.Unlock()
		if _, err := os.Stat(packages); err != nil {
			MustRun(t, Checkout, nil, python, "-m", "pip", "install", "--no-deps", "--no-compile", "--target", packages,
				"-r", "cmd/littoral/e2e/browser/testdata/requirements.txt")
		}
	}()
	return MustRun(t, "", []string{"PYTHONPATH=" + packages}, python, append([]string{script, browser}, args...)...)
}
