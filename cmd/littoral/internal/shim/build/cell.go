package build

import (
	"context"
	"errors"
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"os"
	"os/signal"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"syscall"

	"github.com/littoral-go/littoral/internal/release"
)

var (
	missingModule  = regexp.MustCompile(`no required module provides package|missing go\.sum entry|updates to go\.mod needed`)
	missingLibrary = regexp.MustCompile(`provides package (` + regexp.QuoteMeta(release.Module) + `[^\s;:]*)`)
)

// Cell does what GoNB asks of the go command with `build -o BINARY` or `test -c`, and
// returns what the compiler said. It fetches a module only if the cell imports one
// that the notebook does not have. [Folder.Interrupt] stops it.
func (f Folder) Cell(args []string) ([]byte, error) {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	defer stop()
	if err := errors.Join(os.MkdirAll(f.own(""), 0o700), os.WriteFile(f.own("pid"), []byte(strconv.Itoa(os.Getpid())), 0o600)); err != nil {
		return nil, err
	}
	defer func() { _ = os.Remove(f.own("pid")) }()

	said, err := f.attempt(ctx, args)
	if m := missingLibrary.FindSubmatch(said); m != nil {
		return nil, fmt.Errorf("Littoral has no package %s: check the spelling of the import", m[1])
	}
	if err != nil && missingModule.Match(said) {
		if said, err = f.command(ctx, f.Go, "get", "-t").CombinedOutput(); err == nil {
			said, err = f.attempt(ctx, args)
		}
	}
	if ctx.Err() != nil {
		return nil, errors.New("interrupted")
	}
	return said, err
}

// Interrupt stops the building of a cell, if one is being built.
func (f Folder) Interrupt() {
	text, _ := os.ReadFile(f.own("pid"))
	if pid, err := strconv.Atoi(string(text)); err == nil {
		_ = syscall.Kill(pid, syscall.SIGINT) // it may have just ended
	}
}

// A program is the cell's one file of source.
type program struct {
	source  []byte
	file    *ast.File
	imports []string
}

// plainProgram returns nil unless the cell is main.go alone, built with no flags of the user's.
func (f Folder) plainProgram(args []string) *program {
	entries, err := os.ReadDir(f.Dir)
	source, readErr := os.ReadFile(filepath.Join(f.Dir, "main.go"))
	sources := slices.DeleteFunc(entries, notSource)
	if err != nil || readErr != nil || args[0] != "build" || len(args) != 3 || len(sources) != 1 || os.Getenv("GOARCH") != "" {
		return nil
	}
	p := &program{source: source}
	if p.file, err = parser.ParseFile(token.NewFileSet(), "", source, 0); err != nil {
		return nil
	}
	for _, spec := range p.file.Imports {
		path, _ := strconv.Unquote(spec.Path.Value)
		p.imports = append(p.imports, path)
	}
	return p
}

func (f Folder) attempt(ctx context.Context, args []string) ([]byte, error) {
	_ = os.Remove(filepath.Join(f.Dir, manifestFile)) // left by a build that was killed
	p := f.plainProgram(args)
	if p == nil || !p.usesLibrary() {
		return f.ordinary(ctx, args)
	}
	set, err := f.Packages(ctx, p.imports...)
	if err != nil || !set.has(p.imports) {
		return f.ordinary(ctx, args) // which says what is wrong
	}
	files := []string{"./main.go"}
	if p.caches() {
		if err := os.WriteFile(filepath.Join(f.Dir, manifestFile), p.manifest(set), 0o600); err != nil {
			return nil, err
		}
		defer func() { _ = os.Remove(filepath.Join(f.Dir, manifestFile)) }()
		files = slices.Insert(files, 0, "./"+manifestFile)
	}
	if p.linksDirectly(set) && f.direct(ctx, set, p.imports, files, args[2]) == nil {
		return nil, nil
	}
	said, err := f.ordinary(ctx, args)
	// The manifest must not appear in the compiler's complaints, nor outlive the code that it describes.
	if len(files) > 1 && (err != nil || !f.current(set)) {
		_ = os.Remove(filepath.Join(f.Dir, manifestFile))
		return f.ordinary(ctx, args)
	}
	return said, err
}

// ordinary builds with the go command, and with no symbol table, which shortens linking.
func (f Folder) ordinary(ctx context.Context, args []string) ([]byte, error) {
	flags := append(release.CellFlags(), "-ldflags=-s -w")
	return f.command(ctx, f.Go, slices.Insert(slices.Clone(args), 1, flags...)...).CombinedOutput()
}
