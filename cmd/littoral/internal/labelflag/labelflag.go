// Package labelflag is --label, which every analysis takes.
package labelflag

import (
	"flag"
	"fmt"
	"strings"
)

// Register adds the flag, whose values go into a map from columns to labels.
func Register(set *flag.FlagSet, into *map[string]string) {
	set.Func("label", "a column's name for readers, as a `PAIR` like 'age=Age (years)'; may be repeated", func(text string) error {
		column, label, _ := strings.Cut(text, "=")
		column, label = strings.Trim(column, "` "), strings.TrimSpace(label)
		if column == "" || label == "" {
			return fmt.Errorf("%q is not COLUMN=LABEL: write 'age=Age (years)'", text)
		}
		if *into == nil {
			*into = map[string]string{}
		}
		(*into)[column] = label
		return nil
	})
}
