package output

import (
	"errors"
	"flag"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/littoral-go/littoral/internal/files/export"
	"github.com/littoral-go/littoral/internal/files/savefile"
	"github.com/littoral-go/littoral/pkg/figure"
	"github.com/littoral-go/littoral/pkg/table"
)

// saving is what the flags ask to be written to files.
type saving struct {
	paths   []string
	options table.SaveOptions
	figure  []func(*figure.Figure) *figure.Figure
}

// Register adds --methods, --save and the flags that adjust it.
func (o *Output) Register(fs *flag.FlagSet) {
	s := &o.saving
	fs.BoolVar(&o.methods, "methods", false, "add a Methods paragraph, with its equations and references")
	fs.Func("save", "write the results to a `FILE` (.docx .xlsx .csv .tsv .tex .html), or their figure (.pdf .svg .png .tif); may be repeated", func(path string) error {
		s.paths = append(s.paths, path)
		return export.CheckName(path)
	})
	fs.BoolVar(&s.options.Overwrite, "overwrite", false, "let --save replace a file")
	fs.BoolVar(&s.options.DecimalComma, "decimal-comma", false, "save a .csv or .tsv with 0,5 for 0.5")
	fs.Func("figure-size", "the saved figure's `SIZE` in mm, as 85x70, or its width alone", func(text string) error {
		w, h, both := strings.Cut(strings.ToLower(text), "x")
		if !both {
			h = "0"
		}
		height, err := number(h)
		if err != nil {
			return err
		}
		return s.numeric(func(f *figure.Figure, width float64) *figure.Figure { return f.Sized(width, height) })(w)
	})
	fs.Func("log-axis", "make its `AXIS` logarithmic: x, y or xy", s.logAxis)
	fs.Func("font-size", "its smallest text, in `POINTS` (8.5)", s.numeric((*figure.Figure).FontSize))
	fs.Func("dpi", "the `DOTS` per inch of a .png or .tif (300)", s.numeric((*figure.Figure).DPI))
}

func (s *saving) logAxis(axes string) error {
	axes = strings.ToLower(axes)
	if !slices.Contains([]string{"x", "y", "xy"}, axes) {
		return errors.New("give x, y or xy")
	}
	if strings.Contains(axes, "x") {
		s.figure = append(s.figure, (*figure.Figure).LogX)
	}
	if strings.Contains(axes, "y") {
		s.figure = append(s.figure, (*figure.Figure).LogY)
	}
	return nil
}

func number(text string) (float64, error) {
	v, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
	if err != nil {
		return 0, fmt.Errorf("%q is not a number", text)
	}
	return v, nil
}

// numeric reads a flag that changes the figure. It tries the change at once, so that a
// bad value is refused before a long fit and not after it.
func (s *saving) numeric(change func(*figure.Figure, float64) *figure.Figure) func(string) error {
	return func(text string) error {
		v, err := number(text)
		if err != nil {
			return err
		}
		s.figure = append(s.figure, func(f *figure.Figure) *figure.Figure { return change(f, v) })
		return change(figure.Functions(0, 1, figure.Function{F: func(x float64) float64 { return x }}), v).Err()
	}
}

// Check refuses flags that would do nothing, and a --save that names one of the files
// to be read.
func (o *Output) Check(inputs ...string) error {
	s := o.saving
	switch {
	case s.options.Overwrite && len(s.paths) == 0:
		return errors.New("--overwrite needs --save FILE")
	case s.options.DecimalComma && !slices.ContainsFunc(s.paths, export.IsDelimited):
		return errors.New("--decimal-comma is for --save with a .csv or .tsv file; to read such a file, see --decimal")
	case len(s.figure) > 0 && !slices.ContainsFunc(s.paths, export.IsFigure):
		return errors.New("--figure-size, --log-axis, --font-size and --dpi need --save with a .pdf, .svg, .png or .tif file")
	}
	for _, path := range s.paths {
		for _, input := range inputs {
			if savefile.Same(path, input) {
				return fmt.Errorf("--save %s would replace your data: choose another name", path)
			}
		}
	}
	return nil
}

// save writes every file that it can. A fit that failed and has no table leaves no
// file to stand in the way of the next try.
func (o *Output) save() error {
	s := o.saving
	if len(s.paths) == 0 {
		return nil
	}
	if o.failure != nil && !slices.ContainsFunc(o.reports, func(r table.Report) bool { return len(r.Tables) > 0 }) {
		return errors.New("nothing was saved")
	}
	var failures []error
	for _, path := range s.paths {
		failures = append(failures, export.Advise(o.saveOne(path), path, "add --overwrite"))
	}
	return errors.Join(failures...)
}

func (o *Output) saveOne(path string) error {
	s := o.saving
	if !export.IsFigure(path) {
		results := o.results
		if len(o.warnings) > 0 {
			results = append(slices.Clone(results), table.Report{Warnings: o.warnings})
		}
		s.options.DecimalComma = s.options.DecimalComma && export.IsDelimited(path)
		return o.saved(path, export.Tables(path, s.options, results...), export.TableWarnings(path, results...))
	}
	f, err := export.MainFigure(o.results...)
	if err != nil {
		return fmt.Errorf("cannot save %s: %w", path, err)
	}
	for _, change := range s.figure {
		f = change(f)
	}
	return o.saved(path, export.Figure(path, f, s.options.Overwrite), export.FigureWarnings(path, f))
}

// saved prints the warnings about a file, if it was written.
func (o *Output) saved(path string, err error, warnings []string) error {
	if err == nil && o.stderr != nil {
		for _, warning := range warnings {
			fmt.Fprintf(o.stderr, "Warning: %s: %s\n", path, warning)
		}
	}
	return err
}
