package growth

import (
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/go-gota/gota/dataframe"

	"github.com/littoral-go/littoral/internal/assign"
	"github.com/littoral-go/littoral/pkg/frame"
	"github.com/littoral-go/littoral/pkg/internal/check"
	"github.com/littoral-go/littoral/pkg/internal/design"
	"github.com/littoral-go/littoral/pkg/mixed"
)

// withoutAbsent takes from Group and Covariates the Optional columns that df lacks, and lists them.
func (s Settings) withoutAbsent(df dataframe.DataFrame) (_ Settings, absent []string) {
	optional := frame.Names(s.Optional)
	isAbsent := func(name string) bool {
		if !slices.Contains(optional, name) {
			return false
		}
		_, err := frame.Resolve(df, name)
		if err != nil {
			absent = append(absent, name)
		}
		return err != nil
	}
	for _, list := range []*string{&s.Group, &s.Covariates} {
		if terms := design.SplitTerms(*list, ",+"); len(optional) > 0 {
			if kept := slices.DeleteFunc(slices.Clone(terms), isAbsent); len(kept) < len(terms) {
				*list = strings.Join(kept, ", ")
			}
		}
	}
	return s, absent
}

// pooled is the curve with nothing added, and the columns of a plot of the data.
func (s Settings) pooled() (m Model, x, y string, err error) {
	recaptures := s.Tag+s.Before+s.Elapsed != ""
	if typed := strings.ContainsAny(s.Curve, "+-*/^("); !typed {
		m.Formula, x, y, err = s.formula()
	} else if recaptures {
		err = fmt.Errorf("for recaptures, curve is a name such as vonbert, not %q: fit a formula of your own with growth.Fit", s.Curve)
	} else {
		m.Formula, m.AgeColumn, x, y = quote(s.Size)+" ~ "+s.Curve, s.Age, s.Age, s.Size
	}
	if err != nil {
		return m, x, y, err
	}
	if err := assign.Numbers(&m.Start, s.Start); err != nil {
		return m, x, y, fmt.Errorf("start: %w", err)
	}
	xLabel, yLabel := s.AgeLabel, s.SizeLabel
	if recaptures {
		xLabel = qualified(s.SizeLabel, "at release")
		if s.Increment {
			yLabel = qualified(s.SizeLabel, "gained")
		}
	}
	for _, pair := range [][2]string{{x, xLabel}, {y, yLabel}} {
		if label := strings.TrimSpace(pair[1]); label != "" {
			if m.Labels == nil {
				m.Labels = map[string]string{}
			}
			m.Labels[pair[0]] = label
		}
	}
	if err := assign.Labels(&m.Labels, s.Labels); err != nil {
		return m, x, y, fmt.Errorf("labels: %w", err)
	}
	return m, x, y, nil
}

// qualified puts words into a label before its unit, as in "Length at release (mm)".
func qualified(label, words string) string {
	if strings.TrimSpace(label) == "" {
		return ""
	}
	if name, unit, found := strings.Cut(label, " ("); found {
		return name + " " + words + " (" + unit
	}
	return label + " " + words
}

// withErrors gives a model what the settings say of how the data were measured and sampled.
func (s Settings) withErrors(df dataframe.DataFrame, m Model) Model {
	m.Family, m.Likelihood, m.AgeError = s.Family, s.Likelihood, s.AgeError
	m.SizeError, m.SizeLimits, m.Stratified, m.SamplingWeights = s.SizeError, s.SizeLimits, s.Stratified, s.SamplingWeights
	if s.Also != nil {
		m.Also = []Source{*s.Also}
	}
	if variance := strings.TrimSpace(s.Variance); !slices.Contains([]string{"constant", "even", "none"}, strings.ToLower(variance)) {
		m.Variance = mixed.Variance(variance)
	}
	severalColumns := len(frame.Names(s.AgeError)) > 1 && !slices.Contains(df.Names(), s.AgeError)
	if severalColumns && !unicode.IsDigit(rune(strings.TrimSpace(s.AgeError)[0])) {
		m.AgeError, m.AgeReadings = "", s.AgeError
	}
	return m
}

// asSetting words the cure that a check advises as a setting of the notebook, where there is one.
func asSetting(e check.Edit) string {
	name, value := strings.ToLower(e.Field[:1])+e.Field[1:], e.Value
	switch e.Field {
	case "Effects":
		_, column, _ := strings.Cut(value, "|")
		name, value = "group", strings.Trim(column, "| ")
	case "Formula":
		_, right, _ := strings.Cut(value, "~")
		function, _, _ := strings.Cut(strings.TrimSpace(right), "(")
		if name, value = "curve", strings.TrimSpace(right); subject.Library.Named(function) != nil {
			value = function
		}
	case "Link", "Trials", "Correlation":
		return e.String()
	}
	return fmt.Sprintf("the setting %s = %q", name, value)
}

// splitExpressions cuts a list at the commas and semicolons that are outside all brackets.
func splitExpressions(list string) (expressions []string) {
	open := false // a square bracket, which SplitTerms does not know
	for _, part := range design.SplitTerms(list, ",;") {
		if open {
			expressions[len(expressions)-1] += ", " + part
		} else if part != "" {
			expressions = append(expressions, part)
		} else {
			continue
		}
		last := expressions[len(expressions)-1]
		open = strings.Count(last, "[") > strings.Count(last, "]")
	}
	return expressions
}

// readsCurve reports whether an expression is one call, such as size(5), of a function of the curve.
func readsCurve(expression string) bool {
	function, rest, _ := strings.Cut(expression, "(")
	f := subject.Functions
	return slices.Contains([]string{f.Value, f.Inverse, f.Slope, f.Elapsed}, function) && strings.Index(rest, ")") == len(rest)-1
}
