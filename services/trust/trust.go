// Package trust manages certificates and tenants, decides whom a certificate or
// an assertion stands for, and vouches for users itself.
package trust

import (
	"context"
	"crypto"
	"encoding/base64"
	"time"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/saml"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/core"
	"github.com/souk-project/souk/services/settings"
)

// Services returns SamlService and TrustService.
func Services(env *core.Env) []*gen.Service {
	s := &service{env}
	return []*gen.Service{gen.BindSamlService(s), gen.BindTrustService(s)}
}

type service struct{ env *core.Env }

func authority(env *core.Env, name string) (saml.Authority, error) {
	key, certificate, err := env.Certs.SAML()
	return saml.Authority{Name: name, Key: key, Certificate: certificate}, err
}

func (s *service) CreateSamlResponse(ctx context.Context, requestID string) (string, error) {
	legacy, err := store.View(ctx, s.env.DB, settings.SAMLResponseSHA1.Get)
	if err != nil {
		return "", err
	}
	hash := crypto.SHA256
	if legacy {
		hash = crypto.SHA1
	}
	signer, err := authority(s.env, "org:oscm:idp")
	if err != nil {
		return "", err
	}
	now := time.Now()
	claims := saml.Claims{UserID: auth.From(ctx).User.ID, Issued: now, From: now.Add(-10 * time.Minute), Until: now.Add(30 * time.Minute)}
	response, err := signer.Respond11(requestID, claims, hash)
	return base64.StdEncoding.EncodeToString(response), err
}
