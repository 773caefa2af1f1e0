package nb

import (
	"errors"
	"fmt"
	"reflect"

	"github.com/go-gota/gota/dataframe"

	"github.com/littoral-go/littoral/internal/files/export"
	"github.com/littoral-go/littoral/internal/slice"
	"github.com/littoral-go/littoral/pkg/figure"
	"github.com/littoral-go/littoral/pkg/table"
)

// SaveOption changes how [Save] writes its file. It is given among the items.
type SaveOption int

// The options of [Save].
const (
	Overwrite    SaveOption = iota + 1 // replace a file that holds something else
	DecimalComma                       // write 0,5 in a .csv or .tsv file
)

// Save writes results, tables and data frames to one file, as `--save` does. The
// extension of path chooses the form: .docx, .xlsx, .csv, .tsv, .tex, .html, .md, .txt
// or .json. A grouped fit brings its table of groups. With .pdf, .svg, .png or .tif it
// writes the figures given or, lacking any, the main figure of the result.
//
// A relative path starts from the notebook's folder. A file that cannot be written, or
// that holds something else, fails the cell as [Must] does.
func Save(path string, items ...any) {
	warnings, err := save(path, spread(items))
	if err != nil {
		fail(err)
	}
	Show("Saved " + path)
	emit(warningNotices(warnings)...)
}

func warningNotices(warnings []string) []display {
	return slice.Map(warnings, func(w string) display { return notice(amber, "Warning: "+w) })
}

func save(path string, items []any) (warnings []string, err error) {
	var options table.SaveOptions
	var results []table.Reporter
	var figures []*figure.Figure
	for _, item := range items {
		if v := reflect.ValueOf(item); v.Kind() == reflect.Pointer && v.IsNil() {
			return nil, fmt.Errorf("nothing to save: this %T is nil; check the error that came with it", item)
		}
		switch v := item.(type) {
		case SaveOption:
			options.Overwrite, options.DecimalComma = options.Overwrite || v == Overwrite, options.DecimalComma || v == DecimalComma
		case *figure.Figure:
			figures = append(figures, v)
		case dataframe.DataFrame:
			if v.Err != nil {
				return nil, fmt.Errorf("cannot save this data frame: %w", v.Err)
			}
			results = append(results, table.FromFrame("", v))
		case table.Reporter:
			results = append(results, v)
		case error:
			return nil, v
		default:
			return nil, fmt.Errorf("cannot save this %T: give results, tables, data frames or figures", item)
		}
	}
	switch err := export.CheckName(path); {
	case err != nil:
		return nil, err
	case !export.IsFigure(path) && len(figures) > 0:
		return nil, fmt.Errorf("%s is for tables: save the figure by itself, as .pdf, .svg, .png or .tif", path)
	case !export.IsFigure(path):
		return export.TableWarnings(path, results...), export.Advise(export.Tables(path, options, results...), path, "add nb.Overwrite")
	case options.DecimalComma:
		return nil, errors.New("a decimal comma is for .csv and .tsv files")
	case len(figures) > 0 && len(results) > 0:
		return nil, fmt.Errorf("%s is for a figure: save the tables by themselves, as .docx or .xlsx", path)
	case len(figures) > 1:
		figures[0] = figure.SideBySide(figures...)
	case len(figures) == 0:
		main, err := export.MainFigure(results...)
		if err != nil {
			return nil, err
		}
		figures = append(figures, main)
	}
	return export.FigureWarnings(path, figures[0]), export.Advise(export.Figure(path, figures[0], options.Overwrite), path, "add nb.Overwrite")
}
