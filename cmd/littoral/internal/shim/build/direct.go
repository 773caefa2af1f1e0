package build

import (
	"bytes"
	"context"
	"fmt"
	"go/version"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"runtime/debug"
	"slices"
	"strings"

	"github.com/littoral-go/littoral/internal/manifest"
	"github.com/littoral-go/littoral/internal/release"
)

func (p *program) usesLibrary() bool {
	return slices.ContainsFunc(p.imports, func(path string) bool { return manifest.Within(path, release.Module) })
}

// harmlessFlags are those of GOFLAGS that change nothing in how package main is built.
var harmlessFlags = regexp.MustCompile(`^(\s*--?(buildvcs|mod|modcacherw|p|tags|trimpath)(=\S*)?)*\s*$`)

// testedReleases are those of Go on which .ci/run tests the direct route. The compiler and the
// linker promise nothing about their flags, so with any other the go command builds every cell.
var testedReleases = []string{"go1.26", "go1.27"}

// linksDirectly reports whether direct would do all that the go command does.
func (p *program) linksDirectly(s *Set) bool {
	tested := s.Settings["GOOS"] == "linux" && slices.Contains(testedReleases, version.Lang(s.Settings["GOVERSION"]))
	plainSettings := s.Settings["CGO_ENABLED"] == "0" && s.Settings["GOEXPERIMENT"] == "" &&
		harmlessFlags.MatchString(s.Settings["GOFLAGS"])
	hasDirective := bytes.Contains(p.source, []byte("//go:"))
	// Only the go command knows who may import an internal package.
	importsInternal := slices.ContainsFunc(p.imports, func(path string) bool {
		return slices.Contains(strings.Split(path, "/"), "internal")
	})
	return tested && plainSettings && !hasDirective && !importsInternal
}

// direct compiles the files and links them with the archives of s.
func (f Folder) direct(ctx context.Context, s *Set, imports, files []string, binary string) error {
	linked := s.closure(imports)
	var list bytes.Buffer
	for _, p := range linked {
		if p.Export != "" {
			fmt.Fprintf(&list, "packagefile %s=%s\n", p.ImportPath, p.Export)
		}
	}
	inputs := []string{list.String(), fmt.Sprint(s.Settings), f.language()}
	for _, name := range files {
		source, err := os.ReadFile(filepath.Join(f.Dir, name))
		if err != nil {
			return err
		}
		inputs = append(inputs, string(source))
	}
	kept := f.own("program-" + digest(inputs...))
	if _ = os.Remove(binary); os.Link(kept, binary) == nil {
		return nil
	}
	tool := func(name string, args ...string) error {
		if err := os.WriteFile(f.own("importcfg"), list.Bytes(), 0o600); err != nil {
			return err
		}
		cmd := f.command(ctx, filepath.Join(s.Settings["GOTOOLDIR"], name), append([]string{"-importcfg", f.own("importcfg")}, args...)...)
		for _, setting := range []string{"GOAMD64", "GOARM64"} {
			cmd.Env = append(cmd.Env, setting+"="+s.Settings[setting])
		}
		return cmd.Run()
	}
	if err := tool("compile", append([]string{"-o", f.own("main.a"), "-p", "main", "-lang=" + f.language(),
		"-complete", "-dwarf=false", "-nolocalimports", "-pack"}, files...)...); err != nil {
		return err
	}
	fmt.Fprintf(&list, "modinfo %q\n", buildRecord(s, linked))
	err := tool("link", "-o", binary, "-buildmode=exe", "-s", "-w",
		"-X=runtime.godebugDefault="+s.Settings["DefaultGODEBUG"], f.own("main.a"))
	if err == nil {
		f.keep(binary, kept)
	}
	return err
}

// keptPrograms bounds the disk, at some 15 MB each, that saves linking a cell which is run again.
const keptPrograms = 4

// keep gives a program a second name, and drops the oldest. Failure costs only a link.
func (f Folder) keep(binary, name string) {
	_ = os.Link(binary, name)
	entries, _ := os.ReadDir(f.own(""))
	var programs []fs.FileInfo
	for _, entry := range entries {
		if info, err := entry.Info(); err == nil && strings.HasPrefix(entry.Name(), "program-") {
			programs = append(programs, info)
		}
	}
	slices.SortFunc(programs, func(a, b fs.FileInfo) int { return b.ModTime().Compare(a.ModTime()) })
	for _, old := range programs[min(keptPrograms, len(programs)):] {
		_ = os.Remove(f.own(old.Name()))
	}
}

// buildRecord lists the modules of a program for runtime/debug, where nb.Provenance reads them.
func buildRecord(s *Set, linked []*Package) string {
	modules := map[string]*debug.Module{}
	for _, p := range linked {
		if m := p.Module; m != nil {
			modules[m.Path] = &debug.Module{Path: m.Path, Version: m.Version, Sum: m.Sum}
			if r := m.Replace; r != nil {
				modules[m.Path].Replace = &debug.Module{Path: r.Path, Version: r.Version, Sum: r.Sum}
			}
		}
	}
	info := debug.BuildInfo{Path: "main"}
	for _, path := range slices.Sorted(maps.Keys(modules)) {
		info.Deps = append(info.Deps, modules[path])
	}
	for _, key := range []string{"CGO_ENABLED", "GOARCH", "GOOS"} {
		info.Settings = append(info.Settings, debug.BuildSetting{Key: key, Value: s.Settings[key]})
	}
	margin := strings.Repeat(" ", 16) // which the runtime skips at each end
	return margin + info.String() + margin
}
