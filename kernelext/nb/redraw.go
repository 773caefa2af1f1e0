package nb

import (
	"crypto/rand"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"time"

	"github.com/littoral-go/littoral/internal/page"
)

// A cell's process ends with the cell, and the kernel runs one thing at a time. So
// Explore keeps a copy of the cell's program, and the page asks the kernel to run
// that copy for each change. A live page runs the same program, compiled to WebAssembly.
// Every view is thus drawn from a fresh start, and depends on its choices alone.

// keptCells bounds the disk that the copies take.
const keptCells = 24

func redrawing() bool { return os.Getenv(page.EnvRedraw) != "" }

// freezeCell keeps the running program, and returns the shell command that redraws.
func freezeCell(explorer int) (string, error) {
	self, err := os.Executable()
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
	err = copyFile(self, filepath.Join(dir, "cell"))
	return fmt.Sprintf(`%s=%d "$GONB_TMP_DIR/_explore/%s/cell"`, page.EnvRedraw, explorer, name), err
}

func copyFile(from, to string) error {
	content, err := os.ReadFile(from)
	if err != nil {
		return err
	}
	return os.WriteFile(to, content, 0o700)
}

// A request asks for a view or, with Save, for one of its items as a file.
type request struct {
	Choices map[string]string
	File    *chosenFile
	Save    *struct {
		Item   int
		Format string
	}
}

type reply struct {
	HTML  string                `json:"html"`
	Menus map[string]columnMenu `json:"menus"`
	File  []byte                `json:"file"`
	Error string                `json:"error"` // why there is no file
}

// redraw answers the request on standard input and ends the process, if this explorer
// is the one that was asked about.
func (e explorer) redraw(number int) {
	if os.Getenv(page.EnvRedraw) != strconv.Itoa(number) {
		return
	}
	var r request
	if err := json.NewDecoder(os.Stdin).Decode(&r); err != nil {
		fail(fmt.Errorf("the controls sent choices that cannot be read: %w", err))
	}
	// In base64, because the kernel may cut its output in the middle of a character.
	fmt.Print(page.ReplyMarker + base64.StdEncoding.EncodeToString(Must(json.Marshal(e.answer(r)))) + page.ReplyMarker)
	os.Exit(0)
}

func (e explorer) answer(r request) reply {
	v, menus := e.view(r)
	if r.Save == nil {
		return reply{HTML: v.html(), Menus: menus}
	}
	if r.Save.Item < 0 || r.Save.Item >= len(v.displays) {
		return reply{Error: "The view came out differently this time, so there is nothing to save."}
	}
	file, err := v.displays[r.Save.Item].file(r.Save.Format)
	if err != nil {
		return reply{Error: "Not saved: " + err.Error()}
	}
	return reply{File: file}
}
