package main

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"time"
)

// askPeer runs a script that reads its job as JSON and answers in JSON.
func askPeer[Job, Answer any](ctx context.Context, program, script string, job Job) (answer Answer, err error) {
	input, err := json.Marshal(job)
	if err != nil {
		return answer, err
	}
	dir, err := os.MkdirTemp("", "littoral-bench-")
	if err != nil {
		return answer, err
	}
	defer func() { _ = os.RemoveAll(dir) }()
	path := filepath.Join(dir, "peer")
	if err := os.WriteFile(path, []byte(script), 0o600); err != nil {
		return answer, err
	}
	var stderr bytes.Buffer
	command := exec.CommandContext(ctx, program, path)
	command.Stdin, command.Stderr = bytes.NewReader(input), &stderr
	output, err := command.Output()
	if err != nil {
		return answer, fmt.Errorf("running %s (see docs/reference/speed.md for what it needs): %w\n%s", program, err, &stderr)
	}
	err = json.Unmarshal(output, &answer)
	return answer, err
}

func seconds(s float64) time.Duration { return time.Duration(s * float64(time.Second)) }
