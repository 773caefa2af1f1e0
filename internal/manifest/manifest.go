// Package manifest is what a cell's program knows of its own code. The kernel works it
// out as it builds the cell and compiles it in, so it cannot disagree with what runs.
package manifest

import (
	"encoding/json"
	"sync"
)

// A Program describes the notebook's declarations and the packages linked with them.
type Program struct {
	Declarations map[string]Declaration // by name; a type's methods are part of the type
	Packages     map[string]Package     // by import path

	// UnrepeatableMethods names the methods that are not repeatable in some type.
	UnrepeatableMethods []string

	// Variables holds the address of each package-level variable that has its value.
	Variables map[string]any `json:"-"`
}

// A Declaration is one top-level name of the notebook.
type Declaration struct {
	Variable bool     `json:",omitempty"` // then only its value matters, and the rest is empty
	Digest   string   `json:",omitempty"` // of its source
	Names    []string `json:",omitempty"` // the other declarations that it mentions
	Imported []Symbol `json:",omitempty"` // what it mentions from packages
}

// A Symbol is a name exported by a package.
type Symbol struct{ Path, Name string }

// Method is the Path of a Symbol that stands for the methods of that name, in every type.
const Method = "a method"

// A Package is one compiled package.
type Package struct {
	Digest string `json:",omitempty"` // of its code, and of all that it imports
	// Examined marks a package whose source was read. All its names but the Unrepeatable are repeatable.
	Examined     bool     `json:",omitempty"`
	Unrepeatable []string `json:",omitempty"`
}

var running = struct {
	sync.Mutex
	encoded   string
	variables map[string]any
}{variables: map[string]any{}}

// Describe is called by generated code with the Program as JSON.
func Describe(encoded string) bool {
	running.Lock()
	defer running.Unlock()
	running.encoded = encoded
	return true
}

// Expose is called by generated code as soon as a variable has its first value.
func Expose(name string, address any) bool {
	running.Lock()
	defer running.Unlock()
	running.variables[name] = address
	return true
}

// Running returns the description of this program, or nil if the kernel gave it none.
func Running() *Program {
	running.Lock()
	defer running.Unlock()
	p := &Program{Variables: running.variables}
	if json.Unmarshal([]byte(running.encoded), p) != nil {
		return nil
	}
	return p
}
