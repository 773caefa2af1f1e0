package main

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
)

// store puts a study's table in the manual, in place of what stands between
// <!-- bench NAME --> and <!-- end -->.
func store(name, markdown string) error {
	pages, err := filepath.Glob("docs/reference/*.md")
	if err != nil {
		return err
	}
	opening, closing := "<!-- bench "+name+" -->\n", "<!-- end -->"
	for _, page := range pages {
		text, err := os.ReadFile(page)
		if err != nil {
			return err
		}
		before, rest, opened := strings.Cut(string(text), opening)
		if _, after, closed := strings.Cut(rest, closing); opened && closed {
			return os.WriteFile(page, []byte(before+opening+strings.TrimSpace(markdown)+"\n\n"+closing+after), 0o600)
		}
	}
	return fmt.Errorf("no page under docs/reference has a place marked %s", strings.TrimSpace(opening))
}
