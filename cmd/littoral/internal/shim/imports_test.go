package main

import "testing"

func TestOnlyUndeclaredPackagesAreImported(t *testing.T) {
	known := map[string]string{"nb": "x/nb", "data": "x/data"}
	for body, added := range map[string]string{
		"func main() { nb.Show(); nb.Show(); fmt.Println() }": `; import nb "x/nb"`,
		"var data T\nfunc main() { data.Len() }":              "",
		"func f(data T) { data.Len() }\nvar x = data.Sample":  `; import data "x/data"`,
		"import \"y/nb\"\nvar x = nb.X":                       "",
		"import nb \"y/z\"\nvar x = nb.X":                     "",
		"func main() { nb.Show( }":                            "",
	} {
		if got := string(addImports([]byte("package main\n"+body), known)); got != "package main"+added+"\n"+body {
			t.Errorf("%q became %q", body, got)
		}
	}
}
