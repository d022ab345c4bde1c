package trust

import (
	"context"
	"crypto/x509"
	"errors"
	"time"

	"github.com/souk-project/souk/certs"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/core"
)

// upkeepInterval is in real time, like everything that concerns TLS.
const upkeepInterval = 6 * time.Hour

// Upkeep renews the server's own certificates, warns of those that will soon
// expire and forgets old nonces, at the start and then regularly until ctx ends.
func Upkeep(ctx context.Context, env *core.Env) {
	for {
		forget := func(tx *store.Tx) error { return tx.ForgetNonces(store.At(time.Now())) }
		if err := errors.Join(env.Certs.Renew(), warnOfExpiry(ctx, env), env.DB.Write(ctx, forget)); err != nil && ctx.Err() == nil {
			env.Log.ErrorContext(ctx, "the upkeep of certificates failed", "error", err)
		}
		select {
		case <-ctx.Done():
			return
		case <-time.After(upkeepInterval):
		}
	}
}

func warnOfExpiry(ctx context.Context, env *core.Env) error {
	inUse, horizon := env.Certs.Certificates(), time.Now().Add(certs.ExpiryNotice)
	add := func(purpose string, der []byte) {
		if parsed, err := x509.ParseCertificate(der); err == nil {
			inUse = append(inUse, certs.InUse{Purpose: purpose, Certificate: parsed})
		}
	}
	err := env.DB.Read(ctx, func(tx *store.Tx) error {
		issued, issuedErr := tx.CertificatesRunningOut(store.At(time.Now()), store.At(horizon))
		for _, row := range issued {
			add("partner", row.DER)
		}
		issuers, issuersErr := tx.AllTrustedIssuers()
		for _, issuer := range issuers {
			add("issuer "+issuer.Name, issuer.Certificate)
		}
		return errors.Join(issuedErr, issuersErr)
	})
	for _, c := range inUse {
		if c.NotAfter.Before(horizon) {
			env.Log.WarnContext(ctx, "a certificate expires soon or has expired",
				"purpose", c.Purpose, "subject", certs.SubjectName(c.RawSubject), "serial", certs.Serial(c.Certificate), "expires", c.NotAfter)
		}
	}
	return err
}
