package frame

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/go-gota/gota/dataframe"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/littoral-go/littoral/pkg/table"
)

// Describe summarises numeric columns for each level of group, and for all rows
// together: n, mean, standard deviation, median, Student's 95% interval for the
// mean, minimum and maximum. The group may be "". Each column uses all the rows
// that have a value in it and a group.
func Describe(df dataframe.DataFrame, group string, columns ...string) (table.Table, error) {
	if err := usable(df); err != nil {
		return table.Table{}, err
	}
	if len(columns) == 0 {
		return table.Table{}, errors.New("give the grouping column (or \"\"), and then at least one numeric column to describe")
	}
	t := table.Table{Simulated: IsSimulated(df), Notes: []string{"Lower and upper bound the 95% confidence interval of the mean."}}
	variable, level := table.Text("Variable"), table.Text(group)
	numbers := []table.Column{table.Counts("n")}
	for _, name := range []string{"Mean", "SD", "Median", "Lower", "Upper", "Min", "Max"} {
		numbers = append(numbers, table.Numbers(name))
	}
	for _, column := range columns {
		need := Need{Numeric: []string{column}}
		if group != "" {
			need.Categorical = []string{group}
		}
		sel, err := Select(df, need)
		if err != nil {
			return table.Table{}, err
		}
		name, values, f := sel.column(column).name, sel.Numeric(column), sel.Factor(group)
		samples := make([][]float64, len(f.Levels), len(f.Levels)+1)
		for i, code := range f.Codes {
			samples[code] = append(samples[code], values[i])
		}
		all := "All"
		for slices.Contains(f.Levels, all) {
			all = "(" + all + ")"
		}
		level.Name, level.Text = f.Name, append(append(level.Text, f.Levels...), all)
		for _, sample := range append(samples, values) {
			variable.Text = append(variable.Text, name)
			for j, v := range summarise(sample) {
				numbers[j].Values = append(numbers[j].Values, v)
			}
		}
		if sel.Dropped > 0 {
			t.Notes = append(t.Notes, fmt.Sprintf("%s: %d of %d rows left out for a missing value.", name, sel.Dropped, df.Nrow()))
		}
		for _, w := range sel.Warnings {
			if !slices.Contains(t.Notes, "Warning: "+w) {
				t.Notes = append(t.Notes, "Warning: "+w)
			}
		}
	}
	t.Title, t.Columns = "Descriptive statistics", []table.Column{variable}
	if group != "" {
		t.Title, t.Columns = t.Title+" by "+level.Name, append(t.Columns, level)
	}
	t.Columns = append(t.Columns, numbers...)
	return t, nil
}

// summarise sorts values, and returns one row of the table.
func summarise(values []float64) [8]float64 {
	slices.Sort(values)
	n := len(values)
	mean, sd, margin := stat.Mean(values, nil), math.NaN(), math.NaN()
	if n > 1 {
		sd = stat.StdDev(values, nil)
		margin = distuv.StudentsT{Sigma: 1, Nu: float64(n - 1)}.Quantile(0.975) * sd / math.Sqrt(float64(n))
	}
	median := values[(n-1)/2]/2 + values[n/2]/2
	return [8]float64{float64(n), mean, sd, median, mean - margin, mean + margin, values[0], values[n-1]}
}
