// Package labelflag is --label, which every analysis takes.
package labelflag

import (
	"flag"

	"github.com/littoral-go/littoral/internal/assign"
)

// Register adds the flag, whose values go into a map from columns to labels.
func Register(set *flag.FlagSet, into *map[string]string) {
	set.Func("label", "a column's name for readers, as a `PAIR` like 'age=Age (years)'; may be repeated", func(text string) error {
		return assign.Label(into, text)
	})
}
