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
		--columns a,b --text a --text b --missing -999 --missing 1,5 --censored half --rename-duplicates`))
	want := frame.ReadOptions{
		Sheet: "2", Decimal: ",", Separator: "tab", Encoding: "macintosh", HeaderRow: 3, Columns: []string{"a", "b"},
		Text: []string{"a", "b"}, Missing: []string{"-999", "1,5"}, Censored: "half", RenameDuplicates: true,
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
