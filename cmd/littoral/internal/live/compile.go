package live

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/littoral-go/littoral/cmd/littoral/internal/setup"
	"github.com/littoral-go/littoral/internal/page"
	"github.com/littoral-go/littoral/internal/release"
)

const (
	envCell = "LITTORAL_CELL" // which of the program's cells to run, from 0
	entry   = "RunLittoralCell"
)

var moduleLine = regexp.MustCompile(`(?m)^module .*$`)

// compiled is the cells of a page as one WebAssembly program, so that it holds the library once.
type compiled struct {
	program  []byte
	support  string // the script that this release of Go needs to run it
	licences string // of all that it holds, which its authors ask to travel with it
}

func compile(ctx context.Context, library string, cells []string, modules page.Program) (c compiled, err error) {
	goProgram, err := setup.FindGo(ctx)
	if err != nil {
		return c, err
	}
	dir, err := os.MkdirTemp("", "littoral-live-")
	if err != nil {
		return c, err
	}
	defer func() { _ = os.RemoveAll(dir) }()
	if err := writeModule(dir, library, cells, modules); err != nil {
		return c, err
	}
	// run does nothing once a step has failed.
	run := func(args ...string) string {
		if err != nil {
			return ""
		}
		cmd := exec.CommandContext(ctx, goProgram, args...)
		cmd.Dir = dir
		cmd.Env = setup.Environ(map[string]string{"PWD": dir, "GOOS": "js", "GOARCH": "wasm", "CGO_ENABLED": "0", "GOWORK": "off"})
		var said strings.Builder
		cmd.Stderr = &said
		out, failure := cmd.Output()
		if failure != nil {
			err = fmt.Errorf("the explorers do not compile for a browser (%w):\n%s", failure, setup.Tail(said.String(), 8))
		}
		return strings.TrimSpace(string(out))
	}
	// With the link and -trimpath, the program names no folder of the author's.
	run("mod", "edit", "-replace", release.Module+"=./_library")
	run("build", "-buildvcs=false", "-trimpath", "-ldflags=-s -w -buildid=", "-o", "page.wasm")
	root := run("env", "GOROOT")
	used := run("list", "-buildvcs=false", "-deps", "-f", "{{with .Module}}{{if not .Main}}{{.Path}} {{.Dir}}{{end}}{{end}}")
	if err != nil {
		return c, err
	}
	script, err := os.ReadFile(filepath.Join(root, "lib", "wasm", "wasm_exec.js"))
	if err != nil {
		return c, fmt.Errorf("this installation of Go lacks its support for browsers: %w", err)
	}
	c.support, c.licences = string(script), licences(append(strings.Split(used, "\n"), "Go "+root))
	c.program, err = os.ReadFile(filepath.Join(dir, "page.wasm"))
	return c, err
}

// writeModule writes each cell as a package, and a main function that runs one of them.
func writeModule(dir, library string, cells []string, modules page.Program) error {
	files := map[string]string{"go.mod": moduleLine.ReplaceAllLiteralString(modules.Module, "module page"), "go.sum": modules.Sums}
	var imports, cases strings.Builder
	for i, source := range cells {
		files[fmt.Sprintf("cell%d/cell.go", i)] = source
		fmt.Fprintf(&imports, "import cell%d \"page/cell%[1]d\"\n", i)
		fmt.Fprintf(&cases, "case \"%d\": cell%[1]d.%s()\n", i, entry)
	}
	files["main.go"] = fmt.Sprintf("package main\nimport \"os\"\n%sfunc main() { switch os.Getenv(%q) {\n%s}}\n", &imports, envCell, &cases)
	for name, content := range files {
		if err := setup.WriteFile(filepath.Join(dir, name), []byte(content)); err != nil {
			return err
		}
	}
	return os.Symlink(library, filepath.Join(dir, "_library"))
}

var licenceName = regexp.MustCompile(`(?i)^(licen[cs]e|copying|notice)[^.]*(\.md|\.txt)?$`)

// licences joins the licence files of modules, each given as its name, a space and its folder.
func licences(modules []string) string {
	var text strings.Builder
	for _, module := range slices.Compact(slices.Sorted(slices.Values(modules))) {
		name, dir, _ := strings.Cut(module, " ")
		entries, _ := os.ReadDir(dir)
		for _, entry := range entries {
			if !licenceName.MatchString(entry.Name()) {
				continue
			}
			if content, err := os.ReadFile(filepath.Join(dir, entry.Name())); err == nil {
				fmt.Fprintf(&text, "== %s: %s\n\n%s\n", name, entry.Name(), content)
			}
		}
	}
	return text.String()
}
