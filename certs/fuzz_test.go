package certs_test

import (
	"testing"

	"github.com/souk-project/souk/certs"
	"github.com/souk-project/souk/internal/testenv"
)

// An operator copies a subject as Souk prints it into an organization's name.
func FuzzANameKeepsItsKeyWhenPrinted(f *testing.F) {
	for _, dn := range []string{
		`C=GB,ST=Kent,O=Äcme\, Ltd,CN=app`, `CN=app+OU=\#1, O="A \"B\", <C>", E=a@b.example`, `/C=GB/O=Acme, Ltd/CN=a/b`, `OID.2.5.4.3=\C3\84,C=#13024742`,
	} {
		f.Add(dn)
	}
	f.Fuzz(func(t *testing.T, dn string) {
		key, err := certs.NameKey(dn)
		if err != nil {
			return
		}
		printed := certs.SubjectName(testenv.Must(certs.EncodeName(dn))(t))
		testenv.Equal(t, "the key of "+printed, testenv.Must(certs.NameKey(printed))(t), key)
	})
}
