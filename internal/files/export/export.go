// Package export saves results for a manuscript. It is what `--save` and nb.Save
// share: it knows which tables complete a result, and which figure is its main one.
package export

import (
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"slices"
	"strings"

	"github.com/littoral-go/littoral/internal/files/latex"
	"github.com/littoral-go/littoral/pkg/figure"
	"github.com/littoral-go/littoral/pkg/growth"
	"github.com/littoral-go/littoral/pkg/population"
	"github.com/littoral-go/littoral/pkg/survival"
	"github.com/littoral-go/littoral/pkg/table"
)

func extension(path string) string { return strings.ToLower(filepath.Ext(path)) }

// IsFigure reports whether path names a form for figures.
func IsFigure(path string) bool { return slices.Contains(figure.Extensions(), extension(path)) }

// IsDelimited reports whether path names a form that can have a decimal comma.
func IsDelimited(path string) bool { return extension(path) == ".csv" || extension(path) == ".tsv" }

// CheckName refuses a path whose extension names no form.
func CheckName(path string) error {
	if IsFigure(path) || slices.Contains(table.Extensions(), extension(path)) {
		return nil
	}
	return fmt.Errorf("cannot tell what to write in %q: end the name with one of %s for tables, or %s for the figure",
		path, strings.Join(table.Extensions(), " "), strings.Join(figure.Extensions(), " "))
}

// Tables writes the results to one file. A grouped fit is followed by its table of
// groups and, if it has several random terms, by the effects of each; but no table is
// written twice.
func Tables(path string, options table.SaveOptions, results ...table.Reporter) error {
	return table.Save(path, options, completed(path, results)...)
}

// MostLevelsShown keeps a table of hauls or animals from burying the fit, in the forms that are
// meant for reading. Those for programs and spreadsheets hold every level.
const MostLevelsShown = 50

func completed(path string, results []table.Reporter) (all []table.Reporter) {
	forData := IsDelimited(path) || extension(path) == ".xlsx" || extension(path) == ".json"
	for _, r := range results {
		all = append(all, r)
		if fit, ok := r.(*growth.Result); ok && len(fit.Groups()) > 0 {
			for _, t := range groupTables(fit) {
				if !holds(results, t) && (forData || t.Len() <= MostLevelsShown) {
					all = append(all, t)
				}
			}
		}
	}
	return all
}

func groupTables(fit *growth.Result) []table.Table {
	tables := []table.Table{fit.GroupParameters()}
	if fit.Model.Effects != nil {
		for _, term := range fit.TermNames() {
			tables = append(tables, fit.EffectsOf(term))
		}
	}
	return tables
}

func holds(results []table.Reporter, wanted table.Table) bool {
	return slices.ContainsFunc(results, func(r table.Reporter) bool {
		return slices.ContainsFunc(r.Report().Tables, func(t table.Table) bool { return t.Title == wanted.Title && t.CSV() == wanted.CSV() })
	})
}

// MainFigure draws the results. Fits of growth are drawn together. Otherwise the
// last result that has a figure is drawn, since later ones refine the first.
func MainFigure(results ...table.Reporter) (*figure.Figure, error) {
	var fits []figure.GrowthFit
	var main *figure.Figure
	for _, r := range results {
		switch r := r.(type) {
		case growth.Choice:
			main = figure.Fitted(r.Fit)
		case figure.GrowthFit:
			fits = append(fits, r)
			if fit, ok := r.(*growth.Result); ok && len(fits) == 1 {
				main = figure.Fitted(fit)
			} else {
				main = figure.Curves(fits...)
			}
		case *growth.Each:
			main = figure.EachCurve(r)
		case growth.StudyResult:
			main = figure.Study(r)
		case *survival.Result:
			main = figure.Survival(r)
		case *survival.Fits:
			main = figure.SurvivalCurves(r)
		case *survival.Comparison:
			main = figure.SurvivalCurves(r.Groups)
		case *survival.GroupTests:
			if r.Fit.Joint != nil {
				main = figure.SurvivalCurves(r.Fit.Joint.Groups)
			}
		case *survival.Intervals:
			if !slices.ContainsFunc(results, isSeveralCurves) { // the band is for one curve of all rows
				main = figure.SurvivalBand(r)
			}
		case *survival.Posterior:
			main = figure.SurvivalPosterior(r)
		case *survival.Accuracy:
			main = figure.SurvivalAccuracy(r)
		case *population.Result:
			main = figure.Population(r)
		case *population.Comparison:
			main = figure.Contributions(r)
		case *population.Mortality:
			main = figure.CatchCurve(r)
		}
	}
	if main == nil {
		return nil, errors.New("this result has no figure: save it as a table, or fit the model that you want drawn")
	}
	return main, main.Err()
}

func isSeveralCurves(r table.Reporter) bool {
	switch r.(type) {
	case *survival.Fits, *survival.Comparison, *survival.GroupTests:
		return true
	}
	return false
}

// Figure writes a figure to a file.
func Figure(path string, f *figure.Figure, overwrite bool) error {
	if overwrite {
		return f.Overwrite(path)
	}
	return f.Save(path)
}

// FigureWarnings names the labels that a saved figure does not show rightly.
func FigureWarnings(path string, f *figure.Figure) []string {
	if extension(path) == ".svg" { // whatever shows it has fonts of its own
		return nil
	}
	return f.Warnings()
}

// TableWarnings is [FigureWarnings] for the file that [Tables] writes.
func TableWarnings(path string, results ...table.Reporter) []string {
	if extension(path) != ".tex" {
		return nil
	}
	text, _ := table.Encode(".txt", table.SaveOptions{}, completed(path, results)...) // Tables reports any error
	if warning := latex.Warning(string(text)); warning != "" {
		return []string{warning}
	}
	return nil
}

// Advise rewords the refusal to replace a file with the caller's way to insist.
func Advise(err error, path, how string) error {
	if errors.Is(err, fs.ErrExist) {
		return fmt.Errorf("%s already exists and holds something else: choose another name, or %s to replace it", path, how)
	}
	return err
}
