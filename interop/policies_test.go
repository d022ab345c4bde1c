package interop

import (
	"testing"

	"github.com/souk-project/souk/internal/testenv"
)

func TestZeepNeedsOnlyTheFieldsThatMatterForEntitlementsAndPolicies(t *testing.T) {
	const python = "/usr/bin/python3"
	need(t, "zeep (Debian: python3-zeep)", python, "-c", "import zeep")
	w, admin := subscribed(t)
	testenv.Equal(t, "the output", testenv.Output(t, client(t, w, admin, python, "testdata/policies.py")), "roles: 1\nPERMIT\noffers: phones\n")
}
