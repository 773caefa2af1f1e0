package relay

import (
	"fmt"
	"os"
	"regexp"
	"strconv"
	"strings"
)

// A crash is the report of a panic. Go writes it a word at a time, and GoNB marks a place
// in it with its cell only if the whole place happens to arrive at once.
type crash struct {
	begun   bool
	partial string // of a line
}

// whole returns the lines that some more of standard error completes. Until a crash it holds nothing back.
func (c *crash) whole(text string) string {
	if c.begun = c.begun || strings.Contains(text, "panic: ") || strings.Contains(text, "fatal error: "); !c.begun {
		return text
	}
	text = c.partial + text
	end := strings.LastIndex(text, "\n") + 1
	c.partial = text[end:]
	return text[:end]
}

var (
	marked   = regexp.MustCompile(`\[\[ Cell \[(\d+)\] Line (\d+) \]\]`)
	unmarked = regexp.MustCompile(`(?m)^\t(/.*/gonb_\w+/main\.go):(\d+)`)
)

// inCells gives each place in the program its cell, and the line there as the user typed it.
func (x *run) inCells(text string) string {
	const mark = "[[ Cell [%d] Line %d ]]"
	text = marked.ReplaceAllStringFunc(text, func(place string) string {
		numbers := marked.FindStringSubmatch(place)
		cell, _ := strconv.Atoi(numbers[1])
		line, _ := strconv.Atoi(numbers[2])
		return fmt.Sprintf(mark, cell, x.notebook.Typed(cell, line))
	})
	return unmarked.ReplaceAllStringFunc(text, func(place string) string {
		parts := unmarked.FindStringSubmatch(place)
		source, _ := os.ReadFile(parts[1]) // without it the place stays as it is
		number, _ := strconv.Atoi(parts[2])
		if cell, line := x.notebook.Locate(string(source), number); line > 0 {
			return "\t " + fmt.Sprintf(mark, cell, line) + " " + place[1:]
		}
		return place
	})
}
