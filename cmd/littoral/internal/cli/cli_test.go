package cli

import (
	"errors"
	"flag"
	"io"
	"slices"
	"testing"
)

func TestParse(t *testing.T) {
	for _, c := range []struct {
		name                  string
		args, positional, set []string
		html, fails           bool
	}{
		{name: "mixed", args: []string{"a", "--set", "x=1", "--html", "b", "--set=y=2"}, positional: []string{"a", "b"}, set: []string{"x=1", "y=2"}, html: true},
		{name: "terminator", args: []string{"a", "--", "--html", "b"}, positional: []string{"a", "--html", "b"}},
		{name: "values that look like flags", args: []string{"--set", "--", "-", "--set", "-1"}, positional: []string{"-"}, set: []string{"--", "-1"}},
		{name: "unknown flag", args: []string{"a", "--nope"}, fails: true},
		{name: "missing value", args: []string{"a", "--set"}, fails: true},
	} {
		t.Run(c.name, func(t *testing.T) {
			fs := flag.NewFlagSet("test", flag.ContinueOnError)
			fs.SetOutput(io.Discard)
			var set List
			fs.Var(&set, "set", "")
			html := fs.Bool("html", false, "")
			positional, err := Parse(fs, c.args)
			if (err != nil) != c.fails {
				t.Fatalf("error %v, want failure %v", err, c.fails)
			}
			if !c.fails && (!slices.Equal(positional, c.positional) || !slices.Equal(set, c.set) || *html != c.html) {
				t.Errorf("got %q, set %q, html %v", positional, set, *html)
			}
		})
	}
}

func TestParseReportsHelp(t *testing.T) {
	fs := flag.NewFlagSet("test", flag.ContinueOnError)
	fs.SetOutput(io.Discard)
	if _, err := Parse(fs, []string{"a", "--help"}); !errors.Is(err, flag.ErrHelp) {
		t.Fatalf("got %v", err)
	}
}
