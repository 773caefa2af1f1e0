package citation

import (
	"fmt"
	"strings"
)

// Quoted lists the first ten labels in quotation marks, and counts any others.
func Quoted(labels []string) string {
	const most = 10
	list := `"` + strings.Join(labels[:min(len(labels), most)], `", "`) + `"`
	if len(labels) > most {
		list += fmt.Sprintf(" and %d more", len(labels)-most)
	}
	return list
}
