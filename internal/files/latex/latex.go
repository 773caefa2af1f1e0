// Package latex spells text so that any LaTeX engine compiles it.
package latex

import (
	"fmt"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"github.com/littoral-go/littoral/internal/citation"
)

// Everything here is spelt with what LaTeX has before any package is loaded, since a
// journal's class decides the fonts and the engine.
var (
	// inText spells the characters that TeX would obey, and letters and signs of their own.
	inText = map[rune]string{
		'\\': `\textbackslash{}`, '{': `\{`, '}': `\}`, '$': `\$`, '&': `\&`, '#': `\#`, '%': `\%`, '_': `\_`,
		'µ': `\textmu{}`, '^': `\textasciicircum{}`, '<': `\textless{}`, '>': `\textgreater{}`,
		'|': `\textbar{}`, '[': `{[}`, ']': `{]}`, '*': `{*}`, '–': "--", '—': "---",
		'‘': "`", '’': "'", '“': "``", '”': "''", 'ʻ': "`", '…': `\dots{}`, '\u00a0': "~", '\u2009': `\,`, '\u202f': `\,`,
		'ß': `\ss{}`, 'æ': `\ae{}`, 'Æ': `\AE{}`, 'œ': `\oe{}`, 'Œ': `\OE{}`, 'ø': `\o{}`, 'Ø': `\O{}`, 'ł': `\l{}`, 'Ł': `\L{}`, 'ı': `\i{}`,
		'¡': "!`", '¿': "?`", '£': `\pounds{}`,
		'♀': `\mbox{\setlength{\unitlength}{0.1em}\begin{picture}(6,7)\put(3,4.8){\circle{4.4}}\put(3,-1.6){\line(0,1){4.2}}\put(1.2,0.5){\line(1,0){3.6}}\end{picture}}`,
		'♂': `\mbox{\setlength{\unitlength}{0.1em}\begin{picture}(8,7)\put(2.8,2.2){\circle{4.4}}\qbezier(4.4,3.8)(5.7,5.1)(7,6.4)\put(7,6.4){\line(-1,0){2.4}}\put(7,6.4){\line(0,-1){2.4}}\end{picture}}`,
	}
	// inT1 spells those that the default font encoding lacks.
	inT1 = map[rune]string{
		'ð': `\dh`, 'Ð': `\DH`, 'þ': `\th`, 'Þ': `\TH`, 'đ': `\dj`, 'Đ': `\DJ`, 'ŋ': `\ng`, 'Ŋ': `\NG`, '"': `\textquotedbl`,
		'ą': `\k{a}`, 'Ą': `\k{A}`, 'ę': `\k{e}`, 'Ę': `\k{E}`, 'į': `\k{i}`, 'ų': `\k{u}`, '«': `\guillemotleft`, '»': `\guillemotright`, '‰': `\textperthousand`,
	}
	// inMath spells those that pdfLaTeX has only in mathematics.
	inMath = map[rune]string{
		'∞': `\infty`, '±': `\pm`, '×': `\times`, '−': `-`, '≤': `\le`, '≥': `\ge`, '≈': `\approx`, '≠': `\ne`, '∼': `\sim`, '÷': `\div`,
		'→': `\rightarrow`, '←': `\leftarrow`, '·': `\cdot`, '•': `\bullet`, '√': `\surd`, '∑': `\sum`, '∫': `\int`, '°': `^\circ`, '′': `'`, '″': `''`,
		'†': `\dagger`, '‡': `\ddagger`, '§': `\mathsection`, '⁻': `^-`, '⁺': `^+`, '~': `\sim`,
		'α': `\alpha`, 'β': `\beta`, 'γ': `\gamma`, 'δ': `\delta`, 'ε': `\epsilon`, 'ζ': `\zeta`, 'η': `\eta`,
		'θ': `\theta`, 'ι': `\iota`, 'κ': `\kappa`, 'λ': `\lambda`, 'μ': `\mu`, 'ν': `\nu`, 'ξ': `\xi`, 'ο': `o`, 'π': `\pi`,
		'ρ': `\rho`, 'σ': `\sigma`, 'ς': `\varsigma`, 'τ': `\tau`, 'υ': `\upsilon`, 'φ': `\phi`, 'χ': `\chi`, 'ψ': `\psi`, 'ω': `\omega`,
		'Γ': `\Gamma`, 'Δ': `\Delta`, 'Θ': `\Theta`, 'Λ': `\Lambda`, 'Ξ': `\Xi`, 'Π': `\Pi`, 'Σ': `\Sigma`, 'Υ': `\Upsilon`, 'Φ': `\Phi`,
		'Ψ': `\Psi`, 'Ω': `\Omega`,
		// TeX has no names for the Greek capitals that look like Latin ones.
		'Α': `\mathrm{A}`, 'Β': `\mathrm{B}`, 'Ε': `\mathrm{E}`, 'Ζ': `\mathrm{Z}`, 'Η': `\mathrm{H}`, 'Ι': `\mathrm{I}`, 'Κ': `\mathrm{K}`,
		'Μ': `\mathrm{M}`, 'Ν': `\mathrm{N}`, 'Ο': `\mathrm{O}`, 'Ρ': `\mathrm{P}`, 'Τ': `\mathrm{T}`, 'Χ': `\mathrm{X}`,
	}
	// mathAccents spells the marks of modern Greek.
	mathAccents = map[rune]string{0x301: `\acute`, 0x308: `\ddot`}
	// accents spells the combining marks.
	accents = map[rune]string{
		0x300: "\\`", 0x301: `\'`, 0x302: `\^`, 0x303: `\~`, 0x304: `\=`, 0x306: `\u`, 0x307: `\.`, 0x308: `\"`, 0x30a: `\r`,
		0x30b: `\H`, 0x30c: `\v`, 0x323: `\d`, 0x326: `\c`, 0x327: `\c`, 0x331: `\b`,
	}
)

// Escape spells one line of text.
func Escape(s string) string {
	var b strings.Builder
	for _, r := range norm.NFC.String(s) {
		if text, ok := spell(r); ok {
			b.WriteString(text)
		} else { // XeLaTeX and LuaLaTeX take any character. pdfLaTeX would stop, and prints its code.
			fmt.Fprintf(&b, `\ifdefined\Umathcode{%c}\else{[U+%04X]}\fi{}`, r, r)
		}
	}
	return b.String()
}

// Warning names the words of a text that pdfLaTeX cannot print. It is empty if there are none.
func Warning(text string) string {
	var words []string
	seen := map[string]bool{}
	parts := func(r rune) bool { return unicode.IsSpace(r) || strings.ContainsRune(`.,;:()"`, r) }
	for _, word := range strings.FieldsFunc(norm.NFC.String(text), parts) {
		if !seen[word] && !spelt(word) {
			words, seen[word] = append(words, word), true
		}
	}
	if words == nil {
		return ""
	}
	return fmt.Sprintf("pdfLaTeX prints codes for some letters of %s. Compile with XeLaTeX or LuaLaTeX and a font that has them, "+
		"or save the tables as .docx.", citation.Quoted(words))
}

func spelt(s string) bool {
	return !strings.ContainsFunc(s, func(r rune) bool { _, ok := spell(r); return !ok })
}

func spell(r rune) (string, bool) {
	if text, ok := inText[r]; ok {
		return text, true
	}
	if text, ok := inT1[r]; ok {
		return `{\fontencoding{T1}\selectfont` + text + `}`, true
	}
	if symbol, ok := inMath[r]; ok {
		return `\ensuremath{` + symbol + `}`, true
	}
	if r < unicode.MaxASCII {
		return string(r), true
	}
	if text, ok := accented([]rune(norm.NFD.String(string(r)))); ok {
		return text, true
	}
	plain := strings.ReplaceAll(norm.NFKC.String(string(r)), "⁄", "/")
	switch {
	case plain == string(r) || !spelt(plain):
		return "", false
	case strings.ContainsRune("⁰¹²³⁴⁵⁶⁷⁸⁹ⁿ", r):
		return `\ensuremath{^` + plain + `}`, true
	case r >= '₀' && r <= 'ₜ' || r == 'ᵢ' || r == 'ⱼ':
		return `\ensuremath{_{` + Escape(plain) + `}}`, true
	}
	return Escape(plain), true
}

// accented spells a Latin letter with one mark, or a Greek letter with its marks.
func accented(parts []rune) (string, bool) {
	letter, marks := parts[0], parts[1:]
	if symbol := inMath[letter]; unicode.Is(unicode.Greek, letter) && symbol != "" {
		for _, mark := range marks {
			if mathAccents[mark] == "" {
				return "", false
			}
			symbol = mathAccents[mark] + "{" + symbol + "}"
		}
		return `\ensuremath{` + symbol + `}`, true
	}
	if len(marks) != 1 || letter >= unicode.MaxASCII || accents[marks[0]] == "" {
		return "", false
	}
	if letter == 'i' && marks[0] < 0x323 { // the accent replaces the dot
		return accents[marks[0]] + `{\i}`, true
	}
	return accents[marks[0]] + "{" + string(letter) + "}", true
}
