// Package output prints the results of one run of an analysis, as text or as one
// JSON object, and saves them to the files that --save names.
package output

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/littoral-go/littoral/pkg/table"
)

// Output gathers results. The zero value is ready to use.
type Output struct {
	results  []table.Reporter
	reports  []table.Report
	members  []member
	warnings []string  // from reading the data
	stderr   io.Writer // for warnings that are no part of a result
	failure  error     // of the fits that did not converge
	saving   saving
	methods  bool
}

// member is one member of the JSON object or, with no key, an object whose
// members are all taken over.
type member struct {
	key   string
	value any
}

// Add records a result for both forms, with its failure to converge, if any.
func (o *Output) Add(key string, r table.Reporter, failure error) {
	o.Text(r, failure)
	o.Member(key, r)
}

// Text records a result for the text form, and its warnings and failure for both.
func (o *Output) Text(r table.Reporter, failure error) {
	o.results = append(o.results, r)
	o.reports, o.failure = append(o.reports, r.Report()), errors.Join(o.failure, failure)
}

// Member records a value for the JSON form.
func (o *Output) Member(key string, value any) { o.members = append(o.members, member{key, value}) }

// Warner returns a function that prints a warning about the data at once, and
// keeps it for the JSON form.
func (o *Output) Warner(stderr io.Writer) func(message string) {
	o.stderr = stderr
	return func(message string) {
		o.warnings = append(o.warnings, message)
		fmt.Fprintln(stderr, "Warning:", message)
	}
}

// Write prints everything and saves it, and then returns any failure to converge.
func (o *Output) Write(w io.Writer, asJSON bool) error {
	if o.methods {
		o.describe()
	}
	show := o.writeText
	if asJSON {
		show = o.writeJSON
	}
	return errors.Join(show(w), o.failure, o.save())
}

// describe adds one Methods paragraph for all the results.
func (o *Output) describe() {
	var all table.Methods
	for _, r := range o.results {
		if d, ok := r.(table.Describer); ok {
			all = all.And(d)
		}
	}
	o.Add("methods", all, nil)
}

func (o *Output) writeText(w io.Writer) error {
	gap := ""
	for _, report := range o.reports {
		if _, err := fmt.Fprintf(w, "%s%s\n", gap, report); err != nil {
			return err
		}
		gap = "\n"
	}
	return nil
}

// writeJSON puts "converged", which covers every fit, first, and the warnings of
// every report last.
func (o *Output) writeJSON(w io.Writer) error {
	warnings := append([]string{}, o.warnings...)
	for _, report := range o.reports {
		for _, warning := range report.Warnings {
			if !slices.Contains(warnings, warning) {
				warnings = append(warnings, warning)
			}
		}
	}
	object := fmt.Appendf(nil, `{"converged":%t`, o.failure == nil)
	written := map[string]bool{"converged": true, "warnings": true}
	put := func(key string, value []byte) {
		if !written[key] {
			object, written[key] = fmt.Appendf(object, ",%q:%s", key, value), true
		}
	}
	for _, m := range o.members {
		value, err := json.Marshal(m.value)
		if err != nil {
			return err
		}
		if m.key != "" {
			put(m.key, value)
		} else if err := eachMember(value, put); err != nil {
			return err
		}
	}
	last, err := json.Marshal(warnings)
	if err != nil {
		return err
	}
	var text bytes.Buffer
	if err := json.Indent(&text, fmt.Appendf(object, `,"warnings":%s}`, last), "", "  "); err != nil {
		return err
	}
	_, err = fmt.Fprintln(w, text.String())
	return err
}

// eachMember visits the members of a JSON object in order.
func eachMember(object []byte, visit func(key string, value []byte)) error {
	decoder := json.NewDecoder(bytes.NewReader(object))
	if _, err := decoder.Token(); err != nil {
		return err
	}
	for decoder.More() {
		key, err := decoder.Token()
		var value json.RawMessage
		if err := errors.Join(err, decoder.Decode(&value)); err != nil {
			return err
		}
		visit(fmt.Sprint(key), value)
	}
	return nil
}
