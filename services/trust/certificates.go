package trust

import (
	"cmp"
	"context"
	"crypto"
	"crypto/x509"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/souk-project/souk/certs"
	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/enroll"
)

const defaultDays, maxDays = 365, 3650

func unusableFile(member string, err error) error {
	return fault.Invalid(gen.ReasonEnumFileImportFailed, member, "is unusable: "+err.Error())
}

func (s *service) IssueCertificate(ctx context.Context, order *gen.CertificateOrder) (*gen.ClientCertificate, error) {
	request, err := certs.ParseRequest(order.Request)
	if err != nil {
		return nil, unusableFile("request", err)
	}
	return store.Update(ctx, s.env.DB, func(tx *store.Tx) (*gen.ClientCertificate, error) {
		if order.PspID != "" {
			return s.issueToProvider(tx, order, request)
		}
		org, err := tx.OrganizationByID(order.OrganizationID)
		if err != nil {
			return nil, err
		}
		holder := &store.Certificate{OrganizationKey: org.Key}
		if order.UserID != "" {
			user, err := store.Optional(tx.UserByID(org.TenantKey, order.UserID))
			if err != nil || user == nil || user.OrganizationKey != org.Key {
				return nil, cmp.Or(err, fault.NotFound(gen.ClassEnumUser, order.UserID))
			}
			holder.UserKey = user.Key
		}
		subject, err := registerSubject(tx, org, request.RawSubject)
		if err != nil {
			return nil, err
		}
		return s.issue(tx, holder, subject, request.PublicKey, order.Days)
	})
}

// registerSubject returns the subject for a certificate of org.
func registerSubject(tx *store.Tx, org *store.Organization, requested []byte) ([]byte, error) {
	subject, registered, err := settleSubject(requested, org.DistinguishedName, "CN="+org.ID+",O=Souk partners")
	if err != nil {
		return nil, err
	}
	if err := enroll.ClaimName(tx, org, registered); err != nil {
		return nil, err
	}
	return subject, tx.SaveOrganization(org)
}

// settleSubject returns a certificate's subject and the name to register. A name
// that the holder already has is never replaced, since other certificates rely on it.
func settleSubject(requested []byte, held, fallback string) (subject []byte, registered string, err error) {
	name := certs.SubjectName(requested)
	if name != "" && held != "" && enroll.NameKey(name) != enroll.NameKey(held) {
		return nil, "", fault.New(&gen.DistinguishedNameException{}, "", fmt.Sprintf("the subject is %q, but its holder is registered as %q", name, held))
	}
	registered = cmp.Or(held, name, fallback)
	if subject, err = certs.EncodeName(registered); err != nil {
		return nil, "", fault.New(&gen.DistinguishedNameException{}, "", err.Error())
	}
	if name != "" {
		subject = requested
	}
	return subject, registered, nil
}

func (s *service) issue(tx *store.Tx, holder *store.Certificate, subject []byte, key crypto.PublicKey, days int) (*gen.ClientCertificate, error) {
	if days < 0 || days > maxDays {
		return nil, fault.Invalid(gen.ReasonEnumValueNotInRange, "days", fmt.Sprint("must lie between 1 and ", maxDays), strconv.Itoa(days))
	}
	issued, err := s.env.Certs.Authority.IssueClient(subject, key, time.Duration(cmp.Or(days, defaultDays))*24*time.Hour)
	if err != nil {
		return nil, err
	}
	row := rowFor(issued)
	row.OrganizationKey, row.UserKey, row.PSPKey = holder.OrganizationKey, holder.UserKey, holder.PSPKey
	if err := tx.SaveCertificate(row); err != nil {
		return nil, err
	}
	shown, err := showCertificates(tx, row)
	if err != nil {
		return nil, err
	}
	shown[0].AuthorityPem = string(certs.PEM(s.env.Certs.Authority.Certificate().Raw))
	return shown[0], nil
}

func rowFor(c *x509.Certificate) *store.Certificate {
	return &store.Certificate{Identity: certs.Identity(c), Serial: certs.Serial(c), DER: c.Raw, ExpiresAt: store.At(c.NotAfter)}
}

// issuedCertificate takes a serial number as OpenSSL, keytool or a browser prints it.
func issuedCertificate(tx *store.Tx, serial string) (*store.Certificate, error) {
	digits := strings.TrimLeft(strings.NewReplacer(":", "", " ", "").Replace(strings.ToLower(serial)), "0")
	return tx.IssuedCertificate(strings.Repeat("0", len(digits)%2) + digits)
}

func (s *service) RenewCertificate(ctx context.Context, serial string, requestFile []byte, days *int) (*gen.ClientCertificate, error) {
	return store.Update(ctx, s.env.DB, func(tx *store.Tx) (*gen.ClientCertificate, error) {
		old, err := issuedCertificate(tx, serial)
		if err != nil {
			return nil, err
		}
		predecessor, err := x509.ParseCertificate(old.DER)
		if err != nil {
			return nil, err
		}
		key := predecessor.PublicKey
		if requestFile != nil {
			request, err := certs.ParseRequest(requestFile)
			if err != nil {
				return nil, unusableFile("request", err)
			}
			key = request.PublicKey
		} else if old.RevokedAt != 0 {
			return nil, fault.Denied("the certificate %s is revoked, so its successor needs a new key", old.Serial)
		}
		subject, err := subjectFor(tx, old, predecessor.RawSubject)
		if err != nil {
			return nil, err
		}
		return s.issue(tx, old, subject, key, *cmp.Or(days, new(0)))
	})
}

func (s *service) RevokeCertificate(ctx context.Context, serial string) error {
	return s.env.DB.Write(ctx, func(tx *store.Tx) error {
		row, err := issuedCertificate(tx, serial)
		if err != nil {
			return err
		}
		return revoke(tx, row)
	})
}

func (s *service) RevokeForeignCertificate(ctx context.Context, file []byte) error {
	certificate, err := certs.ParseCertificate(file)
	if err != nil {
		return unusableFile("certificate", err)
	}
	return s.env.DB.Write(ctx, func(tx *store.Tx) error {
		known, err := store.Optional(tx.Certificate(certs.Identity(certificate)))
		if err != nil {
			return err
		}
		return revoke(tx, cmp.Or(known, rowFor(certificate)))
	})
}

func revoke(tx *store.Tx, row *store.Certificate) error {
	row.RevokedAt = cmp.Or(row.RevokedAt, store.At(time.Now()))
	return tx.SaveCertificate(row)
}

func (s *service) GetCertificates(ctx context.Context, organizationID string) ([]*gen.ClientCertificate, error) {
	return store.View(ctx, s.env.DB, func(tx *store.Tx) ([]*gen.ClientCertificate, error) {
		rows, err := tx.Certificates()
		if err != nil {
			return nil, err
		}
		if organizationID != "" {
			org, err := tx.OrganizationByID(organizationID)
			if err != nil {
				return nil, err
			}
			rows = slices.DeleteFunc(rows, func(row *store.Certificate) bool { return row.OrganizationKey != org.Key })
		}
		return showCertificates(tx, rows...)
	})
}

func showCertificates(tx *store.Tx, rows ...*store.Certificate) ([]*gen.ClientCertificate, error) {
	orgs, orgsErr := tx.Organizations(store.Keys(rows, func(row *store.Certificate) int64 { return row.OrganizationKey }))
	users, usersErr := tx.Users(store.Keys(rows, func(row *store.Certificate) int64 { return row.UserKey }))
	psps, pspsErr := tx.PSPs()
	if err := errors.Join(orgsErr, usersErr, pspsErr); err != nil {
		return nil, err
	}
	shown := make([]*gen.ClientCertificate, len(rows))
	for i, row := range rows {
		parsed, err := x509.ParseCertificate(row.DER)
		if err != nil {
			return nil, err
		}
		c := &gen.ClientCertificate{
			Serial: row.Serial, Subject: certs.SubjectName(parsed.RawSubject), Expires: parsed.NotAfter, Pem: string(certs.PEM(row.DER)),
			Status: gen.CertificateStatusValid,
		}
		if org := orgs[row.OrganizationKey]; org != nil {
			c.OrganizationID = org.ID
		}
		if user := users[row.UserKey]; user != nil {
			c.UserID = user.ID
		}
		if i := slices.IndexFunc(psps, func(psp *store.PSP) bool { return psp.Key == row.PSPKey }); i >= 0 {
			c.PspID = psps[i].ID
		}
		switch {
		case row.RevokedAt != 0 || c.OrganizationID+c.PspID == "" || row.UserKey != 0 && c.UserID == "":
			c.Status = gen.CertificateStatusRevoked
		case time.Now().After(c.Expires):
			c.Status = gen.CertificateStatusExpired
		}
		shown[i] = c
	}
	return shown, nil
}
