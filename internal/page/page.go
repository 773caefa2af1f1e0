// Package page is what a running cell and `littoral run` agree on, so that a notebook
// can be exported as a page: what each output adds for it, and how a program is asked
// to draw one of its explorers again.
package page

import _ "embed" // for the controls' script

const (
	// EnvExport holds an [Export], as JSON, while a notebook runs to become a page.
	EnvExport = "LITTORAL_EXPORT"
	// EnvRedraw makes a cell's program answer one request for the explorer of that
	// number, from 1. The request is a line of JSON on standard input.
	EnvRedraw = "LITTORAL_REDRAW"
	// ReplyMarker stands on each side of the reply, among whatever else is printed.
	ReplyMarker = "@@littoral-view@@"
	// ExtraKey is the key of an output's metadata that holds its [Extra], as JSON. It is
	// taken out before the notebook is stored.
	ExtraKey = "littoral_page"
)

// These private characters stand for the numbers of figures and tables, which only the
// whole page knows.
const (
	FigureNumber = "\uE000"
	TableNumber  = "\uE001"
)

// Export is the kind of page that is being made.
type Export struct{ Report, Live bool }

// Extra is what an output adds for the page.
type Extra struct {
	HTML       string   // shown in place of the output, if not empty
	Provenance bool     // a report moves it to the end
	Files      []string // those that the cell has read so far
	Program    *Program // of an explorer, in a live page
}

// Program is a cell as the kernel compiled it, with every declaration of the cells before.
type Program struct {
	Explorer     int // which of the cell's explorers the output is, from 1
	Source       string
	Module, Sums string // its go.mod and go.sum
	Args         []string
	Files        map[string][32]byte // the SHA-256 of each that it has read
}

// ControlsScript is a JavaScript function that makes an explorer's controls work,
// given a way to run its program.
//
//go:embed controls.js
var ControlsScript string
