package scene

// This file holds the little that a short label needs of the scripts that are not simply set
// from left to right. A full shaping engine would be linked into every notebook cell.

import (
	"slices"
	"strings"
	"sync"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// needsShaping is true of scripts whose letters change places or merge by rules in the font.
func needsShaping(r rune) bool {
	return r >= 0x700 && unicode.In(r, unicode.Syriac, unicode.Thaana, unicode.Nko, unicode.Devanagari, unicode.Bengali,
		unicode.Gurmukhi, unicode.Gujarati, unicode.Oriya, unicode.Tamil, unicode.Telugu, unicode.Kannada, unicode.Malayalam,
		unicode.Sinhala, unicode.Tibetan, unicode.Myanmar, unicode.Khmer, unicode.Mongolian, unicode.Balinese, unicode.Javanese)
}

func isThaiTone(r rune) bool       { return r >= 0xe48 && r <= 0xe4c }
func isThaiUpperVowel(r rune) bool { return r == 0xe31 || r >= 0xe34 && r <= 0xe37 }

func isRightToLeft(r rune) bool {
	return r >= 0x590 && unicode.In(r, unicode.Arabic, unicode.Hebrew) && !unicode.IsDigit(r)
}

// The forms of an Arabic letter, in the order in which Unicode lists them.
const (
	joinsPrevious = 1 // the final form
	joinsNext     = 2 // the initial form; with both, the medial
)

// arabicForms gives the presentation forms of each letter, and of lam with each alef. A letter
// that never joins the next has only two.
var arabicForms = sync.OnceValue(func() map[string][]rune {
	const tatweel = 'ـ'
	forms := map[string][]rune{string(tatweel): {tatweel, tatweel, tatweel, tatweel}}
	for _, block := range [][2]rune{{0xfe80, 0xfefc}, {0xfb50, 0xfbb1}, {0xfbd3, 0xfbe9}, {0xfbfc, 0xfbff}} {
		for form := block[0]; form <= block[1]; form++ {
			letter := norm.NFKC.String(string(form))
			forms[letter] = append(forms[letter], form)
		}
	}
	return forms
})

// joined gives each Arabic letter the form that its neighbours call for. It reports whether
// any letter has no known forms.
func joined(letters []rune) (out []rune, unknown bool) {
	var previous []rune // the forms of the last letter
	var at, form int    // where that is in out, and which form it has
	for i := 0; i < len(letters); i++ {
		r := letters[i]
		if unicode.Is(unicode.Mn, r) { // letters join across a vowel mark
			out = append(out, r)
			continue
		}
		forms := arabicForms()[string(r)]
		if i+1 < len(letters) && arabicForms()[string(letters[i:i+2])] != nil {
			forms = arabicForms()[string(letters[i:i+2])]
			i++
		}
		joins := len(previous) == 4 && len(forms) > 1
		if joins {
			out[at] = previous[form|joinsNext]
		}
		if previous, at, form = forms, len(out), 0; joins {
			form = joinsPrevious
		}
		if forms != nil {
			r = forms[form]
		} else if unicode.Is(unicode.Arabic, r) && unicode.IsLetter(r) && r < 0xfb50 {
			unknown = true
		}
		out = append(out, r)
	}
	return out, unknown
}

// inVisualOrder reverses each right-to-left stretch of a line that runs from left to right.
// A stretch takes in the numbers and brackets among and after its words, and its numbers keep
// their order.
func inVisualOrder(letters []rune) []rune {
	const brackets = "()[]{}<>"
	letters = slices.Clone(letters)
	for start := 0; start < len(letters); start++ {
		if !isRightToLeft(letters[start]) {
			continue
		}
		end, open := start, 0
		for i := start; i < len(letters) && (isRightToLeft(letters[i]) || !unicode.IsLetter(letters[i])); i++ {
			r := letters[i]
			closes := (r == ')' || r == ']') && open > 0
			if r == '(' || r == '[' {
				open++
			} else if closes {
				open--
			}
			if isRightToLeft(r) || closes || unicode.In(r, unicode.Nd, unicode.Mn) {
				end = i
			}
		}
		stretch := letters[start : end+1]
		slices.Reverse(stretch)
		for i := 0; i < len(stretch); i++ {
			if k := strings.IndexRune(brackets, stretch[i]); k >= 0 {
				stretch[i] = rune(brackets[k^1])
			}
			if n := numberLength(stretch[i:]); n > 0 {
				slices.Reverse(stretch[i : i+n])
				i += n - 1
			}
		}
		start = end
	}
	return letters
}

// numberLength is that of the number, like 12 or 3.5, with which the letters begin.
func numberLength(letters []rune) (n int) {
	for i, r := range letters {
		if unicode.IsDigit(r) {
			n = i + 1
		} else if i == 0 || i > n || !strings.ContainsRune(".,:/", r) {
			break
		}
	}
	return n
}
