// Package build turns the program that GoNB has written for a cell into an executable.
//
// Most of the go command's time would go on checking hundreds of packages that have not
// changed. So it is asked once for the compiled packages, and cells go straight to the
// compiler and the linker until a source file changes. That is done only with releases of Go
// on which it is tested.
package build

import (
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"go/version"
	"io/fs"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/gofrs/flock"

	"github.com/littoral-go/littoral/internal/release"
)

// A Folder is the module in which GoNB builds one notebook's cells.
type Folder struct {
	Dir string
	Go  string // the real go command
}

// own returns the path of a file of this package's. The go command ignores their
// folder, for its underscore.
func (f Folder) own(name string) string { return filepath.Join(f.Dir, "_build", name) }

// A Package is a compiled package, as `go list` describes it.
type Package struct {
	ImportPath, Name, Dir string
	Export                string // its archive, named after its content; "" if it did not compile
	Standard              bool
	Imports               []string
	GoFiles, SFiles       []string
	EmbedFiles            []string
	Module                *Module
}

// A Module is where a package comes from.
type Module struct {
	Path, Version, Sum, GoMod string
	Replace                   *Module
}

// editable reports whether a package is in an ordinary folder, not a download.
func (p *Package) editable() bool {
	m := p.Module
	return m != nil && (m.Version == "" || m.Replace != nil && m.Replace.Version == "")
}

// A Set is the library, all else that cells have imported, and what those import.
type Set struct {
	Packages map[string]*Package
	Extra    []string          // imports that were asked for beyond the library
	Settings map[string]string // of the go command
	Effects  Effects
	Stamp    string // of the sources as they were compiled; "" if in doubt
}

// Packages returns an up-to-date Set with the given imports, compiling what it must.
// An import that cannot be compiled has no Export.
func (f Folder) Packages(ctx context.Context, imports ...string) (*Set, error) {
	if err := os.MkdirAll(f.own(""), 0o700); err != nil {
		return nil, err
	}
	lock := flock.New(f.own("lock"))
	if _, err := lock.TryLockContext(ctx, 10*time.Millisecond); err != nil {
		return nil, err
	}
	defer func() { _ = lock.Unlock() }()
	set := &Set{}
	if content, err := os.ReadFile(f.own("packages.json")); err == nil && json.Unmarshal(content, set) == nil &&
		set.has(imports) && f.current(set) {
		return set, nil
	}
	extra := slices.DeleteFunc(set.Extra, func(path string) bool { return !set.has([]string{path}) })
	set, err := f.list(ctx, slices.Compact(slices.Sorted(slices.Values(append(extra, imports...)))))
	if err != nil {
		return nil, err
	}
	content, err := json.Marshal(set)
	return set, errors.Join(err, os.WriteFile(f.own("packages.json"), content, 0o600))
}

// Compiling reports whether some process is waiting for packages to be compiled.
func (f Folder) Compiling() bool {
	lock := flock.New(f.own("lock"))
	defer func() { _ = lock.Unlock() }()
	free, err := lock.TryLock()
	return err == nil && !free
}

func (s *Set) has(imports []string) bool {
	return !slices.ContainsFunc(imports, func(path string) bool {
		return path != "unsafe" && (s.Packages[path] == nil || s.Packages[path].Export == "")
	})
}

// closure returns the packages that a program with these imports is linked from.
func (s *Set) closure(imports []string) []*Package {
	seen := map[string]bool{}
	var all []*Package
	var visit func(paths []string)
	visit = func(paths []string) {
		for _, path := range paths {
			if p := s.Packages[path]; p != nil && !seen[path] {
				seen[path] = true
				visit(p.Imports)
				all = append(all, p)
			}
		}
	}
	visit(append([]string{"runtime"}, imports...))
	return all
}

func (f Folder) list(ctx context.Context, extra []string) (*Set, error) {
	start := time.Now()
	set := &Set{Packages: map[string]*Package{}, Extra: extra}
	listing, err := f.query(ctx, slices.Concat([]string{"list", "-e", "-deps", "-export"}, release.CellFlags(),
		[]string{"-json=ImportPath,Name,Dir,Export,Standard,Imports,GoFiles,SFiles,EmbedFiles,Module", "--"},
		release.CellPackages(release.Module), extra)...)
	if err != nil {
		return nil, err
	}
	for stream := json.NewDecoder(bytes.NewReader(listing)); stream.More(); {
		p := &Package{}
		if err := stream.Decode(p); err != nil {
			return nil, err
		}
		if p.Standard { // never read, and most of the bulk
			p.Dir, p.GoFiles, p.SFiles = "", nil, nil
		}
		set.Packages[p.ImportPath] = p
	}
	settings, err := f.query(ctx, "env", "-json", "GOOS", "GOARCH", "GOAMD64", "GOARM64", "GOVERSION", "GOROOT", "GOTOOLDIR", "GOFLAGS", "GOEXPERIMENT", "CGO_ENABLED")
	if err := errors.Join(err, json.Unmarshal(settings, &set.Settings)); err != nil {
		return nil, err
	}
	if version.Lang(set.Settings["GOVERSION"]) != f.language() { // a later Go keeps some behaviour of the earlier
		kept, err := f.query(ctx, "list", "-e", "-f", "{{.DefaultGODEBUG}}", release.Module+"/"+release.Launcher)
		if err != nil {
			return nil, err
		}
		set.Settings["DefaultGODEBUG"] = strings.TrimSpace(string(kept))
	}
	set.Effects = set.examine()
	// A file saved while the go command ran may have been compiled in either state.
	// The margin is for file times, which run on a coarse clock.
	if stamp, edited := f.stamp(set); edited.Before(start.Add(-20 * time.Millisecond)) {
		set.Stamp = stamp
	}
	return set, nil
}

// language returns the version of Go that cells are written in, such as "go1.26".
func (f Folder) language() string {
	mod, _ := os.ReadFile(filepath.Join(f.Dir, "go.mod")) // the compiler reports the lack of it
	line := regexp.MustCompile(`(?m)^go \S+`).Find(mod)
	return version.Lang(strings.ReplaceAll(string(line), " ", ""))
}

// current reports whether no source has changed, and Go has trimmed no archive from its cache.
func (f Folder) current(s *Set) bool {
	for _, p := range s.Packages {
		if _, err := os.Stat(p.Export); err != nil && p.Export != "" {
			return false
		}
	}
	stamp, _ := f.stamp(s)
	return stamp == s.Stamp
}

// stamp changes with the editable sources of a Set, the modules, and the go command
// and its settings. It also returns the time of the last edit to a source.
func (f Folder) stamp(s *Set) (stamp string, edited time.Time) {
	sum := sha256.New()
	for _, name := range []string{"go.mod", "go.work"} {
		content, _ := os.ReadFile(filepath.Join(f.Dir, name))
		fmt.Fprintf(sum, "%q", content)
	}
	for _, setting := range slices.Sorted(slices.Values(os.Environ())) {
		if strings.HasPrefix(setting, "GO") && !strings.HasPrefix(setting, "GONB_") || strings.HasPrefix(setting, "CGO") {
			fmt.Fprintln(sum, setting)
		}
	}
	files := map[string]bool{f.Go: true}
	for _, p := range s.Packages {
		if !p.editable() {
			continue
		}
		files[p.Module.GoMod] = true
		for _, name := range p.EmbedFiles {
			files[filepath.Join(p.Dir, name)] = true
			files[filepath.Dir(filepath.Join(p.Dir, name))] = true // a new file may match the pattern
		}
		entries, _ := os.ReadDir(p.Dir)
		for _, entry := range slices.DeleteFunc(entries, notSource) {
			files[filepath.Join(p.Dir, entry.Name())] = true
		}
	}
	delete(files, filepath.Join(f.Dir, "go.mod"))
	for _, path := range slices.Sorted(maps.Keys(files)) {
		if info, err := os.Stat(path); err == nil { // a file that has gone shows by its absence
			fmt.Fprintln(sum, path, info.Size(), info.ModTime().UnixNano())
			if t := info.ModTime(); t.After(edited) && time.Until(t) < time.Minute {
				edited = t
			}
		}
	}
	return fmt.Sprintf("%x", sum.Sum(nil)), edited
}

func notSource(entry fs.DirEntry) bool {
	return strings.HasSuffix(entry.Name(), "_test.go") || !slices.Contains([]string{".go", ".s", ".h", ".c"}, filepath.Ext(entry.Name()))
}

// query returns what the go command prints. It uses no network.
func (f Folder) query(ctx context.Context, args ...string) ([]byte, error) {
	cmd := f.command(ctx, f.Go, args...)
	cmd.Env = append(cmd.Env, "GOPROXY=off")
	var complaint strings.Builder
	cmd.Stderr = &complaint
	answer, err := cmd.Output()
	if err != nil {
		return nil, fmt.Errorf("go %s: %w\n%s", args[0], err, &complaint)
	}
	return answer, nil
}

// command prepares a program that is interrupted when ctx ends.
func (f Folder) command(ctx context.Context, program string, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(ctx, program, args...)
	cmd.Dir = f.Dir
	cmd.Env = cmd.Environ()
	cmd.Cancel = func() error { return cmd.Process.Signal(os.Interrupt) }
	cmd.WaitDelay = 500 * time.Millisecond
	return cmd
}
