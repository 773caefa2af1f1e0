package figure

import (
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"

	"github.com/littoral-go/littoral/pkg/figure/internal/scene"
)

// textStyle is how a letter is set. Inside this package a styled letter is preceded
// by a mark, one of the noncharacters that Unicode keeps for a program's own use. No
// state passes from letter to letter, so a text can be broken anywhere.
type textStyle rune

const (
	italic textStyle = 1 << iota
	subscript
	superscript

	firstMark = 0xfdd0
)

func isMark(r rune) bool { return r > firstMark && r < firstMark+8 }

func writeStyled(b *strings.Builder, look textStyle, r rune) {
	if look != 0 && r != ' ' {
		b.WriteRune(firstMark + rune(look))
	}
	b.WriteRune(r)
}

// styled reads the markup of the package comment.
func styled(text string) string {
	var b strings.Builder
	r := []rune(norm.NFC.String(text))
	var look textStyle
	endItalic, endScript := -1, -1
	for i := 0; i < len(r); i++ {
		switch {
		case r[i] == '\\' && i+1 < len(r) && strings.ContainsRune("*_^", r[i+1]):
			i++
			writeStyled(&b, look, r[i])
		case i == endItalic:
			look &^= italic
		case i == endScript:
			look &= italic
		case r[i] == '*' && look&italic == 0 && closingStar(r, i) > 0:
			look, endItalic = look|italic, closingStar(r, i)
		case (r[i] == '_' || r[i] == '^') && i > endScript && i+1 < len(r) && r[i+1] == '{' && slices.Contains(r[i:], '}'):
			script := subscript
			if r[i] == '^' {
				script = superscript
			}
			look, endScript = look|script, i+slices.Index(r[i:], '}')
			i++
		case r[i] == '-' && look&superscript != 0:
			writeStyled(&b, look, '−')
		default:
			writeStyled(&b, look, r[i])
		}
	}
	return b.String()
}

func inWord(r rune) bool { return unicode.IsLetter(r) || unicode.IsDigit(r) }

// closingStar finds the star that ends italics opened at i, or returns 0. Stars
// that multiply, as in "R*T" or "a * b", open nothing.
func closingStar(r []rune, i int) int {
	if i > 0 && (inWord(r[i-1]) || r[i-1] == ')') || i+1 == len(r) || !unicode.IsLetter(r[i+1]) {
		return 0
	}
	for j := i + 2; j < len(r); j++ {
		if r[j] == '*' && r[j-1] != ' ' && r[j-1] != '\\' && (j+1 == len(r) || !inWord(r[j+1])) {
			return j
		}
	}
	return 0
}

// plain returns a text without its styles.
func plain(s string) string {
	return strings.Map(func(r rune) rune {
		if isMark(r) {
			return -1
		}
		return r
	}, s)
}

// italicised sets in italics each place where the phrase stands as whole words.
func italicised(s, phrase string) string {
	var b strings.Builder
	for from := 0; phrase != ""; {
		at := strings.Index(s[from:], phrase)
		if at < 0 {
			break
		}
		at += from
		before, _ := utf8.DecodeLastRuneInString(s[:at])
		after, _ := utf8.DecodeRuneInString(s[at+len(phrase):])
		if inWord(before) || isMark(before) || inWord(after) {
			from = at + len(phrase)
			continue
		}
		b.WriteString(s[:at])
		for _, r := range norm.NFC.String(phrase) {
			writeStyled(&b, italic, r)
		}
		s, from = s[at+len(phrase):], 0
	}
	return b.String() + s
}

// letters splits a text into letters, each with its mark.
func letters(s string) []string {
	var all []string
	start := 0
	for i := 0; i < len(s); {
		r, size := utf8.DecodeRuneInString(s[i:])
		if i += size; !isMark(r) {
			all, start = append(all, s[start:i]), i
		}
	}
	return all
}

// textRun is a stretch of text in one style.
type textRun struct {
	look textStyle
	text string
}

// runsOf splits a text where its style changes. A space takes the style before it.
func runsOf(s string) []textRun {
	if !strings.ContainsFunc(s, func(r rune) bool { return r < ' ' || r > '~' }) {
		return []textRun{{0, s}}
	}
	// The fonts lack these two, which units such as yr⁻¹ need.
	if strings.ContainsAny(s, "⁻⁺") {
		mark := string(rune(firstMark + superscript))
		s = strings.NewReplacer("⁻", mark+"−", "⁺", mark+"+").Replace(s)
	}
	s = norm.NFC.String(scene.Printable(s))
	if !strings.ContainsFunc(s, isMark) {
		return []textRun{{0, s}}
	}
	var runs []textRun
	var look textStyle
	for _, r := range s {
		if isMark(r) {
			look = textStyle(r - firstMark)
			continue
		}
		if last := len(runs) - 1; last >= 0 && (runs[last].look == look || r == ' ' && runs[last].look == italic) {
			runs[last].text += string(r)
		} else {
			runs = append(runs, textRun{look, string(r)})
		}
		look = 0
	}
	return runs
}
