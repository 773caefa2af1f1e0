package growth

import (
	"encoding/json"

	"github.com/littoral-go/littoral/internal/files/jsonnum"
	"github.com/littoral-go/littoral/pkg/internal/fitted"
	"github.com/littoral-go/littoral/pkg/mixed"
	"github.com/littoral-go/littoral/pkg/model"
)

type jsonEffect struct {
	Estimate jsonnum.Float `json:"estimate"`
	SE       jsonnum.Float `json:"se"`
}

type jsonTerm struct {
	Levels  int                              `json:"levels"`
	Share   jsonnum.Float                    `json:"share"`
	Effects map[string]map[string]jsonEffect `json:"effects"`
}

func (r *Result) jsonTerms() map[string]jsonTerm {
	e, out := r.core().Estimate, map[string]jsonTerm{}
	if e == nil || len(e.Terms) == 0 {
		return out
	}
	for i, share := range e.Shares()[:len(e.Terms)] {
		t := e.Terms[i]
		own, seen := out[t.Name]
		if !seen {
			own = jsonTerm{Levels: len(t.Levels), Effects: map[string]map[string]jsonEffect{}}
		}
		own.Share += jsonnum.Float(share)
		for level, label := range t.Levels {
			if !seen {
				own.Effects[label] = map[string]jsonEffect{}
			}
			for k, b := range e.Mixed.Terms[i].Effects[level] {
				own.Effects[label][e.Effects[t.Effects[k]]] = jsonEffect{jsonnum.Float(b), jsonnum.Float(e.EffectSE(i, level, k))}
			}
		}
		out[t.Name] = own
	}
	return out
}

type jsonCoefficient struct {
	Estimate jsonnum.Float `json:"estimate"`
	SE       jsonnum.Float `json:"se"`
	DF       jsonnum.Float `json:"df"`
	T        jsonnum.Float `json:"t"`
	P        jsonnum.Float `json:"p"`
	Lower    jsonnum.Float `json:"lower"`
	Upper    jsonnum.Float `json:"upper"`
}

type jsonComponent struct {
	Estimate jsonnum.Float `json:"estimate"`
	Lower    jsonnum.Float `json:"lower"`
	Upper    jsonnum.Float `json:"upper"`
	Boundary bool          `json:"boundary"`
}

type jsonResult struct {
	Converged    bool                                `json:"converged"`
	Method       string                              `json:"method"`
	Simulated    bool                                `json:"simulated"`
	N            int                                 `json:"n"`
	Dropped      int                                 `json:"dropped"`
	LogLik       jsonnum.Float                       `json:"logLik"`
	DF           *int                                `json:"df"`
	AIC          jsonnum.Float                       `json:"aic"`
	AICc         jsonnum.Float                       `json:"aicc"`
	BIC          jsonnum.Float                       `json:"bic"`
	Sigma        jsonnum.Float                       `json:"sigma"`
	Coefficients map[string]jsonCoefficient          `json:"coefficients"`
	Components   map[string]jsonComponent            `json:"components"`
	Effects      map[string]map[string]jsonnum.Float `json:"randomEffects"`
	Warnings     []string                            `json:"warnings"`
	Checks       []model.Finding                     `json:"checks"`
	Likelihood   *string                             `json:"likelihood"`
	Family       string                              `json:"family"`
	Link         *string                             `json:"link"`
	Correction   *string                             `json:"correction"`
	Terms        map[string]jsonTerm                 `json:"terms"`
	Unaged       int                                 `json:"unaged,omitempty"`
	Sources      *jsonAgreement                      `json:"sources,omitempty"`
	Uncorrected  map[string]jsonnum.Float            `json:"agesAsRead,omitempty"`
	AsMeasured   map[string]jsonnum.Float            `json:"sizesAsMeasured,omitempty"`
}

func jsonCoefficients(list []model.Summary) map[string]jsonCoefficient {
	type f = jsonnum.Float
	out := map[string]jsonCoefficient{}
	for _, s := range list {
		out[s.Name] = jsonCoefficient{f(s.Estimate), f(s.SE), f(s.DF), f(s.Estimate / s.SE), f(s.P), f(s.Lower), f(s.Upper)}
	}
	return out
}

func orNull(text string) *string {
	if text == "" {
		return nil
	}
	return &text
}

func newJSONComponent(c mixed.Component) jsonComponent {
	lower, upper := c.Interval(0.95)
	return jsonComponent{jsonnum.Float(c.Estimate), jsonnum.Float(lower), jsonnum.Float(upper), c.Boundary}
}

// MarshalJSON writes the fit at full precision, with null for what is not known.
func (r *Result) MarshalJSON() ([]byte, error) {
	if r.core() == nil {
		return []byte("null"), nil
	}
	record := r.Record()
	type f = jsonnum.Float
	out := jsonResult{
		Converged: r.Converged, Method: string(record.Estimator), Simulated: r.Simulated, N: r.core().AllRows(), Dropped: r.Dropped,
		Unaged: record.Unaged, Sources: r.jsonSources(),
		LogLik: f(r.LogLik), AIC: f(r.AIC), AICc: f(r.AICc), BIC: f(r.BIC), Sigma: f(r.Sigma),
		Coefficients: jsonCoefficients(r.Summarise(r.core().Coefficients(), 0.95)), Components: map[string]jsonComponent{},
		Effects: map[string]map[string]f{}, Warnings: append([]string{}, r.Warnings...),
		Checks: append([]model.Finding{}, record.Findings...),
		Family: record.Family.Name, Link: orNull(record.Family.Link), Correction: orNull(string(record.Correction)), Terms: r.jsonTerms(), Uncorrected: map[string]f{},
	}
	for _, c := range r.Components {
		out.Components[c.Name] = newJSONComponent(c)
	}
	if r.core().Estimate != nil {
		out.DF, out.Likelihood = &r.DF, &r.Likelihood
		for c, beta := range r.core().Estimate.Uncorrected {
			out.Uncorrected[r.core().Estimate.Coefficients[c]] = f(beta)
		}
		if r.core().Estimate.UncertainSizes() {
			out.Uncorrected, out.AsMeasured = nil, out.Uncorrected
		}
		groups := r.Groups()
		for g, b := range r.core().Estimate.GroupEffects() {
			own := map[string]f{}
			for k, name := range r.core().Estimate.Effects {
				own[name] = f(b[k])
			}
			out.Effects[groups[g]] = own
		}
	}
	if r.Posterior != nil {
		return r.posteriorJSON(out)
	}
	return json.Marshal(out)
}

// posteriorJSON gives the coefficients and components of a Bayesian fit their own fields.
func (r *Result) posteriorJSON(common jsonResult) ([]byte, error) {
	out := struct {
		jsonResult
		Coefficients map[string]fitted.ParameterJSON `json:"coefficients"`
		Components   map[string]fitted.ParameterJSON `json:"components"`
		Sampling     fitted.SamplingJSON             `json:"sampling"`
	}{jsonResult: common}
	out.Coefficients, out.Components, out.Sampling = r.core().PosteriorJSON()
	return json.Marshal(out)
}
