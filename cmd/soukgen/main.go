// Soukgen writes the Go bindings for a folder of WSDLs.
package main

import (
	"flag"
	"fmt"
	"os"

	"github.com/souk-project/souk/internal/bindgen"
)

func main() {
	contracts := flag.String("wsdl", "wsdl", "`folder` with the WSDLs and their schemas")
	out := flag.String("out", "gen", "`folder` for the Go files")
	flag.Parse()

	files, err := bindgen.Generate(os.DirFS(*contracts))
	if err == nil {
		err = bindgen.Write(*out, files)
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, "soukgen:", err)
		os.Exit(1)
	}
}
