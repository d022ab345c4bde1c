package offer

import (
	"encoding/json"
	"slices"
	"strings"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/store"
)

// Resolve returns a service as it is sold: a copy with its template's ID and
// texts, and a partner copy also with its parameters and prices. The result is
// for reading; never save it.
func Resolve(tx *store.Tx, s *store.Service) (*store.Service, error) {
	if s.Kind == store.Template {
		return s, nil
	}
	template, err := tx.Service(s.TemplateKey)
	if err != nil {
		return nil, err
	}
	return inherit(s, template), nil
}

// ResolveAll is Resolve for many services, with at most one query.
func ResolveAll(tx *store.Tx, services []*store.Service) ([]*store.Service, error) {
	var templateKeys []int64
	for _, s := range services {
		if s.Kind != store.Template {
			templateKeys = append(templateKeys, s.TemplateKey)
		}
	}
	templates, err := tx.Services(templateKeys)
	if err != nil {
		return nil, err
	}
	resolved := slices.Clone(services)
	for i, s := range services {
		if template := templates[s.TemplateKey]; template != nil {
			resolved[i] = inherit(s, template)
		}
	}
	return resolved, nil
}

func inherit(copied, template *store.Service) *store.Service {
	s := *copied
	s.ID, _, _ = strings.Cut(template.ID, "#") // What deletion appends is of no interest to subscribers.
	s.Name, s.ShortDescription, s.Description = template.Name, template.ShortDescription, template.Description
	s.CustomTabName, s.CustomTabURL, s.ConfiguratorURL = template.CustomTabName, template.CustomTabURL, template.ConfiguratorURL
	if s.Kind != store.PartnerCopy {
		return &s
	}
	s.Parameters, s.PriceModel = template.Parameters, template.PriceModel
	if copied.PriceModel != nil && template.PriceModel != nil {
		s.PriceModel = new(*template.PriceModel)
		s.PriceModel.License = copied.PriceModel.License
	}
	return &s
}

// NewSubscriptionCopy returns the unsaved snapshot of a template, customer copy
// or partner copy for one customer. Its parameters and prices have keys of their own.
func NewSubscriptionCopy(tx *store.Tx, bought *store.Service, customerKey int64) (*store.Service, error) {
	source, err := Resolve(tx, bought)
	if err != nil {
		return nil, err
	}
	s, err := Duplicate(tx, source)
	if err != nil {
		return nil, err
	}
	s.Kind, s.Status, s.ActivatedAt = store.SubscriptionCopy, gen.ServiceStatusActive, tx.Now()
	s.TemplateKey, s.OfferKey, s.CustomerKey = bought.OriginKey(), bought.ListingKey(), customerKey
	for i := range s.Parameters {
		s.Parameters[i].Preset = true
	}
	return s, nil
}

// Duplicate returns an unsaved, inactive template with the seller, ID, texts,
// parameters and prices of source. It shares no key and no memory with it.
func Duplicate(tx *store.Tx, source *store.Service) (*store.Service, error) {
	encoded, err := json.Marshal(store.Service{
		Kind: store.Template, Status: gen.ServiceStatusInactive, CreatedAt: tx.Now(), ID: source.ID,
		TechnicalServiceKey: source.TechnicalServiceKey, SellerKey: source.SellerKey, SupplierKey: source.SupplierKey, Offering: source.Offering,
		Name: source.Name, ShortDescription: source.ShortDescription, Description: source.Description,
		CustomTabName: source.CustomTabName, CustomTabURL: source.CustomTabURL, ConfiguratorURL: source.ConfiguratorURL,
		Parameters: source.Parameters, PriceModel: source.PriceModel,
	})
	if err != nil {
		return nil, err
	}
	s := new(store.Service)
	if err := json.Unmarshal(encoded, s); err != nil {
		return nil, err
	}
	for _, part := range parts(s) {
		*part = store.Record{}
	}
	return s, KeyParts(tx, s)
}

// KeyParts gives a key to each parameter and price of s that has none.
func KeyParts(tx *store.Tx, s *store.Service) (err error) {
	for _, part := range parts(s) {
		if part.Key != 0 {
			continue
		}
		if part.Key, err = tx.NextKey(); err != nil {
			return err
		}
	}
	return nil
}

func parts(s *store.Service) (records []*store.Record) {
	for i := range s.Parameters {
		records = append(records, &s.Parameters[i].Record)
	}
	m := s.PriceModel
	if m == nil {
		return records
	}
	add := func(owner *store.Record, steps []store.Step, roles []store.PricedRole) {
		records = append(records, owner)
		for i := range steps {
			records = append(records, &steps[i].Record)
		}
		for i := range roles {
			records = append(records, &roles[i].Record)
		}
	}
	add(&m.Record, m.UserSteps, m.Roles)
	for i := range m.Events {
		add(&m.Events[i].Record, m.Events[i].Steps, nil)
	}
	for i := range m.Parameters {
		p := &m.Parameters[i]
		add(&p.Record, p.Steps, p.Roles)
		for j := range p.Options {
			add(&p.Options[j].Record, nil, p.Options[j].Roles)
		}
	}
	return records
}

// Deactivate makes a service and its customer copies inactive where they are
// active. It saves s in any case, so other changes to s are stored with it.
func Deactivate(tx *store.Tx, s *store.Service) error {
	if s.Status == gen.ServiceStatusActive {
		s.Status = gen.ServiceStatusInactive
	}
	if err := tx.SaveService(s); err != nil {
		return err
	}
	return MoveCustomerCopies(tx, s, gen.ServiceStatusActive, gen.ServiceStatusInactive)
}

// MoveCustomerCopies changes the status of those customer copies of s that have a given one.
func MoveCustomerCopies(tx *store.Tx, s *store.Service, from, to gen.ServiceStatus) error {
	copies, err := tx.CopiesOf(s.Key, store.CustomerCopy)
	if err != nil {
		return err
	}
	for _, c := range copies {
		if c.Status != from {
			continue
		}
		c.Status = to
		if err := tx.SaveService(c); err != nil {
			return err
		}
	}
	return nil
}
