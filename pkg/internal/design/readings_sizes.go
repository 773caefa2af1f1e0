package design

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/go-gota/gota/dataframe"
	"gonum.org/v1/gonum/floats"

	"github.com/littoral-go/littoral/internal/numeric/vec"
	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/pkg/formula"
	"github.com/littoral-go/littoral/pkg/frame"
	"github.com/littoral-go/littoral/pkg/internal/joint"
)

// UncertainSizes reports whether the model allows for error in the sizes of recaptured animals.
func (s *Spec) UncertainSizes() bool { return s.Reading != nil && s.Reading.Captures != nil }

func (s *Spec) parseSizeError(df dataframe.DataFrame) (err error) {
	if !isNone(s.AgeError) || !isNone(s.AgeReadings) {
		return errors.New("SizeError (--size-error) is for recaptures, which have no ages to misread: leave AgeError and AgeReadings empty")
	}
	s.Reading = &Reading{}
	if s.Reading.sd, err = s.parseSizeSD(strings.TrimSpace(s.SizeError)); err != nil {
		return err
	}
	if s.Reading.Captures, err = s.FindCaptures(df); err != nil {
		return err
	}
	if s.Reading.Captures.Gain && s.Errors != joint.Normal {
		return fmt.Errorf("with SizeError (--size-error) the %s family describes sizes, and not gains: put the size at recapture on the left of the formula", s.Errors.Name)
	}
	if err := s.checkOnlyInCurve(); err != nil {
		return err
	}
	return s.absorbAnimals(df)
}

// parseSizeSD gives 0 for an SD that is to be estimated.
func (s *Spec) parseSizeSD(text string) (float64, error) {
	number, percent := strings.CutSuffix(text, "%")
	sd, err := strconv.ParseFloat(strings.TrimSpace(number), 64)
	switch {
	case strings.EqualFold(text, "estimate"):
		return 0, nil
	case err != nil || !(sd > 0) || vec.NotFinite(sd):
		return 0, fmt.Errorf("SizeError (--size-error) is %q: give the SD of a measurement, above 0, or the word estimate", text)
	case percent && s.Errors != joint.Lognormal:
		return 0, errors.New("an error in size that is a percentage needs the lognormal family: set Family (--family) to lognormal, or give an SD in the units of size")
	case percent:
		return sd / 100, nil
	}
	return sd, nil
}

// absorbAnimals takes out of the model what the histories hold already: the animal as a Group, and a random asymptote for each.
func (s *Spec) absorbAnimals(df dataframe.DataFrame) error {
	captures, absorbed := s.Reading.Captures, false
	var lines []string
	for _, t := range s.Terms {
		var names []string
		for _, p := range t.params {
			if p.Name == "Linf" && captures.areLevels(df, t.Columns) {
				absorbed = true
			} else {
				names = append(names, formula.Quote(p.Name))
			}
		}
		bar := " | "
		if t.Diagonal {
			bar = " || "
		}
		if names != nil {
			lines = append(lines, strings.Join(names, " + ")+bar+strings.Join(slice.Map(t.Columns, formula.Quote), ":"))
		}
	}
	if s.Group != "" && !s.Serial && (absorbed || s.Terms == nil) && captures.areLevels(df, []string{s.Group}) {
		s.Group, absorbed = "", true
	}
	if !absorbed {
		return nil
	}
	s.Random, s.Text.Effects, s.Terms, s.Effects = "", lines, nil, nil
	for i := range s.Params {
		s.Params[i].Random = -1
	}
	return s.parseRandom(df)
}

// loadSizes checks the rows of a fit with error in its sizes.
func (s *Spec) loadSizes(d *Data) error {
	h, first := s.histories(d), d.Inputs[s.Reading.Input]
	const sources = 3
	if d.Len() <= len(s.Coefficients)+sources {
		return &Failure{ErrTooFewRows, fmt.Sprintf("%d rows cannot determine the curve and three sources of scatter: leave SizeError (--size-error) empty, or add recaptures", d.Len())}
	}
	for t, term := range s.Terms {
		for row, previous := range h.Previous {
			if previous >= 0 && d.Terms[t][row] != d.Terms[t][previous] {
				return fmt.Errorf("an animal's true sizes are estimated together, so it must stay in one level of %s, and rows %d and %d do not: give %[1]s as a covariate, and not as a random term",
					term.Name, d.SheetRows[previous], d.SheetRows[row])
			}
		}
	}
	if row := floats.MinIdx(h.Elapsed); h.Elapsed[row] < 0 {
		return fmt.Errorf("%s is %v in row %d, and a recapture cannot come before its release: correct or remove that row",
			s.CurveArgs[len(s.CurveArgs)-1], h.Elapsed[row], d.SheetRows[row])
	}
	if row := floats.MinIdx(first); first[row] <= 0 && s.Errors == joint.Lognormal {
		return fmt.Errorf("%s is %v in row %d, and this family needs sizes above 0: correct or remove that row", s.Inputs[s.Reading.Input], first[row], d.SheetRows[row])
	}
	return nil
}

// histories gives the rows of d as the engine takes them.
func (s *Spec) histories(d *Data) *joint.Histories {
	c := s.Reading.Captures
	h := &joint.Histories{Previous: c.Previous(d), Elapsed: s.elapsed(d), Gain: c.Gain, SD: s.Reading.sd}
	if c.FromFirst {
		h.FromFirst = slice.Map(h.Previous, func(previous int) bool { return previous >= 0 })
	}
	return h
}

func (s *Spec) elapsed(d *Data) []float64 {
	elapsed, err := s.inputColumns(d).compute(s.CurveArgs[len(s.CurveArgs)-1])
	if err != nil { // the curve cannot be computed either
		return slices.Repeat([]float64{math.NaN()}, d.Len())
	}
	return elapsed
}

// ScaleOfRecapture is the scale of one more measured size about the curve, for an animal whose true size at
// release is that of a row. m is the fit's density, and scale that of the row's good and bad spells at psi.
func (s *Spec) ScaleOfRecapture(m *joint.Model, psi []float64, d *Data, row int, scale float64) float64 {
	one := d.Take([]int{row})
	return m.ScaleOfNext(psi, s.CurveOn(one), s.elapsed(one)[0], scale)
}

// WithTracks gives the same rows with other sizes for each animal: those of draw, of which the first is at its release. Unless
// inputs is true only the responses change, which serves a fit, since it reads no animal's input but the first.
func (s *Spec) WithTracks(d *Data, tracks []*joint.Track, draw func(*joint.Track) []float64, inputs bool) *Data {
	out, c := d.WithResponse(make([]float64, d.Len())), s.Reading.Captures
	from := slices.Clone(d.Inputs[s.Reading.Input])
	for _, track := range tracks {
		sizes := draw(track)
		for j, row := range track.Rows {
			if inputs && c.FromFirst {
				from[row] = sizes[0]
			} else if inputs {
				from[row] = sizes[j]
			}
			if out.Y[row] = sizes[j+1]; c.Gain {
				out.Y[row] -= from[row]
			}
		}
	}
	out.Inputs = slices.Clone(d.Inputs)
	out.Inputs[s.Reading.Input] = from
	return out
}

// steps reads every complete row of a frame as a step from one size to another.
func (s *Spec) steps(df dataframe.DataFrame) (list []step, gain bool, err error) {
	first := ""
	if s.Curve.Incremental() {
		first, _ = s.CurveArgs[0].Name()
	}
	if first == "" || first != s.Inputs[0] {
		return nil, false, errors.New("SizeError (--size-error) is for recaptures, with a curve such as fabens(length1, dt) whose first size is a plain column. " +
			"In size at age, an error in size is part of sigma and biases nothing")
	}
	names := slices.Concat(s.Response.Names(), s.Inputs)
	selection, err := frame.Select(df, frame.Need{Numeric: names})
	if err != nil {
		return nil, false, err
	}
	c := columnsOf(selection)
	d := &Data{Rows: c.rows, SheetRows: c.sheetRows}
	for _, name := range names {
		c.numbers[name] = selection.Numeric(name)
	}
	for _, name := range s.Inputs {
		d.Inputs = append(d.Inputs, c.numbers[name])
	}
	if d.Y, err = c.compute(s.Response); err != nil {
		return nil, false, err
	}
	before, after := d.Inputs[0], d.Y
	if gain = s.Curve.Around != nil; gain {
		after = floats.AddTo(make([]float64, d.Len()), before, d.Y)
		if implied := s.WithImplied(d).Implied; !floats.EqualApprox(implied, after, 1e-6) {
			return nil, false, errors.New("with SizeError (--size-error) the formula must give the size at recapture or the gain, " +
				"as in length2 ~ fabens(length1, dt) or gain ~ fabens(length1, dt) - length1")
		}
	}
	for row, elapsed := range s.elapsed(d) {
		list = append(list, step{d.Rows[row], before[row], after[row], elapsed})
	}
	return list, gain, nil
}
