package dataset_test

import (
	"context"
	"fmt"
	"log"

	"github.com/littoral-go/littoral/pkg/dataset"
)

func ExampleList() {
	fmt.Println(dataset.List().Frame().Col("name").Records())
	// Output: [cupcoral reeffish]
}

// The first call needs the network. Later ones use the files that are in the folder.
func ExampleFetch() {
	files, err := dataset.Fetch(context.Background(), "cupcoral", dataset.Options{Folder: "data/cupcoral"})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(files)
}
