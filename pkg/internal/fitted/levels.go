package fitted

// mostSeparateLevels is the most levels whose curves are each worth a clause, a table and a line.
const mostSeparateLevels = 6

// DividingCovariate finds the first categorical covariate of a few levels, other than the one that
// gives the fit its groups. The mean of those levels' parameters can give a curve far from every one
// of theirs, so what is said of the typical curve is better said of each. The column is empty if there is none.
func (f *Fit) DividingCovariate() (column string, levels []string) {
	if f.Err() != nil {
		return "", nil
	}
	for _, p := range f.Spec.Params {
		for _, v := range p.Variables() {
			if levels := f.Spec.Levels[v.Name]; v.Categorical && v.Name != f.Spec.Panel && len(levels) <= mostSeparateLevels {
				return v.Name, levels
			}
		}
	}
	return "", nil
}
