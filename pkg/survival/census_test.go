package survival_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/littoral-go/littoral/pkg/frame"
	"github.com/littoral-go/littoral/pkg/survival"
	"github.com/littoral-go/littoral/pkg/table"
)

// visits derives the records of one pool from entries such as "2010-01-01 abc",
// where each letter is an individual.
func visits(interval float64, entries ...string) (table.Table, error) {
	rows := []string{"pool,id,date,L,D,m2"}
	for _, entry := range entries {
		date, individuals, _ := strings.Cut(entry, " ")
		for _, id := range individuals {
			rows = append(rows, "A,"+string(id)+","+date+",10,2,1")
		}
	}
	return survival.FromCensus(csv(rows...), survival.Census{Pool: "pool", Individual: "id", Time: "date", Length: "L", Diameter: "D", Area: "m2", Interval: interval})
}

// The expected values are counted by hand.
func TestCensusTimes(t *testing.T) {
	for _, c := range []struct {
		name, note        string
		interval          float64
		entries           []string
		survival, elapsed []float64
	}{
		{"day first", "", 0, []string{"25/12/2009 abcd", "25/01/2010 ab", "25/02/2010 a"}, []float64{0.5, 0.5}, []float64{31, 31}},
		{"mixed intervals", "from 31 days (pool A at date 2010-01-01) to 365 days (pool A at date 2010-02-01)", 0,
			[]string{"2010-01-01 abcd", "2010-02-01 ab", "2011-02-01 a"}, []float64{0.5, 0.5}, []float64{31, 365}},
		{"standardised", "over 62 days, from intervals of 31 to 365 days", 62,
			[]string{"2010-01-01 abcd", "2010-02-01 ab", "2011-02-01 a"}, []float64{0.25, math.Exp(-math.Ln2 * 62 / 365)}, []float64{31, 365}},
		{"a census skipped", "from 1 (pool A at date 1) to 2", 0, []string{"1 abcd", "2 ab", "4 a"}, []float64{0.5, 0.5}, []float64{1, 2}},
		{"three days", "one census: pool A at date 2010-02-01 and 2010-02-02; pool A at date 2010-02-01 and 2010-02-03", 0,
			[]string{"2010-01-01 abcd", "2010-02-01 a", "2010-02-02 b", "2010-02-03 c", "2010-03-04 abc"}, []float64{0.75, 1}, []float64{31, 31}},
		{"daily censuses", "", 0, []string{"2010-01-01 abcd", "2010-01-02 ab", "2010-01-03 a"}, []float64{0.5, 0.5}, []float64{1, 1}},
		{"one frond on both days", "two censuses, though they are close or share no individual; if they are one, give them one date: pool A at date 2010-02-01 and 2010-02-02", 0,
			[]string{"2010-01-01 abcd", "2010-02-01 ab", "2010-02-02 bc"}, []float64{0.75, 0.5}, []float64{31, 1}},
	} {
		records := must(visits(c.interval, c.entries...))
		df, notes := records.Frame(), strings.Join(records.Notes, " ")
		if got := df.Col("survival").Float(); !slices.EqualFunc(got, c.survival, func(a, b float64) bool { return math.Abs(a-b) < 1e-12 }) || !slices.Equal(df.Col("elapsed").Float(), c.elapsed) {
			t.Errorf("%s gave\n%v", c.name, records)
		}
		if !strings.Contains(notes, c.note) || c.note == "" && notes != "" {
			t.Errorf("%s has the notes %q, want %q", c.name, notes, c.note)
		}
	}
	if _, err := visits(0, "01/02/2010 a", "01/03/2010 a"); err == nil || !strings.Contains(err.Error(), "--dates") {
		t.Errorf("ambiguous dates gave %v", err)
	}
	if _, err := visits(-1, "1 a", "2 a"); err == nil {
		t.Error("a negative interval was accepted")
	}
}

func TestASightingLeftOutIsNoted(t *testing.T) {
	sheet := csv("pool,id,date,L,D,m2", "A,a,1,10,2,1", "A,b,1,10,2,1", "A,a,2,10,2,1", "A,b,2,90,2,1")
	census := survival.Census{Pool: "pool", Individual: "id", Time: "date", Length: "L", Diameter: "D", Area: "m2"}
	records := must(survival.FromCensus(frame.Where(sheet, "L < 50"), census))
	says(t, strings.Join(records.Notes, " "), "left out counts as a death")
	if notes := must(survival.FromCensus(sheet, census)).Notes; len(notes) > 0 {
		t.Error(notes)
	}
}
