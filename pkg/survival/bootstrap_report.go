package survival

import (
	"encoding/json"
	"fmt"

	"github.com/go-gota/gota/dataframe"

	"github.com/littoral-go/littoral/internal/files/jsonnum"
	"github.com/littoral-go/littoral/pkg/table"
)

// Table returns the estimates with their bootstrap standard errors and limits.
func (out *Intervals) Table() table.Table {
	if out == nil || out.Fit == nil {
		return table.Table{}
	}
	level := fmt.Sprintf(" %.4g%%", 100*out.Level)
	t := table.New("", nameColumn(), valueColumn("estimate", out.Fit.Estimate), valueColumn("bootstrap SE", out.SE), valueColumn("lower"+level, out.Lower), valueColumn("upper"+level, out.Upper))
	t.Simulated = out.Fit.Simulated
	return t
}

// Report describes the intervals.
func (out *Intervals) Report() table.Report {
	if out == nil || out.Fit == nil {
		return nothing
	}
	report := table.Report{Title: "Bootstrap intervals for " + out.Fit.Model.Method.inText(), Warnings: out.Warnings, Simulated: out.Fit.Simulated}
	if out.Fit.Converged {
		report.Summary = []string{fmt.Sprintf("%d replicates drawing %s, seed %d: %d did not converge and %d had no peak.", out.Replicates, out.Scheme, out.Seed, out.Failed, out.NoPeak)}
	}
	if out.Fit.HasPeak {
		report.Tables = []table.Table{out.Table()}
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
	type limits struct {
		estimateJSON
		Lower number `json:"lower"`
		Upper number `json:"upper"`
	}
	return json.Marshal(struct {
		Converged    bool                `json:"converged"`
		Label        string              `json:"label"`
		Level        float64             `json:"level"`
		Scheme       string              `json:"scheme"`
		Seed         uint64              `json:"seed"`
		Replicates   int                 `json:"replicates"`
		Failed       int                 `json:"failed"`
		NoPeak       int                 `json:"noPeak"`
		Coefficients named[limits]       `json:"coefficients"`
		Band         map[string][]number `json:"band"`
		Simulated    bool                `json:"simulated"`
		Warnings     []string            `json:"warnings"`
	}{out.Fit.Converged, out.Fit.Label, out.Level, out.Scheme, out.Seed, out.Replicates, out.Failed, out.NoPeak,
		byName(func(k int) limits {
			return limits{estimateJSON{number(out.Fit.Estimate.Values()[k]), number(out.SE.Values()[k])}, number(out.Lower.Values()[k]), number(out.Upper.Values()[k])}
		}),
		map[string][]number{"density": jsonnum.Floats(out.Density), "lower": jsonnum.Floats(out.BandLower), "upper": jsonnum.Floats(out.BandUpper)},
		out.Fit.Simulated, list(out.Warnings)})
}
