package memo

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"os"
	"path"
	"reflect"
	"regexp"
	"runtime"
	"strings"
	"sync"

	"github.com/littoral-go/littoral/internal/manifest"
	"github.com/littoral-go/littoral/internal/release"
)

// A key covers all that a call can reach. Code is reached by a name in code that is already
// covered, by a function value, or by the type of a value; data by an argument or a variable.
// The hasher follows all five, and fails at anything that it cannot see into.

// Code is the program that results depend on.
type Code struct {
	// Program is nil if the kernel did not build it. Then Executable stands for all its code.
	Program    *manifest.Program
	Executable string
}

// Running returns the code of this program.
func Running() (*Code, error) {
	if p := manifest.Running(); p != nil {
		return &Code{Program: p}, nil
	}
	sum, err := executableDigest()
	return &Code{Executable: sum}, err
}

var executableDigest = sync.OnceValues(func() (string, error) {
	file, err := os.Executable()
	if err != nil {
		return "", err
	}
	content, err := os.ReadFile(file)
	return fmt.Sprintf("%x", sha256.Sum256(content)), err
})

// plainFunction matches the runtime's name for a declared function or method: not a literal,
// a bound method or an instance of a generic, each of which holds more than its name says.
var (
	plainFunction = regexp.MustCompile(`^((?:.*/)?[^./]+)\.(?:\(\*)?([\pL\w]+)\)?(\.[\pL\w]+)?$`)
	literal       = regexp.MustCompile(`\.(func|gowrap|deferwrap)?\d+$`)
)

func (h *hasher) function(f reflect.Value) {
	name := functionName(f.Pointer())
	h.text(name)
	switch m := plainFunction.FindStringSubmatch(name); {
	case strings.Contains(name, "["):
		h.fail(errors.New("a generic function does not say which types it was given; call it from a plain function, and cache that"))
	case m == nil || literal.MatchString(name):
		h.fail(errors.New("a function written in place can hide values that change; declare it with a name of its own"))
	default:
		h.symbol(manifest.Symbol{Path: strings.ReplaceAll(m[1], "%2e", "."), Name: m[2]})
		if m[3] != "" {
			h.symbol(manifest.Symbol{Path: manifest.Method, Name: m[3][1:]})
		}
	}
}

// functionName names the function that starts at entry. Its first instructions may belong to
// a function that was inlined there, whose frames are documented to have no Func.
func functionName(entry uintptr) string {
	for pc := entry + 1; ; pc++ { // a frame is looked up by the address after its instruction
		frame, _ := runtime.CallersFrames([]uintptr{pc}).Next()
		if frame.Entry != entry {
			return ""
		} else if frame.Func != nil {
			return frame.Function
		}
	}
}

var qualifiedName = regexp.MustCompile(`([\w./~-]+)\.([\pL\w]+·?)`)

// methods covers the code that a value of a named type brings with it.
func (h *hasher) methods(t reflect.Type) {
	name, arguments, _ := strings.Cut(t.Name(), "[")
	switch p := h.code.Program; {
	case t.PkgPath() == "":
	case t.PkgPath() == "main" && p != nil && p.Declarations[name].Digest == "":
		// A type declared in a function has no methods of its own.
	case p == nil && manifest.Within(t.PkgPath(), release.Module) && t.PkgPath() != manifest.Notebook:
		// Only the estimators can be called, and they use no method that is not repeatable.
	default:
		h.symbol(manifest.Symbol{Path: t.PkgPath(), Name: name})
	}
	for _, m := range qualifiedName.FindAllStringSubmatch(arguments, -1) {
		h.symbol(manifest.Symbol{Path: m[1], Name: m[2]})
	}
}

// symbol covers a function or type, of the notebook or of a package.
func (h *hasher) symbol(s manifest.Symbol) {
	if h.covered[s] {
		return
	}
	h.covered[s] = true
	p := h.code.Program
	switch {
	case s.Path == "main" && p == nil:
		h.fail(fmt.Errorf("the code of %s is known only in a notebook's ordinary cells", s.Name))
	case s.Path == "main":
		h.declaration(s.Name)
	case !p.Repeatable(s):
		h.fail(fmt.Errorf("it uses %s, which may do more than work out a result from its arguments; call that outside the cached function", spelling(s)))
	case p != nil:
		h.text(p.Packages[s.Path].Digest)
	}
}

// spelling returns a symbol as a cell writes it.
func spelling(s manifest.Symbol) string {
	if s.Path == manifest.Method {
		return "the method " + s.Name
	}
	return path.Base(strings.TrimSuffix(s.Path, "/v2")) + "." + s.Name
}

func (h *hasher) declaration(name string) {
	p := h.code.Program
	d, declared := p.Declarations[name]
	h.text(name)
	h.text(d.Digest)
	if address := p.Variables[name]; address != nil {
		h.typed(reflect.ValueOf(address))
	} else if d.Variable || !declared {
		h.fail(fmt.Errorf("it uses %s, which cannot be examined yet; call nb.Cached below %%%%, with types declared above it", strings.TrimSuffix(name, "·")))
	}
	for _, other := range d.Names {
		h.symbol(manifest.Symbol{Path: "main", Name: other})
	}
	for _, s := range d.Imported {
		h.symbol(s)
	}
}
