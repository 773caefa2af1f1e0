package notebook

import (
	"bytes"
	"encoding/base64"
	"fmt"
	"image"
	"image/png"
	"maps"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// Compare returns the first way in which stored results differ from fresh ones,
// or nil. It forgives what another processor or release of Go can change: the last
// printed digit of a decimal, rounding noise about zero, and a figure's edge pixels.
func Compare(stored, fresh *Notebook) error {
	if len(stored.Cells) != len(fresh.Cells) {
		return fmt.Errorf("%d cells are stored and %d were run", len(stored.Cells), len(fresh.Cells))
	}
	for i := range fresh.Cells {
		old, now := flatten(stored.Cells[i].Outputs), flatten(fresh.Cells[i].Outputs)
		if len(old) != len(now) {
			return fmt.Errorf("%s has %d outputs stored and now gives %d", fresh.Describe(i), len(stored.Cells[i].Outputs), len(fresh.Cells[i].Outputs))
		}
		for j := range now {
			if err := comparePieces(old[j], now[j]); err != nil {
				return fmt.Errorf("%s: %w", fresh.Describe(i), err)
			}
		}
	}
	return nil
}

// A piece is a text or a base64 PNG.
type piece struct{ kind, content string }

const imageKind = "image/png"

// flatten lists displays in order, then each stream whole: how streams are cut up,
// and where they fall among displays, is a matter of timing.
func flatten(outputs []Output) []piece {
	inline := regexp.MustCompile(`data:image/png;base64,([A-Za-z0-9+/=]+)`)
	var pieces []piece
	streams := map[string]string{}
	for _, output := range outputs {
		switch output.Type {
		case "stream":
			streams[output.Name] += string(output.Text)
		case "error":
			pieces = append(pieces, piece{"error", strings.Join(output.Traceback, "\n")})
		}
		// Backward, so that a difference is quoted from the plain text, not the HTML.
		for _, kind := range slices.Backward(slices.Sorted(maps.Keys(output.Data))) {
			content := string(output.Data[kind])
			pieces = append(pieces, piece{kind, inline.ReplaceAllString(content, "")})
			for _, match := range inline.FindAllStringSubmatch(content, -1) {
				pieces = append(pieces, piece{imageKind, match[1]})
			}
		}
	}
	for _, name := range slices.Sorted(maps.Keys(streams)) {
		pieces = append(pieces, piece{name, streams[name]})
	}
	return pieces
}

func comparePieces(old, now piece) error {
	switch {
	case old == now:
		return nil
	case old.kind != now.kind:
		return fmt.Errorf("%s is stored where there is now %s", old.kind, now.kind)
	case now.kind == imageKind:
		return compareImages(old.content, now.content)
	}
	return compareTexts(old.content, now.content)
}

func compareTexts(old, now string) error {
	// A Go release, a number, a run of letters or dashes, or one other character. Spaces only align.
	token := regexp.MustCompile(`go1\.\d+[.\w]*|[-−]?\d+(\.\d+)?([eE][-+]?\d+)?|\pL+|[-─]{2,}|\S`)
	a, b := token.FindAllStringIndex(old, -1), token.FindAllStringIndex(now, -1)
	for i := range min(len(a), len(b)) {
		if !sameToken(old[a[i][0]:a[i][1]], now[b[i][0]:b[i][1]]) {
			return fmt.Errorf("stored %q, now %q", around(old, a[i][0]), around(now, b[i][0]))
		}
	}
	if len(a) != len(b) {
		return fmt.Errorf("stored text ends %q, and now ends %q", around(old, len(old)), around(now, len(now)))
	}
	return nil
}

func around(text string, at int) string {
	return strings.ToValidUTF8(text[max(0, at-40):min(len(text), at+30)], "")
}

func sameToken(a, b string) bool {
	for _, prefix := range []string{"go1.", "--", "──"} {
		if strings.HasPrefix(a, prefix) && strings.HasPrefix(b, prefix) {
			return true
		}
	}
	x, xUnit, xOK := number(a)
	y, yUnit, yOK := number(b)
	if !xOK || !yOK {
		return a == b
	}
	const noise = 1e-9 // relative to the value, or about zero
	size := max(math.Abs(x), math.Abs(y))
	return size < noise || math.Abs(x-y) <= max(1.001*min(xUnit, yUnit), noise*size)
}

// number reads a value and the unit of its last decimal. A whole number has no
// such unit: counts must agree exactly.
func number(text string) (value, unit float64, ok bool) {
	text = strings.Replace(text, "−", "-", 1)
	value, err := strconv.ParseFloat(text, 64)
	if err != nil || !strings.ContainsAny(text, "0123456789") {
		return 0, 0, false
	}
	digits, exponent, _ := strings.Cut(strings.ToLower(text), "e")
	if _, decimals, found := strings.Cut(digits, "."); found {
		power, _ := strconv.Atoi(exponent) // 0 when there is none
		unit = math.Pow10(power - len(decimals))
	}
	return value, unit, true
}

func compareImages(old, now string) error {
	a, err := decodeImage(old)
	if err != nil {
		return fmt.Errorf("a stored figure is damaged: %w", err)
	}
	b, err := decodeImage(now)
	if err != nil {
		return err
	}
	if a.Bounds() != b.Bounds() {
		return fmt.Errorf("a figure was %v pixels and is now %v", a.Bounds().Size(), b.Bounds().Size())
	}
	// Rounding shades the edge of a line a little; a moved point or a new digit turns pixels over.
	const shade, allowed = 0x4000, 8
	changed := 0
	for y := range a.Bounds().Dy() {
		for x := range a.Bounds().Dx() {
			r1, g1, b1, _ := a.At(x, y).RGBA()
			r2, g2, b2, _ := b.At(x, y).RGBA()
			if max(max(r1, r2)-min(r1, r2), max(g1, g2)-min(g1, g2), max(b1, b2)-min(b1, b2)) > shade {
				changed++
			}
		}
	}
	if changed > allowed {
		return fmt.Errorf("a figure has changed in %d pixels", changed)
	}
	return nil
}

func decodeImage(encoded string) (image.Image, error) {
	raw, err := base64.StdEncoding.DecodeString(encoded)
	if err != nil {
		return nil, err
	}
	return png.Decode(bytes.NewReader(raw))
}
