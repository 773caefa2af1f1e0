package population

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/littoral-go/littoral/internal/files/jsonnum"
	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/pkg/bayes"
	"github.com/littoral-go/littoral/pkg/internal/expression"
	"github.com/littoral-go/littoral/pkg/internal/fitted"
	"github.com/littoral-go/littoral/pkg/internal/uncertainty"
	"github.com/littoral-go/littoral/pkg/model"
	"github.com/littoral-go/littoral/pkg/table"
)

// Result is a projection. Limits are at 95%, and a value that does not exist is NaN.
type Result struct {
	// Answers are lambda, R0, generationTime, lifeExpectancy and meanSize, with times in steps.
	// An Open population adds settledNumber. Density adds alleeThreshold, which is 0 if a sparse
	// population grows, and capacity, which is infinite if a crowded one does.
	Answers []model.Summary
	// ChanceOfDecline is the chance that λ is below 1.
	ChanceOfDecline float64
	// LostDead and LostAlive are λ, or the settled number, with unknown fates counted each way.
	LostDead, LostAlive float64
	// Parameters are those of the rates, like survival.b and recruits.size.
	Parameters []model.Summary
	// Elasticities are those of λ, or of the settled number: to survival, to recruitment, and then
	// to each of the Parameters.
	Elasticities []model.Summary
	// Doubt has the shares of its variance that come from survival, growth and recruitment.
	Doubt map[string]float64
	// Sizes is empty without a fit of growth.
	Sizes Sizes
	// Numbers are those projected, from the present to each later step.
	Numbers []model.Summary
	// Step is the time between censuses, in TimeUnit. That is "" if no census gives it.
	Step     float64
	TimeUnit string
	Open     bool
	// Cells is the size of the grid.
	Cells int
	// Samples has the Answers and then the Parameters of each replicate, and Failed counts those that
	// gave none. Limits are wider than their percentiles, by as much as few EffectiveGroups call for.
	Samples         [][]float64
	Failed          int
	EffectiveGroups float64
	Seed            uint64
	// Notes say what the answers mean, and Paragraph how they were found.
	Notes     []string
	Paragraph table.Methods
	// Checks are the faults that were found. Their texts are among the Warnings.
	Checks    []model.Finding
	Warnings  []string
	Simulated bool
}

// Sizes holds the answers for each class of size.
type Sizes struct {
	// Label names the size, and Edges are the bounds of the classes.
	Label string
	Edges []float64
	// Observed and Stable are shares of the population.
	Observed []float64
	Stable   []model.Summary
	// Value is reproductive value or, in an open population, the life that remains; a recruit's is 1.
	Value                                     []model.Summary
	SurvivalElasticity, RecruitmentElasticity []model.Summary
	// Kernel[i][j] is the animals of class j that one of class i gives, a step later.
	Kernel [][]float64
}

// Of finds one of the Answers or Parameters by name. One that is not there is all NaN.
func (r *Result) Of(name string) model.Summary {
	if r == nil {
		return uncertainty.Unknown(name)
	}
	return find(slices.Concat(r.Answers, r.Parameters), name)
}

func find(list []model.Summary, name string) model.Summary {
	if i := slices.IndexFunc(list, func(s model.Summary) bool { return s.Name == name }); i >= 0 {
		return list[i]
	}
	return uncertainty.Unknown(name)
}

func namesOf(list []model.Summary) []string {
	return slice.Map(list, func(s model.Summary) string { return s.Name })
}

func estimatesOf(list []model.Summary) []float64 {
	return slice.Map(list, func(s model.Summary) float64 { return s.Estimate })
}

func (r *Result) target() model.Summary {
	if r.Open {
		return r.Of(settledName)
	}
	return r.Of(lambdaName)
}

func (r *Result) sample() sample {
	estimates := estimatesOf(slices.Concat(r.Answers, r.Parameters))
	return newWidening(r.EffectiveGroups, len(r.Samples)).sample(estimates, r.Samples, isPositive(namesOf(r.Answers)))
}

var errNoResult = errors.New("there is no result: look at the error that came with it")

// Derive gives limits to expressions of the Answers and Parameters, like "doubling = log(2)/log(lambda)".
func (r *Result) Derive(expressions ...string) (bayes.Summaries, error) {
	if r == nil || len(r.Answers) == 0 {
		return bayes.Summaries{}, errNoResult
	}
	return derive(namesOf(slices.Concat(r.Answers, r.Parameters)), r.sample().summarise, r.Simulated, expressions)
}

// derive summarises expressions of the values of a point, which have the given names.
func derive(names []string, summarise func(model.Quantity) []model.Summary, simulated bool, expressions []string) (bayes.Summaries, error) {
	vocabulary := expression.Vocabulary[model.Point]{Name: func(name string) (func(model.Point) float64, error) {
		i := slices.Index(names, name)
		if i < 0 {
			return nil, fmt.Errorf("the result has no %q: the names are %s", name, strings.Join(names, ", "))
		}
		return func(at model.Point) float64 { return at.Values[i] }, nil
	}}
	var list []model.Summary
	for _, text := range expressions {
		name, at, err := vocabulary.Compile(text)
		if err != nil {
			return bayes.Summaries{}, fmt.Errorf("in %q: %w", text, err)
		}
		if list = append(list, summarise(model.Scalar(name, at))...); math.IsNaN(list[len(list)-1].Estimate + list[len(list)-1].Lower) {
			return bayes.Summaries{}, fmt.Errorf("in %q: it has no value at the estimates, or at some within their limits: "+
				"look for the logarithm or root of something that can be negative", text)
		}
	}
	nan := math.NaN()
	return bayes.Summaries{
		Table: fitted.SummaryTable(simulated, "Derived quantities", list, level),
		List: slice.Map(list, func(s model.Summary) bayes.Summary {
			return bayes.Summary{
				Name: s.Name, Mean: s.Estimate, SD: s.SE, Median: s.Estimate, Lower: s.Lower, Upper: s.Upper,
				Positive: s.Positive, Rhat: nan, ESS: nan, TailESS: nan,
			}
		}),
	}, nil
}

// jsonSummary is a number with its limits.
type jsonSummary struct {
	Estimate jsonnum.Float `json:"estimate"`
	SE       jsonnum.Float `json:"se"`
	Lower    jsonnum.Float `json:"lower"`
	Upper    jsonnum.Float `json:"upper"`
}

func byName(list []model.Summary) map[string]jsonSummary {
	type f = jsonnum.Float
	out := map[string]jsonSummary{}
	for _, s := range list {
		out[s.Name] = jsonSummary{f(s.Estimate), f(s.SE), f(s.Lower), f(s.Upper)}
	}
	return out
}

// jsonFindings is what every result's JSON ends with.
type jsonFindings struct {
	Simulated bool            `json:"simulated"`
	Checks    []model.Finding `json:"checks"`
	Warnings  []string        `json:"warnings"`
}

func newJSONFindings(simulated bool, checks []model.Finding, warnings []string) jsonFindings {
	return jsonFindings{simulated, slice.Map(checks, func(f model.Finding) model.Finding {
		f.Rows = append([]int{}, f.Rows...)
		return f
	}), append([]string{}, warnings...)}
}

// MarshalJSON writes the result at full precision, with null for what does not exist or is infinite.
func (r *Result) MarshalJSON() ([]byte, error) {
	type f = jsonnum.Float
	doubt := map[string]f{}
	for name, share := range r.Doubt {
		doubt[name] = f(share)
	}
	return json.Marshal(struct {
		Coefficients    map[string]jsonSummary `json:"coefficients"`
		ChanceOfDecline f                      `json:"chanceOfDecline"`
		UnknownFates    map[string]f           `json:"unknownFates"`
		Rates           map[string]jsonSummary `json:"rates"`
		Elasticities    map[string]jsonSummary `json:"elasticities"`
		Doubt           map[string]f           `json:"doubt"`
		Step            f                      `json:"step"`
		Cells           int                    `json:"cells"`
		Samples         int                    `json:"samples"`
		Failed          int                    `json:"failed"`
		Seed            uint64                 `json:"seed"`
		Sizes           table.Table            `json:"sizes"`
		Projection      table.Table            `json:"projection"`
		Notes           []string               `json:"notes"`
		jsonFindings
	}{
		byName(r.Answers), f(r.ChanceOfDecline), map[string]f{"dead": f(r.LostDead), "alive": f(r.LostAlive)},
		byName(r.Parameters), byName(r.Elasticities), doubt, f(r.Step), r.Cells, len(r.Samples) + r.Failed, r.Failed, r.Seed,
		r.SizeTable(), r.ProjectionTable(), r.Notes, newJSONFindings(r.Simulated, r.Checks, r.Warnings),
	})
}
