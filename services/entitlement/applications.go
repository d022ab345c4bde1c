package entitlement

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/validate"
)

const maxClients, maxDescription = 100, 2000

func (s *service) GetEntitlementApplications(ctx context.Context) ([]*gen.EntitlementApplication, error) {
	caller := auth.From(ctx)
	return store.View(ctx, s.env.DB, func(tx *store.Tx) ([]*gen.EntitlementApplication, error) {
		apps, err := tx.EntitlementApplications(caller.Org.Key)
		if err != nil {
			return nil, err
		}
		delegations, err := delegationsOf(tx, caller.User)
		if err != nil {
			return nil, err
		}
		return show(tx, slices.DeleteFunc(apps, func(app *store.EntitlementApplication) bool {
			st := standingOf(caller, app)
			return !st.admin && !st.client && delegations[app.Key] == nil
		})...)
	})
}

func show(tx *store.Tx, apps ...*store.EntitlementApplication) (shown []*gen.EntitlementApplication, err error) {
	var clientKeys []int64
	for _, app := range apps {
		clientKeys = append(clientKeys, app.ClientKeys...)
	}
	users, err := tx.Users(clientKeys)
	if err != nil {
		return nil, err
	}
	technical, err := tx.TechnicalServices(store.Keys(apps, func(app *store.EntitlementApplication) int64 { return app.TechnicalServiceKey }))
	for _, app := range apps {
		one := &gen.EntitlementApplication{ApplicationID: app.ID, Description: app.Description, Key: app.Key, ModelVersion: app.ModelVersion}
		if t := technical[app.TechnicalServiceKey]; t != nil {
			one.TechnicalServiceID = t.ID
		}
		for _, key := range app.ClientKeys {
			if user := users[key]; user != nil {
				one.Clients = append(one.Clients, user.ID)
			}
		}
		shown = append(shown, one)
	}
	return shown, err
}

func (s *service) CreateEntitlementApplication(ctx context.Context, sent *gen.EntitlementApplication) (*gen.EntitlementApplication, error) {
	return s.saveApplication(ctx, sent, func(tx *store.Tx, organizationKey int64) (*store.EntitlementApplication, error) {
		taken, err := store.Optional(tx.EntitlementApplication(organizationKey, sent.ApplicationID))
		if taken != nil {
			return nil, fault.Duplicate("APPLICATION", taken.ID)
		}
		return &store.EntitlementApplication{OrganizationKey: organizationKey, ID: sent.ApplicationID}, err
	})
}

func (s *service) UpdateEntitlementApplication(ctx context.Context, sent *gen.EntitlementApplication) (*gen.EntitlementApplication, error) {
	return s.saveApplication(ctx, sent, func(tx *store.Tx, organizationKey int64) (*store.EntitlementApplication, error) {
		return tx.EntitlementApplication(organizationKey, sent.ApplicationID)
	})
}

func (s *service) saveApplication(ctx context.Context, sent *gen.EntitlementApplication,
	load func(tx *store.Tx, organizationKey int64) (*store.EntitlementApplication, error),
) (*gen.EntitlementApplication, error) {
	if sent == nil {
		return nil, fault.Required("application")
	}
	if err := validate.First(validate.ID("applicationId", sent.ApplicationID), validate.Length("description", sent.Description, maxDescription)); err != nil {
		return nil, err
	}
	if strings.Trim(sent.ApplicationID, ".") == "" {
		return nil, fault.Invalid(gen.ReasonEnumIDChar, "applicationId", "cannot be only dots, since it is a step of URLs", sent.ApplicationID)
	}
	if len(sent.Clients) > maxClients {
		return nil, fault.Invalid(gen.ReasonEnumValueNotInRange, "clients", fmt.Sprintf("can be at most %d", maxClients))
	}
	org := auth.From(ctx).Org
	return store.Update(ctx, s.env.DB, func(tx *store.Tx) (*gen.EntitlementApplication, error) {
		app, err := load(tx, org.Key)
		if err != nil {
			return nil, err
		}
		if err := fill(tx, org, app, sent); err != nil {
			return nil, err
		}
		if err := tx.SaveEntitlementApplication(app); err != nil {
			return nil, err
		}
		shown, err := show(tx, app)
		if err != nil {
			return nil, err
		}
		return shown[0], nil
	})
}

func fill(tx *store.Tx, org *store.Organization, app *store.EntitlementApplication, sent *gen.EntitlementApplication) error {
	app.Description, app.TechnicalServiceKey, app.ClientKeys = sent.Description, 0, nil
	if sent.TechnicalServiceID != "" {
		technical, err := tx.TechnicalServiceByID(org.Key, sent.TechnicalServiceID)
		if err != nil {
			return err
		}
		app.TechnicalServiceKey = technical.Key
	}
	for _, id := range sent.Clients {
		user, err := userIn(tx, org, id)
		if err != nil {
			return err
		}
		app.ClientKeys.Add(user.Key)
	}
	return nil
}

// userIn reports another organization's user as not found.
func userIn(tx *store.Tx, org *store.Organization, id string) (*store.User, error) {
	user, err := tx.UserByID(org.TenantKey, id)
	if err == nil && user.OrganizationKey != org.Key {
		return nil, fault.NotFound(gen.ClassEnumUser, id)
	}
	return user, err
}

func (s *service) DeleteEntitlementApplication(ctx context.Context, applicationID string) error {
	key, err := store.Update(ctx, s.env.DB, func(tx *store.Tx) (int64, error) {
		app, err := tx.EntitlementApplication(auth.From(ctx).Org.Key, applicationID)
		if err != nil {
			return 0, err
		}
		if err := tx.DeleteDeliveries(app.Key); err != nil {
			return 0, err
		}
		return app.Key, tx.DeleteEntitlementApplication(app)
	})
	if err == nil {
		s.models.forget(key)
	}
	return err
}
