package growth

// CurveInWords lets the tests see how a curve is described.
func CurveInWords(name string) string { return curvesInWords[name] }
