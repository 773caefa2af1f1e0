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

	"github.com/littoral-go/littoral/cmd/littoral/internal/setup"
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

// request is what the two scripts read from standard input.
type request struct {
	Notebook   string `json:"notebook"`
	Name       string `json:"name"`
	Parameters string `json:"parameters"`
	Style      string `json:"style"`
}

// execute returns the notebook with fresh outputs, up to its first failed cell.
func execute(ctx context.Context, in *setup.Installation, j job) ([]byte, error) {
	return script(ctx, in, j, executeScript, request{Notebook: string(j.content), Parameters: j.parameters})
}

// export returns an executed notebook as one self-contained page.
func export(ctx context.Context, in *setup.Installation, j job, executed []byte) ([]byte, error) {
	name := strings.TrimSuffix(filepath.Base(j.path), ".ipynb")
	return script(ctx, in, j, exportScript, request{Notebook: string(executed), Name: name, Style: pageStyle})
}

// script runs Python in the notebook's folder, as JupyterLab would its kernel.
func script(ctx context.Context, in *setup.Installation, j job, code string, r request) ([]byte, error) {
	input, err := json.Marshal(r)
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
