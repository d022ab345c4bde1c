package testenv

import (
	"bytes"
	"os"
	"os/exec"
	"testing"

	"github.com/souk-project/souk/xsd"
)

// Valid ends the test unless xmllint finds a document valid against one of the schemas in xsd/.
func Valid(t testing.TB, schema string, document []byte) {
	t.Helper()
	xmllint := exec.CommandContext(t.Context(), Tool(t, "xmllint", "libxml2-utils"), "--noout", "--nonet", "--schema", schema, "-")
	xmllint.Dir, xmllint.Stdin = t.TempDir(), bytes.NewReader(document)
	Check(t, os.CopyFS(xmllint.Dir, xsd.Files))
	Output(t, xmllint)
}
