package testenv

import (
	"strings"
	"testing"

	"github.com/beevik/etree"
)

// Attributes returns, for each element on an etree path, the values of some
// attributes joined by spaces. An absent one is "-".
func Attributes(t testing.TB, document []byte, path string, names ...string) (found []string) {
	t.Helper()
	doc := etree.NewDocument()
	Check(t, doc.ReadFromBytes(document))
	for _, element := range doc.FindElements(path) {
		values := make([]string, len(names))
		for i, name := range names {
			values[i] = element.SelectAttrValue(name, "-")
		}
		found = append(found, strings.Join(values, " "))
	}
	return found
}
