package survivalcmd

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// runCensus analyses six pools of four fronds, seen on dates that can be read either way round.
// Pool k keeps k%3+1 of them. It returns the warnings and the derived records.
func runCensus(t *testing.T, flags ...string) (warnings, records string, err error) {
	t.Helper()
	path := file(t, "pool,id,date,L,D,m2", 48, func(i int) string {
		k, id, census, length := i/8, i%4, i/4%2, i/8+1
		if census == 1 && id > k%3 {
			length = 0
		}
		return fmt.Sprintf("p%d,%d,01/0%d/2010,%d,1,0.5", k, id, census+2, length)
	})
	saved := filepath.Join(t.TempDir(), "records.csv")
	args := strings.Fields("--pool pool --individual id --time date --length L --diameter D --area m2 --method ols --degree 1")
	var stdout, stderr bytes.Buffer
	err = Run(t.Context(), append(append(args, path, "--records", saved), flags...), &stdout, &stderr)
	text, _ := os.ReadFile(saved) // which a failure does not write
	return stderr.String(), strings.ReplaceAll(string(text), "\r", ""), err
}

func TestDatesSettlesTheOrderOfACensusSheet(t *testing.T) {
	if _, _, err := runCensus(t); err == nil || !strings.Contains(err.Error(), "--dates") {
		t.Errorf("ambiguous dates gave %v", err)
	}
	for order, want := range map[string]struct{ first, days string }{
		"day-first":   {"p0,2010-02-01,", ",28\n"},
		"month-first": {"p0,2010-01-02,", ",1\n"},
	} {
		warnings, records, err := runCensus(t, "--dates", order)
		if err != nil || !strings.Contains(records, want.first) || strings.Count(records, want.days) != 6 {
			t.Errorf("%s: %v\n%s\n%s", order, err, warnings, records)
		}
	}
}

func TestSightingsLeftOutOfACensusAreWarnedOf(t *testing.T) {
	const warning = "A sighting that was left out counts as a death"
	for _, c := range []struct {
		flags  []string
		warned bool
		first  string // at risk, survivors and survival in the first pool
	}{
		{nil, false, ",4,1,0.25,"},
		{[]string{"--where", "L < 100"}, false, ",4,1,0.25,"},
		{[]string{"--where", "id != 3"}, true, ",3,1,0.33"},
		{[]string{"--drop-rows", "6"}, true, ",4,0,0,"}, // the second sighting of its one survivor
	} {
		warnings, records, err := runCensus(t, append(c.flags, "--dates", "day-first")...)
		if err != nil || strings.Contains(warnings, warning) != c.warned || !strings.Contains(strings.Split(records, "\n")[1], c.first) {
			t.Errorf("%q: %v\n%s\n%s", c.flags, err, warnings, records)
		}
	}
}
