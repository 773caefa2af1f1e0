package live

import (
	"bytes"
	"context"
	_ "embed" // for the script
	"fmt"
	"hash/crc32"
	"os/exec"
	"strings"

	"github.com/littoral-go/littoral/cmd/littoral/internal/setup"
)

//go:embed squeeze.py
var squeezeScript string

// packed is a file as a page carries it.
type packed struct {
	LZMA []byte `json:"lzma"`
	Size int    `json:"size"`
	CRC  uint32 `json:"crc"` // so that a damaged page cannot fit other numbers than the author's
}

func pack(ctx context.Context, python string, content []byte) (packed, error) {
	cmd := exec.CommandContext(ctx, python, "-I", "-c", squeezeScript)
	var said strings.Builder
	cmd.Stdin, cmd.Stderr = bytes.NewReader(content), &said
	squeezed, err := cmd.Output()
	if err != nil {
		return packed{}, fmt.Errorf("cannot compress the page, which needs Python's standard module lzma (%w): %s", err, setup.Tail(said.String(), 1))
	}
	return packed{squeezed, len(content), crc32.ChecksumIEEE(content)}, nil
}
