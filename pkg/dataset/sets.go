package dataset

import "github.com/go-gota/gota/dataframe"

// set is a public data set, pinned to one commit of its repository.
type set struct {
	name, summary      string
	repository, commit string
	credit, copyright  string
	originals          []original
	// tidy takes the originals, in order, with every column as text.
	tidy func(originals []dataframe.DataFrame) []tidied
}

// original is a file in the repository's folder "data".
type original struct {
	name, holds string
	bytes       int64
	sha256      string
}

type tidied struct {
	name, holds string
	data        dataframe.DataFrame
}

var sets = []set{
	{
		name: "cupcoral", summary: "Growth and survival of the cup coral Balanophyllia elegans, San Juan Islands",
		repository: "elahi/cupCorals", commit: "4150f7875ba283e9159a032c620a5b093e55ba97",
		credit: "Data from Robin Elahi's repository elahi/cupCorals, which gives no citation. The study, matched by author and subject: " +
			"Elahi, Sebens & De Leo 2016, Ocean warming and the demography of declines in coral body size, Marine Ecology Progress Series 560, 147-158, doi:10.3354/meps11931.",
		copyright: "Copyright (c) 2015 elahi",
		originals: []original{
			{"bael_ipmData.csv", "original: four December censuses, 2007 to 2010", 95342, "0f063268fc7888ca42d9e2c934e8fc57bb52fed6e55a7c6b1145630bfdd3b6d5"},
			{"bael_survivalData.csv", "original: fates over three years, to 1972 and to 2010", 30119, "53c11a7a697756cb3cd359e65cfef8ac7253ad50364dca5e9d6939e88a8e40c8"},
		},
		tidy: tidyCupCorals,
	},
	{
		name: "reeffish", summary: "Otolith rings of 51 species of reef fish, French Polynesia",
		repository: "nschiett/fishgrowbot", commit: "bf80cbd8d3bea8199d62143daba0882184c1f425",
		credit: "Data from the repository nschiett/fishgrowbot: Morat, Wicquart, Schiettekatte et al. 2020, Individual back-calculated size-at-age " +
			"based on otoliths from Pacific coral reef fish species, Scientific Data 7, 370, doi:10.1038/s41597-020-00711-y.",
		copyright: "Copyright (c) 2021- Dr. Nina M. D. Schiettekatte",
		originals: []original{
			{"coral_reef_fishes_data.csv", "original: the radius of each ring", 892899, "ce471f72bad7cfe022594c52c30a77884ce71d58b57908b27be43073efcf77bf"},
		},
		tidy: tidyReefFish,
	},
}

// mitTerms follow the copyright line in the licence of both sets.
const mitTerms = `Permission is hereby granted, free of charge, to any person obtaining a copy
of this software and associated documentation files (the "Software"), to deal
in the Software without restriction, including without limitation the rights
to use, copy, modify, merge, publish, distribute, sublicense, and/or sell
copies of the Software, and to permit persons to whom the Software is
furnished to do so, subject to the following conditions:

The above copyright notice and this permission notice shall be included in all
copies or substantial portions of the Software.

THE SOFTWARE IS PROVIDED "AS IS", WITHOUT WARRANTY OF ANY KIND, EXPRESS OR
IMPLIED, INCLUDING BUT NOT LIMITED TO THE WARRANTIES OF MERCHANTABILITY,
FITNESS FOR A PARTICULAR PURPOSE AND NONINFRINGEMENT. IN NO EVENT SHALL THE
AUTHORS OR COPYRIGHT HOLDERS BE LIABLE FOR ANY CLAIM, DAMAGES OR OTHER
LIABILITY, WHETHER IN AN ACTION OF CONTRACT, TORT OR OTHERWISE, ARISING FROM,
OUT OF OR IN CONNECTION WITH THE SOFTWARE OR THE USE OR OTHER DEALINGS IN THE
SOFTWARE.
`
