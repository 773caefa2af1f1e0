package frame

import (
	"compress/bzip2"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"
)

const fromR = "in R, %s, then write.csv(x, \"data.csv\", row.names = FALSE)"

var (
	errRDS        = fmt.Errorf("this is an R data file (.rds): "+fromR, "read it with x <- readRDS(file)")
	errRData      = fmt.Errorf("this is an R data file (.RData): "+fromR, "load(file) it and name the table x")
	errCompressed = errors.New("this is a compressed file: unpack it first")
)

// foreignFormats are those that are not read, by the bytes at an offset.
var foreignFormats = []struct {
	at           int
	mark, advice string
}{
	{0, "%PDF-", "a PDF: copy its table into a spreadsheet and save that as CSV or xlsx"},
	{0, `{\rtf`, "a rich text document: copy its table into a spreadsheet and save that as CSV or xlsx"},
	{0, "$FL2@", "an SPSS file (.sav): in SPSS, use Save As and choose CSV or Excel"},
	{0, "$FL3@", "an SPSS file (.zsav): in SPSS, use Save As and choose CSV or Excel"},
	{0, "<stata_dta>", "a Stata file (.dta): in Stata, use export delimited"},
	{12, "\xc2\xea\x81\x60\xb3\x14\x11\xcf", "a SAS data set: in SAS, use PROC EXPORT with DBMS=CSV"},
	{0, "MATLAB 5.0", "a MATLAB file (.mat): in MATLAB, use writetable to save the table as CSV"},
	{0, "MATLAB 7.3", "a MATLAB file (.mat): in MATLAB, use writetable to save the table as CSV"},
	{0, "PAR1\x15", "a Parquet file: read it with R's arrow or with pandas, and save it as CSV"},
	{0, "ARROW1\x00", "a Feather file: read it with R's arrow or with pandas, and save it as CSV"},
	{0, "SQLite format 3\x00", "an SQLite database: export the table as CSV"},
	{4, "Standard Jet DB", "an Access database: export the table as Excel or CSV"},
	{4, "Standard ACE DB", "an Access database: export the table as Excel or CSV"},
	{0, "\x89HDF", "an HDF5 or NetCDF file: export the variables as CSV"},
	{0, "CDF\x01", "a NetCDF file: export the variables as CSV"},
	{0, "CDF\x02", "a NetCDF file: export the variables as CSV"},
	{0, "\x09\x04\x06\x00", "a sheet of Excel 4: open it in a spreadsheet and save it as xlsx or CSV"},
	{0, "\x89PNG", "a picture: type its table into a spreadsheet and save that as CSV or xlsx"},
	{0, "\xff\xd8\xff", "a picture: type its table into a spreadsheet and save that as CSV or xlsx"},
}

// foreign names a format that is not read, and says how to save it as one that is.
func foreign(path, content string) error {
	for _, f := range foreignFormats {
		if strings.HasPrefix(content[min(f.at, len(content)):], f.mark) {
			return errors.New("this is " + f.advice)
		}
	}
	head, compressed := unpackHead(content)
	switch extension := strings.ToLower(filepath.Ext(path)); {
	case strings.HasPrefix(head, "X\n\x00\x00"), compressed && extension == ".rds":
		return errRDS
	case strings.HasPrefix(head, "RDX2\n"), strings.HasPrefix(head, "RDX3\n"), compressed && (extension == ".rda" || extension == ".rdata"):
		return errRData
	case compressed:
		return errCompressed
	}
	return nil
}

// isMarkup reports whether a text is a web page or XML, as many a download named .xls
// is. One that is a table of text may still have a tag such as <i> in its first cell.
func isMarkup(text string) bool {
	head := strings.ToLower(strings.TrimSpace(text[:min(len(text), 1<<18)]))
	opens := strings.HasPrefix(head, "<") || strings.HasPrefix(head, "mime-version:")
	return slices.ContainsFunc([]string{"<?xml", "<!doctype", "<html", "<head>", "<body", "<meta ", "<table", "<tr>"}, func(tag string) bool {
		return opens && strings.Contains(head, tag) || strings.Contains(head, "\n"+tag)
	})
}

// unpackHead returns the first bytes of a file's content, unpacked where it can be.
func unpackHead(content string) (head string, compressed bool) {
	var r io.Reader
	switch {
	case strings.HasPrefix(content, "\x1f\x8b"):
		z, err := gzip.NewReader(strings.NewReader(content))
		if err != nil {
			return "", true
		}
		r = z
	case strings.HasPrefix(content, "BZh") && strings.HasPrefix(content[min(4, len(content)):], "1AY&SY"):
		r = bzip2.NewReader(strings.NewReader(content))
	case strings.HasPrefix(content, "\xfd7zXZ"), strings.HasPrefix(content, "\x28\xb5\x2f\xfd"):
		return "", true
	default:
		return content, false
	}
	first, _ := io.ReadAll(io.LimitReader(r, 8)) // a damaged file is still a compressed one
	return string(first), true
}
