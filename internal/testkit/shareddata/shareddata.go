// Package shareddata finds the outside data sets that tests and benchmarks read
// in place. They live in shared/data beside the checkout and are never committed.
package shareddata

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"
)

// Dir returns the folder of outside data, looking beside the module that holds
// the working directory.
func Dir() (string, error) {
	dir, err := os.Getwd()
	if err != nil {
		return "", err
	}
	for ; dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		if _, err := os.Stat(filepath.Join(dir, "go.mod")); err == nil {
			data := filepath.Join(filepath.Dir(dir), "shared", "data")
			if _, err := os.Stat(data); err != nil {
				return "", fmt.Errorf("the reference data are not in ../shared/data beside the checkout: %w", err)
			}
			return data, nil
		}
	}
	return "", fmt.Errorf("the reference data are found from the checkout, and this folder is outside it")
}

// Path returns the path of one file. Without the folder the test is skipped,
// except under CI, where it fails.
func Path(tb testing.TB, name string) string {
	tb.Helper()
	dir, err := Dir()
	if err != nil {
		if os.Getenv("CI") != "" {
			tb.Fatal(err)
		}
		tb.Skip(err)
	}
	return filepath.Join(dir, name)
}
