//go:build !amd64

package vec

func addWide(_, _, _ []float64) int               { return 0 }
func subWide(_, _, _ []float64) int               { return 0 }
func mulWide(_, _, _ []float64) int               { return 0 }
func divWide(_, _, _ []float64) int               { return 0 }
func chainWide(_, _, _ []float64) int             { return 0 }
func affineWide(_, _ []float64, _, _ float64) int { return 0 }
func addScaledWide(_, _ []float64, _ float64) int { return 0 }
func dotWide(_ *[4]float64, _, _ []float64) int   { return 0 }
func fillWide(_ []float64, _ float64) int         { return 0 }
func expWide(_, _ []float64) int                  { return 0 }
func logWide(_, _ []float64) int                  { return 0 }
