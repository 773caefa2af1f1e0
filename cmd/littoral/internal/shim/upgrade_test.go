package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestGoIsFoundAfterItMoves(t *testing.T) {
	install := func(version string) string {
		program := filepath.Join(t.TempDir(), "go")
		if err := os.WriteFile(program, []byte("#!/bin/sh\necho "+version+"\necho /nowhere"), 0o700); err != nil {
			t.Fatal(err)
		}
		return program
	}
	registered, onPath := install("go1.26.8"), install("go1.28.1")
	t.Setenv("PATH", filepath.Dir(onPath))
	if program, version, err := findGo(registered); program != registered || version != "go1.26.8" {
		t.Errorf("with the registered Go in place: %s, %s, %v", program, version, err)
	}
	if program, version, err := findGo(registered + ".gone"); program != onPath || version != "go1.28.1" {
		t.Errorf("with it gone: %s, %s, %v", program, version, err)
	}
	t.Setenv("PATH", t.TempDir())
	if _, _, err := findGo(registered + ".gone"); err == nil || !strings.Contains(err.Error(), "littoral kernel") {
		t.Errorf("with no Go: %v", err)
	}
}

func TestOnlyAnotherReleaseNeedsARebuild(t *testing.T) {
	if !sameRelease("go1.26.8 X:jsonv2", "go1.26.1") || sameRelease("go1.26.8", "go1.27rc1") {
		t.Error("patches must count as one release, and releases apart")
	}
}
