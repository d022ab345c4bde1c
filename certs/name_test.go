package certs_test

import (
	"crypto/x509/pkix"
	"encoding/asn1"
	"testing"

	"github.com/souk-project/souk/certs"
	"github.com/souk-project/souk/internal/testenv"
)

func TestSpellingsOfOneNameShareAKey(t *testing.T) {
	subject := pkix.Name{Country: []string{"GB"}, Organization: []string{"Äcme, Ltd"}, Province: []string{"Kent"}, CommonName: "app"}
	want := testenv.Must(certs.SubjectKey(testenv.Must(asn1.Marshal(subject.ToRDNSequence()))(t)))(t)
	for _, spelling := range []string{
		`C=GB,ST=Kent,O=Äcme\, Ltd,CN=app`,
		`CN=app, O="Äcme, Ltd", S=Kent, C=GB`,
		`cn = APP , o = äcme\2C  ltd , st = Kent , c = gb`,
		`/C=GB/ST=Kent/O=Äcme, Ltd/CN=app`,
		`OID.2.5.4.3=app,2.5.4.10=\C3\84cme\, Ltd,ST=Kent,C=#13024742`,
	} {
		testenv.Equal(t, "the key of "+spelling, testenv.Must(certs.NameKey(spelling))(t), want)
	}
}

func TestDifferentNamesHaveDifferentKeys(t *testing.T) {
	seen := map[string]string{}
	for _, dn := range []string{
		"CN=app,O=Acme,C=GB", "CN=app,O=Acme", "O=Acme,CN=app,C=GB", "CN=app,OU=Acme,C=GB", "CN=app+O=Acme,C=GB", `CN=app\,O=Acme,C=GB`,
	} {
		key := testenv.Must(certs.NameKey(dn))(t)
		if other, taken := seen[key]; taken {
			t.Errorf("%s and %s share the key %s", dn, other, key)
		}
		seen[key] = dn
	}
}

func TestTextThatIsNoNameIsRefused(t *testing.T) {
	for dn, cause := range map[string]string{"": "empty", "Acme": "not a distinguished name", "COLOUR=red": "unknown attribute"} {
		testenv.ErrorContains(t, testenv.ErrorOf(certs.NameKey(dn)), cause)
	}
}
