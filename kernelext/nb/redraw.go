package nb

import (
	"crypto/rand"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"github.com/littoral-go/littoral/kernelext/internal/memo"
)

// A cell's process ends with the cell, and the kernel runs one thing at a time. So
// Explore keeps a copy of the cell's program, and the page asks the kernel to run
// that copy for each change. The copy prints the new view between two markers.
const (
	envRedraw  = "LITTORAL_REDRAW" // "N:CHOICES": which Explore of the cell, and JSON in base64
	viewMarker = "@@littoral-view@@"
	// keptCells bounds the disk that the copies take.
	keptCells = 24
)

func redrawing() bool { return os.Getenv(envRedraw) != "" }

// freezeCell keeps the running program, with what Cached needs to know of its code.
// It returns the shell command that redraws, with CHOICES standing for the choices.
func freezeCell(explorer int) (string, error) {
	self, err := os.Executable()
	if err != nil {
		return "", err
	}
	code, err := runningCode()
	if err != nil {
		return "", err
	}
	// The go command ignores a folder that starts with "_". Names sort by age.
	shelf := filepath.Join(filepath.Dir(self), "_explore")
	name := fmt.Sprintf("%d-%s", time.Now().UnixMilli(), rand.Text()[:8])
	dir := filepath.Join(shelf, name)
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return "", err
	}
	kept, _ := os.ReadDir(shelf)
	for _, old := range kept[:max(0, len(kept)-keptCells)] {
		_ = os.RemoveAll(filepath.Join(shelf, old.Name()))
	}
	err = errors.Join(
		copyFile(self, filepath.Join(dir, "cell")),
		copyFile(filepath.Join(filepath.Dir(self), "main.go"), filepath.Join(dir, "main.go")),
		os.WriteFile(filepath.Join(dir, "library"), []byte(code.Library), 0o600),
	)
	return fmt.Sprintf(`!%s=%d:CHOICES "$GONB_TMP_DIR/_explore/%s/cell"`, envRedraw, explorer, name), err
}

func copyFile(from, to string) error {
	content, err := os.ReadFile(from)
	if err != nil {
		return err
	}
	return os.WriteFile(to, content, 0o700)
}

// frozenCode describes the code of the copy in dir, whatever has been edited since.
func frozenCode(dir string) (*memo.Code, error) {
	library, err := os.ReadFile(filepath.Join(dir, "library"))
	return &memo.Code{Library: string(library), Cell: filepath.Join(dir, "main.go")}, err
}

// redraw prints the view for the page's choices and ends the process, if this
// explorer is the one the page asked about.
func redraw(explorer int, draw func(Choices), choices Choices) {
	number, encoded, _ := strings.Cut(os.Getenv(envRedraw), ":")
	if number != strconv.Itoa(explorer) {
		return
	}
	var chosen map[string]string
	if err := json.Unmarshal(Must(base64.StdEncoding.DecodeString(encoded)), &chosen); err != nil {
		fail(fmt.Errorf("the controls sent choices that cannot be read: %w", err))
	}
	maps.Copy(choices.values, chosen)
	// In base64, because the kernel may cut its output in the middle of a character.
	fmt.Print(viewMarker, base64.StdEncoding.EncodeToString([]byte(capture(draw, choices).html())), viewMarker)
	os.Exit(0)
}
