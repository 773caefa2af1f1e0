// Package readflags gives every command that reads a data file the same flags.
package readflags

import (
	"flag"

	"github.com/littoral-go/littoral/pkg/frame"
)

// Register adds a flag for each of the reader's options to fs, and returns the
// options that parsing fills in.
func Register(fs *flag.FlagSet) *frame.ReadOptions {
	o := &frame.ReadOptions{}
	names := func(list *[]string) func(string) error {
		return func(value string) error {
			*list = append(*list, frame.Names(value)...)
			return nil
		}
	}
	fs.StringVar(&o.Sheet, "sheet", "", "the workbook's sheet, by `name` or position")
	fs.StringVar(&o.Decimal, "decimal", "", "the decimal `mark`, '.' or ',' (default: detected)")
	fs.StringVar(&o.Separator, "separator", "", "the `character` between cells, or tab or space (default: detected)")
	fs.StringVar(&o.Encoding, "encoding", "", "the file's character `set`, such as windows-1250 (default: detected)")
	fs.IntVar(&o.HeaderRow, "header-row", 0, "the `row` that holds the column names (default: detected)")
	fs.Func("columns", "read only these `columns`, as 'a, b'", names(&o.Columns))
	fs.Func("text", "keep these `columns` as labels whatever they hold", names(&o.Text))
	fs.Func("missing", "another `spelling` of a missing value, such as -999 (repeatable)", func(value string) error {
		o.Missing = append(o.Missing, value)
		return nil
	})
	fs.StringVar(&o.Censored, "censored", "", "the `rule` for a bound such as <0.5: missing, limit or half")
	fs.BoolVar(&o.RenameDuplicates, "rename-duplicates", false, "read a repeated column name as name_2, name_3, ...")
	return o
}
