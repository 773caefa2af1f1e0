package growth

import (
	"errors"

	"github.com/littoral-go/littoral/internal/files/jsonnum"
	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/pkg/internal/fitted"
	"github.com/littoral-go/littoral/pkg/model"
	"github.com/littoral-go/littoral/pkg/table"
)

// Source is a further block of rows for [Model].Also:
//
//	growth.Fit(tags, growth.Model{
//		Formula: "length2 ~ fabens(length1, dt)",
//		Also:    []growth.Source{{Data: otoliths, Formula: "length ~ vonbert(age)"}},
//	})
type Source = model.Source

// Agreement says whether the sources of a fit tell the same story. It shows as a table of each
// one's estimates alone, beside those of all together.
type Agreement struct {
	table.Table
	// Alone has the fit of the model's own rows, and then that of each in Also. Any may have failed.
	Alone []*Result
	// ChiSquare is the likelihood ratio against sharing the parameters, on DF degrees of freedom.
	// P is from F, on DF and DenominatorDF, which is that of the smallest source. ChiSquare and P
	// are NaN unless every source has a fit alone.
	ChiSquare, DenominatorDF, P float64
	DF                          int
}

// Agreement tests the sharing of parameters between the sources of a fit.
func (r *Result) Agreement() (Agreement, error) {
	if err := r.Err(); err != nil {
		return Agreement{}, err
	}
	f := r.core()
	if f.Estimate.Alone == nil {
		return Agreement{}, errors.New("the model has one source, or is a refit: give the others in Also (--also)")
	}
	a := Agreement{Table: f.SourceTable(), Alone: slice.Map(f.Alone(), newResult), DenominatorDF: f.Estimate.LeastFreedom()}
	a.ChiSquare, a.DF, a.P = f.Estimate.Agreement()
	return a, nil
}

type jsonAlone struct {
	Formula      string                     `json:"formula"`
	Converged    bool                       `json:"converged"`
	N            int                        `json:"n"`
	LogLik       jsonnum.Float              `json:"logLik"`
	Coefficients map[string]jsonCoefficient `json:"coefficients"`
}

type jsonAgreement struct {
	Alone     []jsonAlone   `json:"alone"`
	ChiSquare jsonnum.Float `json:"chiSquare"`
	DF        int           `json:"df"`
	Within    jsonnum.Float `json:"denominatorDF"`
	P         jsonnum.Float `json:"p"`
}

// jsonSources is nil for a fit of one source.
func (r *Result) jsonSources() *jsonAgreement {
	if r.Err() != nil || r.core().Estimate.Alone == nil {
		return nil
	}
	ratio, df, p := r.core().Estimate.Agreement()
	return &jsonAgreement{ChiSquare: jsonnum.Float(ratio), DF: df, Within: jsonnum.Float(r.core().Estimate.LeastFreedom()), P: jsonnum.Float(p), Alone: slice.Map(r.core().Alone(), func(f *fitted.Fit) jsonAlone {
		return jsonAlone{f.Text.Formula, f.Err() == nil, f.N, jsonnum.Float(f.LogLik), jsonCoefficients(f.Summarise(f.Coefficients(), 0.95))}
	})}
}
