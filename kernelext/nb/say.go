package nb

import (
	"fmt"
	"strings"
)

// Say shows a sentence that comes from a result, formatted as by [fmt.Sprintf]. It is
// set as the notebook's prose is, and reads as part of it in a report. The text is
// never read as HTML, Markdown or TeX, so it may hold names from the user's file.
func Say(format string, values ...any) {
	text := fmt.Sprintf(format, values...)
	if strings.TrimSpace(text) == "" {
		return
	}
	const style = "white-space:pre-wrap;font-size:var(--jp-content-font-size1,inherit);line-height:1.55"
	emit(display{text: text, html: `<div class="littoral-prose">` + block(style, text) + "</div>"})
}
