package trust

import (
	"cmp"
	"context"
	"crypto/x509"
	"fmt"
	"time"

	"github.com/souk-project/souk/certs"
	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/saml"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/core"
)

func refused(format string, args ...any) error {
	return fmt.Errorf("%w: %s", auth.ErrRefused, fmt.Sprintf(format, args...))
}

// VerifyCertificate checks the chain that a peer has presented. It returns the
// record of a certificate that Souk has issued, and nil for another authority's.
// One that is not good is an auth.ErrRefused.
func VerifyCertificate(env *core.Env, tx *store.Tx, presented []*x509.Certificate) (issued *store.Certificate, err error) {
	chain, err := env.Certs.VerifyClient(presented, time.Now())
	if err != nil {
		return nil, refused("%v", err)
	}
	for i, certificate := range chain {
		row, err := store.Optional(tx.Certificate(certs.Identity(certificate)))
		switch {
		case err != nil:
			return nil, err
		case row != nil && row.RevokedAt != 0:
			return nil, refused("the certificate %s is revoked", row.Serial)
		case i == 0:
			issued = row
		}
	}
	if own := chain[len(chain)-1].Equal(env.Certs.Authority.Certificate()); !own {
		return nil, nil // A matching record would be a forgery of issuer and serial number.
	} else if issued == nil {
		return nil, refused("the certificate %s was not issued to a partner", certs.Serial(chain[0]))
	}
	return issued, nil
}

// CertificateCaller returns whom a client certificate stands for: the user that
// it was issued to, or else its organization's first administrator, with no other role.
func CertificateCaller(ctx context.Context, env *core.Env, presented []*x509.Certificate) (*auth.Caller, error) {
	caller, err := store.View(ctx, env.DB, func(tx *store.Tx) (*auth.Caller, error) {
		issued, err := VerifyCertificate(env, tx, presented)
		if err != nil {
			return nil, err
		}
		holder, err := holderOf(tx, issued)
		if err != nil || holder != nil && holder.API != nil {
			return holder, err
		}
		org, err := organizationOf(tx, presented[0], issued)
		if err != nil || holder != nil {
			return holder, err
		}
		admins, err := tx.UsersWithRole(org.Key, auth.Admin)
		if len(admins) == 0 {
			return nil, cmp.Or(err, fault.System("the organization %s has no administrator", org.ID))
		}
		return &auth.Caller{User: admins[0], Org: org, Roles: store.Set[auth.Role]{auth.Admin}, Endpoint: auth.ClientCert}, nil
	})
	if err != nil {
		return nil, err
	}
	// Guessing a password must not stop an integration that uses none.
	if user := caller.User; !auth.CanLogIn(user) && user.Status != gen.UserAccountStatusLockedFailedLoginAttempts {
		return nil, refused("user %d is %s", user.Key, user.Status)
	}
	return caller, auth.NoteAccess(ctx, env, caller.User)
}

// organizationOf ties an issued certificate to its organization, whoever has its subject now.
func organizationOf(tx *store.Tx, certificate *x509.Certificate, issued *store.Certificate) (*store.Organization, error) {
	key, err := certs.SubjectKey(certificate.RawSubject)
	if err != nil {
		return nil, refused("%v", err)
	}
	org, err := store.Optional(tx.OrganizationByName(key))
	if err == nil && (org == nil || issued != nil && issued.OrganizationKey != org.Key) {
		return nil, fault.System("the certificate's subject %q is not registered for its organization", certs.SubjectName(certificate.RawSubject))
	}
	return org, err
}

// AssertedCaller returns the user that a verified assertion is about.
func AssertedCaller(ctx context.Context, env *core.Env, assertion *saml.Assertion) (*auth.Caller, error) {
	caller, err := store.View(ctx, env.DB, func(tx *store.Tx) (*auth.Caller, error) {
		user, err := userIn(tx, assertion.TenantID, assertion.UserID)
		switch {
		case err != nil:
			return nil, err
		case !auth.CanLogIn(user):
			return nil, refused("user %d is %s", user.Key, user.Status)
		}
		return auth.CallerFor(tx, user, auth.STS)
	})
	if fault.IsNotFound(err) {
		return nil, refused("in the tenant %.40q, %v", assertion.TenantID, err)
	} else if err != nil {
		return nil, err
	}
	return caller, auth.NoteAccess(ctx, env, caller.User)
}

func userIn(tx *store.Tx, tenantID, userID string) (*store.User, error) {
	tenant, err := Tenant(tx, tenantID)
	if err != nil {
		return nil, err
	}
	return tx.UserByID(tenant.Key, userID)
}
