package store

import (
	"cmp"

	"github.com/souk-project/souk/gen"
)

// ServiceKind tells a supplier's own service from its copies.
type ServiceKind string

// The kinds of service.
const (
	Template ServiceKind = "TEMPLATE"
	// CustomerCopy replaces its template for one customer, with prices of its own.
	CustomerCopy ServiceKind = "CUSTOMER"
	// PartnerCopy is a broker's or reseller's offer. It reads parameters, prices
	// and texts from its template. A reseller's has a price model that holds only
	// its license texts.
	PartnerCopy ServiceKind = "PARTNER"
	// SubscriptionCopy keeps the parameters and prices of one subscription.
	SubscriptionCopy ServiceKind = "SUBSCRIPTION"
)

// Service is an offer of a technical service, or a copy of one.
type Service struct {
	Record
	Kind                ServiceKind `db:"kind"`
	TechnicalServiceKey int64       `db:"technical_service_key"`
	// SellerKey is the partner in a resale, and otherwise the same as SupplierKey.
	SellerKey   int64            `db:"seller_key"`
	SupplierKey int64            `db:"supplier_key"`
	Offering    gen.OfferingType `db:"offering"`
	// TemplateKey is the supplier's template behind any copy.
	TemplateKey int64 `db:"template_key"`
	// OfferKey is the template or partner copy through which a subscription copy was bought.
	OfferKey int64 `db:"offer_key"`
	// CustomerKey is the customer of a customer copy or subscription copy.
	CustomerKey int64 `db:"customer_key"`

	ID               string            `db:"id"`
	Status           gen.ServiceStatus `db:"status"`
	ConfiguratorURL  string            `db:"configurator_url"`
	CustomTabURL     string            `db:"custom_tab_url"`
	Name             Texts             `db:"name,unversioned"`
	ShortDescription Texts             `db:"short_description,unversioned"`
	Description      Texts             `db:"description,unversioned"`
	CustomTabName    Texts             `db:"custom_tab_name,unversioned"`
	Parameters       List[Parameter]   `db:"parameters,unversioned"`
	PriceModel       *PriceModel       `db:"price_model,unversioned"`
	// PriceModelKey repeats the price model's key, for lookups. SaveService sets it.
	PriceModelKey int64 `db:"price_model_key,unversioned"`
	// TextVersions has an entry for each text that has been rewritten.
	TextVersions List[TextVersion] `db:"text_versions,unversioned"`
	// PaymentTypes are the IDs of the types enabled for a template or a reseller's copy.
	PaymentTypes Set[string] `db:"payment_types,unversioned"`
	CatalogEntry
	Restrictions
	CreatedAt   Instant `db:"created_at"`
	ActivatedAt Instant `db:"activated_at"`
}

// CatalogEntry is the place of a template or partner copy on a marketplace.
type CatalogEntry struct {
	MarketplaceKey   int64      `db:"marketplace_key,unversioned"`
	AnonymousVisible bool       `db:"anonymous_visible,unversioned"`
	VisibleInCatalog bool       `db:"visible_in_catalog,unversioned"`
	Categories       Set[int64] `db:"categories,unversioned"`
}

// Restrictions limit the sale of a template or partner copy. An empty one limits nothing.
type Restrictions struct {
	// Audience are the organizations that may buy it.
	Audience Set[int64] `db:"audience,unversioned"`
	// OnlyPaymentTypes are the IDs of the types with which they may.
	OnlyPaymentTypes Set[string] `db:"only_payment_types,unversioned"`
}

// OpenTo reports whether an organization is in the audience.
func (r Restrictions) OpenTo(organizationKey int64) bool {
	return len(r.Audience) == 0 || r.Audience.Has(organizationKey)
}

// Parameter is the value that a service has for a parameter definition.
type Parameter struct {
	Record
	DefinitionKey int64 `json:"definition"`
	// Value is sealed if the type is PWD.
	Value string `json:"value,omitzero"`
	// Configurable lets the customer set the value.
	Configurable bool `json:"configurable,omitzero"`
	// Preset marks a value in a subscription copy that is still the seller's.
	Preset bool `json:"preset,omitzero"`
}

// TextVersion counts the changes to one text in one locale.
type TextVersion struct {
	Field   string `json:"field"`
	Locale  string `json:"locale"`
	Version int    `json:"version"`
}

// Parameter returns the service's parameter for a definition, or nil.
func (s *Service) Parameter(definitionKey int64) *Parameter {
	for i := range s.Parameters {
		if s.Parameters[i].DefinitionKey == definitionKey {
			return &s.Parameters[i]
		}
	}
	return nil
}

// Deleted reports whether s has been deleted.
func (s *Service) Deleted() bool {
	return s.Status == gen.ServiceStatusDeleted || s.Status == gen.ServiceStatusObsolete
}

// OriginKey is the key of the template behind s, which may be s itself.
func (s *Service) OriginKey() int64 { return cmp.Or(s.TemplateKey, s.Key) }

// ListingKey is the key of the template or partner copy whose catalog entry s is sold under.
func (s *Service) ListingKey() int64 {
	switch s.Kind {
	case CustomerCopy:
		return s.TemplateKey
	case SubscriptionCopy:
		return cmp.Or(s.OfferKey, s.TemplateKey)
	default:
		return s.Key
	}
}

var services = newTable[Service]("services", gen.ClassEnumService)

// Service finds a service of any seller and kind by key.
func (tx *Tx) Service(key int64) (*Service, error) { return services.byKey(tx, key) }

// Services finds several services by key.
func (tx *Tx) Services(keys []int64) (map[int64]*Service, error) { return services.byKeys(tx, keys) }

// SaveService creates or updates a service.
func (tx *Tx) SaveService(s *Service) error {
	s.PriceModelKey = 0
	if s.PriceModel != nil {
		s.PriceModelKey = s.PriceModel.Key
	}
	if err := services.save(tx, s); err != nil {
		return err
	}
	return tx.indexService(s)
}

// EraseService removes a service that nothing refers to, with its image.
func (tx *Tx) EraseService(key int64) error {
	if err := tx.SaveImage(key, nil); err != nil {
		return err
	}
	if err := tx.unindex(key); err != nil {
		return err
	}
	return services.delete(tx, key)
}

// TemplateByID finds one of a supplier's undeleted templates.
func (tx *Tx) TemplateByID(supplierKey int64, id string) (*Service, error) {
	return services.find(tx, id, `WHERE t.seller_key = $1 AND t.id = $2 AND t.kind = 'TEMPLATE' AND t.status <> 'DELETED'`, supplierKey, id)
}

// ServiceWithPriceModel finds the service that has a price model.
func (tx *Tx) ServiceWithPriceModel(priceModelKey int64) (*Service, error) {
	return services.find(tx, priceModelKey, `WHERE t.price_model_key = $1 AND t.price_model_key <> 0`, priceModelKey)
}

// ServicesOfSeller lists a seller's undeleted templates and partner copies by key.
func (tx *Tx) ServicesOfSeller(sellerKey int64) ([]*Service, error) {
	return services.list(tx, `WHERE t.seller_key = $1 AND t.kind IN ('TEMPLATE', 'PARTNER') AND t.status <> 'DELETED' ORDER BY t.key`, sellerKey)
}

// ServicesListedOn lists the undeleted templates and partner copies on a marketplace by key.
func (tx *Tx) ServicesListedOn(marketplaceKey int64) ([]*Service, error) {
	return services.list(tx, `WHERE t.marketplace_key = $1 AND t.kind IN ('TEMPLATE', 'PARTNER') AND t.status <> 'DELETED' ORDER BY t.key`, marketplaceKey)
}

// CopiesOf lists a template's undeleted copies of one kind by key.
func (tx *Tx) CopiesOf(templateKey int64, kind ServiceKind) ([]*Service, error) {
	return services.list(tx, `WHERE t.template_key = $1 AND t.kind = $2 AND t.status <> 'DELETED' ORDER BY t.key`, templateKey, kind)
}

// CustomerCopiesFor lists the copies that any supplier has made for a customer, by key.
func (tx *Tx) CustomerCopiesFor(customerKey int64) ([]*Service, error) {
	return services.list(tx, `WHERE t.customer_key = $1 AND t.kind = 'CUSTOMER' AND t.status <> 'DELETED' ORDER BY t.key`, customerKey)
}

// CustomerCopiesBy lists the copies that a supplier has made for any customer, by key.
func (tx *Tx) CustomerCopiesBy(supplierKey int64) ([]*Service, error) {
	return services.list(tx, `WHERE t.seller_key = $1 AND t.kind = 'CUSTOMER' AND t.status <> 'DELETED' ORDER BY t.key`, supplierKey)
}

// CustomerCopyOf returns the copy that replaces a template for a customer, or nil.
func (tx *Tx) CustomerCopyOf(templateKey, customerKey int64) (*Service, error) {
	return Optional(services.find(tx, templateKey,
		`WHERE t.template_key = $1 AND t.kind = 'CUSTOMER' AND t.customer_key = $2 AND t.status <> 'DELETED'`, templateKey, customerKey))
}

// MarketplaceWithoutVisibleService returns the ID of a marketplace on which a seller
// has active services of a technical service but none in the catalog, or "".
func (tx *Tx) MarketplaceWithoutVisibleService(sellerKey, technicalServiceKey int64) (string, error) {
	return oneOrZero[string](tx, `
		SELECT m.id FROM services s JOIN marketplaces m ON m.key = s.marketplace_key
		WHERE s.seller_key = $1 AND s.technical_service_key = $2 AND s.kind IN ('TEMPLATE', 'PARTNER') AND s.status = 'ACTIVE'
		GROUP BY m.key, m.id HAVING MAX(CASE WHEN s.visible_in_catalog THEN 1 ELSE 0 END) = 0 ORDER BY m.key LIMIT 1`,
		sellerKey, technicalServiceKey)
}

// SubscriptionUsing returns the subscription whose present copy a service is, or nil.
func (tx *Tx) SubscriptionUsing(serviceKey int64) (*Subscription, error) {
	return Optional(subscriptions.find(tx, serviceKey, `WHERE t.service_key = $1`, serviceKey))
}

// UpgradeTargets lists the undeleted templates to which a template's upgrade paths lead, by key.
func (tx *Tx) UpgradeTargets(templateKey int64) ([]*Service, error) {
	return services.list(tx, `JOIN upgrade_paths p ON p.target_key = t.key WHERE p.source_key = $1 AND t.status <> 'DELETED' ORDER BY t.key`, templateKey)
}

// UpgradeNeighbours is UpgradeTargets for the paths of both directions.
func (tx *Tx) UpgradeNeighbours(templateKey int64) ([]*Service, error) {
	return services.list(tx, `
		WHERE t.status <> 'DELETED' AND t.key IN (
			SELECT target_key FROM upgrade_paths WHERE source_key = $1
			UNION SELECT source_key FROM upgrade_paths WHERE target_key = $1)
		ORDER BY t.key`, templateKey)
}

// SaveUpgradePaths replaces the paths that start at a template.
func (tx *Tx) SaveUpgradePaths(templateKey int64, targetKeys []int64) error {
	tx.noteChange(Updated, services.name, templateKey)
	if err := tx.exec(`DELETE FROM upgrade_paths WHERE source_key = $1`, templateKey); err != nil {
		return err
	}
	return tx.exec(`INSERT INTO upgrade_paths (source_key, target_key) SELECT CAST($1 AS BIGINT), key FROM services WHERE key`+tx.inKeys("$2"),
		templateKey, List[int64](targetKeys))
}

// DropUpgradePaths deletes the paths that start or end at a template.
func (tx *Tx) DropUpgradePaths(templateKey int64) error {
	return tx.exec(`DELETE FROM upgrade_paths WHERE source_key = $1 OR target_key = $1`, templateKey)
}

// CurrencyInUse reports whether any price model has the currency.
func (tx *Tx) CurrencyInUse(code string) (bool, error) {
	return tx.exists(`SELECT 1 FROM services WHERE price_model LIKE $1`, `%"currency":"`+code+`"%`)
}
