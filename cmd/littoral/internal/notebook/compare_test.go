package notebook

import (
	"bytes"
	"encoding/base64"
	"image"
	"image/png"
	"strings"
	"testing"
)

func showing(outputs ...Output) *Notebook {
	return &Notebook{Cells: []Cell{{Type: "markdown", Source: "# Title"}, {Type: "code", Source: "%%\nnb.Show(fit)", Outputs: outputs}}}
}

func shows(kind, content string) Output {
	return Output{Type: "display_data", Data: map[string]Text{kind: Text(content)}}
}

func TestCompareForgivesOnlyRounding(t *testing.T) {
	for pair, same := range map[[2]string]bool{
		{"K 0.1416", "K   0.1417"}:       true,
		{"K 0.1416", "K 0.1418"}:         false,
		{"1.23e-05", "1.24e-05"}:         true,
		{"1.23e-05", "1.23e-04"}:         false,
		{"3e-16", "−2e-15"}:              true,
		{"0.5", "−0.5"}:                  false,
		{"n 238", "n 237"}:               false,
		{"go1.26", "go1.27"}:             true,
		{"---- a", "------ a"}:           true,
		{"converged", "not converged"}:   false,
		{"converged", "converged twice"}: false,
		{"NaN", "0"}:                     false,
	} {
		err := Compare(showing(shows("text/plain", pair[0])), showing(shows("text/plain", pair[1])))
		if (err == nil) != same || err != nil && !strings.HasPrefix(err.Error(), "cell [1] (nb.Show(fit))") {
			t.Errorf("%q: %v", pair, err)
		}
	}
}

func TestCompareFigures(t *testing.T) {
	picture := func(width, pixels int, grey byte) string {
		img := image.NewGray(image.Rect(0, 0, width, 10))
		copy(img.Pix, bytes.Repeat([]byte{grey}, pixels))
		var file bytes.Buffer
		if err := png.Encode(&file, img); err != nil {
			t.Fatal(err)
		}
		return base64.StdEncoding.EncodeToString(file.Bytes())
	}
	inline := func(picture string) *Notebook {
		return showing(shows("text/html", `<img src="data:image/png;base64,`+picture+`">`))
	}
	fresh := picture(10, 0, 0)
	for stored, same := range map[string]bool{
		picture(10, 100, 20): true, picture(10, 8, 255): true,
		picture(10, 9, 255): false, picture(11, 0, 0): false, fresh[:40]: false,
	} {
		alone := Compare(showing(shows(imageKind, stored)), showing(shows(imageKind, fresh)))
		if within := Compare(inline(stored), inline(fresh)); (alone == nil) != same || (within == nil) != same {
			t.Errorf("want the same: %v; got %v, and in HTML %v", same, alone, within)
		}
	}
}

func TestCompareOutputs(t *testing.T) {
	prints := func(text Text) Output { return Output{Type: "stream", Name: "stdout", Text: text} }
	table := shows("text/plain", "table")
	fresh := showing(prints("ab"), table)
	if err := Compare(showing(prints("a"), table, prints("b")), fresh); err != nil {
		t.Errorf("printing cut in two: %v", err)
	}
	for _, stored := range []*Notebook{{}, showing(), showing(table), showing(prints("ab"), shows("text/html", "table"))} {
		if Compare(stored, fresh) == nil {
			t.Errorf("%+v passes for fresh", stored)
		}
	}
}

func TestParseAndFailure(t *testing.T) {
	for _, content := range []string{"", "age,length", `{"nbformat": 3}`, `{"nbformat": 4, "metadata": {"kernelspec": {"language": "python"}}}`} {
		if _, err := Parse([]byte(content)); err == nil {
			t.Errorf("%q was read", content)
		}
	}
	n, err := Parse([]byte(`{"nbformat": 4, "cells": [{"cell_type": "markdown"}, {"cell_type": "code", "source": ["%%\n", "fit()"], "outputs": [
		{"output_type": "stream", "name": "stderr", "text": ["no such coral\n"]},
		{"output_type": "error", "traceback": ["\u001b[31mexit status 1\u001b[0m"]}]}]}`))
	if err != nil {
		t.Fatal(err)
	}
	if err := n.Failure(); n.FirstCode() != 1 || err == nil || err.Error() != "cell [1] (fit()) failed:\nno such coral" {
		t.Error(err)
	}
}
