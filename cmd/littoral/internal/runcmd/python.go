package runcmd

import (
	"bytes"
	"context"
	_ "embed"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"time"

	"github.com/littoral-go/littoral/cmd/littoral/internal/live"
	"github.com/littoral-go/littoral/cmd/littoral/internal/notebook"
	"github.com/littoral-go/littoral/cmd/littoral/internal/setup"
	"github.com/littoral-go/littoral/internal/page"
	"github.com/littoral-go/littoral/internal/release"
)

var (
	//go:embed execute.py
	executeScript string
	//go:embed export.py
	exportScript string
	//go:embed page.css
	pageStyle string
)

// execute returns the notebook with fresh outputs, up to its first failed cell: as a
// file to store, and parsed with what its outputs add for a page.
func execute(ctx context.Context, in *setup.Installation, j job) ([]byte, *notebook.Notebook, error) {
	request := map[string]string{"notebook": string(j.content), "parameters": j.parameters, "extraKey": page.ExtraKey}
	printed, err := script(ctx, in, j, executeScript, request)
	if err != nil {
		return nil, nil, err
	}
	var result struct{ Stored, ForPage string }
	if err := json.Unmarshal(printed, &result); err != nil {
		return nil, nil, err
	}
	fresh, err := notebook.Parse([]byte(result.ForPage))
	return []byte(result.Stored), fresh, err
}

// typeset returns cells as one self-contained page, with the code of its explorers if it is live.
func typeset(ctx context.Context, in *setup.Installation, j job, cells []notebook.Cell, code live.Bundle) ([]byte, error) {
	return script(ctx, in, j, exportScript, struct {
		Cells   []notebook.Cell `json:"cells"`
		Name    string          `json:"name"`
		Style   string          `json:"style"`
		Numbers []string        `json:"numbers"`
		Payload string          `json:"payload"`
		Script  string          `json:"script"`
	}{
		append([]notebook.Cell{}, cells...), strings.TrimSuffix(filepath.Base(j.path), ".ipynb"), pageStyle,
		[]string{page.FigureNumber, page.TableNumber}, code.Payload, code.Script,
	})
}

// script runs Python in the notebook's folder, as JupyterLab would its kernel.
func script[R any](ctx context.Context, in *setup.Installation, j job, code string, request R) ([]byte, error) {
	input, err := json.Marshal(request)
	if err != nil {
		return nil, err
	}
	scratch, err := os.MkdirTemp("", "littoral-")
	if err != nil {
		return nil, err
	}
	defer func() { _ = os.RemoveAll(scratch) }()
	cmd := exec.CommandContext(ctx, in.Python(), "-I", "-X", "utf8", "-c", code)
	cmd.Dir = filepath.Dir(j.path)
	cmd.Env = append(in.JupyterEnviron(), release.EnvBatch+"=1", "TMPDIR="+scratch)
	if j.page != "" {
		export, _ := json.Marshal(j.export) // two booleans
		cmd.Env = append(cmd.Env, page.EnvExport+"="+string(export))
	}
	cmd.Stdin = bytes.NewReader(input)
	cmd.Cancel = func() error { return cmd.Process.Signal(syscall.SIGTERM) } // it stops the kernel first
	cmd.WaitDelay = 10 * time.Second
	var log strings.Builder
	cmd.Stderr = &log
	result, err := cmd.Output()
	if err != nil {
		return nil, fmt.Errorf("%s\n(%w; `littoral doctor` checks the set-up)", setup.Tail(log.String(), 12), err)
	}
	return result, nil
}
