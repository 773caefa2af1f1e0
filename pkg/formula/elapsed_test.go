package formula

import (
	"slices"
	"strings"
	"testing"
)

func TestElapsedTimeIsOneColumn(t *testing.T) {
	for text, want := range map[string]struct {
		written string
		names   []string
	}{
		"K*years( a,b )":       {"K*years(a, b)", []string{"K", "years(a, b)"}},
		"days(`let go`, b)/30": {"`days(let go, b)`/30", []string{"days(let go, b)"}},
		"years*days":           {"years*days", []string{"years", "days"}},
	} {
		if e, err := ParseExpr(text); err != nil || e.String() != want.written || !slices.Equal(e.Names(), want.names) {
			t.Errorf("%s gave %v with the names %q, %v", text, e, e.Names(), err)
		}
	}
	for _, text := range []string{"years(a)", "years()", "days(2020-06-01, b)"} {
		if _, err := ParseExpr(text); err == nil || !strings.Contains(err.Error(), "two columns of dates") {
			t.Errorf("%s gave %v", text, err)
		}
	}
}
