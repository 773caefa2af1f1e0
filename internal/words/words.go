// Package words joins lists for sentences.
package words

import (
	"fmt"
	"strings"
)

// And joins a list as "a, b and c".
func And(items []string) string { return join(items, " and ") }

// Or joins a list as "a, b or c".
func Or(items []string) string { return join(items, " or ") }

func join(items []string, last string) string {
	if n := len(items); n > 1 {
		return strings.Join(items[:n-1], ", ") + last + items[n-1]
	}
	return strings.Join(items, "")
}

// Some lists the first few names, and counts the rest.
func Some(names []string) string {
	const shown = 8
	if len(names) <= shown {
		return strings.Join(names, ", ")
	}
	return fmt.Sprintf("%s and %d more", strings.Join(names[:shown], ", "), len(names)-shown)
}

// Levels names those of a column, like "the sexes" or "the levels of pH".
func Levels(column string) string {
	if plural, known := plurals[strings.ToLower(column)]; known {
		return "the " + plural
	}
	return "the levels of " + column
}

// Counted is a number of levels of a column, like "6 sites" or "3 levels of pH".
func Counted(n int, column string) string {
	return fmt.Sprintf("%d %s", n, strings.TrimPrefix(Levels(column), "the "))
}

// plurals holds the usual names of columns of groups. English has no rule that is safe for the rest.
var plurals = map[string]string{
	"animal": "animals", "area": "areas", "block": "blocks", "brood": "broods", "cage": "cages", "cohort": "cohorts",
	"colony": "colonies", "coral": "corals", "fish": "fish", "group": "groups", "habitat": "habitats", "haul": "hauls",
	"individual": "individuals", "island": "islands", "lake": "lakes", "location": "locations", "month": "months",
	"plot": "plots", "pool": "pools", "population": "populations", "quadrat": "quadrats", "reef": "reefs",
	"region": "regions", "river": "rivers", "season": "seasons", "sex": "sexes", "site": "sites", "species": "species",
	"stage": "stages", "station": "stations", "stratum": "strata", "tag": "tags", "tank": "tanks",
	"treatment": "treatments", "year": "years",
}
