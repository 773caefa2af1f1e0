// Package notebook reads Jupyter notebooks, rewrites their parameters, and tells
// whether two runs of one gave the same results. It also chooses what a report keeps.
package notebook

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"regexp"
	"strings"

	"github.com/littoral-go/littoral/internal/page"
)

// Notebook holds the parts of a notebook that Littoral reads.
type Notebook struct {
	Cells    []Cell
	Format   int `json:"nbformat"`
	Metadata struct {
		Kernelspec struct{ Name, Language string }
	}
}

// Cell is one cell of prose or code.
type Cell struct {
	Type        string                     `json:"cell_type"`
	Source      Text                       `json:"source"`
	Outputs     []Output                   `json:"outputs,omitempty"`
	Attachments map[string]map[string]Text `json:"attachments,omitempty"` // pictures by name and MIME type
	Metadata    struct {
		Tags    []Text          `json:"tags,omitempty"`
		Jupyter json.RawMessage `json:"jupyter,omitempty"` // says whether it is folded
	} `json:"metadata"`
}

// Output is one thing a cell showed.
type Output struct {
	Type      string          `json:"output_type"`
	Name      string          `json:"name"`      // of a stream: stdout or stderr
	Text      Text            `json:"text"`      // of a stream
	Data      map[string]Text `json:"data"`      // of a display, by MIME type
	Traceback []string        `json:"traceback"` // of an error
	Metadata  struct {
		Littoral struct {
			Check string // the verdict on an exercise: right, wrong or unanswered
		}
		Page Extra           `json:"littoral_page,omitzero"` // page.ExtraKey
		PNG  json.RawMessage `json:"image/png,omitempty"`    // the size to show it at
		JPEG json.RawMessage `json:"image/jpeg,omitempty"`
	} `json:"metadata"`
}

// Extra is what an output adds for an exported page.
type Extra struct{ page.Extra }

// UnmarshalText reads the JSON that a cell sends as a string.
func (e *Extra) UnmarshalText(text []byte) error { return json.Unmarshal(text, &e.Extra) }

// HTML returns an output that shows a piece of HTML.
func HTML(html string) Output {
	return Output{Type: "display_data", Data: map[string]Text{"text/html": Text(html)}}
}

// Text is a string that a notebook may store as a list of lines. Any other JSON
// value is kept as it is written.
type Text string

// UnmarshalJSON implements [json.Unmarshaler].
func (t *Text) UnmarshalJSON(raw []byte) error {
	var whole string
	var lines []string
	switch {
	case json.Unmarshal(raw, &whole) == nil:
		*t = Text(whole)
	case json.Unmarshal(raw, &lines) == nil:
		*t = Text(strings.Join(lines, ""))
	default:
		*t = Text(raw)
	}
	return nil
}

// Read parses the notebook in a file.
func Read(path string) (*Notebook, error) {
	content, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	n, err := Parse(content)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return n, nil
}

// Parse reads a notebook's JSON.
func Parse(content []byte) (*Notebook, error) {
	var n Notebook
	if json.Unmarshal(content, &n) != nil || n.Format != 4 {
		return nil, errors.New("not a Jupyter notebook (.ipynb, format 4)")
	}
	if language := n.Metadata.Kernelspec.Language; language != "" && !strings.EqualFold(language, "go") {
		return nil, fmt.Errorf("a %s notebook, and Littoral runs only Go", language)
	}
	return &n, nil
}

// FirstCode returns the index of the first code cell, or -1.
func (n *Notebook) FirstCode() int {
	for i, cell := range n.Cells {
		if cell.Type == "code" {
			return i
		}
	}
	return -1
}

// Failure describes the first cell that failed, or is nil if none did.
func (n *Notebook) Failure() error {
	colour := regexp.MustCompile(`\x1b\[[0-9;]*m`)
	noise := regexp.MustCompile(`(?m)^(exit status \d+|# gonb_\w+)$`)
	for i, cell := range n.Cells {
		var message strings.Builder
		for _, output := range cell.Outputs {
			if output.Name == "stderr" {
				message.WriteString(string(output.Text))
			}
			if output.Type == "error" {
				message.WriteString(strings.Join(output.Traceback, "\n"))
				said := strings.TrimSpace(noise.ReplaceAllString(colour.ReplaceAllString(message.String(), ""), ""))
				return fmt.Errorf("%s failed:\n%s", n.Describe(i), said)
			}
		}
	}
	return nil
}

// Describe names a cell by the number JupyterLab shows after Run All, and by how it starts.
func (n *Notebook) Describe(index int) string {
	number := 0
	for _, cell := range n.Cells[:index+1] {
		if cell.Type == "code" && strings.TrimSpace(string(cell.Source)) != "" {
			number++
		}
	}
	for line := range strings.Lines(string(n.Cells[index].Source)) {
		if line = strings.TrimSpace(line); line != "" && line != "%%" {
			return fmt.Sprintf("cell [%d] (%s)", number, clip(line, 50))
		}
	}
	return fmt.Sprintf("cell [%d]", number)
}

func clip(text string, length int) string {
	if runes := []rune(text); len(runes) > length {
		return string(runes[:length]) + "…"
	}
	return text
}
