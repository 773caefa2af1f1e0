package survival

import (
	"encoding/json"
	"fmt"

	"github.com/go-gota/gota/dataframe"

	"github.com/littoral-go/littoral/internal/files/jsonnum"
	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/pkg/internal/fitted"
	"github.com/littoral-go/littoral/pkg/table"
)

// Table returns the estimates with their bootstrap standard errors and limits.
func (out *Intervals) Table() table.Table {
	if out == nil || out.Fit == nil {
		return table.Table{}
	}
	t := fitted.SummaryTable(out.Fit.Simulated, "", out.Parameters, out.Level)
	if t.Columns[2].Name = "bootstrap SE"; out.Fit.Model.monotone() != nil {
		t.Title = out.Fit.Table().Title
	}
	return t
}

// ends gives survival at the lowest and the highest density, with the limits of the band.
func (out *Intervals) ends() table.Table {
	both := func(values []float64) []float64 { return []float64{values[0], values[len(values)-1]} }
	columns := []table.Column{table.Numbers("density", both(out.Density)...), table.Numbers("survival", slice.Map(both(out.Density), out.Fit.At)...)}
	return fitted.NewTable(out.Fit.Simulated, "Fitted survival", append(columns, fitted.LimitColumns(out.Level, both(out.BandLower), both(out.BandUpper))...)...)
}

// Report describes the intervals.
func (out *Intervals) Report() table.Report {
	if out == nil || out.Fit == nil {
		return nothing
	}
	report := table.Report{Title: "Bootstrap intervals for " + out.Fit.Model.Method.inText(), Warnings: out.Warnings, Simulated: out.Fit.Simulated}
	if !out.Fit.Converged {
		return report
	}
	lost := fmt.Sprintf("%d did not converge", out.Failed)
	if out.Fit.Model.canPeak() {
		lost += fmt.Sprintf(" and %d had no peak", out.NoPeak)
	}
	report.Summary = []string{fmt.Sprintf("%d replicates drawing %s, seed %d: %s.", out.Replicates, out.Scheme, out.Seed, lost)}
	if out.Fit.hasParameters() {
		report.Tables = append(report.Tables, out.Table())
	}
	if !out.Fit.HasPeak {
		report.Tables = append(report.Tables, out.ends())
	}
	return report
}

// String returns the report as text.
func (out *Intervals) String() string { return out.Report().String() }

// HTML returns the report as an HTML fragment.
func (out *Intervals) HTML() string { return out.Report().HTML() }

// Frame returns [Intervals.Table] as a data frame.
func (out *Intervals) Frame() dataframe.DataFrame { return out.Table().Frame() }

// MarshalJSON writes the limits, the band and the counts.
func (out *Intervals) MarshalJSON() ([]byte, error) {
	if out == nil || out.Fit == nil {
		return []byte("null"), nil
	}
	return json.Marshal(struct {
		Converged    bool                    `json:"converged"`
		Label        string                  `json:"label"`
		Level        float64                 `json:"level"`
		Scheme       string                  `json:"scheme"`
		Seed         uint64                  `json:"seed"`
		Replicates   int                     `json:"replicates"`
		Failed       int                     `json:"failed"`
		NoPeak       int                     `json:"noPeak"`
		Coefficients map[string]estimateJSON `json:"coefficients"`
		Band         map[string][]number     `json:"band"`
		Simulated    bool                    `json:"simulated"`
		Warnings     []string                `json:"warnings"`
	}{out.Fit.Converged, out.Fit.Label, out.Level, out.Scheme, out.Seed, out.Replicates, out.Failed, out.NoPeak,
		estimatesJSON(out.Parameters),
		map[string][]number{"density": jsonnum.Floats(out.Density), "lower": jsonnum.Floats(out.BandLower), "upper": jsonnum.Floats(out.BandUpper)},
		out.Fit.Simulated, list(out.Warnings)})
}
