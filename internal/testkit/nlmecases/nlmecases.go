// Package nlmecases reads R's stored answers for models of real data, which the
// tests assert and bench tabulates. pkg/growth/testdata/reference.R makes them.
package nlmecases

import (
	"encoding/json"
	"os"

	"github.com/go-gota/gota/dataframe"

	"github.com/littoral-go/littoral/pkg/frame"
	"github.com/littoral-go/littoral/pkg/growth"
)

// Case is a model, the rows of a file that it is fitted to, and R's answer.
type Case struct {
	Name, File, Rows          string
	Model                     growth.Model
	N, DF                     int
	LogLik, BIC               float64
	Estimates, SE, Components map[string]float64
	Normalised                []float64
}

// Read gives the cases, whose models ask for nlme's likelihood, and the versions of R and nlme.
func Read(path string) (cases []Case, origin string, err error) {
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, "", err
	}
	var file struct {
		Origin string
		Cases  []Case
	}
	err = json.Unmarshal(text, &file)
	for i := range file.Cases {
		file.Cases[i].Model.Likelihood = "nlme"
	}
	return file.Cases, file.Origin, err
}

// Subset makes the same selections of cod as the script.
func Subset(df dataframe.DataFrame, rows string) dataframe.DataFrame {
	switch rows {
	case "year":
		return frame.Keep(df, "year", "2005")
	case "series":
		df = frame.Keep(df, "year", "2010")
		var first []int
		seen, stratum := map[[2]float64]bool{}, df.Col("stratum").Float()
		for row, age := range df.Col("age_yr").Float() {
			if key := [2]float64{stratum[row], age}; !seen[key] {
				seen[key], first = true, append(first, row)
			}
		}
		return df.Subset(first)
	}
	return df
}
