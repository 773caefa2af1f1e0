package scene

import (
	"cmp"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"golang.org/x/image/font/sfnt"
)

// fontFolders are where Linux, macOS and Windows keep fonts.
func fontFolders() []string {
	folders := []string{"/usr/share/fonts", "/usr/local/share/fonts", "/System/Library/Fonts", "/Library/Fonts"}
	home, _ := os.UserHomeDir()
	for _, under := range [][2]string{
		{home, ".fonts"}, {home, ".local/share/fonts"}, {home, "Library/Fonts"},
		{os.Getenv("WINDIR"), "Fonts"}, {os.Getenv("LOCALAPPDATA"), "Microsoft/Windows/Fonts"},
	} {
		if under[0] != "" {
			folders = append(folders, filepath.Join(under[:]...))
		}
	}
	return folders
}

// fontFile is a font of the system's, which is read only if it is needed.
type fontFile struct {
	name string // in lower case
	font func() *sfnt.Font
}

// onDemand reads a file without keeping it open, since a system may have hundreds of fonts.
type onDemand string

func (path onDemand) ReadAt(p []byte, offset int64) (int, error) {
	f, err := os.Open(string(path))
	if err != nil {
		return 0, err
	}
	defer func() { _ = f.Close() }() // it was only read
	return f.ReadAt(p, offset)
}

// systemFonts is called only for a letter that the built-in fonts lack.
var systemFonts = sync.OnceValue(func() []fontFile { return findFonts(fontFolders()) })

// findFonts lists the fonts in the folders, with those most like ours first.
func findFonts(folders []string) (files []fontFile) {
	for _, folder := range folders {
		_ = filepath.WalkDir(folder, func(path string, _ fs.DirEntry, _ error) error { // a folder that cannot be read has none
			name := strings.ToLower(filepath.Base(path))
			isFont := slices.Contains([]string{".ttf", ".otf", ".ttc", ".otc"}, filepath.Ext(name))
			if isFont && !strings.HasPrefix(name, "lastresort") { // which has a box for every letter
				files = append(files, fontFile{name, sync.OnceValue(func() *sfnt.Font { return firstFont(path) })})
			}
			return nil
		})
	}
	slices.SortStableFunc(files, func(a, b fontFile) int {
		return cmp.Or(cmp.Compare(a.unlikeness(), b.unlikeness()), cmp.Compare(len(a.name), len(b.name)))
	})
	return files
}

// firstFont returns nil for a file that cannot be read.
func firstFont(path string) *sfnt.Font {
	collection, err := sfnt.ParseCollectionReaderAt(onDemand(path))
	if err != nil {
		return nil
	}
	f, _ := collection.Font(0)
	return f
}

// unlikeness guesses from its name how far a font is from an upright sans serif.
func (f fontFile) unlikeness() (n int) {
	has := func(words ...string) bool {
		return slices.ContainsFunc(words, func(w string) bool { return strings.Contains(f.name, w) })
	}
	if has("italic", "oblique", "bold", "black", "light", "thin", "mono", "condensed") {
		n += 2
	}
	if !has("sans", "gothic", "arial", "segoe", "tahoma") {
		n++
	}
	return n
}

// borrow finds a letter in the system's fonts. The font is nil if none has its outline.
func borrow(files []fontFile, buf *sfnt.Buffer, r rune) (*sfnt.Font, sfnt.GlyphIndex) {
	for _, file := range files {
		if f := file.font(); f != nil {
			if index, _ := f.GlyphIndex(buf, r); index != 0 {
				if _, err := f.LoadGlyph(buf, index, em, nil); err == nil {
					return f, index
				}
			}
		}
	}
	return nil, 0
}
