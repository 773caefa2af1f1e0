package fitted

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/internal/words"
	"github.com/littoral-go/littoral/pkg/frame"
	"github.com/littoral-go/littoral/pkg/model"
	"github.com/littoral-go/littoral/pkg/table"
)

// faults says what each kind of check looks for.
var faults = map[string]string{
	"influence":         "influential rows",
	"link":              "a wrong link",
	"separation":        "separation",
	"method":            "an unsuitable method",
	"pseudoreplication": "pseudoreplication",
	"size-error":        "error in the sizes",
	"sampling":          "selection by size",
	"dispersion":        "overdispersion",
	"disagreement":      "disagreement between sources",
	"misfit":            "misfit",
}

func faultsInWords(kinds []string) string {
	return words.And(slice.Map(kinds, func(kind string) string { return faults[kind] }))
}

// CheckedLine is the one line of a report whose checks found nothing, or else nil.
func CheckedLine(checked []string, findings []model.Finding) []string {
	if len(checked) == 0 || len(findings) > 0 {
		return nil
	}
	return []string{"Checked for " + faultsInWords(checked) + ": nothing found."}
}

// SayChecks says what was checked, and what was found.
func SayChecks(m *table.Methods, checked []string, findings []model.Finding) {
	if len(checked) == 0 {
		return
	}
	outcome := "none was found that would change the estimates or their errors materially"
	kinds := slices.Compact(slice.Map(findings, func(f model.Finding) string { return f.Kind }))
	if len(kinds) > 0 {
		outcome = "there was evidence of " + faultsInWords(kinds)
	}
	m.Say("The fit was checked for %s; %s.", faultsInWords(checked), outcome)
	if slices.Contains(kinds, "separation") {
		m.Say("Coefficients with no finite estimate were tested by the likelihood ratio, and given one-sided profile limits.")
	}
}

// SayOmitted says which rows were left out before the fit, and by what rule.
func SayOmitted(m *table.Methods, omitted []frame.Omission) {
	const mostRowsNamed = 50 // beyond which the first few tell nothing that the rule does not
	for _, o := range omitted {
		rows := "row " + words.Some(slice.Map(o.Rows, strconv.Itoa))
		if len(o.Rows) > 1 {
			rows = strings.Replace(rows, "row", "rows", 1)
		}
		count := fmt.Sprintf("%d rows", o.Count)
		if o.Count == 1 {
			count = "1 row"
		}
		if o.Reshaped {
			rows = "from " + rows
		}
		switch {
		case o.Count == 0:
		case o.Summary:
			m.Say("Totals and notes on the data sheet were left out (%s).", rows)
		case o.Rule != "" && len(o.Rows) > mostRowsNamed:
			m.Say("Only rows with %s were kept, which left out %s.", o.Rule, count)
		case o.Rule != "":
			m.Say("Only rows with %s were kept, which left out %s (%s of the data sheet).", o.Rule, count, rows)
		default:
			m.Say("We left out %s by number (%s of the data sheet).", count, rows)
		}
	}
}
