package cli

import (
	"fmt"
	"slices"
	"strings"
)

// AdviseOnQuotes adds a line to a command's error if its arguments still hold the single quotes
// that were meant to group them, as they do in cmd.exe. It refuses nothing, since a quote
// may be part of a name.
func AdviseOnQuotes(err error, args []string) error {
	i := slices.IndexFunc(args, keptItsQuote)
	if i < 0 {
		return err
	}
	return fmt.Errorf("%w\nThe single quote in %s reached Littoral as part of the text. "+
		`In the Windows Command Prompt (cmd.exe), use double quotes: "like this".`, err, args[i])
}

// keptItsQuote recognises 'text' and --flag='text', and the first word of a quotation
// that was cut at a space, such as 'length or label='Rock.
func keptItsQuote(arg string) bool {
	if strings.HasPrefix(arg, "--") {
		_, arg, _ = strings.Cut(arg, "=")
	}
	quotes, opens := strings.Count(arg, "'"), strings.HasPrefix(arg, "'")
	wrapped := quotes == 2 && opens && strings.HasSuffix(arg, "'")
	cut := quotes == 1 && (opens || strings.Contains(arg, "='"))
	return wrapped || cut
}
