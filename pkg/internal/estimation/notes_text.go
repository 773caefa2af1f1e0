package estimation

import "github.com/littoral-go/littoral/pkg/internal/design"

// The notes that a fit can make, whatever its curve.
var (
	direct = design.NoteKind{Name: "direct",
		Format: "The usual algorithm (Lindstrom and Bates, as in R's nlme) does not settle on these data, so the same approximate likelihood was maximised directly."}
	singleRows = design.NoteKind{Name: "single-rows",
		Format: "Every %s has a single row, so differences between them are told from residual error only by how the scatter changes along the curve. The split rests on the model's form."}
	zeroSD = design.NoteKind{Name: "zero-sd",
		Format: "The SD of %s between %s is estimated as zero: the groups differ in it no more than chance and the covariates explain. The fit is valid, and equals the one without this random effect."}
	perfectCorrelation = design.NoteKind{Name: "perfect-correlation",
		Format: "%s is %+.0f: the groups vary along a single line, as is common with few groups. The fit is valid; one random effect may serve as well."}
	onEdge = design.NoteKind{Name: "on-edge",
		Format: "%s is at the edge of its range and has no interval. The fit is valid, but the data do not determine this parameter: a simpler structure may serve as well."}
	lowRank = design.NoteKind{Name: "low-rank",
		Format: "The %d random effects of %s vary in only %d directions, so their correlations are on a boundary. The fit is valid; fewer random effects may serve as well."}
	// OneCurve is no oversight among the candidates of a search, which leaves it out.
	OneCurve = design.NoteKind{Name: "one-curve",
		Format: "Every %s has the same curve in this model. To let them differ, name parameters in Random."}
	fewGroupsForCovariates = design.NoteKind{Name: "few-groups-for-covariates",
		Format: "Only %d groups carry %d group-level covariates (%.200s). Their slopes rest on %[1]d points, not on %[4]d rows, and can stand in for any other difference between groups."}
	fewGroups = design.NoteKind{Name: "few-groups",
		Format: "With only %d groups, the variation between them is barely estimated. Consider %s as a fixed covariate."}
	aliased = design.NoteKind{Name: "aliased",
		Format: "Left out, because the other coefficients already account for them, as when a combination of levels has no rows: %.300s. Do not predict for a combination that is not in the data."}
	collinear = design.NoteKind{Name: "collinear",
		Format: "The covariates of %s and %s are nearly collinear (r = %.3f), so the two slopes are unstable. Keep one, or centre them."}
	sortedRows = design.NoteKind{Name: "sorted-rows",
		Format: "Rows with the same %s are sorted by the response, %s. That alone makes neighbouring residuals alike, so rho measures the sorting. Keep rows in the order collected, or leave AR(1) out."}
)
