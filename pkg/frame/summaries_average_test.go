package frame

import (
	"fmt"
	"strings"
	"testing"
)

func TestAnAverageAnimalAmidOthersIsKept(t *testing.T) {
	text := "site,length,width,weight\n"
	for i := range 41 {
		away := float64(i/2+1) * float64(1-2*(i%2)) // each pair of rows has the mean of the next line
		if i == 20 {
			text += "north,100.123,50.456,20.789\n"
		}
		text += fmt.Sprintf("north,%.3f,%.3f,%.3f\n", 100.123+away, 50.456+away/2, 20.789+away/3)
	}
	df, report, _ := read(t, text, ReadOptions{})
	if df.Nrow() != 42 || strings.Contains(report, "mean") {
		t.Errorf("%d rows of 42 were read: %s", df.Nrow(), report)
	}
}
