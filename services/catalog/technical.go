package catalog

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/offer"
	"github.com/souk-project/souk/services/provisioning"
	"github.com/souk-project/souk/services/validate"
	"github.com/souk-project/souk/services/view"
)

func (s *service) CreateTechnicalService(ctx context.Context, sent *gen.VOTechnicalService) (*gen.VOTechnicalService, error) {
	if err := validate.First(checkProviderRole(auth.From(ctx)), checkTechnicalService(sent)); err != nil {
		return nil, err
	}
	return update(ctx, s, func(c *call) (*gen.VOTechnicalService, error) {
		taken, err := store.Optional(c.tx.TechnicalServiceByID(c.caller.Org.Key, sent.TechnicalServiceID))
		if err != nil {
			return nil, err
		}
		if taken != nil {
			return nil, fault.Duplicate(gen.ClassEnumTechnicalService, taken.ID)
		}
		t := &store.TechnicalService{
			ProviderKey: c.caller.Org.Key, ID: sent.TechnicalServiceID, Build: sent.TechnicalServiceBuildID, AccessType: sent.AccessType,
			BaseURL: sent.BaseURL, LoginPath: sent.LoginPath, ProvisioningURL: sent.ProvisioningURL, ProvisioningVersion: sent.ProvisioningVersion,
		}
		adapter, err := c.tx.BillingAdapter("")
		if err != nil {
			return nil, err
		}
		t.BillingID = adapter.ID
		accessLocale := c.caller.Locale()
		if t.AccessType == gen.ServiceAccessTypeDirect || t.AccessType == gen.ServiceAccessTypeUser {
			accessLocale = "en" // Users need it, and every locale falls back to English.
		}
		t.AccessInfo.SetIfSent(accessLocale, sent.AccessInfo)
		t.Description.SetIfSent(c.caller.Locale(), sent.TechnicalServiceDescription)
		t.License.SetIfSent(c.caller.Locale(), sent.License)
		if err := replaceTags(t, c.caller.Locale(), sent.Tags); err != nil {
			return nil, err
		}
		if err := c.saveProvided(t); err != nil {
			return nil, err
		}
		return c.view.TechnicalService(t), nil
	})
}

func checkProviderRole(caller *auth.Caller) error {
	if role := gen.OrganizationRoleTypeTechnologyProvider; !caller.Org.Roles.Has(role) {
		return fault.New(&gen.OrganizationAuthoritiesException{}, "", "your organization is not a technology provider", string(role))
	}
	return nil
}

func checkTechnicalService(sent *gen.VOTechnicalService) error {
	var build, loginPath error
	if sent.TechnicalServiceBuildID != "" {
		build = validate.ID("technicalServiceBuildId", sent.TechnicalServiceBuildID)
	}
	if sent.LoginPath != "" && (!strings.HasPrefix(sent.LoginPath, "/") || strings.ContainsAny(sent.LoginPath, " \t\r\n")) {
		problem := fmt.Sprintf("%q must start with / and hold no blanks", sent.LoginPath)
		loginPath = fault.Invalid(gen.ReasonEnumRelativeURL, "loginPath", problem, sent.LoginPath)
	}
	baseURL, provisioningURL := validate.URL, validate.RequiredURL
	switch sent.AccessType {
	case gen.ServiceAccessTypeLogin:
		baseURL = validate.RequiredURL
	case gen.ServiceAccessTypeExternal:
		baseURL, provisioningURL = validate.RequiredURL, validate.URL
	case gen.ServiceAccessTypeDirect, gen.ServiceAccessTypeUser:
	}
	return validate.First(
		validate.ID("technicalServiceId", sent.TechnicalServiceID), build,
		validate.Required("accessType", string(sent.AccessType)),
		baseURL("baseUrl", sent.BaseURL), provisioningURL("provisioningUrl", sent.ProvisioningURL),
		validate.Length("loginPath", sent.LoginPath, validate.MaxDescription), loginPath,
		validate.Length("provisioningVersion", sent.ProvisioningVersion, validate.MaxDescription),
	)
}

// replaceTags sets the tags of one locale. Blank and repeated values are passed over.
func replaceTags(t *store.TechnicalService, locale string, values []string) error {
	t.Tags = slices.DeleteFunc(t.Tags, func(tag store.Tag) bool { return tag.Locale == locale })
	for _, value := range values {
		tag := store.Tag{Locale: locale, Value: strings.ToLower(strings.TrimSpace(value))}
		if tag.Value == "" || slices.Contains(t.Tags, tag) {
			continue
		}
		if err := offer.CheckTag(t.Tags, tag); err != nil {
			return err
		}
		t.Tags = append(t.Tags, tag)
	}
	return nil
}

func (s *service) GetTechnicalServices(ctx context.Context, role gen.OrganizationRoleType) ([]*gen.VOTechnicalService, error) {
	return read(ctx, s, func(c *call) ([]*gen.VOTechnicalService, error) {
		switch role {
		case gen.OrganizationRoleTypeTechnologyProvider:
			provided, err := c.tx.TechnicalServicesProvidedBy(c.caller.Org.Key)
			return view.Each(provided, c.view.TechnicalService), err
		case gen.OrganizationRoleTypeSupplier:
			marketable, err := c.tx.TechnicalServicesMarketableBy(c.caller.Org.Key)
			return view.Each(marketable, c.view.TechnicalServiceForSeller), err
		default:
			return nil, nil
		}
	})
}

func (s *service) SaveTechnicalServiceLocalization(ctx context.Context, sent *gen.VOTechnicalService) error {
	return write(ctx, s, func(c *call) error {
		t, err := c.ownTechnicalService(sent.Key)
		if err != nil {
			return err
		}
		locale := c.caller.Locale()
		t.AccessInfo.SetIfSent(locale, sent.AccessInfo)
		t.Description.SetIfSent(locale, sent.TechnicalServiceDescription)
		t.License.SetIfSent(locale, sent.License)
		for _, event := range sent.EventDefinitions {
			if d := offer.EventByID(t, event.EventID); d != nil && !d.Platform {
				d.Description.SetIfSent(locale, event.EventDescription)
			}
		}
		localizeParameters(t, locale, sent.ParameterDefinitions)
		localizeOperations(t, locale, sent.TechnicalServiceOperations)
		if err := validate.First(localizeRoles(t, locale, sent.RoleDefinitions), replaceTags(t, locale, sent.Tags)); err != nil {
			return err
		}
		return c.tx.SaveTechnicalService(t)
	})
}

func localizeParameters(t *store.TechnicalService, locale string, sent []*gen.VOParameterDefinition) {
	for _, parameter := range sent {
		d := offer.ParameterByID(t, parameter.ParameterID)
		if d == nil || d.Platform || parameter.ParameterType == gen.ParameterTypePlatformParameter {
			continue
		}
		d.Description.SetIfSent(locale, parameter.Description)
		for _, option := range parameter.ParameterOptions {
			if o := offer.OptionByID(d, option.OptionID); o != nil {
				o.Description.SetIfSent(locale, option.OptionDescription)
			}
		}
	}
}

func localizeRoles(t *store.TechnicalService, locale string, sent []*gen.VORoleDefinition) error {
	for _, role := range sent {
		if err := validate.Length("name", view.Text(role.Name), validate.MaxName); err != nil {
			return err
		}
		if d := offer.RoleByID(t, role.RoleID); d != nil {
			d.Name.SetIfSent(locale, role.Name)
			d.Description.SetIfSent(locale, role.Description)
		}
	}
	return nil
}

func localizeOperations(t *store.TechnicalService, locale string, sent []*gen.VOTechnicalServiceOperation) {
	for _, operation := range sent {
		i := slices.IndexFunc(t.Operations, func(d store.OperationDefinition) bool { return d.ID == operation.OperationID })
		if i < 0 {
			continue
		}
		d := &t.Operations[i]
		d.Name.SetIfSent(locale, operation.OperationName)
		d.Description.SetIfSent(locale, operation.OperationDescription)
		for _, parameter := range operation.OperationParameters {
			if j := slices.IndexFunc(d.Parameters, func(p store.OperationParameter) bool { return p.ID == parameter.ParameterID }); j >= 0 {
				d.Parameters[j].Name.SetIfSent(locale, parameter.ParameterName)
			}
		}
	}
}

func (s *service) ValidateTechnicalServiceCommunication(ctx context.Context, sent *gen.VOTechnicalService) error {
	t, err := read(ctx, s, func(c *call) (*store.TechnicalService, error) { return c.knownTechnicalService(sent.Key) })
	if err != nil {
		return err
	}
	return provisioning.Ping(ctx, s.env, t)
}

// knownTechnicalService finds a technical service that the caller's organization provides or may sell.
func (c *call) knownTechnicalService(key int64) (*store.TechnicalService, error) {
	t, err := c.tx.TechnicalService(key)
	if err != nil || t.ProviderKey == c.caller.Org.Key {
		return t, err
	}
	return t, c.checkMarketing(t)
}

func (c *call) checkMarketing(t *store.TechnicalService) error {
	permitted, err := c.tx.MayMarket(c.caller.Org.Key, t.Key)
	if err == nil && !permitted {
		return fault.Denied("the provider of technical service %d has not permitted you to sell it", t.Key)
	}
	return err
}

func (s *service) DeleteTechnicalService(ctx context.Context, sent *gen.VOTechnicalService) error {
	if err := checkProviderRole(auth.From(ctx)); err != nil {
		return err
	}
	farewell, err := update(ctx, s, func(c *call) (func(context.Context), error) {
		t, err := c.ownTechnicalService(sent.Key)
		if err != nil {
			return nil, err
		}
		if err := checkComplete(c.view.TechnicalService(t), sent); err != nil {
			return nil, err
		}
		if live, err := c.tx.HasLiveServices(t.Key); err != nil {
			return nil, err
		} else if live {
			return nil, fault.InUse(gen.ClassEnumTechnicalService, t.ID, gen.ClassEnumService)
		}
		ended, err := c.tx.EraseTechnicalService(t.Key)
		if err != nil {
			return nil, err
		}
		return provisioning.Farewell(c.env, c.tx, t, ended)
	})
	if err == nil {
		farewell(ctx)
	}
	return err
}

// checkComplete is the version check of a technical service and of each declared part of current.
func checkComplete(current, sent *gen.VOTechnicalService) error {
	sentVersions := partVersions(sent)
	for key, version := range partVersions(current) {
		if sentVersion, present := sentVersions[key]; !present || sentVersion < version {
			return fault.Stale(fmt.Sprint("technical service ", current.Key))
		}
	}
	return nil
}

func partVersions(t *gen.VOTechnicalService) map[int64]int {
	versions := map[int64]int{t.Key: t.Version}
	for _, d := range t.ParameterDefinitions {
		if d.ParameterType != gen.ParameterTypePlatformParameter {
			versions[d.Key] = d.Version
		}
	}
	for _, d := range t.EventDefinitions {
		if d.EventType != gen.EventTypePlatformEvent {
			versions[d.Key] = d.Version
		}
	}
	for _, d := range t.RoleDefinitions {
		versions[d.Key] = d.Version
	}
	for _, d := range t.TechnicalServiceOperations {
		versions[d.Key] = d.Version
	}
	return versions
}

func (s *service) GetInstanceIDsForSellers(ctx context.Context, organizationIDs []string) ([]string, error) {
	return read(ctx, s, func(c *call) ([]string, error) { return c.tx.InstancesSoldBy(c.caller.Org.Key, organizationIDs) })
}
