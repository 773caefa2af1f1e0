// Package datacmd is `littoral data`: it lists and downloads the real data sets.
package datacmd

import (
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/littoral-go/littoral/cmd/littoral/internal/cli"
	"github.com/littoral-go/littoral/pkg/dataset"
)

const help = `littoral data [NAME] [--out DIR] [--from URL]

Lists the real data sets or, given a name, downloads one with its licence and tidy tables.
Files that are already in the folder are checked and kept, so it then works offline.`

// Run lists the data sets, or fetches the one that args name.
func Run(ctx context.Context, args []string, stdout, _ io.Writer) error {
	var options dataset.Options
	command := cli.NewCommand("data", help)
	command.StringVar(&options.Folder, "out", "", "the `FOLDER` for the files (data/NAME)")
	command.StringVar(&options.From, "from", "", "the `URL` of a mirror, in place of the public host (or set LITTORAL_DATA_FROM)")
	names, err := command.Read(args, 1, stdout)
	if err != nil {
		return err
	}
	listing := dataset.List()
	if len(names) > 0 {
		listing, err = dataset.Fetch(ctx, names[0], options)
	} else if options.Folder != "" {
		err = errors.New("name the data set to put there, as in: littoral data cupcoral --out DIR")
	}
	if err == nil {
		_, err = fmt.Fprintln(stdout, listing)
	}
	return err
}
