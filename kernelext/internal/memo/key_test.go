package memo

import (
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/go-gota/gota/dataframe"

	"github.com/littoral-go/littoral/data"
	"github.com/littoral-go/littoral/internal/files/origin"
	"github.com/littoral-go/littoral/internal/manifest"
	"github.com/littoral-go/littoral/internal/release"
	"github.com/littoral-go/littoral/pkg/frame"
	"github.com/littoral-go/littoral/pkg/growth"
	"github.com/littoral-go/littoral/pkg/table"
)

type model struct {
	Formula string
	Start   map[string]float64
	hidden  *float64
}

type ring struct{ next *ring }

func TestKeysFollowContent(t *testing.T) {
	// Each call makes the same contents at new addresses.
	cases := func() map[string][]any {
		fish := func(length string) dataframe.DataFrame {
			return dataframe.LoadRecords([][]string{{"age", "length"}, {"1", length}})
		}
		loop := &ring{}
		loop.next = loop
		return map[string][]any{
			"plain":                {math.Sqrt, fish("5.5"), model{Formula: "a"}},
			"another function":     {math.Cbrt, fish("5.5"), model{Formula: "a"}},
			"an edited file":       {math.Sqrt, fish("5.500000001"), model{Formula: "a"}},
			"a renamed column":     {math.Sqrt, fish("5.5").Rename("size", "length"), model{Formula: "a"}},
			"an edited model":      {math.Sqrt, fish("5.5"), model{Formula: "b"}},
			"starting values":      {math.Sqrt, fish("5.5"), model{Formula: "a", Start: map[string]float64{"a": 1, "b": 2, "c": 3}}},
			"exchanged values":     {math.Sqrt, fish("5.5"), model{Formula: "a", Start: map[string]float64{"a": 2, "b": 1, "c": 3}}},
			"an unexported field":  {math.Sqrt, fish("5.5"), model{Formula: "a", hidden: new(0.0)}},
			"behind a pointer":     {math.Sqrt, fish("5.5"), model{Formula: "a", hidden: new(1.0)}},
			"one cut of a text":    {[]string{"ab", "c"}},
			"another cut":          {[]string{"a", "bc"}},
			"a number":             {1},
			"that of another type": {uint(1)},
			"zero":                 {0.0},
			"minus zero":           {math.Copysign(0, -1)},
			"no list":              {[]int(nil)},
			"an empty list":        {[]int{}},
			"a cycle":              {loop},
		}
	}
	seen, again := map[string]string{}, cases()
	for name, values := range cases() {
		key, err := (&Code{Executable: "1"}).Key(values...)
		check(t, err)
		if other, taken := seen[key]; taken {
			t.Errorf("%s and %s share a key", name, other)
		}
		seen[key] = name
		if same, _ := (&Code{Executable: "1"}).Key(again[name]...); same != key {
			t.Errorf("%s has two keys", name)
		}
		if later, _ := (&Code{Executable: "2"}).Key(values...); later == key {
			t.Errorf("%s keeps its key in another library", name)
		}
	}
	for _, value := range []any{func() {}, make(chan int), new(strings.Builder).String, slices.Max[[]int], os.ReadFile, os.DirFS("."), time.Now, rand.Float64, frame.Read, (*table.Table).Save} {
		if _, err := new(Code).Key(value); err == nil {
			t.Errorf("a %T has a key", value)
		}
	}
}

func TestKeyOfAFitFollowsItsFieldsAndItsPackage(t *testing.T) {
	const path = release.Module + "/pkg/growth"
	code := &Code{Program: &manifest.Program{Packages: map[string]manifest.Package{}}}
	// The kernel examines every package of the library.
	listing, err := exec.Command("go", "list", "-deps", path).Output()
	check(t, err)
	for _, other := range strings.Fields(string(listing)) {
		code.Program.Packages[other] = manifest.Package{Digest: "1", Examined: manifest.Within(other, release.Module)}
	}
	key := func(change func(*growth.Result)) string {
		fit, err := growth.Fit(data.Balanophyllia(), growth.Model{Formula: "length ~ vonbert0(age)"})
		check(t, err)
		change(fit)
		key, err := code.Key(fit)
		check(t, err)
		return key
	}
	first := key(func(*growth.Result) {})
	if key(func(*growth.Result) {}) != first || key(func(fit *growth.Result) { fit.Sigma++ }) == first ||
		key(func(*growth.Result) { code.Program.Packages[path] = manifest.Package{Digest: "2", Examined: true} }) == first {
		t.Error("the key must change with a field and with the package, and only then")
	}
}

func triple(x int) int { return 3 * x }

func startsInlined(x int) int { return triple(x) ^ 5 }

func TestAFunctionIsNotNamedAfterWhatItInlines(t *testing.T) {
	if name := functionName(reflect.ValueOf(startsInlined).Pointer()); !strings.HasSuffix(name, ".startsInlined") {
		t.Errorf("it is named %q", name)
	}
}

func TestAFrameKeepsItsRowNumbersAndIsKeyedOnThem(t *testing.T) {
	read := func(content string) dataframe.DataFrame {
		file := filepath.Join(t.TempDir(), "fish.csv")
		check(t, os.WriteFile(file, []byte(content), 0o600))
		df, err := frame.Read(file)
		check(t, err)
		return df
	}
	plain, titled := read("age,length\n1,5\n2,8\n"), read("# cod\nage,length\n1,5\n2,8\n")
	type unexported struct{ frames map[int]any }
	key := func(df dataframe.DataFrame) string {
		key, err := new(Code).Key(unexported{map[int]any{1: df}})
		check(t, err)
		return key
	}
	dir := t.TempDir()
	check(t, Save(dir, "key", origin.Pack(titled)))
	packed, _ := Load[origin.Packed](dir, "key")
	restored := packed.Unpack()
	if rows := origin.Trace(restored).Rows; !slices.Equal(rows, []int{3, 4}) {
		t.Errorf("the stored frame has the rows %v", rows)
	}
	if key(plain) == key(titled) || key(restored) != key(titled) {
		t.Error("a key must follow the rows' numbers, and be the same for a frame from the store")
	}
}
