package check

import (
	"context"
	"slices"

	"github.com/littoral-go/littoral/pkg/internal/fitted"
	"github.com/littoral-go/littoral/pkg/model"
)

// RunOnSources adds to a checked fit of several sources what is wrong with each of them alone. In the
// joint fit, any disagreement would pass for a fault in the residuals of all.
func RunOnSources(ctx context.Context, f *fitted.Fit, o Options) {
	if f.Err() != nil || f.Text.SkipChecks || f.Spec.Sources == nil {
		return
	}
	joint := slices.Clone(f.Checked)
	for i, alone := range f.Alone() {
		if alone.Err() != nil {
			continue
		}
		own := o
		if i > 0 {
			own.Word = editOfSource
		}
		Run(ctx, alone, own)
		// The first source's rows have had the joint fit's checks already.
		repeated := func(kind string) bool { return i == 0 && slices.Contains(joint, kind) }
		for _, found := range alone.Findings {
			if i > 0 {
				found.Rows = []int{} // they are not those of the fit's own sheet
			}
			if found.Text = "In " + alone.Text.Formula + ", fitted alone: " + found.Text; !repeated(found.Kind) {
				f.Findings = append(f.Findings, found)
			}
		}
		f.Checked = append(f.Checked, alone.Checked...)
	}
	graver := func(a, b string) int { return slices.Index(gravity, a) - slices.Index(gravity, b) }
	slices.SortFunc(f.Checked, graver)
	f.Checked = slices.Compact(f.Checked)
	slices.SortStableFunc(f.Findings, func(a, b model.Finding) int { return graver(a.Kind, b.Kind) })
}

// editOfSource words an edit to a source after the first.
func editOfSource(e Edit) string {
	switch e.Flag {
	case "model", "family", "variance", "size-limits":
		return Edit{"that source's " + e.Field, "also-" + e.Flag, e.Value}.String()
	case "size-error":
		return e.String()
	case "drop-rows", "where":
		return "frame." + e.Field + " on that source's Data, or in a copy of its file"
	}
	return e.String() + " in a fit of that source by itself"
}
