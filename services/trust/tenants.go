package trust

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/enroll"
	"github.com/souk-project/souk/services/settings"
	"github.com/souk-project/souk/services/validate"
)

// Tenant finds a tenant by ID. For "" and the default ID it returns one with
// the key 0, whose settings are the platform's.
func Tenant(tx *store.Tx, id string) (*store.Tenant, error) {
	defaultID, err := settings.DefaultTenantID.Get(tx)
	if err != nil {
		return nil, err
	}
	if id != "" && id != defaultID {
		return tx.TenantByID(id)
	}
	return &store.Tenant{ID: defaultID, Name: "default", Description: "The organizations outside any tenant"}, nil
}

// SettingOf returns a tenant's value of a sign-on setting.
func SettingOf(tx *store.Tx, tenant *store.Tenant, setting settings.Setting[string]) (string, error) {
	if tenant.Key == 0 {
		return setting.Text(tx)
	}
	if i := slices.IndexFunc(tenant.Settings, func(own store.TenantSetting) bool { return own.Name == setting.Name }); i >= 0 {
		return tenant.Settings[i].Value, nil
	}
	return setting.Default, nil
}

// setSetting changes one sign-on setting. The empty value restores the default.
func setSetting(tx *store.Tx, tenant *store.Tenant, setting settings.Setting[string], value string) error {
	if tenant.Key == 0 {
		return setting.Save(tx, value)
	}
	if err := setting.Check(value); err != nil {
		return err
	}
	tenant.Settings = slices.DeleteFunc(tenant.Settings, func(own store.TenantSetting) bool { return own.Name == setting.Name })
	if value != "" {
		tenant.Settings = append(tenant.Settings, store.TenantSetting{Name: setting.Name, Value: value})
	}
	return tx.SaveTenant(tenant)
}

// change runs fn on a tenant in a transaction.
func (s *service) change(ctx context.Context, tenantID string, fn func(*store.Tx, *store.Tenant) error) error {
	return s.env.DB.Write(ctx, func(tx *store.Tx) error {
		tenant, err := Tenant(tx, tenantID)
		if err != nil {
			return err
		}
		return fn(tx, tenant)
	})
}

func saveTenant(tx *store.Tx, tenant *store.Tenant, name, description string) error {
	if err := validate.First(validate.Text("name", name, validate.MaxName), validate.Length("description", description, validate.MaxDescription)); err != nil {
		return err
	}
	tenant.Name, tenant.Description = name, description
	return tx.SaveTenant(tenant)
}

func (s *service) CreateTenant(ctx context.Context, name, description string) (*gen.Tenant, error) {
	return store.Update(ctx, s.env.DB, func(tx *store.Tx) (*gen.Tenant, error) {
		id, err := enroll.NewID(func(id string) (bool, error) {
			existing, err := store.Optional(Tenant(tx, id))
			return existing != nil, err
		})
		if err != nil {
			return nil, err
		}
		tenant := &store.Tenant{ID: id}
		if err := saveTenant(tx, tenant, name, description); err != nil {
			return nil, err
		}
		return showTenant(tx, tenant, nil)
	})
}

func (s *service) UpdateTenant(ctx context.Context, id, name, description string) error {
	return s.change(ctx, id, func(tx *store.Tx, tenant *store.Tenant) error {
		if tenant.Key == 0 {
			return fault.Denied("the default tenant cannot be renamed")
		}
		return saveTenant(tx, tenant, name, description)
	})
}

func (s *service) DeleteTenant(ctx context.Context, id string) error {
	return s.change(ctx, id, func(tx *store.Tx, tenant *store.Tenant) error {
		organizations, organizationsErr := tx.TenantHasOrganizations(tenant.Key)
		marketplaces, marketplacesErr := tx.TenantHasMarketplaces(tenant.Key)
		switch err := errors.Join(organizationsErr, marketplacesErr); {
		case err != nil:
			return err
		case tenant.Key == 0:
			return fault.Denied("the default tenant cannot be deleted")
		case organizations:
			return fault.InUse("TENANT", id, gen.ClassEnumOrganization)
		case marketplaces:
			return fault.InUse("TENANT", id, gen.ClassEnumMarketplace)
		}
		return tx.DeleteTenant(tenant.Key)
	})
}

func (s *service) GetTenants(ctx context.Context) ([]*gen.Tenant, error) {
	return store.View(ctx, s.env.DB, func(tx *store.Tx) (shown []*gen.Tenant, err error) {
		first, firstErr := Tenant(tx, "")
		others, othersErr := tx.Tenants()
		issuers, issuersErr := tx.AllTrustedIssuers()
		if err := errors.Join(firstErr, othersErr, issuersErr); err != nil {
			return nil, err
		}
		for _, tenant := range append([]*store.Tenant{first}, others...) {
			one, err := showTenant(tx, tenant, issuers)
			if err != nil {
				return nil, err
			}
			shown = append(shown, one)
		}
		return shown, nil
	})
}

// showTenant picks the tenant's own from among the issuers.
func showTenant(tx *store.Tx, tenant *store.Tenant, issuers []*store.TrustedIssuer) (*gen.Tenant, error) {
	shown := &gen.Tenant{TenantID: tenant.ID, Name: tenant.Name, Description: tenant.Description}
	for _, setting := range settings.SignOn {
		value, err := SettingOf(tx, tenant, setting)
		if err != nil {
			return nil, err
		}
		if value != "" {
			shown.Settings = append(shown.Settings, &gen.Setting{Key: setting.Name, Value: value})
		}
	}
	for _, issuer := range issuers {
		if issuer.TenantKey != tenant.Key {
			continue
		}
		one, err := showIssuer(issuer)
		if err != nil {
			return nil, err
		}
		shown.Issuers = append(shown.Issuers, one)
	}
	return shown, nil
}

func (s *service) SaveTenantSettings(ctx context.Context, tenantID string, sent []*gen.Setting) error {
	values := map[string]string{}
	for _, setting := range sent {
		name := strings.ToUpper(setting.Key)
		if !slices.ContainsFunc(settings.SignOn, func(known settings.Setting[string]) bool { return known.Name == name }) {
			return fault.Invalid(gen.ReasonEnumInvalidConfigurationSetting, cmp.Or(setting.Key, "key"), "is not a sign-on setting", setting.Key)
		}
		values[name] = strings.TrimSpace(setting.Value)
	}
	return s.change(ctx, tenantID, func(tx *store.Tx, tenant *store.Tenant) error {
		for _, setting := range settings.SignOn {
			if err := setSetting(tx, tenant, setting, values[setting.Name]); err != nil {
				return err
			}
		}
		return nil
	})
}
