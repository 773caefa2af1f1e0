package scene

import (
	"os"
	"path/filepath"
	"testing"

	"golang.org/x/image/font/gofont/goregular"
	"golang.org/x/image/font/sfnt"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/font/liberation"
)

// The forms are those of the Unicode charts "Arabic Presentation Forms", from left to right.
func TestRightToLeftLabels(t *testing.T) {
	for text, want := range map[string]string{
		"جدة":           "\ufe93\ufeaa\ufe9f",                // isolated teh marbuta, final dal, initial jeem
		"سلام":          "\ufee1\ufefc\ufeb3",                // lam and alef are one glyph
		"at ينبع (mm)":  "at \ufeca\ufe92\ufee8\ufef3 (mm)",  // the Latin keeps its place
		"بحر 12.5 (ب)":  "(\ufe8f) 12.5 \ufeae\ufea4\ufe91",  // a number keeps its order
		"بَحر":          "\ufeae\ufea4\u064e\ufe91",          // letters join across a vowel
		"کیش":           "\ufeb6\ufbff\ufb90",                // Persian
		"אילת 2, Eilat": "2 \u05ea\u05dc\u05d9\u05d0, Eilat", // Hebrew is only reversed
	} {
		letters, unknown := joined([]rune(text))
		if got := string(inVisualOrder(letters)); got != want || unknown {
			t.Errorf("%s is set as %+q, want %+q", text, got, want)
		}
	}
	if _, unknown := joined([]rune("ښار")); !unknown {
		t.Error("a Pashto letter with no presentation forms passes for known")
	}
}

func TestLettersAreBorrowedOrReported(t *testing.T) {
	folder := t.TempDir()
	for name, content := range map[string][]byte{"Go.ttf": goregular.TTF, "BrokenSans.ttf": []byte("no font")} {
		if err := os.WriteFile(filepath.Join(folder, name), content, 0o600); err != nil {
			t.Fatal(err)
		}
	}
	others := func() []fontFile { return findFonts([]string{folder, filepath.Join(folder, "absent")}) }
	own := font.NewCache(liberation.Collection()).Lookup(font.Font{Typeface: "Liberation", Variant: "Sans"}, 10)
	const gopher = "\uf800" // only the Go font has it
	for text, want := range map[string][2]bool{"Κρήτη": {false, false}, "a" + gopher: {true, false}, "東": {false, true}} {
		if got := typeset(own.Face, text, others, new(sfnt.Buffer)); [2]bool{got.foreign, got.faulty} != want {
			t.Errorf("%q: foreign is %v, and faulty %v", text, got.foreign, got.faulty)
		}
	}
	if got, want := Width(own, "AVA Tower"), own.Width("AVA Tower"); got-want > 1e-9 || want-got > 1e-9 {
		t.Errorf("the width is %v, and gonum's %v", got, want)
	}
}
