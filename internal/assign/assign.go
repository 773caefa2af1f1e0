// Package assign reads the NAME=VALUE pairs that flags and the settings of a notebook share.
package assign

import (
	"fmt"
	"strconv"
	"strings"
)

// Numbers adds a list like "a=1.5, b=2" to a map, which it makes if there is need.
func Numbers(into *map[string]float64, text string) error {
	for field := range strings.SplitSeq(text, ",") {
		if strings.TrimSpace(field) == "" {
			continue
		}
		name, number, _ := strings.Cut(field, "=")
		name = strings.Trim(name, "` ")
		v, err := strconv.ParseFloat(strings.TrimSpace(number), 64)
		if err != nil || name == "" {
			return fmt.Errorf("%q is not NAME=NUMBER: write 'a=1.5,b=2', with a decimal point", field)
		}
		if _, twice := (*into)[name]; twice {
			return fmt.Errorf("%s is given twice", name)
		}
		set(into, name, v)
	}
	return nil
}

// Label adds one pair like "age=Age (years)" to a map from columns to labels.
func Label(into *map[string]string, text string) error {
	column, label, _ := strings.Cut(text, "=")
	column, label = strings.Trim(column, "` "), strings.TrimSpace(label)
	if column == "" || label == "" {
		return fmt.Errorf("%q is not COLUMN=LABEL: write 'age=Age (years)'", text)
	}
	set(into, column, label)
	return nil
}

// Labels is [Label] for each of several pairs. Semicolons part them, since a label may hold a comma.
func Labels(into *map[string]string, text string) error {
	for pair := range strings.SplitSeq(text, ";") {
		if strings.TrimSpace(pair) == "" {
			continue
		}
		if err := Label(into, pair); err != nil {
			return err
		}
	}
	return nil
}

func set[V float64 | string](into *map[string]V, name string, value V) {
	if *into == nil {
		*into = map[string]V{}
	}
	(*into)[name] = value
}
