package growth

import (
	"cmp"
	"errors"
	"fmt"
	"strings"

	"github.com/littoral-go/littoral/pkg/frame"
)

// Settings describe a study in plain names of columns, as the first cell of the
// notebook "your growth data" does. [Analyse] turns them into models. Size is required,
// with Age, Tag or Before.
type Settings struct {
	Age, Size string
	// Group is a column of sites, animals or the like; "site/quadrat" nests two, and
	// "site, year" crosses them. Varying lists the parameters that may differ between groups:
	// by default the first two or, between two or three groups, any.
	Group, Varying string
	// Covariates, like "R, T", may act on the Affected parameters, by default the second.
	Covariates, Affected string
	// Optional lists names that Group and Covariates pass over if the data have no such column.
	Optional string
	// Curve is "vonbert" by default; for recaptures, that means "fabens". It may also be the
	// right side of a formula, like "a*age^b", with starting values in Start, like "a=1, b=0.5".
	Curve, Start string
	// Variance and Family are as in [Model], but that [Rank] chooses one that is left empty.
	// "constant" and "normal" insist on even scatter and on normal errors.
	Variance, Family string
	// Likelihood is as in [Model].
	Likelihood string
	// AgeError is as in [Model], or lists the columns of several readers as its AgeReadings does.
	AgeError string
	// These are as in [Model]. Under Stratified or SamplingWeights, groups differ by fixed effects.
	SizeError, SizeLimits, Stratified, SamplingWeights string
	// Also is a second source, such as otoliths beside tags, or nil.
	Also *Source
	// Priors, like "Linf ~ normal(18, 5); K ~ normal(0.2, 0.1)" or "default", make the
	// chosen fit Bayesian, drawn with Seed. They name the parameters of the full model, so
	// that is the one chosen unless Choice names another.
	Priors string
	Seed   uint64
	// Choice overrules the ranking with a model's name or rank.
	Choice string
	// Predict lists what [Analysis.Predict] works out, like "size(5), age(40), Linf*K".
	Predict string

	// Where keeps the rows that meet conditions, like "age < 100; site != Elba", and DropRows
	// leaves some out by number, like "18, 42". [Settings.ReadOptions] applies both.
	Where, DropRows string
	// AgeLabel and SizeLabel name those columns for readers, like "Age (years)", and Labels
	// names others, like "sex=Sex; depth_m=Depth (m)".
	AgeLabel, SizeLabel, Labels string

	// Wide names columns like "age1:age5", which are gathered into Age and Size.
	Wide string
	// Tag names the animals of a capture history, measured on the dates in Date.
	// DateOrder is as [frame.ReadOptions].Dates.
	Tag, Date, DateOrder string
	// Before is the size at release in a sheet with a row for each recapture, and Elapsed
	// the time at liberty, a column or like "years(date1, date2)". Size is then the size
	// at recapture or, with Increment, the growth.
	Before, Elapsed string
	Increment       bool
}

// ReadOptions leaves out the rows that the settings do, and reads a wide sheet or a capture
// history into the rows that [Analyse] expects.
func (s Settings) ReadOptions() frame.ReadOptions {
	options := frame.ReadOptions{Dates: s.DateOrder, DropRows: s.DropRows}
	if strings.TrimSpace(s.Where) != "" {
		options.Where = strings.Split(s.Where, ";")
	}
	time := s.Age
	if s.Tag != "" {
		time = cmp.Or(s.Date, s.Age)
		options.Pair, options.Time, options.Size = s.Tag, time, s.Size
	}
	if s.Wide != "" {
		options.Wide, options.Into = s.Wide, quote(time)+", "+quote(s.Size)
	}
	return options
}

// formula writes the model's formula, and names the columns of a plot of the data.
func (s Settings) formula() (text, x, y string, err error) {
	curve := cmp.Or(strings.TrimSpace(s.Curve), "vonbert")
	switch {
	case s.Tag != "" && s.Before+s.Elapsed != "":
		return "", "", "", errors.New("set tag for a row for each capture, or before and elapsed for a row for each recapture, but not both")
	case s.Tag == "" && s.Date != "":
		return "", "", "", errors.New("date is for a capture history: name the column of animals in tag")
	case s.Tag != "":
		s.Before, s.Size, s.Elapsed = "length1", "length2", "dt"
		if s.Increment {
			s.Size = "gain"
		}
	case s.Before == "" && s.Elapsed == "" && !s.Increment && !isTagged(curve):
		return Formula(s.Size, curve, s.Age), s.Age, s.Size, nil
	case s.Before == "" || s.Elapsed == "":
		return "", "", "", errors.New(`recaptures need before, the column of sizes at release, and elapsed, like "dt" or "years(date1, date2)"; or else tag and date`)
	}
	curve = cmp.Or(formsForRecaptures[curve], curve)
	if c := subject.Library.Named(curve); c == nil || len(c.Args) != 2 {
		return "", "", "", fmt.Errorf("the curve %s does not suit recaptures with these settings: use vonbert, which is then fabens, or grotag, gompertz or logistic", curve)
	}
	text = fmt.Sprintf("%s ~ %s(%s, %s)", quote(s.Size), curve, quote(s.Before), quote(s.Elapsed))
	if s.Increment {
		text += " - " + quote(s.Before)
	}
	return text, s.Before, s.Size, nil
}

var formsForRecaptures = map[string]string{"vonbert": "fabens", "vonbert0": "fabens", "gompertz": "gompertztag", "logistic": "logistictag"}

func isTagged(curve string) bool { return subject.Library.Named(curve).Incremental() }
