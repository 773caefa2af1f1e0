package memo

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"os"
	"reflect"
	"regexp"
	"runtime"
	"strings"
	"sync"

	"github.com/littoral-go/littoral/internal/manifest"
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
	path, err := os.Executable()
	if err != nil {
		return "", err
	}
	content, err := os.ReadFile(path)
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
	}
}

// functionName names the function that starts at entry. Where its first instructions are
// inlined, the runtime names the inlined function instead, in a Func made for the occasion.
func functionName(entry uintptr) string {
	for pc := entry; ; pc++ {
		f, again := runtime.FuncForPC(pc), runtime.FuncForPC(pc)
		if f == nil || f.Entry() != entry {
			return ""
		} else if f == again {
			return f.Name()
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
	case !manifest.Repeatable(s) && (p == nil || !p.Packages[s.Path].Closed):
		h.fail(fmt.Errorf("it uses %s.%s, which may depend on more than its arguments; call that outside, and pass in what it gives",
			s.Path[strings.LastIndex(s.Path, "/")+1:], s.Name))
	case p != nil:
		h.text(p.Packages[s.Path].Digest)
	}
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
