package nb

import (
	"fmt"

	"github.com/littoral-go/littoral/pkg/table"
)

// formats says what kind of thing a display is, and the files that it can be saved as.
func (d display) formats() (kind, formats string) {
	switch {
	case d.figure != nil:
		return "figure", "png svg pdf"
	case d.methods:
		return "methods", "docx txt"
	case d.report != nil && len(d.report.Tables) > 0:
		return "table", "csv xlsx docx"
	}
	return "", ""
}

// file returns the display as a file of one of its formats.
func (d display) file(format string) ([]byte, error) {
	switch {
	case d.report != nil:
		return table.Encode("."+format, table.SaveOptions{}, *d.report)
	case d.figure != nil:
		return d.figure.Encode("." + format)
	}
	return nil, fmt.Errorf("this cannot be saved as %s", format)
}
