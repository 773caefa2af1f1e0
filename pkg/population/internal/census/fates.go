package census

import (
	"fmt"
	"math"
	"slices"
)

// sighting is an animal at a census.
type sighting struct {
	animal string
	census int
}

// index finds each animal at each census, and gives two rows that repeat one if there are any.
func index(rows []Row) (at map[sighting]int, repeated []Row) {
	at = make(map[sighting]int, len(rows))
	for i, r := range rows {
		if before, seen := at[sighting{r.Animal, r.Census}]; seen {
			return nil, []Row{rows[before], r}
		}
		at[sighting{r.Animal, r.Census}] = i
	}
	return at, nil
}

// identify indexes the rows. Animals are often numbered afresh in each group, and are then
// told apart by it.
func (c *Census) identify(rows []Row) (map[sighting]int, error) {
	at, repeated := index(rows)
	if repeated != nil && c.Group != "" {
		for i, r := range rows {
			rows[i].Animal = r.Group + "/" + r.Animal
		}
		at, repeated = index(rows)
	}
	if repeated != nil {
		return nil, fmt.Errorf("rows %d and %d are the same animal (%s) at the same census: remove one or, "+
			"if animals are numbered "+
			"within quadrats, name both columns in ID (--id), as in 'quadrat, "+
			"colony'", repeated[0].Number, repeated[1].Number, repeated[0].Animal)
	}
	return at, nil
}

// follow finds fates in a sheet with a row for each animal at each census. An animal seen alive
// later has survived. One that is next seen dead after a gap has no known fate, since nobody knows
// in which interval it died.
func (c *Census) follow(rows []Row) error {
	at, err := c.identify(rows)
	if err != nil {
		return err
	}
	c.Next, c.Survived = c.unusedName(c.Size+"_next"), c.unusedName("survived")
	// An animal that was measured was alive, unless the sheet says otherwise.
	alive := func(r Row) bool { return r.Survived == 1 || math.IsNaN(r.Survived) && !math.IsNaN(r.Size) }
	lastAlive := map[string]int{}
	for _, r := range rows {
		if alive(r) {
			lastAlive[r.Animal] = r.Census
		}
	}
	var revived []int
	seen := map[string]bool{}
	for _, r := range rows {
		if !alive(r) {
			if r.Survived == 0 && seen[r.Animal] && r.Census < lastAlive[r.Animal] {
				revived = append(revived, r.Number)
			}
			continue
		}
		next, listed := at[sighting{r.Animal, r.Census + 1}]
		switch r.Survived = math.NaN(); {
		case lastAlive[r.Animal] > r.Census:
			if r.Survived = 1; listed && alive(rows[next]) {
				r.Next, r.NextNumber = rows[next].Size, rows[next].Number
			}
		case listed && rows[next].Survived == 0:
			r.Survived = 0
		}
		c.Rows, seen[r.Animal] = append(c.Rows, r), true
	}
	c.find(revived, "Animals recorded as dead were seen alive later, and count as having survived: check %s.")
	c.recruitOnce()
	return nil
}

func (c *Census) unusedName(name string) string {
	for slices.Contains(c.Source.Names(), name) {
		name += "_"
	}
	return name
}

// takePairs reads a sheet whose rows hold their animal's fate and next size.
func (c *Census) takePairs(rows []Row) error {
	var measuredDead []int
	for _, r := range rows {
		switch measured := !math.IsNaN(r.Next); {
		case measured && r.Survived == 0:
			if r.Next != 0 { // which is a common way to write that there is no size
				measuredDead = append(measuredDead, r.Number)
			}
			r.Next = math.NaN()
		case measured:
			r.Survived = 1
		}
		c.Rows = append(c.Rows, r)
	}
	c.find(measuredDead, "Animals that died have a next size, which was not used: check %s.")
	if c.ID == "" {
		c.recogniseAnimals()
	}
	if c.ID != "" {
		if _, err := c.identify(c.Rows); err != nil {
			return err
		}
		c.recruitOnce()
	}
	return nil
}

// recogniseAnimals looks for a column that names the animals: under its labels, one census's next
// sizes are the next one's sizes. A few may differ, by slips of the pen.
func (c *Census) recogniseAnimals() {
	const fewestLinks, agreement = 3, 0.9
	for _, column := range c.OtherColumns() {
		labels, err := Labels(c.Source, column)
		if err != nil || slices.ContainsFunc(c.Rows, func(r Row) bool { return labels[r.At] == "" }) {
			continue
		}
		rows := slices.Clone(c.Rows)
		for i, r := range rows {
			rows[i].Animal = labels[r.At]
		}
		at, err := c.identify(rows)
		if err != nil {
			continue
		}
		links, agreed := 0, 0
		for _, r := range rows {
			if next, listed := at[sighting{r.Animal, r.Census + 1}]; listed && !math.IsNaN(r.Next+rows[next].Size) {
				if links++; r.Next == rows[next].Size {
					agreed++
				}
			}
		}
		if links >= fewestLinks && float64(agreed) >= agreement*float64(links) {
			c.ID, c.Rows = column, rows
			return
		}
	}
}

// recruitOnce keeps the mark of a recruit only at its first sighting: many sheets repeat it.
func (c *Census) recruitOnce() {
	seen := map[string]bool{}
	for i, r := range c.Rows {
		c.Rows[i].Recruit, seen[r.Animal] = r.Recruit && !seen[r.Animal], true
	}
}
