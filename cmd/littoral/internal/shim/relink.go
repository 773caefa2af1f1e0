package main

import (
	"crypto/sha256"
	"fmt"
	"go/parser"
	"go/token"
	"go/version"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"runtime/debug"
	"slices"
	"strconv"
	"strings"

	"github.com/littoral-go/littoral/internal/release"
)

// A third of the time to build a cell that uses the library goes on the go command
// checking some 370 packages that have not changed. So the list of compiled packages
// from one ordinary build is kept, and later cells go straight to the compiler and
// the linker. Whenever anything is unusual or fails, the go command builds instead.

// buildDir is ignored by the go command, for its underscore.
const buildDir = "_build"

// A shortcut is the direct way to build the cell in the working folder.
type shortcut struct {
	imports []string
	lang    string // the Go language version
	list    string // file of compiled packages, named after all that they depend on
}

// findShortcut returns nil unless the cell is one plain file that uses the library,
// in a module where only the library is replaced by a folder.
func findShortcut(source string) *shortcut {
	mod, _ := os.ReadFile("go.mod")
	code, _ := os.ReadFile("main.go")
	lang := regexp.MustCompile(`(?m)^go (\S+)`).FindSubmatch(mod)
	if runtime.GOOS != "linux" || lang == nil || strings.Count(string(mod), "=>") != 1 ||
		!strings.Contains(string(mod), source) || strings.Contains(string(code), "//go:") || !plainFolder() {
		return nil
	}
	file, err := parser.ParseFile(token.NewFileSet(), "", code, parser.ImportsOnly)
	if err != nil {
		return nil
	}
	s := &shortcut{lang: version.Lang("go" + string(lang[1]))}
	usesLibrary := false
	for _, spec := range file.Imports {
		path, _ := strconv.Unquote(spec.Path.Value)
		if slices.Contains(strings.Split(path, "/"), "internal") {
			return nil // only the go command knows who may import these
		}
		usesLibrary = usesLibrary || strings.HasPrefix(path, release.Module+"/")
		s.imports = append(s.imports, path)
	}
	if !usesLibrary {
		return nil
	}
	s.list = filepath.Join(buildDir, stamp(source, mod))
	return s
}

// plainFolder reports whether the working folder holds only what GoNB puts there.
func plainFolder() bool {
	entries, err := os.ReadDir(".")
	return err == nil && !slices.ContainsFunc(entries, func(entry fs.DirEntry) bool {
		name := entry.Name()
		return name[0] != '_' && !strings.HasPrefix(name, "gonb_") &&
			!slices.Contains([]string{"main.go", "go.mod", "go.sum", "gopls_socket"}, name)
	})
}

// stamp changes with the library's files, the modules, the go command and its settings.
func stamp(source string, mod []byte) string {
	sum := sha256.New()
	fmt.Fprintf(sum, "%s", mod)
	for _, setting := range os.Environ() {
		if strings.HasPrefix(setting, "GO") || strings.HasPrefix(setting, "CGO") {
			fmt.Fprintln(sum, setting)
		}
	}
	roots := []string{os.Getenv(envGo), filepath.Join(source, "go.mod")}
	for _, folder := range release.LibraryFolders() {
		roots = append(roots, filepath.Join(source, folder))
	}
	for _, root := range roots {
		_ = filepath.Walk(root, func(path string, info fs.FileInfo, err error) error {
			if err == nil {
				fmt.Fprintln(sum, path, info.Size(), info.ModTime().UnixNano())
			}
			return nil // a file that has gone changes the stamp by its absence
		})
	}
	return fmt.Sprintf("%x", sum.Sum(nil)[:12])
}

// build compiles and links the cell, and reports whether it could.
func (s *shortcut) build(binary string) bool {
	list, err := os.ReadFile(s.list)
	if err != nil {
		return false
	}
	packages, info, _ := strings.Cut(string(list), "modinfo ")
	for _, path := range s.imports {
		if path != "unsafe" && !strings.Contains(packages, "packagefile "+path+"=") {
			return false
		}
	}
	env, linkFlags, ok := buildSettings(info)
	compileList, object := filepath.Join(buildDir, "importcfg"), filepath.Join(buildDir, "main.a")
	if !ok || os.WriteFile(compileList, []byte(packages), 0o600) != nil {
		return false
	}
	tools := filepath.Join(filepath.Dir(os.Getenv(envGo)), "..", "pkg", "tool", runtime.GOOS+"_"+runtime.GOARCH)
	_, err = briefly(env, filepath.Join(tools, "compile"), "-o", object, "-p", "main", "-lang="+s.lang, "-complete",
		"-dwarf=false", "-nolocalimports", "-importcfg", compileList, "-pack", "./main.go")
	if err == nil {
		_, err = briefly(env, filepath.Join(tools, "link"), append(linkFlags, "-o", binary, "-importcfg", s.list, "-buildmode=exe", "-s", "-w", object)...)
	}
	return err == nil
}

// buildSettings reads how the ordinary build was made from the record that it left
// for runtime/debug. It accepts only settings that the shortcut can repeat.
func buildSettings(quoted string) (env, linkFlags []string, ok bool) {
	const marker = 16 // bytes on either side of the record
	record, err := strconv.Unquote(strings.TrimSpace(quoted))
	if err != nil || len(record) < 2*marker {
		return nil, nil, false
	}
	info, err := debug.ParseBuildInfo(record[marker : len(record)-marker])
	if err != nil {
		return nil, nil, false
	}
	for _, setting := range info.Settings {
		switch text := setting.Key + "=" + setting.Value; {
		case setting.Key == "DefaultGODEBUG":
			linkFlags = append(linkFlags, "-X=runtime.godebugDefault="+setting.Value)
		case slices.Contains([]string{"GOOS", "GOARCH", "GOAMD64", "GOARM64"}, setting.Key):
			env = append(env, text)
		case !slices.Contains([]string{"-buildmode=exe", "-compiler=gc", "-ldflags=-s -w", "CGO_ENABLED=0"}, text):
			return nil, nil, false
		}
	}
	return env, linkFlags, true
}

// learn makes an ordinary build, and keeps its list of packages for the next cell.
func (s *shortcut) learn(args []string) ([]byte, error) {
	work, err := filepath.Abs(buildDir)
	if err != nil || os.RemoveAll(work) != nil || os.Mkdir(work, 0o700) != nil {
		return realGo(args...)
	}
	output, err := briefly([]string{"GOTMPDIR=" + work}, os.Getenv(envGo), slices.Insert(slices.Clone(args), 1, "-work")...)
	if lists, _ := fs.Glob(os.DirFS(work), "*/b001/importcfg.link"); err == nil && len(lists) == 1 {
		_ = os.Rename(filepath.Join(work, lists[0]), s.list) // without it the next build is ordinary too
	}
	return regexp.MustCompile(`(?m)^WORK=.*\n`).ReplaceAll(output, nil), err
}
