package readflags

import (
	"flag"
	"reflect"
	"strings"
	"testing"

	"github.com/littoral-go/littoral/pkg/frame"
)

func TestEveryOptionHasAFlag(t *testing.T) {
	fs := flag.NewFlagSet("fit", flag.ContinueOnError)
	got := Register(fs)
	err := fs.Parse(strings.Fields(`--sheet 2 --decimal , --separator tab --encoding macintosh --header-row 3
		--columns a,b --text a --text b --missing -999 --missing 1,5 --censored half --dates dmy --rename-duplicates
		--all-rows --where a<1 --where b!=x --drop-rows 18,42 --drop-rows 50-55
		--wide a:b --into t,v --pair id --time t --size v --back-calculate m --radius r --capture-radius rc --capture-length lc
		--fish f --species s --intercept 1 --hatch-length 2 --hatch-radius 3 --ring-age g`))
	want := frame.ReadOptions{
		Sheet: "2", Decimal: ",", Separator: "tab", Encoding: "macintosh", HeaderRow: 3, Columns: []string{"a", "b"},
		Text: []string{"a", "b"}, Missing: []string{"-999", "1,5"}, Censored: "half", Dates: "dmy", RenameDuplicates: true,
		AllRows: true, Where: []string{"a<1", "b!=x"}, DropRows: "18,42,50-55",
		Wide: "a:b", Into: "t,v", Pair: "id", Time: "t", Size: "v", Otoliths: frame.Otoliths{
			Method: "m", Radius: "r", CaptureRadius: "rc", CaptureLength: "lc", Fish: "f", Species: "s", Intercept: "1", HatchLength: "2", HatchRadius: "3", Age: "g",
		},
	}
	if err != nil || !reflect.DeepEqual(*got, want) {
		t.Errorf("got %+v, %v", *got, err)
	}
	for field, value := range reflect.ValueOf(want).Fields() {
		if value.IsZero() && field.Name != "Warn" {
			t.Errorf("ReadOptions.%s has no flag", field.Name)
		}
	}
}
