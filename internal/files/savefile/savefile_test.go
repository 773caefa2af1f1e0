package savefile

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
)

func Example() {
	dir, _ := os.MkdirTemp("", "results")
	defer func() { _ = os.RemoveAll(dir) }()
	path := filepath.Join(dir, "tables", "one.csv")
	show := func(err error) {
		content, _ := os.ReadFile(path)
		fmt.Printf("%s, refused: %t\n", content, errors.Is(err, fs.ErrExist))
	}
	show(Create(path, []byte("old")))
	show(Create(path, []byte("old")))
	show(Create(path, []byte("new")))
	show(Replace(path, []byte("new")))
	// Output:
	// old, refused: false
	// old, refused: false
	// old, refused: true
	// new, refused: false
}
