package data

import (
	"github.com/go-gota/gota/dataframe"

	"github.com/littoral-go/littoral/internal/designs"
)

// QuadratCorals simulates 8 corals in each of 5 quadrats at 10 sites, with the columns site,
// quadrat, depth (m), age (years) and length (mm). Quadrats are numbered from 1 at every site.
// The truth is Linf 18 and K 0.17, with K varying by an SD of 0.02 between sites and 0.012 between
// quadrats, and a residual SD of 0.8. Each site has its own depth, which has no effect.
func QuadratCorals(seed uint64) dataframe.DataFrame { return designs.Quadrats(10).Simulate(seed) }

// MisreadFish simulates 600 fish, with the columns age and second_reading, which are two readings
// in whole years with errors of SD 0.8, true_age, and length (cm). The truth is Linf 100, K 0.25,
// t0 −0.3 and a residual SD of 4.
func MisreadFish(seed uint64) dataframe.DataFrame {
	return designs.Misread("", 600, designs.Skewed, true).Simulate(seed)
}
