package offer

import (
	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/secret"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/auth"
)

// Viewer shows the catalog to one organization in one locale. PWD values are
// masked for all but their owner, and for everybody if Secrets is nil.
type Viewer struct {
	Secrets         *secret.Box
	OrganizationKey int64
	Locale          string
}

// ViewerFor returns the caller's view, in its own locale.
func ViewerFor(secrets *secret.Box, caller *auth.Caller) Viewer {
	return Viewer{Secrets: secrets, OrganizationKey: caller.Org.Key, Locale: caller.Locale()}
}

// Service shows a stored service of any kind.
func (v Viewer) Service(tx *store.Tx, s *store.Service) (*gen.VOService, error) {
	shown, err := v.Services(tx, []*store.Service{s})
	if err != nil {
		return nil, err
	}
	return shown[0], nil
}

// Services shows stored services of any kind, in their order, with at most four queries.
func (v Viewer) Services(tx *store.Tx, stored []*store.Service) ([]*gen.VOService, error) {
	services, err := ResolveAll(tx, stored)
	if err != nil || len(services) == 0 {
		return nil, err
	}
	technical, err := tx.TechnicalServices(store.Keys(services, func(s *store.Service) int64 { return s.TechnicalServiceKey }))
	if err != nil {
		return nil, err
	}
	sellers, err := tx.Organizations(store.Keys(services, func(s *store.Service) int64 { return s.SellerKey }))
	if err != nil {
		return nil, err
	}
	ratings, err := tx.Ratings(store.Keys(services, (*store.Service).OriginKey))
	if err != nil {
		return nil, err
	}
	shown := make([]*gen.VOService, len(services))
	for i, s := range services {
		shown[i] = v.Resolved(s, technical[s.TechnicalServiceKey], sellers[s.SellerKey])
		rating := ratings[s.OriginKey()]
		shown[i].NumberOfReviews, shown[i].AverageRating = rating.Reviews, new(rating.Average())
	}
	return shown, nil
}

// Details is Service with the technical service, less its non-configurable parameters.
func (v Viewer) Details(tx *store.Tx, s *store.Service) (*gen.VOServiceDetails, error) {
	shown, err := v.Service(tx, s)
	if err != nil {
		return nil, err
	}
	technical, err := tx.TechnicalService(s.TechnicalServiceKey)
	if err != nil {
		return nil, err
	}
	hasImage, err := tx.HasImage(s.OriginKey())
	return &gen.VOServiceDetails{VOService: *shown, ImageDefined: hasImage, TechnicalService: v.TechnicalServiceForSeller(technical)}, err
}

// Resolved shows the result of Resolve without its rating, and makes no query.
func (v Viewer) Resolved(s *store.Service, t *store.TechnicalService, seller *store.Organization) *gen.VOService {
	return &gen.VOService{
		Key: s.Key, Version: s.Version, ServiceID: s.ID, Status: s.Status, OfferingType: s.Offering,
		Name: v.text(s.Name), ShortDescription: v.text(s.ShortDescription), Description: v.text(s.Description),
		CustomTabName: v.text(s.CustomTabName), CustomTabURL: s.CustomTabURL, ConfiguratorURL: s.ConfiguratorURL,
		SellerKey: seller.Key, SellerID: seller.ID, SellerName: seller.Name,
		TechnicalID: t.ID, AccessType: t.AccessType, BaseURL: t.BaseURL, Tags: Tags(t, v.Locale),
		Parameters: v.Parameters(s, t), PriceModel: v.PriceModel(s, t),
	}
}

// Parameters shows the parameters of a resolved service.
func (v Viewer) Parameters(s *store.Service, t *store.TechnicalService) []*gen.VOParameter {
	shown := make([]*gen.VOParameter, 0, len(s.Parameters))
	for _, p := range s.Parameters {
		// An ended subscription can outlive a definition.
		if d := Parameter(t, p.DefinitionKey); d != nil {
			shown = append(shown, &gen.VOParameter{
				Key: p.Key, Version: p.Version, Configurable: p.Configurable,
				Value: v.value(d, p.Value, v.owns(s, p)), ParameterDefinition: v.parameterDefinition(t, d),
			})
		}
	}
	return shown
}

// owns reports whether the viewer is the one who has set a parameter.
func (v Viewer) owns(s *store.Service, p store.Parameter) bool {
	if s.Kind == store.SubscriptionCopy && p.Configurable {
		return !p.Preset && v.OrganizationKey == s.CustomerKey
	}
	return v.OrganizationKey == s.SupplierKey
}

func (v Viewer) value(d *store.ParameterDefinition, stored string, owned bool) string {
	if d.ValueType != gen.ParameterValueTypePwd || stored == "" {
		return stored
	}
	if owned && v.Secrets != nil {
		// A value that cannot be opened stays masked, so that its owner can still replace it.
		if value, err := Clear(v.Secrets, d, stored); err == nil {
			return value
		}
	}
	return Mask
}

func (v Viewer) text(texts store.Texts) *string { return new(texts.In(v.Locale)) }
