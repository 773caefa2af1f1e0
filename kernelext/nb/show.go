package nb

import (
	"fmt"
	"reflect"
	"sync"

	"github.com/go-gota/gota/dataframe"
	"gonum.org/v1/plot"

	"github.com/littoral-go/littoral/pkg/figure"
	"github.com/littoral-go/littoral/pkg/table"
)

// Show displays its arguments in order: results and tables (any [table.Reporter]),
// gota data frames, figures, gonum plots, strings and errors. A slice of these is
// shown item by item, and anything else as fmt would print it.
//
// An error is shown and the cell goes on; a nil one shows nothing. A figure or data
// frame that holds an error fails the cell, as [Must] does, after the items before it.
func Show(items ...any) {
	items = spread(items)
	displays, failures := make([]display, len(items)), make([]error, len(items))
	var wg sync.WaitGroup
	drawn := map[any]bool{} // drawing changes a plot, so one given twice is not drawn twice at once
	for i, item := range items {
		switch item.(type) {
		case *figure.Figure, *plot.Plot:
			if drawn[item] {
				wg.Wait()
			}
			drawn[item] = true
			wg.Go(func() { displays[i], failures[i] = render(item) })
		default:
			displays[i], failures[i] = render(item)
		}
	}
	wg.Wait()
	var shown []display
	for i, d := range displays {
		if failures[i] != nil {
			emit(shown...)
			fail(failures[i])
		}
		if d.report != nil && isBlank(*d.report) {
			continue
		}
		if shown = append(shown, d); d.figure != nil {
			shown = append(shown, warningNotices(d.figure.Warnings())...)
		}
	}
	emit(shown...)
}

// isBlank reports whether a result has nothing to say, as a step that does not apply may not.
func isBlank(r table.Report) bool {
	return r.Title == "" && len(r.Summary)+len(r.Tables)+len(r.Warnings) == 0
}

// spread drops untyped nils and opens slices of things that can be shown.
func spread(items []any) []any {
	var flat []any
	for _, item := range items {
		if item == nil {
			continue
		}
		v := reflect.ValueOf(item)
		if _, reports := item.(table.Reporter); reports || v.Kind() != reflect.Slice || !showable(v.Type().Elem()) {
			flat = append(flat, item)
			continue
		}
		for i := range v.Len() {
			flat = append(flat, spread([]any{v.Index(i).Interface()})...)
		}
	}
	return flat
}

func showable(t reflect.Type) bool {
	switch t {
	case reflect.TypeFor[any](), reflect.TypeFor[*figure.Figure](), reflect.TypeFor[*plot.Plot](), reflect.TypeFor[dataframe.DataFrame]():
		return true
	}
	return t.Implements(reflect.TypeFor[table.Reporter]())
}

func render(item any) (d display, err error) {
	defer func() { // a user's own Report method, or a half-built result
		if r := recover(); r != nil {
			err = fmt.Errorf("cannot show this %T: %v", item, r)
		}
	}()
	if v := reflect.ValueOf(item); v.Kind() == reflect.Pointer && v.IsNil() {
		return d, fmt.Errorf("nothing to show: this %T is nil; check the error that came with it", item)
	}
	switch v := item.(type) {
	case *figure.Figure:
		// PNG is the one form that every viewer shows, in an untrusted notebook too.
		png, err := v.PNG()
		return display{text: v.String(), png: png, figure: v}, err
	case *plot.Plot:
		return render(figure.FromPlot(v))
	case dataframe.DataFrame:
		if v.Err != nil {
			return d, fmt.Errorf("cannot show this data frame: %w", v.Err)
		}
		return render(table.FromFrame("", v))
	case *dataframe.DataFrame:
		return render(*v)
	case table.Table:
		report := v.Report()
		return display{text: v.String(), html: v.HTML(), report: &report}, nil
	case table.Reporter:
		report := v.Report()
		_, methods := v.(table.Methods)
		return display{text: report.String(), html: report.HTML(), report: &report, methods: methods}, nil
	case string:
		return display{text: v, html: block("white-space:pre-wrap", v)}, nil
	case error:
		return notice(vermilion, v.Error()), nil
	}
	return display{text: fmt.Sprint(item)}, nil
}
