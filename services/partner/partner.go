// Package partner registers the applications whose pages call Souk with partner
// tokens, checks those tokens, and limits what a page reads to its partner's services.
//
// Everything here keeps real time, since a partner's server knows no test clock.
package partner

import (
	"context"
	"crypto/rand"
	"encoding/hex"
	"fmt"
	"strings"
	"time"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/core"
	"github.com/souk-project/souk/services/validate"
	"github.com/souk-project/souk/services/view"
)

const (
	idBytes        = 8
	secretBytes    = 32
	longestOverlap = 30 * 24 * time.Hour
	// anyOrganization makes the store look among everyone's applications.
	anyOrganization = 0
)

// Services returns PartnerApplicationService.
func Services(env *core.Env) []*gen.Service {
	return []*gen.Service{gen.BindPartnerApplicationService(&service{env})}
}

type service struct{ env *core.Env }

func randomHex(size int) string {
	random := make([]byte, size)
	rand.Read(random)
	return hex.EncodeToString(random)
}

// reach returns whose applications the caller manages.
func reach(ctx context.Context) (organizationKey int64) {
	if caller := auth.From(ctx); !caller.Has(auth.Operator) {
		return caller.Org.Key
	}
	return anyOrganization
}

// change saves what edit does to one of the caller's applications.
func (s *service) change(ctx context.Context, id string, edit func(*store.PartnerApplication) error) error {
	return s.env.DB.Write(ctx, func(tx *store.Tx) error {
		app, err := tx.PartnerApplication(reach(ctx), id)
		if err != nil {
			return err
		}
		if err := edit(app); err != nil {
			return err
		}
		return tx.SavePartnerApplication(app)
	})
}

func describe(app *store.PartnerApplication, name string, origins []string) (err error) {
	app.Name = strings.TrimSpace(name)
	app.Origins, err = parseOrigins(origins)
	return validate.First(validate.Text("name", app.Name, validate.MaxName), err)
}

func (s *service) CreatePartnerApplication(ctx context.Context, name string, origins []string) (*gen.PartnerCredentials, error) {
	credentials := &gen.PartnerCredentials{ApplicationID: "app-" + randomHex(idBytes), Secret: randomHex(secretBytes)}
	return store.Update(ctx, s.env.DB, func(tx *store.Tx) (*gen.PartnerCredentials, error) {
		app := &store.PartnerApplication{
			OrganizationKey: auth.From(ctx).Org.Key, ID: credentials.ApplicationID, Enabled: true,
			Secret: s.env.Secrets.Seal(credentials.Secret), SecretCreatedAt: store.At(time.Now()),
		}
		if err := describe(app, name, origins); err != nil {
			return nil, err
		}
		return credentials, tx.SavePartnerApplication(app)
	})
}

func (s *service) UpdatePartnerApplication(ctx context.Context, id, name string, origins []string) error {
	return s.change(ctx, id, func(app *store.PartnerApplication) error { return describe(app, name, origins) })
}

func (s *service) SetPartnerApplicationEnabled(ctx context.Context, id string, enabled bool) error {
	return s.change(ctx, id, func(app *store.PartnerApplication) error {
		app.Enabled = enabled
		return nil
	})
}

func (s *service) RotatePartnerSecret(ctx context.Context, id string, overlapSeconds *int64) (*gen.PartnerCredentials, error) {
	overlap := TokenLifetime
	if overlapSeconds != nil {
		if most := int64(longestOverlap / time.Second); *overlapSeconds < 0 || *overlapSeconds > most {
			return nil, fault.Invalid(gen.ReasonEnumValueNotInRange, "overlapSeconds", fmt.Sprintf("must lie between 0 and %d (30 days)", most))
		}
		overlap = time.Duration(*overlapSeconds) * time.Second
	}
	credentials := &gen.PartnerCredentials{ApplicationID: id, Secret: randomHex(secretBytes)}
	return credentials, s.change(ctx, id, func(app *store.PartnerApplication) error {
		now := time.Now()
		app.OldSecret, app.OldSecretExpiresAt = "", 0
		if overlap > 0 {
			app.OldSecret, app.OldSecretExpiresAt = app.Secret, store.At(now.Add(overlap))
		}
		app.Secret, app.SecretCreatedAt = s.env.Secrets.Seal(credentials.Secret), store.At(now)
		credentials.OldSecretExpires = oldSecretExpiry(app, now)
		return nil
	})
}

// oldSecretExpiry returns nil unless the secret before the last rotation still holds.
func oldSecretExpiry(app *store.PartnerApplication, now time.Time) *time.Time {
	if expiry := app.OldSecretExpiresAt.Time(); now.Before(expiry) {
		return &expiry
	}
	return nil
}

// RevokePartnerTokens reports a user whom the application cannot serve as not found.
func (s *service) RevokePartnerTokens(ctx context.Context, id, organizationID, userID string) (*gen.PartnerRevocation, error) {
	return store.Update(ctx, s.env.DB, func(tx *store.Tx) (*gen.PartnerRevocation, error) {
		app, err := tx.PartnerApplication(reach(ctx), id)
		if err != nil {
			return nil, err
		}
		user, err := servedUser(tx, app, organizationID, userID)
		if err != nil {
			return nil, err
		}
		revocation, err := tx.PartnerRevocation(app.Key, user.Key)
		if err != nil {
			return nil, err
		} else if revocation == nil {
			revocation = &store.PartnerRevocation{ApplicationKey: app.Key, UserKey: user.Key}
		}
		// A token from a fast clock is accepted, so it must be covered too.
		revocation.IssuedUntil = store.At(time.Now().Add(clockTolerance).Truncate(time.Second))
		shown := &gen.PartnerRevocation{OrganizationID: organizationID, UserID: user.ID, IssuedUntil: revocation.IssuedUntil.Time()}
		return shown, tx.SavePartnerRevocation(revocation)
	})
}

func servedUser(tx *store.Tx, app *store.PartnerApplication, organizationID, userID string) (*store.User, error) {
	defer tx.Unmask()() // Being served makes a customer's users known.
	unknown := fault.NotFound(gen.ClassEnumUser, userID)
	org, err := store.Optional(tx.OrganizationByID(organizationID))
	if org == nil {
		return nil, validate.First(err, unknown)
	}
	if served, err := serves(tx, app, org.Key); !served {
		return nil, validate.First(err, unknown)
	}
	user, err := tx.UserByID(org.TenantKey, userID)
	if err == nil && user.OrganizationKey != org.Key {
		return nil, unknown
	}
	return user, err
}

func (s *service) DeletePartnerApplication(ctx context.Context, id string) error {
	return s.env.DB.Write(ctx, func(tx *store.Tx) error {
		app, err := tx.PartnerApplication(reach(ctx), id)
		if err != nil {
			return err
		}
		return tx.DeletePartnerApplication(app.Key)
	})
}

func (s *service) GetPartnerApplications(ctx context.Context) ([]*gen.PartnerApplication, error) {
	return store.View(ctx, s.env.DB, func(tx *store.Tx) ([]*gen.PartnerApplication, error) {
		apps, err := tx.PartnerApplications(reach(ctx))
		if err != nil {
			return nil, err
		}
		return show(tx, apps...)
	})
}

func (s *service) GetPartnerApplication(ctx context.Context, id string) (*gen.PartnerApplication, error) {
	return store.View(ctx, s.env.DB, func(tx *store.Tx) (*gen.PartnerApplication, error) {
		app, err := tx.PartnerApplication(reach(ctx), id)
		if err != nil {
			return nil, err
		}
		shown, err := show(tx, app)
		if err != nil {
			return nil, err
		}
		return shown[0], nil
	})
}

func show(tx *store.Tx, apps ...*store.PartnerApplication) ([]*gen.PartnerApplication, error) {
	now := time.Now()
	owners, err := tx.Organizations(store.Keys(apps, func(a *store.PartnerApplication) int64 { return a.OrganizationKey }))
	if err != nil {
		return nil, err
	}
	revoked, err := tx.RevokedPartnerUsers(store.Keys(apps, func(a *store.PartnerApplication) int64 { return a.Key }), store.At(now.Add(-TokenLifetime)))
	revocations := map[int64][]*gen.PartnerRevocation{}
	for _, r := range revoked {
		revocations[r.ApplicationKey] = append(revocations[r.ApplicationKey],
			&gen.PartnerRevocation{OrganizationID: r.OrganizationID, UserID: r.UserID, IssuedUntil: r.IssuedUntil.Time()})
	}
	return view.Each(apps, func(a *store.PartnerApplication) *gen.PartnerApplication {
		return &gen.PartnerApplication{
			ApplicationID: a.ID, Name: a.Name, OrganizationID: owners[a.OrganizationKey].ID, Origins: a.Origins, Enabled: a.Enabled,
			SecretCreated: a.SecretCreatedAt.Time(), OldSecretExpires: oldSecretExpiry(a, now), Revocations: revocations[a.Key],
		}
	}), err
}
