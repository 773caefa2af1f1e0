package design

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/go-gota/gota/dataframe"

	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/internal/words"
	"github.com/littoral-go/littoral/pkg/formula"
	"github.com/littoral-go/littoral/pkg/frame"
	"github.com/littoral-go/littoral/pkg/mixed"
)

// A model with several sources is its first source's, with the parameters of the others added, on which
// its own curve does not depend. So one list of coefficients serves every question.

// Source is one block of rows in a model of several, as it would be fitted alone.
type Source struct {
	*Spec
	Frame dataframe.DataFrame
	// Fixed gives the position of each of its coefficients among the whole model's. It is set by Load.
	Fixed []int
}

// OtherSample is the complete rows of a source after the first.
type OtherSample struct {
	*Sample
	Spec *Spec
}

// namesIn lists the names in a formula's right side and the parameters of its curve, and says if that is of recaptures.
func (l Library) namesIn(text string) (names []string, incremental bool) {
	f, err := formula.Parse(text)
	if err != nil { // which Parse will report
		return nil, false
	}
	names = f.Mean.Names()
	f.Mean.Rewrite(func(part *formula.Expr) *formula.Expr {
		if c, _ := l.called(part); c != nil {
			names, incremental = append(names, c.Params...), c.Incremental()
		}
		return part
	})
	return names, incremental
}

// ofSources gives each source its share of a model's text. Start, Hold and Log go to those that have the parameter,
// and SizeError to those of recaptures. What suits none stays with the first, whose error explains it.
func (l Library) ofSources(text Text) []Text {
	texts := []Text{text}
	texts[0].Also = nil
	for _, source := range text.Also {
		texts = append(texts, Text{
			Formula: source.Formula, Family: source.Family, Variance: mixed.Variance(source.Variance), SizeLimits: source.SizeLimits,
			Correction: text.Correction, SkipChecks: text.SkipChecks,
		})
	}
	names, tagged := make([][]string, len(texts)), make([]bool, len(texts))
	for i, own := range texts {
		names[i], tagged[i] = l.namesIn(own.Formula)
	}
	for i := range texts {
		own := &texts[i]
		foreign := func(name string) bool {
			has := func(list []string) bool {
				return slices.Contains(list, name) || slices.Contains(list, strings.TrimPrefix(name, "log"))
			}
			return !has(names[i]) && (i > 0 || slices.ContainsFunc(names, has))
		}
		list := func(text string) string {
			return strings.Join(slice.Map(slices.DeleteFunc(frame.Names(text), foreign), formula.Quote), " + ")
		}
		own.Start, own.Hold, own.Log = maps.Clone(text.Start), maps.Clone(text.Hold), list(text.Log)
		maps.DeleteFunc(own.Start, func(name string, _ float64) bool { return foreign(name) })
		maps.DeleteFunc(own.Hold, func(name string, _ float64) bool { return foreign(name) })
		for _, line := range text.Fixed {
			if left, right, _ := strings.Cut(line, "~"); i > 0 && list(left) != "" {
				own.Fixed = append(own.Fixed, list(left)+" ~"+right)
			}
		}
		if isNone(text.SizeError) || !slices.Contains(tagged, true) {
			continue
		}
		if own.SizeError = text.SizeError; tagged[i] {
			continue
		}
		// Animals that differ lastingly, as SizeError lets them, scatter at each age in proportion to their size.
		if own.SizeError = ""; own.Variance == "" && own.Family == "" {
			own.Variance = mixed.ConstProp
		}
	}
	return texts
}

// parseSources is Parse for a model that has others in Also.
func parseSources(df dataframe.DataFrame, text Text, library Library) (*Spec, error) {
	texts := library.ofSources(text)
	whole, err := Parse(df, texts[0], library)
	if err != nil {
		return nil, err
	}
	text.Also = slices.Clone(text.Also)
	for i, own := range texts {
		source := &Source{Frame: df}
		if i > 0 {
			if source.Frame = text.Also[i-1].Data; source.Frame.Err == nil && (source.Frame.Ncol() == 0 || own.Formula == "") {
				return nil, errors.New("each source in Also needs its Data (--also) and its Formula (--also-model)")
			}
		}
		if source.Spec, err = Parse(source.Frame, own, library); err != nil {
			return nil, inSource(own, err)
		}
		shared := func(p Parameter) bool { return whole.hasParameter(p.Name) }
		if i > 0 && !slices.ContainsFunc(source.Params, shared) {
			return nil, fmt.Errorf("%s (%s) and %s (%s) have no parameter of the same name, so they have nothing to share: use curves that do, as fabens and vonbert share Linf and K",
				whole.Formula, whole.parametersInWords(), own.Formula, source.parametersInWords())
		}
		for _, p := range source.Params {
			if !shared(p) {
				whole.Params = append(whole.Params, Parameter{Name: p.Name, Log: p.Log, Random: -1})
			}
		}
		if whole.Sources = append(whole.Sources, source); i > 0 {
			text.Also[i-1].Formula = source.Formula
		}
	}
	whole.Also, whole.Start, whole.Hold = text.Also, maps.Clone(text.Start), maps.Clone(text.Hold)
	whole.Log, whole.SizeError = text.Log, text.SizeError
	held := map[string]*formula.Expr{}
	for name, v := range whole.Hold {
		held[name] = formula.Number(v)
	}
	whole.program, err = formula.Compile(whole.Mean.Substitute(held), slice.Map(whole.Params, func(p Parameter) string { return p.Name }), whole.Inputs)
	return whole, err
}

func inSource(text Text, err error) error {
	if text.Fixed != nil {
		return fmt.Errorf("in the source %s, whose shared parameters keep their covariates (%s): %w", text.Formula, strings.Join(text.Fixed, "; "), err)
	}
	return fmt.Errorf("in the source %s: %w", text.Formula, err)
}

func (s *Spec) hasParameter(name string) bool {
	return slices.ContainsFunc(s.Params, func(p Parameter) bool { return p.Name == name })
}

func (s *Spec) parametersInWords() string {
	return words.And(slice.Map(s.Params, func(p Parameter) string { return p.Name }))
}

// loadSources loads each source, and finds its coefficients among the whole model's.
func (s *Spec) loadSources(sample *Sample, also frame.Need) error {
	for i, source := range s.Sources {
		own, err := source.Load(source.Frame, also)
		if err != nil {
			return inSource(source.Text, err)
		}
		for _, p := range source.Params {
			q := s.Params[slices.IndexFunc(s.Params, func(q Parameter) bool { return q.Name == p.Name })]
			differs := func(v Variable) bool { return v.Categorical && !slices.Equal(s.Levels[v.Name], source.Levels[v.Name]) }
			if slices.ContainsFunc(q.Variables(), differs) || !slices.Equal(s.Coefficients[q.At:q.At+q.N], source.Coefficients[p.At:p.At+p.N]) {
				return fmt.Errorf("%s is shared, and the levels of its covariates are not the same in every source: spell them alike, and keep only the levels that all have", p.Name)
			}
			for c := range q.N {
				source.Fixed = append(source.Fixed, q.At+c)
			}
		}
		if also = (frame.Need{}); i > 0 {
			sample.Others, sample.Also = append(sample.Others, OtherSample{own, source.Spec}), append(sample.Also, own.Data)
			sample.Selection.Simulated = sample.Selection.Simulated || own.Selection.Simulated
			for _, warning := range own.Selection.Warnings {
				sample.Selection.Warnings = append(sample.Selection.Warnings, "In the source "+source.Formula+": "+warning)
			}
		}
	}
	return nil
}

// DataOf is the part of the whole model's data that one source would be fitted to alone.
func (s *Spec) DataOf(source int, d *Data) *Data {
	if source > 0 {
		return d.Also[source-1]
	}
	own := *d
	own.Covariates, own.Also = d.Covariates[:len(s.Sources[0].Coefficients)], nil
	return &own
}

// blocks gives the sources after the first as the engine takes them. They are named also, also2 and so on.
func (s *Spec) blocks(d *Data) (blocks []mixed.Block) {
	for i, own := range d.Also {
		source, name := s.Sources[i+1], "also"
		if i > 0 {
			name += strconv.Itoa(i + 1)
		}
		blocks = append(blocks, mixed.Block{Name: name, Problem: source.Problem(own, nil), Fixed: source.Fixed})
	}
	return blocks
}

// AllRows counts those of every source.
func (d *Data) AllRows() int {
	rows := d.Len()
	for _, other := range d.Also {
		rows += other.Len()
	}
	return rows
}

// WithResponsesOf returns the same rows with the measurements of other data, in which order finds each row.
func (d *Data) WithResponsesOf(other *Data, order []int) *Data {
	out := d.WithResponse(slice.Pick(other.Y, order))
	out.Also = nil
	for i, own := range d.Also {
		out.Also = append(out.Also, own.WithResponse(other.Also[i].Y))
	}
	return out
}
