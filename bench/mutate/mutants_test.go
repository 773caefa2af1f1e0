package main

import (
	"slices"
	"strings"
	"testing"
)

func TestEachMutantChangesOneToken(t *testing.T) {
	const head = "package p\nvar a [4]int\nvar b = err != nil\nvar p = "
	list, err := mutants("p.go", []byte(head+"2 * min(-t, 0.5)"))
	var got []string
	for _, m := range list {
		got = append(got, strings.TrimPrefix(string(m.apply()), head))
	}
	if want := []string{"2 / min(-t, 0.5)", "3 * min(-t, 0.5)", "2 * max(-t, 0.5)", "2 * min(t, 0.5)", "2 * min(-t, (0.5/2))"}; err != nil || !slices.Equal(got, want) {
		t.Fatalf("got %q, %v", got, err)
	}
	if shown := list[2].String(); shown != "p.go:4:13\tvar p = 2 *«min → max»(-t, 0.5)" {
		t.Error(shown)
	}
}
