package frame

// ReadOptions settle what a file leaves open. The zero value suits nearly every
// file; when it does not, the error names the option to set.
type ReadOptions struct {
	// Sheet is the name of a workbook's sheet, or its position from 1. The
	// default is the first visible sheet that holds a table.
	Sheet string
	// Decimal is the decimal mark, "." or ",".
	Decimal string
	// Separator is the character between cells, or "tab" or "space".
	Separator string
	// Encoding names the character set, such as "windows-1250" or "macintosh".
	Encoding string
	// HeaderRow is the row of the file, from 1, that holds the column names.
	HeaderRow int
	// Columns, if given, are the only columns read.
	Columns []string
	// Text names columns to keep as labels whatever they hold. Only an empty cell and
	// the spellings that programs write, such as NA, are missing there: Na is a label.
	Text []string
	// Missing lists more spellings of a missing value, such as "-999" or "dead". A
	// number matches however it is written, so "-999" matches -999.0 too.
	Missing []string
	// Censored says what a bound such as "<0.5" becomes: "missing", "limit"
	// (0.5), or "half" (0.25; an upper bound only).
	Censored string
	// Dates is the order of dates such as 01/02/03: "day-first", "month-first" or
	// "year-first". Columns of such dates are then rewritten as ISO dates. "serial" says
	// that a number such as 40819 is Excel's count of days, and not 8 April 2019, and
	// "year-month" that 200408 is August 2004.
	Dates string
	// RenameDuplicates reads a repeated column name as "name_2", "name_3" and so on.
	RenameDuplicates bool

	// AllRows keeps the rows that would be taken for totals, means or footnotes.
	AllRows bool
	// DropRows lists rows to leave out, numbered as the spreadsheet shows them, as in
	// "18, 42, 50-55". They go first, so the captures on either side of one are paired.
	DropRows string
	// Where keeps the rows that meet every condition, as by [Where]. A condition on
	// the file's own columns acts before any reshaping, and one on a column that
	// reshaping makes, such as dt, acts as soon as that is made.
	Where []string

	// Wide and Into have the table reshaped as by [Gather], as in "age1:age5" and "age, length".
	Wide, Into string
	// Otoliths then has lengths worked out as by [BackCalculate].
	Otoliths Otoliths
	// Pair, Time and Size then have a capture history paired as by [Pair].
	Pair, Time, Size string

	// Warn receives what the reader did that is worth a look, such as a row of
	// totals left out. By default warnings go to standard error, which a
	// notebook shows beneath the cell.
	Warn func(message string)
}
