package frame

import (
	"slices"
	"strings"
	"testing"
)

func TestDoubtfulRowsAreKeptAndNamed(t *testing.T) {
	const byAge = "id,age,length\nF1,1,15.4\nF2,1,16.0\nF3,1,17.2\n平均,1,16.2\nF4,2,28.1\nF5,2,25.3\nF6,2,30.6\n平均,2,28.0\n"
	for _, c := range []struct {
		name, content, want string
		rows                int
	}{
		{"a mean that is out of date", eight + "Keskiarvo,,2.6,31.17\n", "row 10 may be", 9},
		{"the mean of each site", eight + "Ortalama A,,2.5,30.55\nOrtalama B,,3,34.775\n", "each of rows 10 and 11 may be", 10},
		{"the mean of each age", byAge, "each of rows 5 and 9 may be", 8},
	} {
		r := new(reader)
		df, err := r.read(c.content)
		if err != nil || df.Nrow() != c.rows || len(r.warnings) != 1 || !strings.Contains(r.warnings[0], c.want) {
			t.Errorf("%s: %d rows, %v, %q", c.name, df.Nrow(), err, r.warnings)
		}
	}
}

func TestExtremesInAnyLanguageAreLeftOut(t *testing.T) {
	if got := leftOut(t, eight+"Kleinster Wert,,1,16.8\nGrößter Wert,,5,46.9\n"); !slices.Equal(got, []int{10, 11}) {
		t.Errorf("left out %v", got)
	}
}
