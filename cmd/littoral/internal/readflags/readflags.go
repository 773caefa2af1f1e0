// Package readflags gives every command that reads a data file the same flags.
package readflags

import (
	"flag"
	"strings"

	"github.com/littoral-go/littoral/pkg/frame"
)

// Register adds a flag for each of the reader's options to fs, and returns the
// options that parsing fills in. Call it after adding the command's own flags.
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
	fs.StringVar(&o.Dates, "dates", "", "the `order` of dates such as 01/02/03: day-first, month-first or year-first; for numbers, also serial or year-month (default: detected)")
	fs.BoolVar(&o.RenameDuplicates, "rename-duplicates", false, "read a repeated column name as name_2, name_3, ...")
	fs.BoolVar(&o.AllRows, "all-rows", false, "keep the rows that would be taken for totals, means or footnotes")
	fs.Func("where", "keep the rows that meet a `condition`, as 'age < 100' or 'site != Elba' (repeatable)", func(value string) error {
		o.Where = append(o.Where, value)
		return nil
	})
	fs.Func("drop-rows", "leave out these `rows`, numbered as the spreadsheet shows them, as 18,42 or 50-55", func(value string) error {
		o.DropRows = strings.TrimPrefix(o.DropRows+","+value, ",")
		return nil
	})
	fs.StringVar(&o.Wide, "wide", "", "gather these `columns`, as 'age1:age5'; the time is the number or date in each name")
	fs.StringVar(&o.Into, "into", "", "`names` for the time and the value that --wide gathers, as 'age,length'")
	if fs.Lookup("time") == nil { // a census has its own --time, and no use for sizes in pairs
		registerGrowth(fs, o)
	}
	return o
}

// registerGrowth adds the flags that make sizes of capture histories and otoliths.
func registerGrowth(fs *flag.FlagSet, o *frame.ReadOptions) {
	fs.StringVar(&o.Pair, "pair", "", "the `column` of tags: successive captures become length1, length2, gain and dt")
	fs.StringVar(&o.Time, "time", "", "--pair: the `column` of dates, years or ages")
	fs.StringVar(&o.Size, "size", "", "--pair: the `column` of sizes")

	b := &o.Otoliths
	fs.StringVar(&b.Method, "back-calculate", "", "make the column length from rings, by a `method`: dahl-lea, fraser-lee, biological-intercept or modified-fry")
	fs.StringVar(&b.Radius, "radius", "", "--back-calculate: the `column` of each ring's radius")
	fs.StringVar(&b.CaptureRadius, "capture-radius", "", "--back-calculate: the `column` of the radius at capture")
	fs.StringVar(&b.CaptureLength, "capture-length", "", "--back-calculate: the `column` of the length at capture")
	fs.StringVar(&b.Fish, "fish", "", "--back-calculate: the `column` that identifies each fish")
	fs.StringVar(&b.Species, "species", "", "--back-calculate: estimate the constants for each group in this `column`")
	fs.StringVar(&b.Intercept, "intercept", "", "--back-calculate: the `length` at radius 0, or its column (default: estimated)")
	fs.StringVar(&b.HatchLength, "hatch-length", "", "--back-calculate: the `length` at hatching, or its column")
	fs.StringVar(&b.HatchRadius, "hatch-radius", "", "--back-calculate: the `radius` at hatching, or its column (default: that at age 0)")
	fs.StringVar(&b.Age, "ring-age", "", "--back-calculate: the `column` of each ring's age")
}
