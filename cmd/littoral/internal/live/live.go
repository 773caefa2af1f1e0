// Package live makes the explorers of an exported page work with no kernel. Their cells
// are compiled together to WebAssembly, and the page runs one in a worker for each
// change, as the kernel would run it in a process.
package live

import (
	"context"
	"crypto/sha256"
	_ "embed" // for the scripts
	"encoding/json"
	"fmt"
	"html"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/littoral-go/littoral/cmd/littoral/internal/setup"
	"github.com/littoral-go/littoral/internal/page"
)

var (
	//go:embed page.js
	pageScript string
	//go:embed worker.js
	workerScript string
	//go:embed unsqueeze.js
	unsqueezeScript string
)

// Explorer is one call of nb.Explore.
type Explorer struct {
	Number     int    // in the page, from 1
	Cell       string // names it in an error
	CellSource string
	Program    page.Program
}

// Opening is the tag that must enclose the explorer's HTML.
func (e Explorer) Opening() string { return fmt.Sprintf(`<div data-explorer="%d">`, e.Number) }

// Bundle is what a page needs to be live.
type Bundle struct {
	Payload string // HTML that holds the program and the files
	Script  string // starts them
	Notice  string // says which data the page carries
}

// settings is what page.js is told.
type settings struct {
	Marker    string                   `json:"marker"`
	Worker    string                   `json:"worker"`
	Explorers map[int]explorerSettings `json:"explorers"`
	Files     map[string]packed        `json:"files"` // by the path that a cell opens
	Program   packed                   `json:"program"`
}

type explorerSettings struct {
	Env  map[string]string `json:"env"`
	Args []string          `json:"args"`
}

// Build compiles the explorers of a notebook in dir, and packs the files that they read.
// publicName gives the name under which the page may show a path.
func Build(ctx context.Context, in *setup.Installation, explorers []Explorer, dir string, publicName func(path string) string) (Bundle, error) {
	s := settings{Marker: page.ReplyMarker, Explorers: map[int]explorerSettings{}, Files: map[string]packed{}}
	var sources []string
	for _, e := range explorers {
		c, err := parseCell(e.Program.Source)
		if err == nil {
			err = c.obstacle(e.CellSource)
		}
		if err != nil {
			return Bundle{}, fmt.Errorf("%s cannot run in a page: %w", e.Cell, err)
		}
		for _, path := range slices.Concat(slices.Sorted(maps.Keys(e.Program.Files)), c.namedFiles(dir)) {
			content, err := os.ReadFile(from(dir, path))
			if err != nil {
				return Bundle{}, fmt.Errorf("%s reads a file that the page cannot carry: %w", e.Cell, err)
			}
			if sum, read := e.Program.Files[path]; read && sum != sha256.Sum256(content) {
				return Bundle{}, fmt.Errorf("%s read %s, which has changed since, so the page would not fit the data that it shows: give each version a name of its own", e.Cell, path)
			}
			if c.holds(path) { // as a whole, so that it can be changed below
				path = publicName(path)
			}
			if _, carried := s.Files[path]; carried {
				continue
			}
			if s.Files[path], err = pack(ctx, in.Python(), content); err != nil {
				return Bundle{}, err
			}
		}
		source, err := c.asPackage(publicName)
		if err != nil {
			return Bundle{}, err
		}
		if !slices.Contains(sources, source) {
			sources = append(sources, source)
		}
		s.Explorers[e.Number] = explorerSettings{Args: append([]string{"cell"}, e.Program.Args...), Env: map[string]string{
			envCell: strconv.Itoa(slices.Index(sources, source)), page.EnvRedraw: strconv.Itoa(e.Program.Explorer),
		}}
	}
	// Modules are only added as a notebook runs, so the last cell's serve them all.
	code, err := compile(ctx, in.Source, sources, explorers[len(explorers)-1].Program)
	if err != nil {
		return Bundle{}, err
	}
	if s.Program, err = pack(ctx, in.Python(), code.program); err != nil {
		return Bundle{}, err
	}
	s.Worker = fmt.Sprintf("(%s)(() => {\n%s\n})", workerScript, code.support)
	encoded, err := json.Marshal(s) // it escapes "<", so no text can end the element
	return Bundle{
		Payload: `<footer><details><summary>Licences of the software in this page</summary><pre>` + html.EscapeString(code.licences) + "</pre></details></footer>\n" +
			`<script type="application/json" id="littoral-settings">` + string(encoded) + "</script>\n",
		Script: script(pageScript, page.ControlsScript, unsqueezeScript),
		Notice: notice(slices.Sorted(maps.Keys(s.Files))),
	}, err
}

// script joins the page's scripts as a browser will read them. The page allows its script by a
// hash, which a browser takes after turning every line end into a line feed.
func script(start, controls, unsqueeze string) string {
	return strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(fmt.Sprintf("(%s)(%s, %s)", start, controls, unsqueeze))
}

func notice(files []string) string {
	if len(files) == 0 {
		return "This page carries the data rows of Littoral's samples, and any written in the notebook's code, but no data file. Anyone who has the page can take them out."
	}
	return "This page carries the data rows: the whole of " + strings.Join(files, ", ") +
		", with every row, column and sheet, used or not. Anyone who has the page can take them out."
}

// from returns a path that a cell spelt from dir.
func from(dir, path string) string {
	if filepath.IsAbs(path) {
		return path
	}
	return filepath.Join(dir, path)
}
