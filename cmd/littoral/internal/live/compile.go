package live

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/littoral-go/littoral/cmd/littoral/internal/setup"
	"github.com/littoral-go/littoral/internal/page"
)

const (
	envCell = "LITTORAL_CELL" // which of the program's cells to run, from 0
	entry   = "RunLittoralCell"
)

var moduleLine = regexp.MustCompile(`(?m)^module .*$`)

// compile links cells into one WebAssembly program, so that a page holds the library
// once. It also returns the script that this release of Go needs to run it.
func compile(ctx context.Context, cells []string, modules page.Program) (program []byte, support string, err error) {
	goProgram, err := setup.FindGo(ctx)
	if err != nil {
		return nil, "", err
	}
	dir, err := os.MkdirTemp("", "littoral-live-")
	if err != nil {
		return nil, "", err
	}
	defer func() { _ = os.RemoveAll(dir) }()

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
			return nil, "", err
		}
	}
	run := func(args ...string) (string, error) {
		cmd := exec.CommandContext(ctx, goProgram, args...)
		cmd.Dir = dir
		cmd.Env = setup.Environ(map[string]string{"PWD": dir, "GOOS": "js", "GOARCH": "wasm", "CGO_ENABLED": "0", "GOWORK": "off"})
		var said strings.Builder
		cmd.Stderr = &said
		out, err := cmd.Output()
		if err != nil {
			return "", fmt.Errorf("the explorers do not compile for a browser (%w):\n%s", err, setup.Tail(said.String(), 8))
		}
		return strings.TrimSpace(string(out)), nil
	}
	// With -trimpath the program names no folder of the author's.
	if _, err := run("build", "-buildvcs=false", "-trimpath", "-ldflags=-s -w -buildid=", "-o", "page.wasm"); err != nil {
		return nil, "", err
	}
	root, err := run("env", "GOROOT")
	if err != nil {
		return nil, "", err
	}
	script, err := os.ReadFile(filepath.Join(root, "lib", "wasm", "wasm_exec.js"))
	if err != nil {
		return nil, "", fmt.Errorf("this installation of Go lacks its support for browsers: %w", err)
	}
	program, err = os.ReadFile(filepath.Join(dir, "page.wasm"))
	return program, string(script), err
}
