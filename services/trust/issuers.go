package trust

import (
	"bytes"
	"context"
	"crypto/ecdsa"
	"crypto/rsa"
	"crypto/x509"
	"errors"
	"fmt"
	"time"

	"github.com/souk-project/souk/certs"
	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/saml"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/settings"
	"github.com/souk-project/souk/services/validate"
)

// maxEntityID is SAML's limit.
const maxEntityID = 1024

func showIssuer(issuer *store.TrustedIssuer) (*gen.TenantIssuer, error) {
	certificate, err := x509.ParseCertificate(issuer.Certificate)
	if err != nil {
		return nil, err
	}
	return &gen.TenantIssuer{
		Name: issuer.Name, Audience: issuer.Audience, AllowSha1: issuer.AllowSHA1, Certificate: issuer.Certificate,
		Subject: certs.SubjectName(certificate.RawSubject), Expires: &certificate.NotAfter,
	}, nil
}

func checkSigningKey(certificate *x509.Certificate) error {
	if time.Now().After(certificate.NotAfter) {
		return fmt.Errorf("the certificate expired on %s", certificate.NotAfter.Format(time.DateOnly))
	}
	if key, isRSA := certificate.PublicKey.(*rsa.PublicKey); isRSA && key.N.BitLen() >= certs.RSABits {
		return nil
	}
	if _, isECDSA := certificate.PublicKey.(*ecdsa.PublicKey); isECDSA {
		return nil
	}
	return fmt.Errorf("the key must be ECDSA, or RSA with at least %d bits", certs.RSABits)
}

// trustKey adds a key, or updates it if the issuer already has it for the audience.
func trustKey(tx *store.Tx, issuer store.TrustedIssuer) error {
	if err := validate.First(validate.Text("name", issuer.Name, maxEntityID), validate.Text("audience", issuer.Audience, maxEntityID)); err != nil {
		return err
	}
	known, err := tx.TrustedIssuers(issuer.TenantKey)
	if err != nil {
		return err
	}
	for _, other := range known {
		if other.Name == issuer.Name && other.Audience == issuer.Audience && bytes.Equal(other.Certificate, issuer.Certificate) {
			issuer.Record = other.Record
		}
	}
	return tx.SaveTrustedIssuer(&issuer)
}

// distrust removes an issuer's keys and reports whether there were any, and whether one could use SHA-1.
func distrust(tx *store.Tx, tenant *store.Tenant, name string) (found, allowedSHA1 bool, err error) {
	issuers, err := tx.TrustedIssuers(tenant.Key)
	for _, issuer := range issuers {
		if issuer.Name == name && err == nil {
			found, allowedSHA1, err = true, allowedSHA1 || issuer.AllowSHA1, tx.DeleteTrustedIssuer(issuer.Key)
		}
	}
	return found, allowedSHA1, err
}

func (s *service) TrustIssuer(ctx context.Context, tenantID string, sent *gen.TenantIssuer) error {
	certificate, err := certs.ParseCertificate(sent.Certificate)
	if err == nil {
		err = checkSigningKey(certificate)
	}
	if err != nil {
		return unusableFile("certificate", err)
	}
	return s.change(ctx, tenantID, func(tx *store.Tx, tenant *store.Tenant) error {
		return trustKey(tx, store.TrustedIssuer{TenantKey: tenant.Key, Name: sent.Name, Audience: sent.Audience, Certificate: certificate.Raw, AllowSHA1: sent.AllowSha1})
	})
}

func (s *service) DistrustIssuer(ctx context.Context, tenantID, name string) error {
	return s.change(ctx, tenantID, func(tx *store.Tx, tenant *store.Tenant) error {
		found, _, err := distrust(tx, tenant, name)
		if err == nil && !found {
			return fault.NotFound("ISSUER", name)
		}
		return err
	})
}

func (s *service) ImportTenantMetadata(ctx context.Context, tenantID string, file []byte, audience string) (shown *gen.Tenant, err error) {
	metadata, err := saml.ReadMetadata(file)
	if err == nil {
		err = dropUnusableKeys(metadata)
	}
	if err != nil {
		return nil, unusableFile("metadata", err)
	}
	err = s.change(ctx, tenantID, func(tx *store.Tx, tenant *store.Tenant) error {
		if err := applyMetadata(tx, tenant, metadata, audience); err != nil {
			return err
		}
		issuers, err := tx.TrustedIssuers(tenant.Key)
		if err == nil {
			shown, err = showTenant(tx, tenant, issuers)
		}
		return err
	})
	return shown, err
}

// dropUnusableKeys fails only if none is left: during a rollover the file also holds the old key.
func dropUnusableKeys(metadata *saml.Metadata) (problems error) {
	var usable []*x509.Certificate
	for _, certificate := range metadata.Certificates {
		if err := checkSigningKey(certificate); err != nil {
			problems = errors.Join(problems, err)
		} else {
			usable = append(usable, certificate)
		}
	}
	if metadata.Certificates = usable; len(usable) > 0 {
		return nil
	}
	return problems
}

func applyMetadata(tx *store.Tx, tenant *store.Tenant, metadata *saml.Metadata, audience string) error {
	_, allowSHA1, err := distrust(tx, tenant, metadata.EntityID)
	if err != nil {
		return err
	}
	for _, certificate := range metadata.Certificates {
		issuer := store.TrustedIssuer{TenantKey: tenant.Key, Name: metadata.EntityID, Audience: audience, Certificate: certificate.Raw, AllowSHA1: allowSHA1}
		if err := trustKey(tx, issuer); err != nil {
			return err
		}
	}
	for _, found := range []struct {
		setting settings.Setting[string]
		value   string
	}{
		{settings.ProviderIssuerID, metadata.EntityID},
		{settings.IssuerID, audience},
		{settings.ProviderURL, metadata.SignOnURL},
		{settings.ProviderMethod, metadata.SignOnMethod},
		{settings.LogoutURL, metadata.LogoutURL},
		{settings.STSURL, metadata.TokenServiceURL},
		{settings.STSMetadataURL, metadata.TokenServiceMetadataURL},
	} {
		if found.value == "" {
			continue
		}
		if err := setSetting(tx, tenant, found.setting, found.value); err != nil {
			return err
		}
	}
	return nil
}

// Issuers returns those that may vouch for a tenant's users. An unknown tenant has none.
func Issuers(tx *store.Tx, tenantID string) ([]saml.Issuer, error) {
	tenant, err := store.Optional(Tenant(tx, tenantID))
	if tenant == nil {
		return nil, err
	}
	stored, err := tx.TrustedIssuers(tenant.Key)
	if err != nil {
		return nil, err
	}
	issuers := make([]saml.Issuer, len(stored))
	for i, issuer := range stored {
		issuers[i] = saml.Issuer{Name: issuer.Name, Audience: issuer.Audience, AllowSHA1: issuer.AllowSHA1}
		if issuers[i].Certificate, err = x509.ParseCertificate(issuer.Certificate); err != nil {
			return nil, err
		}
	}
	return issuers, nil
}
