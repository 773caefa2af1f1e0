package main

import (
	"bytes"
	"context"
	_ "embed" // for the script that drives the kernel
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"

	"github.com/littoral-go/littoral/internal/release"
)

//go:embed cell.py
var cellScript string

const (
	helloCell = "%%\nfmt.Println(\"hello\")"
	fitCell   = `%%
fit := nb.Must(growth.Fit(data.Balanophyllia(), growth.Model{
	Formula: "length ~ vonbertc(age)", Fixed: []string{"c ~ R + T"},
	Group: "site", Random: "Linf + c",
	Variance: mixed.ConstPower, Correlation: mixed.AR1,
}))
nb.Show(fit, figure.Curves(fit))`
)

// cellRows times a warm cell that fits the coral paper's model and draws its six
// panels, beside a hello-world cell in plain GoNB, and beside one in our own kernel,
// where it is quicker. Each time is a median of 15.
func cellRows(ctx context.Context) ([]row, error) {
	scratch, err := os.MkdirTemp("", "littoral-bench-")
	if err != nil {
		return nil, err
	}
	defer func() { _ = os.RemoveAll(scratch) }()
	run := func(program string, args ...string) (string, error) {
		var stderr bytes.Buffer
		command := exec.CommandContext(ctx, program, args...)
		command.Env = append(os.Environ(), "JUPYTER_PATH="+filepath.Join(scratch, "share", "jupyter"))
		command.Stderr = &stderr
		output, err := command.Output()
		if err != nil {
			return "", fmt.Errorf("timing cells, with %s: %w\n%s", filepath.Base(program), err, &stderr)
		}
		return strings.TrimSpace(string(output)), nil
	}
	const littoral = release.Module + "/cmd/littoral"
	python, err := run("go", "run", littoral, "setup", "--print-python")
	if err != nil {
		return nil, err
	}
	if _, err := run("go", "run", littoral, "kernel", "--prefix", scratch); err != nil {
		return nil, err
	}
	answer, err := run(python, "-I", "-c", cellScript, "15", helloCell, fitCell)
	if err != nil {
		return nil, err
	}
	var cells [3]struct {
		Seconds float64
		Figures int
	}
	if err := json.Unmarshal([]byte(answer), &cells); err != nil {
		return nil, err
	}
	if figures := cells[2].Figures; figures != 1 {
		return nil, fmt.Errorf("the timed cell drew %d figures, not 1", figures)
	}
	return []row{
		{Work: "a warm cell that fits and draws", Peer: "a hello-world GoNB cell", Ours: seconds(cells[2].Seconds), Theirs: seconds(cells[0].Seconds), Target: 0.4},
		{Work: "the same cell", Peer: "hello world in our kernel", Ours: seconds(cells[2].Seconds), Theirs: seconds(cells[1].Seconds), Target: 0.67},
	}, nil
}
