package memo

import (
	"bufio"
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"maps"
	"math"
	"reflect"
	"slices"

	"github.com/go-gota/gota/dataframe"

	"github.com/littoral-go/littoral/internal/files/origin"
	"github.com/littoral-go/littoral/internal/manifest"
	"github.com/littoral-go/littoral/internal/release"
)

// fingerprinter is a value that says for itself what its content is.
type fingerprinter interface{ Fingerprint() string }

// A hasher digests values by everything they hold, exported or not.
type hasher struct {
	out     *bufio.Writer
	code    *Code // nil to compare a result with its stored form, which keeps neither -0 nor an empty slice
	covered map[manifest.Symbol]bool
	types   map[reflect.Type]bool
	open    map[reference]int // what is being walked, to find cycles
	err     error
}

type reference struct {
	address uintptr
	length  int
	kind    reflect.Type
}

func digest(code *Code, values ...reflect.Value) (string, error) {
	sum := sha256.New()
	h := &hasher{out: bufio.NewWriter(sum), code: code, covered: map[manifest.Symbol]bool{}, types: map[reflect.Type]bool{}, open: map[reference]int{}}
	for _, v := range values {
		h.typed(v)
	}
	_ = h.out.Flush() // a hash takes every write
	return fmt.Sprintf("%x", sum.Sum(nil)), h.err
}

func (h *hasher) number(n uint64) {
	_, _ = h.out.Write(binary.LittleEndian.AppendUint64(h.out.AvailableBuffer(), n))
}

func (h *hasher) float(x float64) {
	if x == 0 && h.code == nil {
		x = 0
	}
	h.number(math.Float64bits(x))
}

func (h *hasher) text(s string) {
	h.number(uint64(len(s)))
	_, _ = h.out.WriteString(s)
}

func (h *hasher) fail(err error) {
	if h.err == nil {
		h.err = err
	}
}

// typed digests a value together with its type.
func (h *hasher) typed(v reflect.Value) {
	if !v.IsValid() {
		h.text("nil")
		return
	}
	h.text(v.Type().String())
	h.describe(v.Type())
	h.value(v)
}

// describe digests, once, the layout of a type and its code.
func (h *hasher) describe(t reflect.Type) {
	if _, seen := h.types[t]; seen {
		return
	}
	h.types[t] = t.Kind() != reflect.Interface && t.Implements(reflect.TypeFor[fingerprinter]())
	h.text(t.PkgPath() + " " + t.String())
	if h.code != nil {
		h.methods(t)
	}
	if h.types[t] { // what it holds is its own affair, but not its code
		if t.Kind() == reflect.Pointer && h.code != nil {
			h.methods(t.Elem())
		}
		return
	}
	switch t.Kind() {
	case reflect.Struct:
		for i := range t.NumField() {
			h.text(t.Field(i).Name + " " + string(t.Field(i).Tag))
			h.describe(t.Field(i).Type)
		}
	case reflect.Map:
		h.describe(t.Key())
		h.describe(t.Elem())
	case reflect.Pointer, reflect.Slice, reflect.Array:
		h.describe(t.Elem())
	}
}

func (h *hasher) value(v reflect.Value) {
	kind := v.Kind()
	if (kind == reflect.Pointer || kind == reflect.Func || h.code != nil && (kind == reflect.Slice || kind == reflect.Map)) && v.IsNil() {
		h.number(0)
		return
	}
	if v.CanInterface() && h.types[v.Type()] {
		h.text(v.Interface().(fingerprinter).Fingerprint())
		h.exported(reflect.Indirect(v))
		return
	}
	switch {
	case v.CanFloat():
		h.float(v.Float())
	case v.CanInt():
		h.number(uint64(v.Int()))
	case v.CanUint():
		h.number(v.Uint())
	case v.CanComplex():
		h.float(real(v.Complex()))
		h.float(imag(v.Complex()))
	case kind == reflect.Bool && v.Bool():
		h.number(1)
	case kind == reflect.Bool:
		h.number(0)
	case kind == reflect.String:
		h.text(v.String())
	case kind == reflect.Struct:
		h.fields(v)
	case kind == reflect.Array:
		h.elements(v)
	case kind == reflect.Interface:
		h.typed(v.Elem())
	case kind == reflect.Pointer, kind == reflect.Slice, kind == reflect.Map:
		h.follow(v)
	case kind == reflect.Func && h.code != nil:
		h.function(v)
	default:
		h.fail(fmt.Errorf("a %s has no content to compare", v.Type()))
	}
}

// fields digests a struct. A data frame also has a history, such as the numbers of its rows in
// the spreadsheet, which results quote but its fields do not show.
func (h *hasher) fields(v reflect.Value) {
	if !v.CanAddr() {
		copied := reflect.New(v.Type()).Elem()
		copied.Set(v)
		v = copied
	}
	for i := range v.NumField() {
		field := v.Field(i)
		if plain := field.CanFloat() || field.Kind() == reflect.Bool || field.Kind() == reflect.String; !plain {
			// It may hold a frame, which reflect hands over only by address if the field is unexported.
			field = reflect.NewAt(field.Type(), field.Addr().UnsafePointer()).Elem()
		}
		h.value(field)
	}
	if v.Type() == reflect.TypeFor[dataframe.DataFrame]() {
		h.value(reflect.ValueOf(origin.Trace(v.Interface().(dataframe.DataFrame))))
	}
}

// exported digests the fields of a library's result that a cell can change, which its
// fingerprint of the model and the data leaves out.
func (h *hasher) exported(v reflect.Value) {
	if v.Kind() != reflect.Struct || !manifest.Within(v.Type().PkgPath(), release.Module+"/pkg") {
		return
	}
	for i := range v.NumField() {
		if v.Type().Field(i).IsExported() {
			h.typed(v.Field(i))
		}
	}
}

func (h *hasher) follow(v reflect.Value) {
	ref := reference{address: v.Pointer(), kind: v.Type()}
	if v.Kind() != reflect.Pointer {
		ref.length = v.Len()
	}
	if depth, cycle := h.open[ref]; cycle {
		h.number(2 + uint64(depth))
		return
	}
	h.open[ref] = len(h.open)
	defer delete(h.open, ref)
	h.number(1)
	switch v.Kind() {
	case reflect.Pointer:
		h.value(v.Elem())
	case reflect.Slice:
		h.elements(v)
	default:
		h.entries(v)
	}
}

func (h *hasher) elements(v reflect.Value) {
	h.number(uint64(v.Len()))
	for i := range v.Len() {
		h.value(v.Index(i))
	}
}

// entries digests each entry of a map apart, so that their order does not matter.
func (h *hasher) entries(v reflect.Value) {
	var sums []string
	for entry := v.MapRange(); entry.Next(); {
		sum := sha256.New()
		inner := &hasher{out: bufio.NewWriterSize(sum, 256), code: h.code, covered: maps.Clone(h.covered), types: map[reflect.Type]bool{}, open: h.open}
		inner.typed(entry.Key())
		inner.typed(entry.Value())
		_ = inner.out.Flush()
		h.fail(inner.err)
		sums = append(sums, string(sum.Sum(nil)))
	}
	slices.Sort(sums)
	h.number(uint64(len(sums)))
	for _, sum := range sums {
		h.text(sum)
	}
}
