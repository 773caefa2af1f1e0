package figure

import (
	"cmp"
	"fmt"
	"path/filepath"
	"strings"

	"github.com/littoral-go/littoral/internal/citation"
	"github.com/littoral-go/littoral/internal/files/savefile"
	"github.com/littoral-go/littoral/pkg/figure/internal/scene"
)

// A PNG for the screen is stored in a notebook and must be small, so a busy
// figure gets fewer colours; a saved image must be fit to print.
const (
	screenDPI, screenColours = 96, 96
	busyColours              = 32
	busyPieces               = 1000
	printDPI                 = 300
)

// Extensions lists the forms in which a figure can be saved.
func Extensions() []string { return []string{".pdf", ".svg", ".png", ".tif", ".tiff"} }

// SVG returns the figure as an SVG image, whose text stays text.
func (f *Figure) SVG() ([]byte, error) {
	return f.render(func(s *scene.Scene) ([]byte, error) { return s.SVG(f.String()) })
}

// PNG returns the figure as a small PNG image for the screen. A PNG written by
// Save has full colour, and the resolution that [Figure.DPI] sets.
func (f *Figure) PNG() ([]byte, error) {
	return f.render(func(s *scene.Scene) ([]byte, error) {
		dpi := float64(screenDPI)
		if smallType := f.page.fontSize > 0 && f.page.fontSize < tickText.size; smallType || f.page.narrow { // a phone has finer dots
			dpi *= 2
		}
		if s.Pieces() > busyPieces {
			return s.PNG(dpi, busyColours)
		}
		return s.PNG(dpi, screenColours)
	})
}

// PDF returns the figure as a one-page PDF with embedded fonts.
func (f *Figure) PDF() ([]byte, error) {
	return f.render(func(s *scene.Scene) ([]byte, error) { return s.PDF(f.String()) })
}

func (f *Figure) render(write func(*scene.Scene) ([]byte, error)) (out []byte, err error) {
	if err := f.Err(); err != nil {
		return nil, err
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	defer func() {
		// gonum/plot reports bad input, such as 0 on a log scale, by panicking.
		if cause := recover(); cause != nil {
			out, err = nil, fmt.Errorf("cannot draw the figure: %v", cause)
		}
	}()
	if f.drawn == nil {
		if f.drawn, err = f.draw(); err != nil {
			return nil, err
		}
	}
	return write(f.drawn)
}

// Save writes the figure in the form that the extension of path names: one of
// [Extensions]. It refuses to replace a file that holds something else;
// Overwrite does that.
func (f *Figure) Save(path string) error { return f.write(path, savefile.Create) }

// Overwrite is Save, but replaces the file if it exists.
func (f *Figure) Overwrite(path string) error { return f.write(path, savefile.Replace) }

func (f *Figure) write(path string, save func(string, []byte) error) error {
	content, err := f.Encode(path)
	if err != nil {
		return err
	}
	return save(path, content)
}

// Encode returns the bytes that Save would write to a file of this name.
func (f *Figure) Encode(name string) ([]byte, error) {
	switch strings.ToLower(filepath.Ext(name)) {
	case ".svg":
		return f.SVG()
	case ".pdf":
		return f.PDF()
	case ".png":
		return f.render(func(s *scene.Scene) ([]byte, error) { return s.PNG(cmp.Or(f.page.dpi, printDPI), 0) })
	case ".tif", ".tiff":
		return f.render(func(s *scene.Scene) ([]byte, error) { return s.TIFF(cmp.Or(f.page.dpi, printDPI)) })
	}
	return nil, fmt.Errorf("cannot save a figure as %q: end the name with one of %s", name, strings.Join(Extensions(), " "))
}

// Warnings names any labels whose letters a PNG, TIFF or PDF would not show rightly. Letters
// beyond Latin, Greek, Cyrillic and Hebrew come from the fonts on this computer. An SVG
// leaves them to the program that shows it.
func (f *Figure) Warnings() []string {
	var labels []string
	_, err := f.render(func(s *scene.Scene) ([]byte, error) { labels = s.Unprintable(); return nil, nil })
	if err != nil || labels == nil {
		return nil
	}
	return []string{fmt.Sprintf("The figure cannot show %s rightly: this computer has no font for some letters, or their script "+
		"is not supported. Save the figure as .svg, install a font such as Noto Sans, or rename them.", citation.Quoted(labels))}
}
