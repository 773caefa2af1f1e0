// Package population says what growth, survival and recruitment imply for a population: whether it
// is growing, how sure that is, and what matters most.
//
// [Fit] takes a census sheet to an integral projection model in one call. [Project] does the same
// for [Rates] that were fitted apart, and [Compare] splits the difference between two populations
// among their rates. [FitAges] estimates mortality from one sample of ages.
package population

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/go-gota/gota/dataframe"

	"github.com/littoral-go/littoral/pkg/formula"
	"github.com/littoral-go/littoral/pkg/frame"
	"github.com/littoral-go/littoral/pkg/growth"
	"github.com/littoral-go/littoral/pkg/internal/check"
	"github.com/littoral-go/littoral/pkg/internal/design"
	"github.com/littoral-go/littoral/pkg/internal/fitted"
	"github.com/littoral-go/littoral/pkg/population/internal/census"
)

// Model describes a census sheet, and the rates to fit to it. It needs Size, Time and Recruit, and
// either ID and Alive, or Next and Survived.
type Model struct {
	// Size and Time are columns. Times may be years, dates or the numbers of censuses.
	Size, Time string
	// ID and Alive are the columns of a sheet with a row for each animal at each census.
	ID, Alive string
	// Next and Survived are those of a sheet whose rows hold the size and the fate at the next census.
	Next, Survived string
	// Recruit is the column that holds 1 for a new recruit.
	Recruit string
	// Group is the column of quadrats or sites, which are resampled whole.
	Group string
	// Growth and Survival are by default a line in size, and one on the logit scale. A Formula
	// may be written as in R, like "next ~ length + temp", or with its parameters. It can use
	// dt, the time to the next census, and N, the living animals of the group.
	Growth, Survival growth.Model
	// Lost is "dead" or "alive" to give that fate to animals whose own is unknown.
	// By default they are left out of survival.
	Lost string
	// Parents, Open, Density and At are as in [Rates].
	Parents     string
	Open        bool
	Density, At string
	// Labels names columns for axes and Methods, like {"length": "Length (mm)"}.
	Labels map[string]string
	// Samples, Seed, Years and Cells are as in [Options].
	Samples      int
	Seed         uint64
	Years, Cells int
}

// Fit fits the rates to a census, and projects them.
func Fit(df dataframe.DataFrame, m Model) (*Result, error) {
	return FitContext(context.Background(), df, m)
}

// FitContext is [Fit], stopping when ctx is cancelled.
func FitContext(ctx context.Context, df dataframe.DataFrame, m Model) (*Result, error) {
	rates, err := FitRates(ctx, df, m)
	if err != nil {
		return nil, err
	}
	return Project(ctx, rates, Options{Samples: m.Samples, Seed: m.Seed, Years: m.Years, Cells: m.Cells})
}

// FitRates fits the rates to a census. They can be looked at or changed, and then given to
// [Project] or [Compare].
func FitRates(ctx context.Context, df dataframe.DataFrame, m Model) (Rates, error) {
	c, err := census.Read(df, census.Columns{
		Size: m.Size, Time: m.Time, ID: m.ID, Alive: m.Alive, Next: m.Next, Survived: m.Survived, Recruit: m.Recruit, Group: m.Group,
	})
	if err != nil {
		return Rates{}, err
	}
	own := &fittedCensus{lost: strings.ToLower(strings.TrimSpace(m.Lost))}
	if fate := slices.Index([]string{"dead", "alive"}, own.lost); fate >= 0 {
		own.given, c = len(c.Lost()), c.WithLost(float64(fate))
	} else if own.lost != "" {
		return Rates{}, fmt.Errorf("the fate of the Lost (--lost) is %q: use dead or alive, "+
			"or leave it empty to leave them out", m.Lost)
	}
	if own.Census = c; c.Check() != nil {
		return Rates{}, c.Check()
	}
	if m.Growth.SizeError != "" && m.Growth.Formula == "" { // the same line, as the curve that can take an error in size
		m.Growth.Formula = fmt.Sprintf("fabens(%s, %s)", formula.Quote(c.Size), census.Interval)
	}
	m.Survival.Family = cmp.Or(m.Survival.Family, "binomial")
	for _, rate := range []struct {
		name, response string
		model          *growth.Model
	}{{"Growth (--growth)", c.Next, &m.Growth}, {"Survival (--survival)", c.Survived, &m.Survival}} {
		names, err := completeFormula(c, rate.model, rate.response)
		if err != nil {
			return Rates{}, fmt.Errorf("the formula of %s: %w", rate.name, err)
		}
		own.wanted = append(own.wanted, names...)
	}
	if m.Density == "" && slices.Contains(own.wanted, census.Number) {
		m.Density = census.Number
	}
	sheet := c.Frame(append(own.wanted, m.Density))
	m.Growth.Labels, m.Survival.Labels = m.Labels, m.Labels
	if own.growth, err = fitRate(ctx, c.NumberedByNext(sheet), m.Growth, "Growth"); err != nil {
		return Rates{}, fmt.Errorf("growth, %s: %w", m.Growth.Formula, err)
	}
	if own.survival, err = fitRate(ctx, sheet, m.Survival, "Survival"); errors.Is(err, growth.ErrNoConvergence) {
		deaths := len(c.Where(func(r census.Row) bool { return r.Survived == 0 && !math.IsNaN(r.Size) }))
		err = fmt.Errorf("%w; the deaths (%d) may be too few to relate to size: try Survival (--survival) '~ 1'", err, deaths)
	}
	if err != nil {
		return Rates{}, fmt.Errorf("survival, %s: %w", m.Survival.Formula, err)
	}
	return Rates{
		Growth: own.growth, Survival: own.survival, Parents: m.Parents, Open: m.Open,
		Size: c.Size, Density: m.Density, At: m.At, Group: c.Group, census: own,
	}, nil
}

// fitRate fits one rate, and checks it in this package's words. Dependence between its rows is not
// among the checks, since the limits come from resampling.
func fitRate(ctx context.Context, sheet dataframe.DataFrame, m growth.Model, field string) (*growth.Result, error) {
	skip := m.SkipChecks
	m.SkipChecks = true
	result, err := growth.FitContext(ctx, sheet, m)
	if err != nil {
		return nil, err
	}
	f := fitted.Of(result)
	f.Text.SkipChecks = skip
	kinds := []string{check.Influence, check.Separation, check.Misfit, check.Dispersion}
	check.Run(ctx, f, check.Options{Only: kinds, Word: func(e check.Edit) string {
		switch own := strings.ToLower(field); {
		case e.Flag == "drop-rows" || e.Flag == "where":
		case e.Flag == "model":
			e.Field, e.Flag = field, own
		case field == "Growth" && (e.Flag == "family" || e.Flag == "variance"):
			e.Field, e.Flag = field+"."+e.Field, own+"-"+e.Flag
		default:
			return fmt.Sprintf("%s.%s %q in a notebook", field, e.Field, e.Value)
		}
		return e.String()
	}})
	result.Warnings, f.Text.SkipChecks = f.Warnings(), true
	return result, nil
}

// fittedCensus is a census, and the fits that were made of it.
type fittedCensus struct {
	*census.Census
	growth, survival *growth.Result
	// wanted lists the names in their formulas.
	wanted []string
	// lost is the fate that was given to unknown ones, and given counts those.
	lost  string
	given int
}

// completeFormula writes out a rate's formula, and lists the names that the model uses.
func completeFormula(c *census.Census, m *growth.Model, response string) ([]string, error) {
	left, right, both := strings.Cut(m.Formula, "~")
	if !both {
		left, right = "", left
	}
	left = cmp.Or(strings.TrimSpace(left), formula.Quote(response))
	right = cmp.Or(strings.TrimSpace(right), formula.Quote(c.Size))
	f, err := formula.Parse(left + " ~ " + right)
	if err != nil {
		return nil, err
	}
	// These are other names for the columns, among them those that frame.Pair gives.
	synonyms := map[string]string{"next": c.Next, c.Size + "_next": c.Next, c.Size + "2": c.Next, "length2": c.Next,
		"size": c.Size, c.Size + "1": c.Size, "length1": c.Size, "survived": c.Survived}
	columns := map[string]*formula.Expr{}
	for name, column := range synonyms {
		if !slices.Contains(c.Source.Names(), name) {
			columns[name], _ = formula.ParseExpr(formula.Quote(column)) // a quoted name is an expression
		}
	}
	f.Response, f.Mean = f.Response.Substitute(columns), f.Mean.Substitute(columns)
	if names := f.Response.Names(); c.Alive != "" && response == c.Survived && slices.Equal(names, []string{c.Alive}) {
		f.Response, _ = formula.ParseExpr(formula.Quote(response))
	} else if len(names) != 1 || !strings.EqualFold(names[0], response) {
		return nil, fmt.Errorf("its left side must be %s, as in %s ~ %s",
			response, formula.Quote(response), formula.Quote(c.Size))
	}
	m.Formula = f.Response.String() + " ~ " + withCoefficients(c, f.Mean)
	names := f.Mean.Names()
	for _, line := range m.Fixed {
		names = append(names, strings.FieldsFunc(line, func(r rune) bool { return strings.ContainsRune(" ~+*:()^/", r) })...)
	}
	return names, nil
}

// withCoefficients reads a right side that has no parameters as R does: a constant, and a
// coefficient for each term. Any other stays as it is.
func withCoefficients(c *census.Census, mean *formula.Expr) string {
	isColumn := func(name string) bool {
		_, err := frame.Resolve(c.Source, name)
		added := name == census.Interval || name == census.Number
		// A single letter is a parameter, unless a column is spelt just so.
		return added || err == nil && (len(name) > 1 || slices.Contains(c.Source.Names(), name))
	}
	hasParameters := slices.ContainsFunc(mean.Names(), func(name string) bool { return !isColumn(name) })
	mean = mean.Rewrite(func(part *formula.Expr) *formula.Expr {
		if function, arguments, _ := part.Call(); function == "I" && len(arguments) == 1 {
			return arguments[0]
		} else if function != "" && !isArithmetic(part) {
			hasParameters = true // a named curve brings its own
		}
		return part
	})
	if hasParameters {
		return mean.String()
	}
	letters := slices.DeleteFunc(strings.Split("abcdefghijkmpqruvw", ""), func(name string) bool {
		return slices.Contains(c.Source.Names(), name)
	})
	terms := []string{letters[0]}
	for _, term := range design.SplitTerms(mean.String(), "+") {
		if term != "1" && len(terms) < len(letters) {
			terms = append(terms, letters[len(terms)]+"*"+term)
		}
	}
	return strings.Join(terms, " + ")
}

// isArithmetic reports whether an expression calls only functions such as log.
func isArithmetic(e *formula.Expr) bool {
	_, err := formula.Compile(e, nil, e.Names())
	return err == nil
}
