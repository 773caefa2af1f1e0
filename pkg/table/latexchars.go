package table

import (
	"fmt"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// Everything here is spelt with what LaTeX has before any package is loaded, since a
// journal's class decides the fonts and the engine.
var (
	// latexText spells the characters that TeX would obey, and letters and signs of their own.
	latexText = map[rune]string{
		'\\': `\textbackslash{}`, '{': `\{`, '}': `\}`, '$': `\$`, '&': `\&`, '#': `\#`, '%': `\%`, '_': `\_`,
		'µ': `\textmu{}`, '^': `\textasciicircum{}`, '<': `\textless{}`, '>': `\textgreater{}`,
		'|': `\textbar{}`, '[': `{[}`, ']': `{]}`, '*': `{*}`, '–': "--", '—': "---",
		'‘': "`", '’': "'", '“': "``", '”': "''", 'ʻ': "`", '…': `\dots{}`, '\u00a0': "~", '\u2009': `\,`, '\u202f': `\,`,
		'ß': `\ss{}`, 'æ': `\ae{}`, 'Æ': `\AE{}`, 'œ': `\oe{}`, 'Œ': `\OE{}`, 'ø': `\o{}`, 'Ø': `\O{}`, 'ł': `\l{}`, 'Ł': `\L{}`, 'ı': `\i{}`,
		'¡': "!`", '¿': "?`", '£': `\pounds{}`,
		'♀': `\mbox{\setlength{\unitlength}{0.1em}\begin{picture}(6,7)\put(3,4.8){\circle{4.4}}\put(3,-1.6){\line(0,1){4.2}}\put(1.2,0.5){\line(1,0){3.6}}\end{picture}}`,
		'♂': `\mbox{\setlength{\unitlength}{0.1em}\begin{picture}(8,7)\put(2.8,2.2){\circle{4.4}}\qbezier(4.4,3.8)(5.7,5.1)(7,6.4)\put(7,6.4){\line(-1,0){2.4}}\put(7,6.4){\line(0,-1){2.4}}\end{picture}}`,
	}
	// latexT1 spells those that the default font encoding lacks.
	latexT1 = map[rune]string{
		'ð': `\dh`, 'Ð': `\DH`, 'þ': `\th`, 'Þ': `\TH`, 'đ': `\dj`, 'Đ': `\DJ`, 'ŋ': `\ng`, 'Ŋ': `\NG`, '"': `\textquotedbl`,
		'ą': `\k{a}`, 'Ą': `\k{A}`, 'ę': `\k{e}`, 'Ę': `\k{E}`, 'į': `\k{i}`, 'ų': `\k{u}`, '«': `\guillemotleft`, '»': `\guillemotright`, '‰': `\textperthousand`,
	}
	// latexMath spells those that pdfLaTeX has only in mathematics.
	latexMath = map[rune]string{
		'∞': `\infty`, '±': `\pm`, '×': `\times`, '−': `-`, '≤': `\le`, '≥': `\ge`, '≈': `\approx`, '≠': `\ne`, '∼': `\sim`, '÷': `\div`,
		'→': `\rightarrow`, '←': `\leftarrow`, '·': `\cdot`, '•': `\bullet`, '√': `\surd`, '∑': `\sum`, '∫': `\int`, '°': `^\circ`, '′': `'`, '″': `''`,
		'†': `\dagger`, '‡': `\ddagger`, '§': `\mathsection`, '⁻': `^-`, '⁺': `^+`, '~': `\sim`,
		'α': `\alpha`, 'β': `\beta`, 'γ': `\gamma`, 'δ': `\delta`, 'ε': `\epsilon`, 'ζ': `\zeta`, 'η': `\eta`,
		'θ': `\theta`, 'ι': `\iota`, 'κ': `\kappa`, 'λ': `\lambda`, 'μ': `\mu`, 'ν': `\nu`, 'ξ': `\xi`, 'ο': `o`, 'π': `\pi`,
		'ρ': `\rho`, 'σ': `\sigma`, 'ς': `\varsigma`, 'τ': `\tau`, 'υ': `\upsilon`, 'φ': `\phi`, 'χ': `\chi`, 'ψ': `\psi`, 'ω': `\omega`,
		'Γ': `\Gamma`, 'Δ': `\Delta`, 'Θ': `\Theta`, 'Λ': `\Lambda`, 'Ξ': `\Xi`, 'Π': `\Pi`, 'Σ': `\Sigma`, 'Υ': `\Upsilon`, 'Φ': `\Phi`,
		'Ψ': `\Psi`, 'Ω': `\Omega`,
	}
	// latexAccents spells the combining marks.
	latexAccents = map[rune]string{
		0x300: "\\`", 0x301: `\'`, 0x302: `\^`, 0x303: `\~`, 0x304: `\=`, 0x306: `\u`, 0x307: `\.`, 0x308: `\"`, 0x30a: `\r`,
		0x30b: `\H`, 0x30c: `\v`, 0x323: `\d`, 0x326: `\c`, 0x327: `\c`, 0x331: `\b`,
	}
)

// escapeLaTeX spells text so that any LaTeX engine compiles it.
func escapeLaTeX(s string) string {
	var b strings.Builder
	for _, r := range norm.NFC.String(oneLine(s)) {
		b.WriteString(latexRune(r))
	}
	return b.String()
}

func latexRune(r rune) string {
	if text, ok := latexText[r]; ok {
		return text
	}
	if text, ok := latexT1[r]; ok {
		return `{\fontencoding{T1}\selectfont` + text + `}`
	}
	if symbol, ok := latexMath[r]; ok {
		return `\ensuremath{` + symbol + `}`
	}
	if r < unicode.MaxASCII {
		return string(r)
	}
	if parts := []rune(norm.NFD.String(string(r))); len(parts) == 2 && parts[0] < unicode.MaxASCII && latexAccents[parts[1]] != "" {
		letter := string(parts[0])
		if letter == "i" && parts[1] < 0x323 { // the accent replaces the dot
			letter = `\i`
		}
		return latexAccents[parts[1]] + "{" + letter + "}"
	}
	if plain := norm.NFKC.String(string(r)); plain != string(r) {
		switch {
		case strings.ContainsRune("⁰¹²³⁴⁵⁶⁷⁸⁹ⁿ", r):
			return `\ensuremath{^` + plain + `}`
		case r >= '₀' && r <= 'ₜ' || r == 'ᵢ' || r == 'ⱼ':
			return `\ensuremath{_{` + escapeLaTeX(plain) + `}}`
		}
		return escapeLaTeX(strings.ReplaceAll(plain, "⁄", "/"))
	}
	// XeLaTeX and LuaLaTeX take any character. pdfLaTeX would stop, and prints its code.
	return fmt.Sprintf(`\ifdefined\Umathcode{%c}\else{[U+%04X]}\fi{}`, r, r)
}
