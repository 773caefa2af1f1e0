// Package dataset downloads and tidies the real data sets that the notebooks use.
// The project holds none of their rows. Each file is pinned by commit and SHA-256,
// and once it is in its folder no network is needed.
package dataset

import (
	"bytes"
	"cmp"
	"context"
	"encoding/csv"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/go-gota/gota/dataframe"

	"github.com/littoral-go/littoral/internal/files/savefile"
	"github.com/littoral-go/littoral/pkg/table"
)

// Options say where a data set comes from and where it goes.
type Options struct {
	// Folder receives the files. The default is data/NAME.
	Folder string
	// From is the address of a mirror, which replaces the public host. The default
	// is the environment variable LITTORAL_DATA_FROM, if that is set.
	From string
}

// List describes the data sets.
func List() table.Table {
	t := table.New("Real data sets", table.Text("name"), table.Text("holds"), table.Text("licence"))
	for _, s := range sets {
		for j, cell := range []string{s.name, s.summary, "MIT"} {
			t.Columns[j].Text = append(t.Columns[j].Text, cell)
		}
		t.Notes = append(t.Notes, s.name+": "+s.credit)
	}
	return t
}

// Fetch puts a data set's original files, its tidy tables and its licence in a
// folder, and lists them with the credit. It downloads only what the folder lacks,
// writes nothing unless every checksum is right, and never replaces a file.
func Fetch(ctx context.Context, name string, options Options) (table.Table, error) {
	at := slices.IndexFunc(sets, func(s set) bool { return strings.EqualFold(s.name, strings.TrimSpace(name)) })
	if at < 0 {
		return table.Table{}, fmt.Errorf("there is no data set %q: choose %s", name, strings.Join(List().Columns[0].Text, " or "))
	}
	s := sets[at]
	folder := cmp.Or(options.Folder, filepath.Join("data", s.name))
	contents, err := s.gather(ctx, folder, options.From)
	if err != nil {
		return table.Table{}, err
	}
	files, err := s.files(contents)
	if err != nil {
		return table.Table{}, err
	}
	t := table.New(s.summary, table.Text("file"), table.Text("holds"), table.Counts("rows"))
	t.Notes = []string{s.credit, "MIT licence, " + s.copyright + ". Keep " + s.licenceFile() + " with any copy."}
	for _, f := range files {
		path := filepath.Join(folder, f.name)
		if old, err := os.ReadFile(path); err == nil && !bytes.Equal(old, f.content) {
			t.Notes = append(t.Notes, fmt.Sprintf("Warning: %s differs from what is described here, and was left as it is. Move it away to have it written again.", path))
		} else if err != nil {
			if err := write(path, f.content); err != nil {
				return table.Table{}, err
			}
		}
		if f.rows > 0 {
			t.Columns[0].Text, t.Columns[1].Text = append(t.Columns[0].Text, filepath.ToSlash(path)), append(t.Columns[1].Text, f.holds)
			t.Columns[2].Values = append(t.Columns[2].Values, float64(f.rows))
		}
	}
	return t, nil
}

// write makes a file in one step, since a class may share the folder.
func write(path string, content []byte) error {
	err := os.MkdirAll(filepath.Dir(path), 0o777)
	if err == nil {
		if _, absent := os.Lstat(path); absent == nil {
			return fmt.Errorf("%s is in the way and cannot be read: move it, or choose another folder", path)
		}
		err = savefile.Swap(path, content, 0o644)
	}
	if err != nil {
		return fmt.Errorf("cannot save %s: %w", path, err)
	}
	return nil
}

// gather returns the originals, from the folder or else from the network.
func (s set) gather(ctx context.Context, folder, from string) ([][]byte, error) {
	host, err := hostOf(from)
	if err != nil {
		return nil, err
	}
	contents := make([][]byte, len(s.originals))
	var failure error
	byHand := ""
	for i, o := range s.originals {
		path := filepath.Join(folder, o.name)
		if contents[i], err = o.readFile(path); err == nil {
			continue
		} else if !errors.Is(err, fs.ErrNotExist) {
			return nil, fmt.Errorf("%s: %w; it was left as it is: move it away, or choose another folder", path, err)
		}
		if failure == nil {
			contents[i], failure = o.download(ctx, s.address(host, o))
		}
		whole, _ := filepath.Abs(path) // failing that, the path is shown as given
		byHand += fmt.Sprintf("\n  %s\n    as %s", s.address(publicHost, o), cmp.Or(whole, path))
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	if failure != nil {
		return nil, fmt.Errorf("%w. Nothing was written. Name a mirror (--from, %s), or save by hand, unchanged,%s\nand run this again", failure, mirrorVariable, byHand)
	}
	return contents, nil
}

type file struct {
	name, holds string
	content     []byte
	rows        int
}

func (s set) licenceFile() string { return s.name + "_LICENSE.txt" }

// files makes all that goes in the folder.
func (s set) files(contents [][]byte) ([]file, error) {
	licence := fmt.Sprintf("%s\nCommit %s. The files named %s_*.csv are derived from it.\n\nThe MIT License (MIT)\n\n%s\n\n%s", s.credit, s.commit, s.name, s.copyright, mitTerms)
	files := []file{{name: s.licenceFile(), content: []byte(licence)}}
	var frames []dataframe.DataFrame
	for i, o := range s.originals {
		records, err := csv.NewReader(bytes.NewReader(bytes.ReplaceAll(contents[i], []byte("\r"), []byte("\n")))).ReadAll()
		if err != nil {
			return nil, fmt.Errorf("%s: %w", o.name, err)
		}
		frames = append(frames, dataframe.LoadRecords(records, dataframe.DetectTypes(false)))
		files = append(files, file{o.name, o.holds, contents[i], len(records) - 1})
	}
	for _, t := range s.tidy(frames) {
		if t.data.Err != nil {
			return nil, fmt.Errorf("cannot make %s: %w", t.name, t.data.Err)
		}
		files = append(files, file{t.name, t.holds, []byte(table.FromFrame("", t.data).CSV()), t.data.Nrow()})
	}
	return files, nil
}
