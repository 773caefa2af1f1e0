package inputs

import (
	"slices"
	"testing"
)

func TestEachFileIsListedOnceInOrder(t *testing.T) {
	for _, path := range []string{"b.csv", "a.csv", "b.csv"} {
		Note(path)
	}
	if got := Paths(); !slices.Equal(got, []string{"b.csv", "a.csv"}) {
		t.Error(got)
	}
}
