package cli

import (
	"errors"
	"io"
	"strings"
	"testing"
)

func TestAdviceOnSingleQuotes(t *testing.T) {
	for arg, advised := range map[string]bool{
		"'length": true, "'length~vonbert(age)'": true, "--formula='length": true, "--group='site'": true,
		"label='Rock": true, "'a=1,": true, "--set=label='Rock": true,
		"Hawai'i.csv": false, "label=Hawai'i": false, "site='A'": false, "'my size' ~ 'my age'": false, "--html": false, "": false,
	} {
		err := AdviseOnQuotes(io.EOF, []string{"fish.csv", arg})
		if !errors.Is(err, io.EOF) || strings.Contains(err.Error(), "double quotes") != advised {
			t.Errorf("%s: %v", arg, err)
		}
	}
}
