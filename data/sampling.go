package data

import (
	"github.com/go-gota/gota/dataframe"

	"github.com/littoral-go/littoral/internal/designs"
)

// StratifiedFish simulates 5,000 measured fish, of which 10 were aged in each class of 5 cm, with the columns
// age (years, and missing for the rest), length (cm) and sex (1 or 2, with no effect). The truth is Linf 100,
// K 0.2, t0 −0.5 and a CV of 0.1.
func StratifiedFish(seed uint64) dataframe.DataFrame {
	return designs.Stratified(5000, 10).Simulate(seed)
}
