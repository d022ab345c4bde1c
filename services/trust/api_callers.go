package trust

import (
	"cmp"
	"fmt"

	"github.com/souk-project/souk/certs"
	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/core"
)

// IssueToAPICaller certifies the key of a PKCS 10 request. Whatever subject that
// asks for, the certificate gets one of its own, which stands for no organization.
func IssueToAPICaller(env *core.Env, tx *store.Tx, caller *store.User, requestFile []byte, days int) (*gen.ClientCertificate, error) {
	request, err := certs.ParseRequest(requestFile)
	if err != nil {
		return nil, unusableFile("request", err)
	}
	subject, err := certs.EncodeName(fmt.Sprintf("CN=%d,OU=API callers,O=Souk partners", caller.Key))
	if err != nil {
		return nil, err
	}
	holder := &store.Certificate{OrganizationKey: caller.OrganizationKey, UserKey: caller.Key}
	return (&service{env}).issue(tx, holder, subject, request.PublicKey, days)
}

// RevokeFromAPICaller refuses from now on the certificate of an API caller that has a serial number.
func RevokeFromAPICaller(tx *store.Tx, caller *store.User, serial string) error {
	row, err := store.Optional(issuedCertificate(tx, serial))
	if err != nil {
		return err
	}
	if row == nil || row.UserKey != caller.Key {
		return fault.NotFound("", serial)
	}
	return revoke(tx, row)
}

// holderOf returns whom a certificate was issued to, or nil if that is an organization as a whole.
func holderOf(tx *store.Tx, issued *store.Certificate) (*auth.Caller, error) {
	if issued == nil || issued.UserKey == 0 {
		return nil, nil
	}
	user, err := store.Optional(tx.Login(issued.UserKey))
	if user == nil {
		return nil, cmp.Or(err, refused("the user of the certificate %s is deleted", issued.Serial))
	}
	return auth.CallerFor(tx, user, auth.ClientCert)
}
