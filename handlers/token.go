package handlers

import (
	"context"
	"fmt"
	"time"

	"github.com/souk-project/souk/internal/saml"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/internal/wssec"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/trust"
)

// AuthenticateToken checks the WS-Security header of an envelope. Whatever is
// wrong with it is an auth.ErrRefused, whose cause only the log may show.
func (c *Chain) AuthenticateToken(ctx context.Context, envelope []byte, isRecipient func(address string) bool) (*auth.Caller, *wssec.Message, error) {
	key, _, err := c.env.Certs.SAML()
	if err != nil {
		return nil, nil, err
	}
	var lookupErr error
	receiver := wssec.Receiver{Key: key, Checker: saml.Checker{
		Now: time.Now(), IsRecipient: isRecipient,
		Issuers: func(tenantID string) (issuers []saml.Issuer, _ error) {
			issuers, lookupErr = c.issuers(ctx, tenantID)
			return issuers, lookupErr
		},
	}}
	message, err := receiver.Open(envelope)
	if lookupErr != nil {
		return nil, nil, lookupErr
	} else if err != nil {
		return nil, nil, fmt.Errorf("%w: %s", auth.ErrRefused, err.Error())
	}
	if err := c.useNonces(ctx, message.Nonces); err != nil {
		return nil, nil, err
	}
	caller, err := trust.AssertedCaller(ctx, c.env, message.Assertion)
	return caller, message, err
}

func (c *Chain) issuers(ctx context.Context, tenantID string) ([]saml.Issuer, error) {
	issuers, err := store.View(ctx, c.env.DB, func(tx *store.Tx) ([]saml.Issuer, error) { return trust.Issuers(tx, tenantID) })
	if err != nil || !c.env.TokenService {
		return issuers, err
	}
	own, err := trust.OwnIssuer(c.env)
	return append(issuers, own), err
}

// useNonces goes through the database, so that no node accepts what another has.
func (c *Chain) useNonces(ctx context.Context, nonces []wssec.Nonce) error {
	if len(nonces) == 0 {
		return nil
	}
	return c.env.DB.Write(ctx, func(tx *store.Tx) error {
		for _, nonce := range nonces {
			if first, err := tx.UseNonce(nonce.Value, store.At(nonce.Until)); err != nil {
				return err
			} else if !first {
				return fmt.Errorf("%w: the message or its one-time assertion is a replay", auth.ErrRefused)
			}
		}
		return nil
	})
}
