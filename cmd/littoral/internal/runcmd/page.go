package runcmd

import (
	"context"
	"crypto/sha256"
	"fmt"
	"html"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/littoral-go/littoral/cmd/littoral/internal/live"
	"github.com/littoral-go/littoral/cmd/littoral/internal/notebook"
	"github.com/littoral-go/littoral/cmd/littoral/internal/setup"
	"github.com/littoral-go/littoral/internal/release"
	"github.com/littoral-go/littoral/pkg/table"
)

// writePage exports a notebook that has just run, and returns what its author should know.
func (j job) writePage(ctx context.Context, in *setup.Installation, fresh *notebook.Notebook) (remark string, err error) {
	files := filesRead(fresh, filepath.Dir(j.path))
	cells := fresh.Cells
	var explorers []live.Explorer
	if j.export.Live && fresh.Failure() == nil {
		cells, explorers = markExplorers(fresh)
	}
	if len(files) > 0 {
		cells = notebook.WithoutSample(cells)
	}
	if j.export.Report {
		body, provenance := notebook.Report(cells)
		if title, settable := fresh.Title(); title != "" {
			body = notebook.Retitled(body, title)
		} else if settable {
			remark = `The report has the notebook's own title: give yours with --set 'title=...'. `
		}
		cells = slices.Concat(body, []notebook.Cell{{Type: "markdown", Source: "## Provenance"}}, provenance, []notebook.Cell{j.record(fresh, files)})
	}
	cells = forPage(cells, files.hidePaths)

	// An explorer that the page leaves out must not bring its data in.
	explorers = slices.DeleteFunc(explorers, func(e live.Explorer) bool { return cellOf(e, cells) < 0 })
	var bundle live.Bundle
	if len(explorers) > 0 {
		if bundle, err = live.Build(ctx, in, explorers, filepath.Dir(j.path), files.publicName); err != nil {
			return "", fmt.Errorf("%s was not written: %w", j.page, err)
		}
		remark += bundle.Notice + " Publish it only if you are free to publish them."
		notice := notebook.HTML(`<p class="carries">` + html.EscapeString(bundle.Notice) + " It makes no network request, and a file that you choose stays in your browser.</p>")
		cells = slices.Insert(cells, cellOf(explorers[0], cells), notebook.Cell{Type: "code", Outputs: []notebook.Output{notice}})
	} else if j.export.Live {
		remark += "The page has no nb.Explore cell, so nothing in it is live, and it carries no data file."
	}
	content, err := typeset(ctx, in, j, cells, bundle)
	if err != nil {
		return "", err
	}
	return strings.TrimSpace(remark), setup.WriteFile(j.page, content)
}

// cellOf returns the index of the cell that shows an explorer, or -1.
func cellOf(e live.Explorer, cells []notebook.Cell) int {
	return slices.IndexFunc(cells, func(c notebook.Cell) bool {
		return slices.ContainsFunc(c.Outputs, func(o notebook.Output) bool {
			return strings.HasPrefix(string(o.Data["text/html"]), e.Opening())
		})
	})
}

// markExplorers numbers the explorers, and wraps each so that the page's script finds it.
func markExplorers(n *notebook.Notebook) (cells []notebook.Cell, explorers []live.Explorer) {
	for i, cell := range n.Cells {
		cell.Outputs = slices.Clone(cell.Outputs)
		for k := range cell.Outputs {
			if extra := &cell.Outputs[k].Metadata.Page; extra.Program != nil {
				e := live.Explorer{Number: len(explorers) + 1, Cell: n.Describe(i), CellSource: string(cell.Source), Program: *extra.Program}
				explorers, extra.HTML = append(explorers, e), e.Opening()+extra.HTML+"</div>"
			}
		}
		cells = append(cells, cell)
	}
	return cells, explorers
}

// forPage returns cells with each output in its form for a page, and all their text tidied.
func forPage(cells []notebook.Cell, tidy func(string) string) []notebook.Cell {
	cells = slices.Clone(cells)
	for i, cell := range cells {
		cells[i].Source, cells[i].Outputs = notebook.Text(tidy(string(cell.Source))), nil
		for _, o := range cell.Outputs {
			if o.Metadata.Page.HTML != "" {
				o = notebook.HTML(o.Metadata.Page.HTML)
			}
			data := map[string]notebook.Text{}
			for kind, content := range o.Data {
				data[kind] = notebook.Text(tidy(string(content)))
			}
			o.Data, o.Text, o.Metadata.Page = data, notebook.Text(tidy(string(o.Text))), notebook.Extra{}
			o.Traceback = []string{tidy(strings.Join(o.Traceback, "\n"))}
			cells[i].Outputs = append(cells[i].Outputs, o)
		}
	}
	return cells
}

// record is the end of a report: what it was made from, which its reader cannot see.
func (j job) record(fresh *notebook.Notebook, files dataFiles) notebook.Cell {
	item, value := table.Text("Item"), table.Text("Value")
	add := func(name, text string) { item.Text, value.Text = append(item.Text, name), append(value.Text, text) }
	add("Notebook", filepath.Base(j.path))
	if first := fresh.FirstCode(); first >= 0 {
		names, values := notebook.Parameters(string(fresh.Cells[first].Source))
		for i := range names {
			names[i] += " = " + files.hidePaths(values[i])
		}
		if names != nil {
			add("Settings", strings.Join(names, ", "))
		}
	}
	for _, f := range files {
		add("Data file", f.name)
		if content, err := os.ReadFile(f.found); err == nil {
			add("Its SHA-256", fmt.Sprintf("%x", sha256.Sum256(content)))
		} else {
			add("Its SHA-256", "not known: the file is no longer there")
		}
	}
	recorded := slices.ContainsFunc(fresh.Cells, func(c notebook.Cell) bool {
		return slices.ContainsFunc(c.Outputs, func(o notebook.Output) bool { return o.Metadata.Page.Provenance })
	})
	if !recorded {
		add("Littoral", release.Version)
		add("Seeds", "not recorded: the notebook does not call nb.Provenance")
	}
	record := `<div class="provenance">` + table.New("Source of this report", item, value).HTML() + "</div>"
	return notebook.Cell{Type: "code", Outputs: []notebook.Output{notebook.HTML(record)}}
}

// A dataFile is one that a cell read.
type dataFile struct {
	path  string // as the cell spelt it
	found string // from our working folder
	name  string // for the public
}

type dataFiles []dataFile

func filesRead(n *notebook.Notebook, dir string) (files dataFiles) {
	for _, cell := range n.Cells {
		for _, output := range cell.Outputs {
			for _, path := range output.Metadata.Page.Files {
				if slices.ContainsFunc(files, func(f dataFile) bool { return f.path == path }) {
					continue
				}
				f := dataFile{path: path, found: filepath.Join(dir, path), name: path}
				if filepath.IsAbs(path) {
					f.found, f.name = path, filepath.Base(path)
				}
				files = append(files, f)
			}
		}
	}
	for i, f := range files { // namesakes in different folders stay apart
		if f.name != f.path && slices.ContainsFunc(files, func(other dataFile) bool { return other.name == f.name && other.path != f.path }) {
			files[i].name = fmt.Sprintf("%d/%s", i+1, f.name)
		}
	}
	return files
}

func (files dataFiles) publicName(path string) string {
	if i := slices.IndexFunc(files, func(f dataFile) bool { return f.path == path }); i >= 0 {
		return files[i].name
	}
	return path
}

// hidePaths leaves only the names of files, since their folders often name the author.
func (files dataFiles) hidePaths(text string) string {
	for _, f := range files {
		if f.name != f.path {
			text = strings.NewReplacer(strconv.Quote(f.path), strconv.Quote(f.name), f.path, f.name,
				html.EscapeString(f.path), html.EscapeString(f.name)).Replace(text)
		}
	}
	return text
}
